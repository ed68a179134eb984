"""A rig's own voice, calibrated in one room and heard in another."""

import argparse
import json
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pyroomacoustics
import soundfile
from scipy import signal

from benchmarks.measured import voices
from benchmarks.real_data import data_folder
from benchmarks.scenes import on_all_cores, ring
from lsdd_ros.api import MicArray, Settings, Window, load_array, make_array
from lsdd_ros.calibration.own_sounds import learn_own_sound
from lsdd_ros.calibration.take import Take
from lsdd_ros.core.angles import distance_deg, unit_vectors
from lsdd_ros.display.text import TextTable
from lsdd_ros.recordings.run import Run
from lsdd_ros.recordings.truth import WEARER, Turn
from lsdd_ros.simulation.scenes import SoundOnly
from lsdd_ros.simulation.speech import RATE_HZ, speak

_LENGTH = 10 * RATE_HZ
_HISS_DB = -45


@dataclass(frozen=True, eq=False)
class Place:
    """A rig in a room. Responses are (taps, microphones)."""

    array: MicArray
    own: np.ndarray
    own_deg: float
    people: dict[float, np.ndarray]  # by azimuth in degrees


def glasses(room: str) -> Place:
    """The measured glasses, with their dummy head's mouth."""
    folder = data_folder()
    (entry,) = (e for e in json.loads((folder / "rooms.json").read_text()) if e["room"] == room)
    people = {e["azimuth_deg"]: soundfile.read(folder / e["file"])[0] for e in entry["responses"]}
    own = soundfile.read(folder / entry["mouth"])[0]
    return Place(make_array(entry["microphones"]), own, 0, people)


def robot(seed: int, room_seed: int) -> Place:
    """An array with unequal microphones, and a loudspeaker 8 to 30 cm from its middle."""
    rng = np.random.default_rng(seed)
    presets = ["respeaker-usb", "respeaker-6mic", "minidsp-uma8", "pepper", "respeaker-4mic"]
    arrays = [*(make_array(load_array(name).positions_m) for name in presets), ring(4, 0.07)]
    array, azimuth_deg = arrays[seed % len(arrays)], rng.uniform(-180, 180)
    way = unit_vectors(*np.radians([azimuth_deg, rng.choice([0, -20, -45, -70])]))
    middle_m = array.positions_m.mean(axis=0)
    loudspeaker_m = way * max(rng.uniform(0.08, 0.3), 0.8 * array.aperture_m)
    gains = 10 ** (rng.normal(0, 1, len(array.channels)) / 20)
    rng = np.random.default_rng([seed, room_seed])
    size_m = rng.uniform((5, 5, 2.5), (8, 8, 3.2))
    absorption, order = pyroomacoustics.inverse_sabine(rng.uniform(0.3, 0.6), size_m)
    material = pyroomacoustics.Material(absorption)
    room = pyroomacoustics.ShoeBox(size_m, RATE_HZ, materials=material, max_order=min(order, 25))
    seat_m = np.append(rng.uniform(2.1, size_m[:2] - 2.1), rng.uniform(0.8, 1.3))
    room.add_microphone_array((seat_m + array.positions_m - middle_m).T)
    azimuths_deg = azimuth_deg + np.array([0, rng.uniform(40, 170), -rng.uniform(40, 170)])
    ways = unit_vectors(np.radians(azimuths_deg), np.radians(rng.uniform(0, 15, 3)))
    for place_m in (loudspeaker_m, *(ways * rng.uniform(1, 2, (3, 1)))):
        room.add_source(seat_m + place_m)
    room.compute_rir()
    taps = min(len(each) for row in room.rir for each in row)
    own, *people = np.array([[each[:taps] for each in row] for row in room.rir]).transpose(1, 2, 0)
    pairs = zip(azimuths_deg.tolist(), people, strict=True)
    return Place(array, own * gains, azimuth_deg, {at: each * gains for at, each in pairs})


def played(sound: np.ndarray, response: np.ndarray) -> np.ndarray:
    """What the microphones hear, at unit level."""
    heard = signal.oaconvolve(sound[:, None], response, axes=0)[: len(sound)]
    return heard / heard.std()


def hissing(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Samples of unit level as a sound card gives them."""
    return 0.02 * (samples + 10 ** (_HISS_DB / 20) * rng.standard_normal(samples.shape))


def score(job: tuple[Place, Place, int]) -> dict[str, list[bool]]:
    """Calibrate in the first place and listen in the second. Each list has an entry a window."""
    first, second, seed = job
    rng, (*people, own_clips, _) = np.random.default_rng(seed), voices()
    heard = SoundOnly(hissing(played(speak(own_clips[:2], 10 * RATE_HZ, rng), first.own), rng))
    array = learn_own_sound(first.array, Take(heard, first.array), "own")[0]
    own = played(speak(own_clips[2:], _LENGTH, rng), second.own)

    def locate(samples: np.ndarray, array: MicArray = array, marked: bool = False) -> list[Window]:
        recording = SoundOnly(hissing(samples, rng))
        recording.turns = [Turn(0, recording.duration_s, WEARER)] if marked else None
        return list(Run(recording, array, Settings()))

    alone = locate(own)
    found = {
        "own voice reported, uncalibrated": [bool(w.estimates) for w in locate(own, first.array)],
        "own voice reported": [bool(window.estimates) for window in alone],
        "own_voice set by it": [window.own_voice for window in alone],
    }
    for index, (azimuth_deg, response) in enumerate(second.people.items()):
        sound = speak(people[index % 2], _LENGTH, rng)
        levels = np.mean(sound.reshape(len(alone), -1) ** 2, axis=1)
        person, talking = played(sound, response), levels > 0.1 * levels.mean()
        where = "in its direction" if azimuth_deg == second.own_deg else "elsewhere"
        runs = {
            f"a person {where}, alone": locate(person),
            f"a person {where}, 12 dB under it": locate(own + person / 4),
            f"a person {where}, 12 dB under it, with a VAD": locate(own + person / 4, marked=True),
        }
        for name, windows in runs.items():
            found.setdefault(name, []).extend(
                len(w.estimates) == 1
                and distance_deg(w.estimates[0].azimuth_rad, np.radians(azimuth_deg)) <= 15
                for w in compress(windows, talking)
            )
        flags = (window.own_voice for window in runs[f"a person {where}, alone"])
        found.setdefault("own_voice set by a person", []).extend(flags)
    return found


def main(*, development: bool) -> None:
    """Print the table."""
    lab, meeting, first = glasses("labRoomDry"), glasses("meetingRoom"), 100 * development
    sets = {
        "glasses": [(lab, lab, 0)] if development else [(lab, meeting, 1), (meeting, lab, 2)],
        "robots": [(robot(seed, 0), robot(seed, 1), seed) for seed in range(first, first + 12)],
    }
    scores = [on_all_cores(score, jobs) for jobs in sets.values()]
    rows = [["", *sets]]
    for name in sorted(scores[0][0]):
        flags = (np.concatenate([job[name] for job in jobs]) for jobs in scores)
        rows.append([name, *(f"{100 * each.mean():.1f}% of {len(each)}" for each in flags)])
    print(TextTable("Share of windows; a person must be the only estimate", rows).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
