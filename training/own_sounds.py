"""A loudspeaker or a motor on the rig, calibrated so that the front end cancels it.

The networks must know what the canceller leaves behind, which is nobody.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.learnt import OwnSound
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.calibration.own_sounds import covariance_of
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.separation.bands import STFT
from training import scenes
from training.rigs import Rig, delayed
from training.rooms import LOOP, Room

_SHARE = 0.08  # of the rigs that have one


class OwnSource(NamedTuple):
    is_voice: bool
    response: np.ndarray  # (microphones, `LOOP_HZ`)

    def added_to(self, samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Most of the time it sounds too, in (samples, microphones), and is the louder."""
        if rng.uniform() < 0.2:
            return samples
        level = samples.std() * 10 ** (rng.uniform(-5, 15) / 20)
        return samples + np.float32(level) * self.played(rng).T[: len(samples)]

    def played(self, rng: np.random.Generator) -> np.ndarray:
        """A loop of (microphones, samples) at unit level."""
        sound = scenes.speech(rng, ordinary=True) if self.is_voice else scenes.noise(rng)
        spectra, _ = scenes.play(sound, self.response)
        return fft.irfft(spectra)


def maybe_calibrated(
    rig: Rig, room: Room, rng: np.random.Generator
) -> tuple[MicArray, OwnSource | None]:
    """The rig's array file, and its own sound if it has one. That was learnt in another spot."""
    if len(rig.positions_m) < 3 or rng.uniform() > _SHARE:
        return rig.array, None
    way = unit_vectors(rng.uniform(-np.pi, np.pi), rng.uniform(-1.3, 0))
    distance_m = max(rng.uniform(0.08, 0.3), 0.8 * rig.array.aperture_m)
    place_m = rig.positions_m.mean(axis=0) + distance_m * way
    paths_m = np.linalg.norm(rig.positions_m - place_m, axis=1)
    near = delayed(paths_m / SOUND_SPEED_M_S + 0.004) * distance_m / paths_m * rig.sensitivities
    direct = fft.rfft(fft.irfft(near, axis=0).T.astype(np.float32), LOOP)
    echoes = np.float32(10 ** (-rng.uniform(12, 28) / 20)) * room.diffuse
    is_voice = rng.uniform() < 0.7
    lesson = np.hstack([OwnSource(is_voice, direct + echoes[0]).played(rng) for _ in range(2)])
    spectra = STFT.transform(lesson, range(STFT.first_incomplete(lesson.shape[1])))
    covariance = covariance_of(spectra.transpose(2, 0, 1), STFT.frequencies_hz)
    array = replace(rig.array, own_sounds=(OwnSound("own", is_voice, covariance),))
    return array, OwnSource(is_voice, direct + echoes[1])
