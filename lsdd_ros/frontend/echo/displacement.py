"""What a small displacement of the array does to the echo, and even to its reverberation.

A displacement has three parts: a turn about the array's z axis, and two shifts across it. Each
microphone then moves to a place between its neighbours' old ones. So they tell much of what it will
hear, as far up in frequency as a diffuse field is alike at them all.
"""

from typing import Any

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S

_LOAD = 0.005  # on the diagonal of the diffuse field's coherence
_SHIFT_M = 0.05  # A shift by this much counts like a turn by one radian.
_NUDGE = 1e-4  # a displacement that is small enough to give the slope
_PRIOR = 100 * np.eye(3)  # the precision with which each part of a displacement is taken to be 0
_BY_CHANCE = 2  # A motion must explain more than so many times one bin's noise.


def beyond_chance(significance: Any) -> Any:
    """The share of a measured motion to believe, by how many times one bin's noise it explains."""
    return np.maximum(1 - _BY_CHANCE / (significance + 1e-9), 0)


class MovingArray:
    """Measures each frame's displacement from the echo itself, and so needs no pose."""

    def __init__(self, array: MicArray, frequencies_hz: np.ndarray) -> None:
        places_m = array.positions_m - array.positions_m.mean(axis=0)

        def coherence(moves_m: np.ndarray | float) -> np.ndarray:
            """Of a diffuse field, as (bins, moved microphones, unmoved ones)."""
            distances_m = np.linalg.norm((places_m + moves_m)[:, None] - places_m, axis=2)
            return np.sinc(2 * frequencies_hz[:, None, None] * distances_m / SOUND_SPEED_M_S)

        ways_m = [np.cross((0, 0, 1), places_m), *(_SHIFT_M * np.eye(3)[:2])]
        slopes = np.array([coherence(_NUDGE * way) - coherence(-_NUDGE * way) for way in ways_m])
        slopes /= 2 * _NUDGE
        rates = slopes @ np.linalg.inv(coherence(0) + _LOAD * np.eye(len(places_m)))
        foreseen = (rates * slopes).sum(axis=3).mean(axis=2)
        squares_m2 = [np.square(way).sum(axis=-1).mean() for way in ways_m]
        whole = np.outer(squares_m2, (2 * np.pi * frequencies_hz / SOUND_SPEED_M_S) ** 2) / 3
        self._unforeseen = np.maximum(whole - foreseen, 0).astype(np.float32)
        mending = array.mending()  # The canceller comes before that.
        rates *= mending / mending[:, None]
        # (parts of a displacement, microphones after it, microphones before it, bins)
        self._rates = np.ascontiguousarray(rates.transpose(0, 2, 3, 1), np.float32)
        self._twice = self._rates.repeat(2, axis=3)  # for real and imaginary parts, side by side

    def measure(self, echo: np.ndarray, error: np.ndarray, precision: np.ndarray) -> np.ndarray:
        """The displacement that best explains an echo's error, or zeros if chance would too.

        Both are (microphones, bins), and `precision` weighs the bins.
        """
        scale = np.sqrt(precision)
        changes = np.einsum("pmnf,nf->pmf", self._twice, (echo * scale).view(np.float32))
        rows = changes.reshape(len(changes), -1)
        evidence = (rows @ rows.copy().T).astype(float)  # Without the copy, it is a slower routine.
        matched = rows @ (error * scale).ravel().view(np.float32)
        displacement = np.linalg.solve(evidence + _PRIOR, matched)
        significance = displacement @ evidence @ displacement
        displacement *= beyond_chance(significance)
        return displacement.astype(np.float32)

    def change(self, spectra: np.ndarray, displacement: np.ndarray) -> np.ndarray:
        """What this displacement adds to any (microphones, ..., bins)."""
        mixing = displacement @ self._rates.reshape(len(displacement), -1)
        mixing = mixing.reshape(self._rates.shape[1:]).transpose(2, 0, 1)
        by_bin = spectra.reshape(len(spectra), -1, len(mixing)).transpose(2, 0, 1)
        changes = np.ascontiguousarray(mixing) @ np.ascontiguousarray(by_bin).view(np.float32)
        return changes.view(np.complex64).transpose(1, 2, 0).reshape(spectra.shape)

    def unforeseen(self, displacement: np.ndarray) -> np.ndarray:
        """For each bin, the power of the change that `change` misses, against a diffuse echo's."""
        return np.square(displacement) @ self._unforeseen
