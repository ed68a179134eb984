"""The beams' weights for a direction, worked out when it is first needed."""

from functools import lru_cache

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.fields import diffuse_whitening
from lsdd_ros.core.angles import azimuth_of, elevation_of, unit_vectors
from lsdd_ros.core.vectors import adjoint, squared
from lsdd_ros.separation.bands import BIN_HZ

SHARP, BROAD, SLOPE, STEERING = range(4)
_LOAD = 0.015  # added to the diffuse field's unit diagonal
_STEPS_RAD = np.radians([2.0, 6.0])  # of azimuth and elevation
_SLOPES_RAD = np.radians([0, 4, -4])
_CACHE_BYTES = 16 << 20


class Steering:
    """An entry is (4, microphones, bins), to multiply spectra by and sum over the microphones.

    `SHARP` is the superdirective beam and `BROAD` the delay-and-sum beam, which both pass their own
    direction unchanged. `SLOPE` passes none of it, and has opposite signs to its left and right.
    `STEERING` is the steering vector. With it comes the sharp beam's gain over diffuse sound.
    """

    def __init__(self, array: MicArray, rows: tuple[int, ...]) -> None:
        """Only the microphones in `rows` are used. Time stays that of the whole array's middle."""
        self._array, self._rows = array, list(rows)
        self.whitening = diffuse_whitening(array.subset(rows), BIN_HZ, _LOAD)
        inverse = adjoint(self.whitening) @ self.whitening  # of the diffuse field's coherence
        self._inverse = np.ascontiguousarray(inverse.T)  # (columns, rows, bins)
        self._entry = lru_cache(_CACHE_BYTES // (32 * len(rows) * len(BIN_HZ)))(self._towards)

    def __call__(self, directions: np.ndarray) -> list[list[tuple[np.ndarray, np.ndarray]]]:
        """By talker and frame, for unit vectors (frames, talkers, 3) in the array's frame.

        A talker who keeps one entry throughout has it only once.
        """
        angles_rad = np.array([azimuth_of(directions), elevation_of(directions)])
        entries = []
        for steps in np.rint(angles_rad.T / _STEPS_RAD).astype(int).tolist():
            keeps_still = steps[1:] == steps[:-1]
            distinct = steps[:1] if keeps_still else steps
            entries.append([self._entry(*step) for step in distinct])
        return entries

    def _towards(self, *steps: int) -> tuple[np.ndarray, np.ndarray]:
        azimuth_rad, elevation_rad = steps * _STEPS_RAD
        ways = unit_vectors(azimuth_rad + _SLOPES_RAD, elevation_rad)
        vectors = np.moveaxis(self._array.steering(ways, BIN_HZ), 0, -1).take(self._rows, axis=1)
        vectors[1] -= vectors[2]
        steering, across = vectors[:2]
        sharp, slope = (self._inverse * vectors[:2, :, None]).sum(axis=1).conj()
        gain = (sharp * steering).sum(axis=0).real + 1e-12
        sharp *= 1 / gain
        slope -= sharp * (slope * steering).sum(axis=0)
        slope *= 1 / np.sqrt(np.abs((slope * across).sum(axis=0)) + 1e-12)
        broad = steering.conj() * (1 / (squared(steering).sum(axis=0) + 1e-12))
        return np.array([sharp, broad, slope, steering]), gain
