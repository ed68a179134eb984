"""A person who talks while the robot plays: who is reported, and what the voices hold."""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from benchmarks import echo_scenes, echo_scores, speex
from benchmarks.echo_scenes import EchoScene, robot
from benchmarks.echo_scores import SETTLED, Outcome
from benchmarks.scenes import on_all_cores
from lsdd_ros.api import Audio, Playback
from lsdd_ros.display.text import TextTable
from lsdd_ros.frontend.channels.wiring import Wiring
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.echo.canceller import EchoCanceller
from lsdd_ros.frontend.echo.playbacks import Playbacks
from lsdd_ros.frontend.echo.status import EchoStatus
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.simulation.speech import RATE_HZ

Maker = Callable[[int], EchoScene]

# How to make each case's scenes, and how many there are.
CASES: dict[str, tuple[Maker, int]] = {
    "linear, 30 dB": (partial(robot, over_db=30), 12),
    "distorting, 25 dB": (partial(robot, over_db=25, distortion_db=-25), 12),
    "a pan of 80°, 25 dB": (partial(robot, over_db=25, pan="once"), 12),
    "a pan every 4 s": (partial(robot, over_db=25, pan="every 4 s"), 6),
    "panning without a rest": (partial(robot, over_db=25, pan="without a rest"), 6),
    "panning off the axis": (partial(robot, over_db=25, pan="without a rest", ahead_m=0.05), 6),
    "distorting more": (partial(robot, over_db=25, distortion_db=-18), 6),
    "music": (partial(robot, over_db=25, music=1), 4),
    "music in stereo": (partial(robot, over_db=25, music=2), 4),
    "the real echo, 25 dB": (partial(echo_scenes.real_echo, over_db=25), 6),
    "the real echo, 15 dB": (partial(echo_scenes.real_echo, over_db=15), 6),
    "the glasses' mouth": (partial(echo_scenes.glasses, over_db=25), 6),
}
_TRANSCRIBED = 6  # scenes of each case
_SPEEX_EARLY, _SPEEX_TAPS = 64, (1024, 2048, 5120)  # samples; the last is as long as our filter


class Score(NamedTuple):
    robot: list[bool]
    found: list[bool]
    false_tracks: int
    stoi_lost: float
    words: tuple[list[str], int] = [], 0


def score(scene: EchoScene, outcome: Outcome, quiet: Outcome) -> Score:
    """`quiet` is what is heard without playback."""
    clear, now = (echo_scores.intelligibility(scene, each) for each in (quiet, outcome))
    others = echo_scores.track_ids(scene, outcome)[1]
    return Score(*echo_scores.flags(scene, outcome), len(others), clear - now)


def cells(scores: list[Score]) -> list[str]:
    robot_flags, found = (np.concatenate(each) for each in list(zip(*scores, strict=True))[:2])
    lost = [each.stoi_lost for each in scores]
    leaked = [word for each in scores for word in each.words[0]]
    said = sum(each.words[1] for each in scores)
    return [
        f"{100 * robot_flags.mean():.1f}% of {len(robot_flags)}",
        f"{100 * found.mean():.1f}% of {len(found)}",
        str(sum(each.false_tracks for each in scores)),
        f"{np.mean(lost):.3f} ({max(lost):.3f})",
        " ".join([f"{len(leaked)} of {said}", *leaked[:6]]) if said else "",
    ]


COLUMNS = ["robot reported", "person found", "false tracks", "STOI lost (worst)", "robot's words"]


def cancelled(scene: EchoScene) -> np.ndarray:
    """The microphones' samples after our canceller."""
    samples, status = scene.rest + scene.echo, EchoStatus()
    clock, playbacks = SampleClock(Audio(samples, RATE_HZ, 0.0), Counter()), Playbacks(status)
    playbacks.push(Playback(scene.playback, RATE_HZ, 0.0), 0.0)
    heard = SampleBuffer(RATE_HZ, samples.shape[1])
    canceller = EchoCanceller(scene.array, clock, heard, playbacks, status)
    wiring = Wiring(scene.array.channels, tuple(range(samples.shape[1])), ())
    return np.concatenate(canceller.push([samples], wiring, 0) + canceller.flush())


