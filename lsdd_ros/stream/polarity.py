"""Which channels have reversed polarity.

Microphones less than a quarter of a wavelength apart hear any sound more in phase than out of it.
So a pair that is opposed at such frequencies has one channel upside down.
"""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S

_DETOUR = 1.5  # Low sound takes this much longer round a head than through free air.
_LEAST_BINS = 2
_CLEAR = 0.3  # the agreement, of either sign, that settles a pair


class Polarity:
    """Keeps the verdict, `reversed`, which stands until the sound clearly says otherwise."""

    def __init__(self, array: MicArray, frequencies_hz: np.ndarray) -> None:
        distances_m = array.distances_m() if array.aperture_m else array.span_m()
        count = len(array.channels)
        paths_m = _DETOUR * distances_m * np.ones((count, count))
        close = frequencies_hz[:, None, None] * paths_m < SOUND_SPEED_M_S / 4
        close &= (close.sum(axis=0) >= _LEAST_BINS) & ~np.eye(count, dtype=bool)
        self._weights = (close / np.maximum(close.sum(axis=0), 1)).astype(np.float32)
        self.reversed = np.zeros(count, bool)
        self._signed_weights = self._weights

    def judge(self, cross: np.ndarray, frames: int) -> bool:
        """Take the cross-spectra (bins, microphones, microphones) of some frames' phases.

        Return whether the verdict has changed.
        """
        if (self._signed_weights * cross.real).sum(axis=0).min() > -_CLEAR * frames:
            return False
        agreement = (self._weights * cross.real).sum(axis=0) / frames
        clear = np.abs(agreement) > _CLEAR
        heard = clear.any(axis=1)
        signs = np.sign(np.linalg.eigh(agreement * clear)[1][:, -1].round(6))
        explained = (agreement * np.outer(signs, signs))[heard][:, heard]
        if not signs[heard].all() or explained.min() < -_CLEAR / 3:
            return False
        # Only the difference can be heard. Blame the fewer, or else those unlike the first.
        found = self.reversed.copy()
        found[heard] = signs[heard] != (np.sign(signs.sum()) or signs[heard][0])
        self.reversed = found
        self._signed_weights = np.where(found[:, None] ^ found, -self._weights, self._weights)
        return True
