"""Speech and real noises, played through the measured responses of real arrays in real rooms.

One room of each array and every second class of noise are for development. The rest is reported.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from benchmarks.real_data import Rig, data_folder, noises, rigs, smaller_rigs
from lsdd_ros.api import MicArray
from lsdd_ros.core.angles import distance_deg
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn
from lsdd_ros.simulation.scenes import SoundOnly
from lsdd_ros.simulation.speech import RATE_HZ, read_voices, speak

__all__ = ["Rig", "noises", "rigs", "smaller_rigs"]

DURATION_S, WINDOW_S = 5.0, 0.5
_HISS_DB = -35
_PAUSE_DB = -10  # A talker is scored in the windows that are louder, against the talker's mean.
_NOISE_PAUSE_DB = -20  # The same for a noise, against its loudest window.
_APART_DEG = 30


@cache
def voices() -> list[list[np.ndarray]]:
    """The clips of four people."""
    cards, *readers = read_voices(data_folder() / "speech")
    return [*readers, cards]


@dataclass(frozen=True)
class Mixture:
    """Talkers and perhaps a noise, all equally loud, from places that the seed picks."""

    rig: Rig
    seed: int
    talkers: int
    noise: Path | None = None
    gain_db: float = 0  # of one channel, which the seed picks too

    def open(self, window_s: float = WINDOW_S) -> tuple[Recording, MicArray, Truth]:
        """Like `Job.open`. Only the windows in which every source sounds are scored."""
        rng, length = np.random.default_rng(self.seed), round(DURATION_S * RATE_HZ)
        places_deg: list[float] = []
        for at in rng.permutation(list(self.rig.responses)).tolist():
            if all(distance_deg(*np.radians([at, other])) > _APART_DEG - 1 for other in places_deg):
                places_deg.append(at)
        chosen = [voices()[index] for index in rng.permutation(4)[: self.talkers]]
        sounds = [speak(voice, length, rng) for voice in chosen]
        sounds += [soundfile.read(self.noise)[0][:length]] if self.noise else []
        samples = rng.normal(0, 10 ** (_HISS_DB / 20), (length, len(self.rig.array.channels)))
        scored = np.ones(round(DURATION_S / WINDOW_S), bool)
        for index, sound in enumerate(sounds):
            levels = np.mean(sound.reshape(len(scored), -1) ** 2, axis=1)
            if index < self.talkers:
                sounding = levels > levels.mean() * 10 ** (_PAUSE_DB / 10)
            else:
                sounding = levels > levels.max() * 10 ** (_NOISE_PAUSE_DB / 10)
            response = self.rig.responses[places_deg[index]]
            heard = signal.oaconvolve(sound[:, None], response, axes=0)[:length]
            samples += heard / heard.reshape(len(scored), -1)[sounding].std()
            scored &= sounding
        samples[:, self.seed % samples.shape[1]] *= 10 ** (self.gain_db / 20)
        ends_s = np.array([0, DURATION_S])
        talkers = {
            str(at): Trajectory(ends_s, np.radians([at, at])) for at in places_deg[: self.talkers]
        }
        turns = [Turn(0, DURATION_S, name) for name in talkers]
        truth = Truth(talkers, turns, frozenset((WINDOW_S * np.flatnonzero(scored)).tolist()))
        return SoundOnly((0.02 * samples).astype(np.float32)), self.rig.array, truth


def conversations(rig: Rig) -> list[Mixture]:
    """One to three talkers, and fewer than there are microphones."""
    most = min(3, len(rig.array.channels) - 1)
    return [Mixture(rig, seed, 1 + seed % most) for seed in range(36)]


def with_noises(rig: Rig, talkers: int, *, development: bool) -> list[Mixture]:
    """Each noise once."""
    paths = noises(development=development)
    return [Mixture(rig, seed, talkers, path) for seed, path in enumerate(paths, 100)]
