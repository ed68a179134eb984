"""Short trials in the measured rooms: out of quiet comes a person, a noise, or both."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks import real_data
from benchmarks.listening import WINDOW, verdicts
from benchmarks.real_data import RATE_HZ, Rig
from lsdd_ros.api import Audio, Pipeline, Track, Tracker, Window

_LEVEL, _HISS_DB = 0.02, -35
_BEFORE, _AFTER = 5 * WINDOW, 2 * WINDOW  # Together they outlast the talker network's memory.
_LONGEST = 5 * RATE_HZ
_PAUSE_DB = -10  # A person sounds in the windows that are louder, against their mean.
_NOISE_PAUSE_DB = -20  # The same for a noise, against its loudest window.


@dataclass(frozen=True, eq=False)
class Trial:
    """Whole windows of sound. All sources are equally loud."""

    rig: Rig
    samples: np.ndarray
    talkers_deg: list[float]  # one or none
    sounding: np.ndarray  # for each window, whether every source sounds in it
    said: np.ndarray  # the person's dry sound, or else the noise's
    start: int  # the sample at which that arrives


class Outcome(NamedTuple):
    """A trial's windows, without its sound."""

    windows: list[Window]
    talkers_deg: list[float]
    sounding: np.ndarray

    def verdicts(self) -> list[list[bool]]:
        """For each sounding window, whether each of its estimates is right."""
        kept = np.flatnonzero(self.sounding)
        return [verdicts(self.windows[index], self.talkers_deg) for index in kept]

    def tracks(self) -> list[Track]:
        """What a new tracker gives after each window."""
        tracker = Tracker()
        return [track for window in self.windows for track in tracker.update(window)]


def stage(rig: Rig, person: Path | None, noise: Path | None, rng: np.random.Generator) -> Trial:
    """Both start at one random moment, from two places. A person talks while a noise lasts."""
    sounds = [real_data.read(path)[:_LONGEST] for path in (person, noise) if path]
    sounds = [np.resize(each, len(sounds[-1])) for each in sounds]
    places_deg = rng.permutation(list(rig.responses)).tolist()[: len(sounds)]
    start = _BEFORE + int(rng.integers(WINDOW))
    count = -(-(start + len(sounds[0]) + _AFTER) // WINDOW)
    samples = rng.standard_normal((count * WINDOW, len(rig.array.channels)), np.float32)
    samples *= 10 ** (_HISS_DB / 20)
    together = np.ones(count, bool)
    for index, (sound, at) in enumerate(zip(sounds, places_deg, strict=True)):
        sounding = _sounding(sound, start, count, is_person=bool(person) and index == 0)
        heard = played(sound, rig.responses[at], start, len(samples))
        samples += heard / heard.reshape(count, -1)[sounding].std()
        together &= sounding
    talkers_deg = places_deg[:1] if person else []
    return Trial(rig, _LEVEL * samples, talkers_deg, together, sounds[0], start)


def played(sound: np.ndarray, response: np.ndarray, start: int, length: int) -> np.ndarray:
    """(length, microphones), in which the direct sound arrives at the sample `start`."""
    peaks = np.abs(response).max(axis=1)
    first = start - int(np.argmax(peaks > peaks.max() / 2))
    heard = signal.fftconvolve(sound[None], response.T.astype(np.float32), axes=1).T
    heard = heard[: length - first]
    return np.pad(heard, [(first, length - first - len(heard)), (0, 0)])


def _sounding(sound: np.ndarray, start: int, count: int, *, is_person: bool) -> np.ndarray:
    placed = np.pad(sound, (start, count * WINDOW - start - len(sound)))
    levels = np.mean(placed.reshape(count, WINDOW) ** 2, axis=1)
    if is_person:
        return levels > levels[levels > 0].mean() * 10 ** (_PAUSE_DB / 10)
    return levels > levels.max() * 10 ** (_NOISE_PAUSE_DB / 10)


def series(
    rigs: Sequence[Rig], count: int, people: Sequence[Path] = (), noises: Sequence[Path] = ()
) -> list[Trial]:
    """An equal number of trials on each rig. No clip comes again until all have come."""
    rng = np.random.default_rng(0)

    def dealt(paths: Sequence[Path]) -> list[Path | None]:
        if not paths:
            return [None] * count
        return [paths[index] for index in np.resize(rng.permutation(len(paths)), count)]

    sources = enumerate(zip(dealt(people), dealt(noises), strict=True))
    return [stage(rigs[index * len(rigs) // count], *each, rng) for index, each in sources]


def hear(trials: Sequence[Trial]) -> list[Outcome]:
    """Without a VAD. One pipeline hears all the trials of its rig in turn, as a robot's would."""
    outcomes = []
    for rig in dict.fromkeys(each.rig for each in trials):
        pipeline, own = Pipeline(rig.array), [each for each in trials if each.rig is rig]
        windows = [window for each in own for window in pipeline.push(Audio(each.samples, RATE_HZ))]
        windows += pipeline.flush()
        for trial in own:
            count = len(trial.sounding)
            outcomes.append(Outcome(windows[:count], trial.talkers_deg, trial.sounding))
            del windows[:count]
    return outcomes
