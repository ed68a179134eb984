"""Where each frame's sound comes from. It shows a newcomer before any window has found them."""

import numpy as np

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.core.vectors import squared
from lsdd_ros.separation.bands import BIN_HZ
from lsdd_ros.separation.steering import SHARP, Steering

BINS = slice(10, 150, 2)
_AZIMUTHS = 24
_DIRECTIONS = unit_vectors(np.radians(np.arange(_AZIMUTHS) * 360 / _AZIMUTHS), np.radians(10))
_SECTORS = [0, 1, 2, 3, 4, 7, 18, 21, 22, 23]  # the first azimuth of each, counted from an aim
# For each azimuth, all of them from that one on, and that one again.
_TURNS = np.add.outer(range(_AZIMUTHS), range(_AZIMUTHS + 1)) % _AZIMUTHS
PROFILE = 2 * len(_SECTORS)
_EMPHASIS = (BIN_HZ[BINS] / 1000).astype(np.float32)  # Low bins are loud, and say little.


class Scanner:
    """Sharp beams all round, for one set of microphones."""

    def __init__(self, steering: Steering) -> None:
        entries = [entry for (entry,) in steering(_DIRECTIONS[None])]
        weights = np.array([each[SHARP] * np.sqrt(gain) for each, gain in entries])
        self._weights = np.ascontiguousarray(weights[..., BINS].transpose(2, 1, 0))

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """From (frames, microphones, bins) to (frames, `BINS`, azimuths), where the best is 1."""
        by_bin = np.ascontiguousarray(spectra[..., BINS].transpose(2, 0, 1))
        fits = squared(by_bin @ self._weights).T.copy()  # Along the first axis, a maximum is quick.
        fits *= 1 / (fits.max(axis=0) + np.float32(1e-30))
        return fits.transpose(1, 2, 0)


def profiles(scan: np.ndarray, sizes: np.ndarray, aims: np.ndarray) -> np.ndarray:
    """(frames, voices, `PROFILE`): how well sectors around each aim fit the bins of its voice.

    The voices' sizes are (frames, voices, `BINS`), and their aims (frames, voices, 3).
    """
    weights = sizes * _EMPHASIS
    weights /= weights.sum(axis=2, keepdims=True) + np.float32(1e-30)
    votes = np.square(np.square(np.square(scan)))  # nearly 0 but for a bin's best azimuths
    around = np.array([weights @ scan, weights @ votes])
    steps = azimuth_of(aims)[..., None] * (_AZIMUTHS / (2 * np.pi))
    before = np.floor(steps)
    firsts = np.arange(0, around[0].size, _AZIMUTHS).reshape(steps.shape)
    turned = around.reshape(2, -1)[:, firsts + _TURNS[before[..., 0].astype(int)]]
    earlier, later = turned[..., :-1], turned[..., 1:]
    from_aim = earlier + (steps - before).astype(np.float32) * (later - earlier)
    sectors = np.maximum.reduceat(from_aim, _SECTORS, axis=3)
    sectors[..., 1:] -= sectors[..., :1]
    return 4 * np.concatenate(sectors, axis=2)