def ours_db(scene: EchoScene) -> float:
    return _removed_db(scene, cancelled(scene) - scene.rest)


def _speex_db(scene: EchoScene) -> float:
    """It is told the delay, and gets the best of some lengths of filter.

    It also filters the person, so it is compared with its own output for the person alone.
    """
    size = 2 * len(scene.echo)
    cross = fft.rfft(scene.echo[:, 0], size) * fft.rfft(scene.playback.sum(axis=1), size).conj()
    delay = np.abs(fft.irfft(cross / (np.abs(cross) + 1e-20))[:RATE_HZ]).argmax()
    late = np.pad(scene.playback, [(max(delay - _SPEEX_EARLY, 0), 0), (0, 0)])[: len(scene.echo)]
    gain = 0.9 / np.abs(scene.rest + scene.echo).max()  # It has only 16 bits.
    alone = speex.cancelled(gain * scene.rest, 0 * late, _SPEEX_TAPS[0])
    outputs = (speex.cancelled(gain * (scene.rest + scene.echo), late, n) for n in _SPEEX_TAPS)
    return max(_removed_db(scene, (output - alone) / gain) for output in outputs)


def _removed_db(scene: EchoScene, residual: np.ndarray) -> float:
    scored = slice(SETTLED, -RATE_HZ // 10)
    return float(10 * np.log10(scene.echo[scored].var() / residual[scored].var()))


def removed(scene: EchoScene) -> list[float]:
    """The echo removed by ours and by SpeexDSP's: with the person, and then with only a hiss."""
    hiss = np.random.default_rng(0).normal(0, scene.rest.std() / 30, scene.rest.shape)
    scenes = scene, replace(scene, rest=hiss.astype(np.float32))
    return [measure(each) for each in scenes for measure in (ours_db, _speex_db)]


def study(seed: int, make: Maker, whisper: str | None) -> tuple[Score, Score, list[float]]:
    """With the reference, without it, and `removed`."""
    scene = make(seed)
    quiet, outcome = echo_scores.listen(scene, plays=False), echo_scores.listen(scene)
    ours = score(scene, outcome, quiet)
    if whisper is not None and seed % 100 < _TRANSCRIBED:
        ours = ours._replace(words=echo_scores.robot_words(scene, outcome, quiet, whisper))
    return ours, score(scene, echo_scores.listen(scene, reference=False), quiet), removed(scene)


def main(*, development: bool, words: bool, whisper: str, only: str) -> None:
    """Print the tables."""
    rows, plain = [["", *COLUMNS]], [["", *COLUMNS[:4]]]
    peers = [["", "ours", "SpeexDSP", "without the person: ours", "SpeexDSP"]]
    for name, (make, count) in CASES.items():
        if only not in name or (development and "real" in name):
            continue
        transcribes = (words or whisper) and "music" not in name
        work = partial(study, make=make, whisper=whisper if transcribes else None)
        seeds = range(100 * development, 100 * development + count)
        ours, without, figures = map(list, zip(*on_all_cores(work, seeds), strict=True))
        rows.append([name, *cells(ours)])
        print(*rows[-1], sep=" | ", file=sys.stderr)
        plain.append([name, *cells(without)[:4]])
        peers.append([name, *(f"{each:.1f}" for each in np.mean(figures, axis=0))])
    print(TextTable("With the reference, after the first 3 s", rows).text())
    print(TextTable("Without it", plain).text())
    print(TextTable("Echo removed after the first 3 s, in dB", peers).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--words", action="store_true", help="transcribe, with PocketSphinx")
    parser.add_argument("--whisper", default="", metavar="MODEL", help="or with this model")
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="the cases with this in the name"
    )
    main(**vars(parser.parse_args()))
