"""What each candidate sounds like: its beam, as a small spectrogram for the network."""

from collections.abc import Sequence

import numpy as np

from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate

FRAME_HOP_S = 0.032
# Even steps show the harmonics of a voice, and wider ones above them its formants.
BANDS_HZ = np.append(np.arange(220, 1200, 40), np.geomspace(1240, 6600, 23))
MAPS = 3
_FLOOR = 3e-6  # The quietest level that counts, against the window's mean.
_LEAST_MISFIT = 0.02


class Beams:
    """Steers a beam at each candidate, and shares every bin's power out among them."""

    def __init__(self, steering: np.ndarray, bin_hz: np.ndarray, frame_hop_s: float) -> None:
        """`steering` (bins, directions, microphones) holds whitened unit vectors."""
        self._table = np.conjugate(steering.transpose(2, 1, 0), order="C")
        self.stride = max(round(FRAME_HOP_S / frame_hop_s), 1)
        shares = np.array([np.interp(bin_hz, BANDS_HZ, peak) for peak in np.eye(len(BANDS_HZ))])
        self._to_bands = (shares.T / np.maximum(shares.sum(axis=1), 1)).astype(np.float32)

    def __call__(self, bins: AdaptiveBins, candidates: Sequence[Candidate]) -> np.ndarray:
        """Maps of shape (candidates, frames, `MAPS` * bands), which do not depend on the level.

        They are the log power that the candidate owns, the log power of the whole array, and the
        share of that which fits the candidate's direction.
        """
        vectors = np.ascontiguousarray(bins.vectors[:, :: self.stride].T)
        points = np.array([each.points[:: self.stride] for each in candidates])
        beams = sum(table[points] * each for table, each in zip(self._table, vectors, strict=True))
        total = np.square(np.abs(vectors)).sum(axis=0) + 1e-30
        power = np.square(np.abs(beams))
        claims = 1 / np.square(1 + _LEAST_MISFIT - power / total)
        owned = power * (claims / claims.sum(axis=0)) @ self._to_bands
        power, total = power @ self._to_bands, total @ self._to_bands + 1e-30
        maps = np.empty((*points.shape, MAPS, len(BANDS_HZ)), np.float32)
        for index, values in enumerate((owned, total)):
            maps[:, :, index] = np.log(values / total.mean() + _FLOOR) / 4 + 1
        chance = 1 / len(vectors)
        maps[:, :, 2] = (power / total - chance) * (2 / (1 - chance))
        return maps.reshape(*points.shape, -1)
