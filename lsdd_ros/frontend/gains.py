"""Makes the microphones equally loud, and follows how loud that is."""

import math

import numpy as np

from lsdd_ros.core.vectors import energy_of
from lsdd_ros.separation.bands import BIN_HZ, HOP_S

_GAIN_MEMORY_S, _LEVEL_MEMORY_S = 4.0, 1.5
_LOWEST_HZ, _UNSHADED_HZ = 100, 700
SILENCE = 1e-18  # a power far below that of any sound


class _RunningSum:
    """A sum over the frames so far, in which the older ones fade."""

    def __init__(self, memory_s: float) -> None:
        self._keep, self._sum = math.exp(-HOP_S / memory_s), 0.0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Its value after each row. The rows must not last many times the memory."""
        fading = self._keep ** np.arange(1.0, len(values) + 1)[:, None]
        sums = (self._sum + (values / fading).cumsum(axis=0)) * fading
        self._sum = sums[-1]
        return sums


class Leveller:
    """Where the steering vectors describe a head, gains are judged below what it shades."""

    def __init__(self, *, has_body: bool) -> None:
        self._bins = BIN_HZ.searchsorted([_LOWEST_HZ, _UNSHADED_HZ if has_body else 8000]).tolist()
        self._shares, self._level = _RunningSum(_GAIN_MEMORY_S), _RunningSum(_LEVEL_MEMORY_S)

    def __call__(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Level spectra (frames, microphones, bins), and return each frame's recent mean power."""
        powers = energy_of(spectra, *self._bins).astype(float) / len(BIN_HZ) + SILENCE
        # A loud frame counts for more than a quiet one, but a knock cannot outweigh a sentence.
        shares = self._shares(powers / powers.sum(axis=1, keepdims=True) ** 0.75)
        factors = np.sort(shares, axis=1)[:, (shares.shape[1] - 1) // 2, None] / shares
        loudness = np.ones((len(powers), 2))  # beside a count
        loudness[:, 0] = np.sqrt((powers * factors).sum(axis=1) / powers.shape[1])
        sums = self._level(loudness)
        levels = np.square(sums[:, 0] / sums[:, 1]).astype(np.float32)
        return spectra * np.sqrt(factors, dtype=np.float32)[..., None], levels
