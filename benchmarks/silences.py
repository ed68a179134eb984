"""How much of the others a silent person's voice holds, and how clear their own turns are."""

import argparse
from collections import defaultdict

import numpy as np
from pystoi import stoi

from benchmarks.meetings import Meeting, Opener, receptions
from benchmarks.real_data import RATE_HZ
from benchmarks.scenes import on_all_cores
from lsdd_ros.api import Separator, VoiceBlock
from lsdd_ros.core.angles import distance_deg
from lsdd_ros.display.text import TextTable

_MARGIN_S = 0.25  # A person is silent so far from their turns.


def by_seat(meeting: Meeting) -> dict[float, tuple[np.ndarray, np.ndarray]]:
    """The sum of the voices whose tracks are nearest to each seat, and where there are any."""
    seats_deg = sorted(set(meeting.seats_deg))
    length = round(meeting.recording.duration_s * RATE_HZ)
    found = defaultdict(lambda: (np.zeros(length, np.float32), np.zeros(length, bool)))
    separator, seat_of = Separator(meeting.array), {}

    def note(blocks: list[VoiceBlock]) -> None:
        for track in separator.tracks:
            nearest = distance_deg(track.azimuth_rad, np.radians(seats_deg)).argmin()
            seat_of[track.id] = seats_deg[nearest]
        for block in blocks:
            samples, exists = found[seat_of[block.id]]
            samples[block.offset :][: len(block.samples)] += block.samples
            exists[block.offset :][: len(block.samples)] = True

    for event in meeting.recording.events():
        note(separator.push(event))
    note(separator.flush())
    return {seat_deg: found[seat_deg] for seat_deg in seats_deg}


def _span(start_s: float, end_s: float, margin_s: float = 0) -> slice:
    return slice(round((start_s - margin_s) * RATE_HZ), round((end_s + margin_s) * RATE_HZ))


def score(opener: Opener) -> tuple[float, float]:
    """The power of others' words in the voices against their owners', and the turns' mean STOI."""
    meeting, stois = opener(), []
    own, leaked = [], []
    for seat_deg, (samples, exists) in by_seat(meeting).items():
        near_own, of_others = np.zeros((2, len(samples)), bool)
        for (*span_s, name), at_deg in zip(meeting.turns, meeting.seats_deg, strict=True):
            span = _span(*span_s)
            if at_deg == seat_deg:
                near_own[_span(*span_s, _MARGIN_S)] = True
                own.append(samples[span])
                stois.append(stoi(meeting.alone[name][span], samples[span], RATE_HZ))
            else:
                of_others[span] = True
        leaked.append(samples[exists & of_others & ~near_own])
    leaked_power, own_power = (np.mean(np.concatenate(each) ** 2) for each in (leaked, own))
    return float(leaked_power / own_power), float(np.mean(stois))


def main(*, development: bool, count: int) -> None:
    rows = [["room", "others' words", "in the worst meeting", "STOI"]]
    for name, openers in receptions(development=development, count=count).items():
        leaks, stois = np.transpose(on_all_cores(score, openers))
        down = (f"{10 * np.log10(each + 1e-20):.1f} dB" for each in (leaks.mean(), leaks.max()))
        rows.append([name, *down, f"{stois.mean():.4f}"])
    print(TextTable("Voices in four-minute meetings", rows).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--count", type=int, default=8, help="meetings in each room")
    main(**vars(parser.parse_args()))
