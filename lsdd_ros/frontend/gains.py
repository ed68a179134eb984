"""Makes the microphones equally loud, and follows how loud that is. It needs no calibration."""

import math
import os

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.vectors import energy_of
from lsdd_ros.frontend.stft import Stft

_GAIN_MEMORY_S, _LEVEL_MEMORY_S = float(os.environ.get("MEM", 4)), 1.5
_LOWEST_HZ, _UNSHADED_HZ = 100, 700
SILENCE = 1e-18  # a power far below that of any sound
MODE = os.environ.get("MODE", "old")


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
    def __init__(self, array: MicArray, stft: Stft) -> None:
        highest_hz = _UNSHADED_HZ if array.has_body else math.inf
        self._bins = stft.frequencies_hz.searchsorted([_LOWEST_HZ, highest_hz]).tolist()
        self._expected = np.ones((len(array.channels), 1))
        if array.has_body:
            horizon = unit_vectors(np.radians(np.arange(0, 360, 10)))
            steering = array.steering(horizon, stft.frequencies_hz[slice(*self._bins)])
            self._expected[:, 0] = np.mean(np.abs(steering) ** 2, axis=(0, 1)) + 1e-30
        self._shares = _RunningSum(_GAIN_MEMORY_S, stft.hop_s)
        self._loudness = _RunningSum(_LEVEL_MEMORY_S, stft.hop_s)
        edges = {
            "low": [100, 250, 400, 600, 850, 1200],
            "mid": [100, 300, 550, 850, 1200, 1700, 2400, 3300],
            "all": [100, 500, 1000, 1500, 2000, 2700, 3400, 4200, 5000, 6000, 7000],
        }.get(MODE, [100, 200])
        self._edges = stft.frequencies_hz.searchsorted(edges)
        self._past = None

    def __call__(self, spectra: np.ndarray, intact: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        powers = energy_of(spectra, *self._bins) / self._expected + SILENCE
        if MODE == "old":
            shares = self._shares(powers * intact / powers.sum(axis=0) ** 0.75 + 1e-30)
        else:
            bands = np.add.reduceat(np.abs(spectra) ** 2, self._edges, axis=2)[..., :-1] + SILENCE
            total = bands.sum(axis=0)
            past = np.concatenate(
                [total[:1].repeat(2, 0) if self._past is None else self._past, total]
            )
            self._past = past[-2:]
            earlier = np.maximum(past[:-2], past[1:-1])
            weight = np.maximum(1 - 2 * earlier / total, 0.05) ** 4 * intact[:, None] + 1e-12
            logs = (np.log(bands / total) * weight).sum(axis=2)
            sums = self._shares(np.vstack([logs, weight.sum(axis=1)]))
            shares = np.exp(sums[:-1] / sums[-1]) / self._expected
        factors = np.sort(shares, axis=0)[(len(shares) - 1) // 2] / shares
        loudness = np.ones((2, powers.shape[1]))  # over a count of the frames
        loudness[0] = np.sqrt((powers * factors).sum(axis=0) / len(powers))
        total, count = self._loudness(loudness)
        return np.sqrt(factors, dtype=np.float32), np.square(total / count).astype(np.float32)
