"""How soon a new talker has a track, and how many tracks are false."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks import measured
from benchmarks.measured import Mixture, Rig
from benchmarks.scenes import Case, on_all_cores, restaurants
from lsdd_ros.api import MicArray, Settings, Track, Tracker
from lsdd_ros.core.angles import OUTLIER_DEG, distance_deg
from lsdd_ros.core.events import VoiceActivity
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import Run
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn
from lsdd_ros.simulation.scenes import SoundOnly
from lsdd_ros.simulation.speech import RATE_HZ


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


Source = Entrance | Mixture | Case


class Birth(NamedTuple):
    after_s: float  # from the first turn's start to the end of the track's first window or look
    is_true: bool  # whether a talker is there


def births(updates: Iterable[tuple[float, list[Track]]], truth: GroundTruth) -> list[Birth]:
    """`updates` are the tracks at each stamp."""
    start_s = truth.start_s + min((turn[0] for turn in truth.truth.turns), default=0)
    born: dict[int, Birth] = {}
    for stamp_s, tracks in updates:
        for track in (each for each in tracks if each.id not in born):
            places = truth.places(stamp_s, truth.heard(stamp_s, 0.5)).values()
            is_true = any(distance_deg(track.azimuth_rad, each) <= OUTLIER_DEG for each in places)
            born[track.id] = Birth(stamp_s + 0.25 - start_s, is_true)
    return list(born.values())


def listen(settings: Settings, source: Source) -> dict[str, list[Birth]]:
    """Without a VAD. The windows are the same with and without looks, so one run gives both."""
    recording, array, truth = source.open()
    run = Run(recording, array, settings, tracker=Tracker())
    run.engine.gives_looks = True
    events = (each for each in recording.events() if not isinstance(each, VoiceActivity))
    results = [result for event in events for result in run.push(event)] + run.finish()
    reference, late = GroundTruth(truth, recording.start_s, 0.5), Tracker()
    windows = [result.window for result in results if not result.is_look]
    return {
        "with early looks": births(
            ((r.window.stamp_s, r.tracks or []) for r in results), reference
        ),
        "without": births(((each.stamp_s, late.update(each)) for each in windows), reference),
    }


def sets(*, development: bool) -> dict[str, list[Source]]:
    rigs = measured.rigs(development=development)
    rigs = [*rigs, *measured.smaller_rigs(development=development)[::2]]
    noisy = [measured.with_noises(r, n, development=development) for r in rigs for n in (0, 1)]
    seed, walkers = 1 + 100 * development, {"walking": True, "distinct_voices": True}
    return {
        "entrances": [Entrance(rig, seed) for rig in rigs for seed in range(16)],
        "noises": [each for part in noisy for each in part],
        "restaurants": [*restaurants(0, first_seed=seed, own_voice=False)[:6]],
        "with walkers": [*restaurants(15, first_seed=seed, **walkers)[:6]],
    }


def row(born: dict[str, list[list[Birth]]]) -> list[str]:
    """From the births in each scene of each set."""
    delays_s = [
        min((birth.after_s for birth in scene if birth.is_true), default=np.inf)
        for scene in born["entrances"]
    ]
    times = [f"{np.median(delays_s):.2f} s", f"{np.sort(delays_s)[-7]:.2f} s"]
    by_set = ([birth for scene in scenes for birth in scene] for scenes in born.values())
    return [*times, *(f"{sum(not b.is_true for b in each)} of {len(each)}" for each in by_set)]


def main(*, development: bool, hop_s: float | None) -> None:
    """Print the table."""
    work = partial(listen, Settings(hop_s=hop_s))
    heard = {name: on_all_cores(work, each) for name, each in sets(development=development).items()}
    rows = [
        ["", "median delay", "nine in ten", *(f"false in {len(v)} {n}" for n, v in heard.items())]
    ]
    for run in heard["entrances"][0]:
        rows.append([run, *row({n: [scene[run] for scene in v] for n, v in heard.items()})])
    print(TextTable("First tracks", rows).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--hop-s", type=float)
    main(**vars(parser.parse_args()))
