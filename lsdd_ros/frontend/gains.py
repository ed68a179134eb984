"""Makes the microphones equally loud, and follows how loud that is. It needs no calibration."""

import math

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.measured import MeasuredResponses
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.vectors import energy_of
from lsdd_ros.frontend.stft import Stft

SILENCE = 1e-18  # a power far below that of any sound
_GAIN_MEMORY_S, _LEVEL_MEMORY_S = 4.0, 1.5
_LOWEST_HZ = 100
_UNSHADED_HZ = 700  # Below this, a head changes a level by less than the first of `_GROSS_DB`.
_GROSS_DB = 4.0, 6.0  # from an error that is left alone, to one that is undone in full
_LEAST_CHANGE = 0.003  # Even a steady sound counts a little.


class _RunningSum:
    """A sum over the frames so far, in which the older ones fade."""

    def __init__(self, memory_s: float, hop_s: float) -> None:
        self._keep = math.exp(-hop_s / memory_s)
        self._sum: np.ndarray | float = 0.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Its value after each of (rows, frames), which must not last hundreds of memories."""
        fading = self._keep ** np.arange(1.0, values.shape[1] + 1)
        sums = (self._sum + (values / fading).cumsum(axis=1)) * fading
        self._sum = sums[:, -1:]
        return sums


class GainMatcher:
    """Where the steering vectors describe a head, gains are judged below what it shades.

    Where they were measured, they hold the microphones' own gains, and the levels tell directions
    apart. Then only gross errors are undone.
    """

    def __init__(self, array: MicArray, stft: Stft) -> None:
        highest_hz = _UNSHADED_HZ if array.has_body else math.inf
        self._bins = stft.frequencies_hz.searchsorted([_LOWEST_HZ, highest_hz]).tolist()
        self._is_measured = isinstance(array.model, MeasuredResponses) or bool(array.correction)
        self._expected = np.ones((len(array.channels), 1))
        if self._is_measured:
            horizon = unit_vectors(np.radians(np.arange(0, 360, 10)))
            steering = array.steering(horizon, stft.frequencies_hz[slice(*self._bins)])
            self._expected[:, 0] = np.mean(np.abs(steering) ** 2, axis=(0, 1)) + 1e-30
            self._expected /= self._expected.mean()
        self._shares = _RunningSum(_GAIN_MEMORY_S, stft.hop_s)
        self._loudness = _RunningSum(_LEVEL_MEMORY_S, stft.hop_s)
        self._last_total: np.ndarray = np.zeros(1)

    def __call__(self, spectra: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take the next (microphones, frames, bins), and whether each frame is intact.

        The results are the factors (microphones, frames), and each frame's recent mean power.
        """
        powers = energy_of(spectra, *self._bins) / self._expected + SILENCE
        shares = self._shares(powers * (self._weights(powers.sum(axis=0)) * usable) + 1e-30)
        median = np.sort(shares, axis=0)[(len(shares) - 1) // 2]
        factors = median / shares  # of the power
        if self._is_measured:
            factors **= np.interp(np.abs(10 * np.log10(factors)), _GROSS_DB, (0, 1))
        loudness = np.ones((2, powers.shape[1]))  # over a count of the frames
        loudness[0] = np.sqrt((powers * factors).sum(axis=0) / len(powers))
        total, count = self._loudness(loudness)
        return np.sqrt(factors, dtype=np.float32), np.square(total / count).astype(np.float32)

    def _weights(self, totals: np.ndarray) -> np.ndarray:
        """What each frame's powers count for.

        A loud frame counts for more than a quiet one, but a knock cannot outweigh a sentence. Hiss
        says nothing of a microphone's gain, and gives itself away by hardly changing.
        """
        earlier = np.concatenate([self._last_total, totals[:-1]])
        self._last_total = totals[-1:]
        change = np.square((totals - earlier) / (totals + earlier))
        return (change + _LEAST_CHANGE) / totals**0.75
