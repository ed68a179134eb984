"""How much easier the separated voices are to understand than the first microphone."""

import argparse
from functools import partial

import numpy as np

from benchmarks import duets, measured, own_sounds
from benchmarks.duets import Duet, Opener
from benchmarks.fixed_beam import fixed_beams
from benchmarks.scenes import on_all_cores
from lsdd_ros.api import Settings, TrackerSettings
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.intelligibility import aligned, clarity
from lsdd_ros.evaluation.separation import joined, one_channel, tracked_voices
from lsdd_ros.recordings.run import VoiceRun
from lsdd_ros.recordings.truth import Truth, Turn
from lsdd_ros.separation.bands import RATE_HZ


def given(duet: Duet, off_deg: float = 0) -> list[np.ndarray]:
    """As `lsdd separate --direction` does it: each talker's mean azimuth, and no elevation."""
    means = [np.exp(1j * talker.azimuths_rad).mean() for talker in duet.talkers]
    errors_rad = np.radians(off_deg) * np.resize([1, -1], len(means))
    directions_rad = (np.angle(means) + errors_rad).tolist()
    run = VoiceRun(duet.recording, duet.array, Settings(), directions_rad=directions_rad)
    blocks = [block for progress in run for block in progress.blocks]
    return [joined(blocks, 1 + n, run.separation.length) for n in range(len(duet.references))]


def tracked(duet: Duet) -> list[np.ndarray]:
    """A talker whom no track follows is silent."""
    talkers = {str(index): talker for index, talker in enumerate(duet.talkers)}
    truth = Truth(talkers, [Turn(0, duet.recording.duration_s, name) for name in talkers])
    blocks, tracks = tracked_voices(
        (duet.recording, duet.array, truth), Settings(), TrackerSettings()
    )
    length = round(duet.recording.duration_s * RATE_HZ)
    return [joined(blocks, tracks.get(str(n)), length) for n in range(len(duet.references))]


WAYS = {
    "fixed beam": fixed_beams,
    "true directions": given,
    "10° off": partial(given, off_deg=10),
    "own tracks": tracked,
}


def score(opener: Opener) -> np.ndarray:
    """STOI and SDR, as (talkers, the microphone and each of `WAYS`, 2)."""
    duet = opener()
    microphone = one_channel(duet.recording, duet.array.channels[0])
    said = [aligned(each, microphone) for each in duet.references]
    heard = [[microphone] * len(said), *(way(duet) for way in WAYS.values())]
    return np.array([list(map(clarity, said, each)) for each in heard]).swapaxes(0, 1)


def target_sets(*, development: bool) -> dict[str, list[Opener]]:
    """Two talkers on real arrays."""
    rigs = measured.rigs(development=development)
    sets: dict[str, list[Opener]] = {r.name: [duets.InRoom(r, n) for n in range(8)] for r in rigs}
    for name in ("clean-2source", "noisy-3source") if development else ("noisy-2source",):
        sets[f"AIRA {name}"] = [partial(duets.aira, name)]
    return sets if development else sets | {"EasyCom": [duets.easycom]}


def other_sets(*, development: bool) -> dict[str, list[Opener]]:
    sets: dict[str, list[Opener]] = {}
    seeds = range(100 * development, 100 * development + 4)
    for rig in measured.rigs(development=development):
        sets[f"{rig.name}, alone"] = [duets.InRoom(rig, seed, 1) for seed in seeds]
    if not development:
        sets["EasyCom, the turn alone"] = [partial(duets.easycom, turn_only=True)]
    for rig in measured.smaller_rigs(development=development):
        sets[rig.name] = [duets.InRoom(rig, seed) for seed in seeds]
    for head in ("glasses", "round robot"):
        for motion, sway_deg in (("still", 0), ("turning", 60)):
            sets[f"{head}, {motion}"] = [partial(duets.on_a_head, head, n, sway_deg) for n in seeds]
    lab, later = map(
        own_sounds.glasses, ("labRoomDry", "labRoomDry" if development else "meetingRoom")
    )
    places = {
        "glasses": [(lab, later, seed) for seed in seeds[:3]],
        "robots": [(own_sounds.robot(n, 0), own_sounds.robot(n, 1), n) for n in seeds],
    }
    for name, cases in places.items():
        for calibrated in (False, True):
            sets[f"{name}, under own voice" + ", calibrated" * calibrated] = [
                partial(duets.under_own_voice, *each, calibrated=calibrated) for each in cases
            ]
    return sets


def gain_table(title: str, sets: dict[str, list[Opener]]) -> TextTable:
    rows = [["set", "n", "microphone", *WAYS, "true / fixed"]]
    for name, openers in sets.items():
        scores = np.concatenate(on_all_cores(score, openers))
        (stoi, sdr_db), *means = scores.mean(axis=0)
        cells = [f"{after - stoi:+.3f}, {after_db - sdr_db:+.1f} dB" for after, after_db in means]
        fixed, true = (after - stoi for after, _ in means[:2])
        ratio = f"{true / fixed:.2f}" if fixed > 0 else "-"
        rows.append([name, str(len(scores)), f"{stoi:.3f}, {sdr_db:.1f} dB", *cells, ratio])
    return TextTable(f"{title}: gain in STOI and in SDR", rows)


def main(*, development: bool) -> None:
    """Print the tables."""
    targets = target_sets(development=development)
    print(gain_table("Two talkers", targets).text(), flush=True)
    print(gain_table("Other cases", other_sets(development=development)).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
