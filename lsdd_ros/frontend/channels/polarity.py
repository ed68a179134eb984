"""Which channels have reversed polarity.

Microphones less than a quarter of a wavelength apart hear any sound more in phase than out of it.
So a pair that is opposed at such frequencies has one channel upside down.
"""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.frontend.stft import LEAKAGE

_DETOUR = 1.5  # Low sound takes this much longer round a head than through free air.
_CLEAR = 0.3  # the agreement, of either sign, that settles a pair
_CHANCE = 5.0  # It must also be this many times what noise alone would give.
_STEADY = 0.7  # A hum stays over this share of its level, and its node may lie between microphones.


class Polarity:
    """Keeps the `reversed` rows, which stand until the sound clearly says otherwise."""

    def __init__(self, array: MicArray, frequencies_hz: np.ndarray, low: slice) -> None:
        distances_m = array.distances_m() if array.aperture_m else array.span_m()
        count = len(array.channels)
        paths_m = _DETOUR * distances_m * np.ones((count, count))
        close = frequencies_hz[low, None, None] * paths_m < SOUND_SPEED_M_S / 4
        self._close = close & ~np.eye(count, dtype=bool)  # (low bins, microphones, microphones)
        self._low = low
        self._weights = (self._close / np.maximum(close.sum(axis=0), 1)).astype(np.float32)
        self._signs = np.ones(count)
        self.reversed: tuple[int, ...] = ()

    def judge(self, cross: np.ndarray, frames: int, spectra: np.ndarray) -> bool:
        """Say if the verdict has changed.

        `cross` (low bins, microphones, microphones) sums the products of phases over `frames`.
        """
        worst_pair = (self._weights * cross.real).sum(axis=0).min()
        if worst_pair > -_CLEAR * frames:
            return False
        close = self._close & self._heard_bins(spectra)[:, None, None]
        bins = np.maximum(close.sum(axis=0), 1)
        agreement = (close * cross.real).sum(axis=0) / (bins * frames)
        clear = np.abs(agreement) > np.maximum(_CLEAR, _CHANCE / np.sqrt(bins * frames))
        clear &= bins > 1
        settled = clear.any(axis=1)
        signs = signs_of(agreement * clear)
        explained = (agreement * np.outer(signs, signs))[np.ix_(settled, settled)]
        sounding_count = np.count_nonzero(cross[0].diagonal())
        if 2 * settled.sum() <= sounding_count:
            return False
        if not signs[settled].all() or explained.min() < -_CLEAR / 3:
            return False
        # Channels that were not heard keep their polarity against the rest.
        if (signs * self._signs).sum() < 0:
            signs = -signs
        signs = blame_fewer(np.where(settled, signs, self._signs))
        change = signs * self._signs
        self._weights *= np.outer(change, change)
        self._signs = signs
        self.reversed = tuple(np.flatnonzero(signs < 0).tolist())
        return bool(change.min() < 0)

    def _heard_bins(self, spectra: np.ndarray) -> np.ndarray:
        """Flag the low bins of (microphones, frames, bins) that hold more than leakage or a hum."""
        power = (np.abs(spectra) ** 2).mean(axis=0, dtype=float)
        low_power = power[:, self._low]
        strongest = power[:, self._low.start :].mean(axis=0).max()
        quiet, loud = np.quantile(low_power, [0.25, 0.75], axis=0)
        return (low_power.mean(axis=0) > LEAKAGE * strongest) & (quiet < _STEADY * loud)


def signs_of(agreement: np.ndarray) -> np.ndarray:
    """The channels' polarities that best explain each pair's agreement; 0 where it tells none."""
    _, eigenvectors = np.linalg.eigh(agreement)
    strongest = eigenvectors[:, -1]
    return np.sign(strongest.round(6))


def blame_fewer(signs: np.ndarray) -> np.ndarray:
    """Only a difference can be heard, so call the fewer reversed, or those unlike the first."""
    majority = np.sign(signs.sum())
    if majority == 0:
        return signs * signs[0]
    return signs * majority
