"""What each candidate sounds like: its beam, as a small spectrogram for the network."""

from collections.abc import Sequence
from types import ModuleType
from typing import Any

import numpy as np

from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate

FRAME_HOP_S = 0.04
# Even steps show the harmonics of a voice, and wider ones above them its formants.
BANDS_HZ = np.append(np.arange(220, 1200, 40), np.geomspace(1240, 6600, 23))
MAPS = 3
_FLOOR = 3e-6  # The quietest level that counts, against the window's mean.
_LEAST_MISFIT = 0.02
_EVERY_BIN_HZ = 1250  # Above this, every second bin will do.


def band_filters(bin_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of these bins are used, and the matrix from their powers to those of the bands."""
    bins = np.flatnonzero((bin_hz < _EVERY_BIN_HZ) | (np.arange(len(bin_hz)) % 2 == 0))
    shares = np.array([np.interp(bin_hz[bins], BANDS_HZ, peak) for peak in np.eye(len(BANDS_HZ))])
    return bins, (shares / np.maximum(shares.sum(axis=1), 1)[:, None]).T.astype("f4", "C")


def map_of(powers: Any, xp: ModuleType = np) -> Any:
    """How the networks are given powers, which are against the window's mean."""
    return xp.log(powers + _FLOOR) / 4 + 1


class Beams:
    """Steers a beam at each candidate, and shares every bin's power out among them."""

    def __init__(self, steering: np.ndarray, bin_hz: np.ndarray, frame_hop_s: float) -> None:
        """`steering` (bins, directions, microphones) holds whitened unit vectors."""
        self.bins, self._to_bands = band_filters(bin_hz)
        self._table = np.conjugate(steering[self.bins].T, order="C")
        self.stride = max(round(FRAME_HOP_S / frame_hop_s), 1)

    def __call__(
        self, bins: AdaptiveBins, candidates: Sequence[Candidate], first: int = 0
    ) -> np.ndarray:
        """Maps of shape (candidates, frames, `MAPS` * bands), which do not depend on the level.

        They are the log power that the candidate owns, the log power of the whole array, and the
        share of that which fits the candidate's direction. Every `stride`th frame is taken, from
        the `first`.
        """
        frames, count = np.s_[first :: self.stride], len(candidates)
        vectors = bins.vectors[:, None, frames]
        points = np.array([each.points for each in candidates])
        beams = self._table.take(points[:, frames] if points.shape[1] > 1 else points, axis=1)
        powers = np.empty((2 * count + 1, *vectors.shape[2:]), np.float32)
        owned, total, power = powers[:count], powers[count], powers[count + 1 :]
        np.square(np.abs((beams * vectors).sum(axis=0)), out=power)
        np.add(np.square(np.abs(vectors[:, 0])).sum(axis=0), 1e-30, out=total)
        claims = 1 / np.square(1 + _LEAST_MISFIT - power / total)
        np.multiply(power * claims, 1 / claims.sum(axis=0), out=owned)
        bands = (powers.reshape(-1, len(self.bins)) @ self._to_bands).reshape(*powers.shape[:2], -1)
        total, chance = bands[count], 1 / len(vectors)
        levels = map_of(bands[: count + 1] * (total.size / float(total.sum())))
        maps = np.empty((count, len(total), MAPS, len(BANDS_HZ)), np.float32)
        maps[:, :, 0], maps[:, :, 1] = levels[:count], levels[count]
        maps[:, :, 2] = (bands[count + 1 :] / (total + 1e-30) - chance) * (2 / (1 - chance))
        return maps.reshape(count, len(total), -1)
