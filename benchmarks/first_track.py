"""How soon a new talker has a track at hop_s 0.1, and how many tracks are false."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
from scipy import signal

from benchmarks import measured
from benchmarks.measured import Mixture, Rig
from benchmarks.scenes import Case, on_all_cores, restaurants
from lsdd_ros.api import MicArray, Settings, Track, Tracker, Window
from lsdd_ros.core.angles import OUTLIER_DEG, distance_deg
from lsdd_ros.core.events import VoiceActivity
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import Run
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn
from lsdd_ros.simulation.scenes import SoundOnly
from lsdd_ros.simulation.speech import RATE_HZ
from lsdd_ros.talkers import measurement, talker

Heard = tuple[list[Window], GroundTruth]


@dataclass(frozen=True)
class Entrance:
    """Somebody starts a sentence, 25 dB over the hiss of a measured room."""

    rig: Rig
    seed: int

    def open(self) -> tuple[Recording, MicArray, Truth]:
        rng = np.random.default_rng(self.seed)
        clips, at = measured.voices()[self.seed % 4], rng.choice(list(self.rig.responses))
        dry, start = (
            np.concatenate(rng.choice(np.array(clips, object), 3)),
            rng.integers(16e3, 24e3),
        )
        heard = signal.oaconvolve(dry[:32_000, None], self.rig.responses[at], axes=0)[:32_000]
        samples = np.pad(heard / heard.std(), [(start, 0), (0, 0)])
        samples += rng.normal(0, 10 ** (-25 / 20), samples.shape)
        place = Trajectory(np.array([0, 4]), np.radians([at, at]))
        truth = Truth({"new": place}, [Turn(start / RATE_HZ, 4, "new")])
        return SoundOnly((0.02 * samples).astype(np.float32)), self.rig.array, truth


def listen(source: Entrance | Mixture | Case) -> Heard:
    """Without a VAD."""
    recording, array, truth = source.open()
    run = Run(recording, array, Settings(hop_s=0.1))
    events = (each for each in recording.events() if not isinstance(each, VoiceActivity))
    results = [result for event in events for result in run.push(event)] + run.finish()
    windows = [result.window for result in results]
    return windows, GroundTruth(truth, recording.start_s, 0.5)


def births(heard: Heard) -> Iterator[tuple[float, bool]]:
    """For each track, the end of its first window, and whether a talker is there."""
    (windows, reference), tracker, known = heard, Tracker(), set()

    def is_true(track: Track, stamp_s: float) -> bool:
        places = reference.places(stamp_s, reference.heard(stamp_s, 0.5)).values()
        return any(distance_deg(track.azimuth_rad, each) <= OUTLIER_DEG for each in places)

    for window in windows:
        for track in tracker.update(window):
            if track.id not in known:
                known.add(track.id)
                yield window.stamp_s + 0.25 - reference.start_s, is_true(track, window.stamp_s)


def sets(*, development: bool) -> dict[str, list[Entrance | Mixture | Case]]:
    rigs = measured.rigs(development=development)
    rigs = [*rigs, *measured.smaller_rigs(development=development)[::2]]
    noisy = [measured.with_noises(r, n, development=development) for r in rigs for n in (0, 1)]
    return {
        "entrances": [Entrance(rig, seed) for rig in rigs for seed in range(16)],
        "noises": [each for part in noisy for each in part],
        "restaurants": [*restaurants(0, first_seed=1 + 100 * development, own_voice=False)[:6]],
    }


def row(heard: dict[str, list[Heard]]) -> list[str]:
    born = {name: [list(births(each)) for each in cases] for name, cases in heard.items()}
    delays_s = [
        min((end_s for end_s, true in tracks if true), default=np.inf) - each[1].truth.turns[0][0]
        for tracks, each in zip(born["entrances"], heard["entrances"], strict=True)
    ]
    false = (sum(not true for each in cases for _, true in each) for cases in born.values())
    return [f"{np.median(delays_s):.2f} s", f"{np.sort(delays_s)[-7]:.2f} s", *map(str, false)]


def main(*, development: bool) -> None:
    """Print the table."""
    heard = {n: on_all_cores(listen, each) for n, each in sets(development=development).items()}
    header = [
        "",
        "median delay",
        "nine in ten",
        *(f"false in {len(v)} {n}" for n, v in heard.items()),
    ]
    rows = [header, ["as it is", *row(heard)]]
    with patch.object(talker, "_CLEAR", 1), patch.object(measurement, "_WORD_PROBABILITY", 1):
        rows.append(["without the early start", *row(heard)])
    print(TextTable("First tracks", rows).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
