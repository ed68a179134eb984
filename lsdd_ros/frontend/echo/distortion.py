"""How an amplifier and a loudspeaker bend the playback, before the room carries it.

The bend is a curve of straight pieces from each sample to what is played for it (a Hammerstein
model). One curve serves all microphones, so the canceller stays linear in what they hear.
"""

from collections import deque

import numpy as np

from lsdd_ros.frontend.echo.path import LEAD

_KNEES = (0.56 * 0.6 ** np.arange(7, dtype=np.float32))[:, None, None]  # on each side of zero
_TERMS = 1 + 2 * len(_KNEES)
_PRIOR = 5  # the precision with which each change of slope is taken to be 0
_MEMORY = 0.97  # from one frame to the next. A fit is outdated as soon as the filter changes.


def terms_of(samples: np.ndarray) -> np.ndarray:
    """The samples (channels, samples), and their parts beyond each knee: (terms, channels, ...)."""
    above, below = np.maximum(samples - _KNEES, 0), np.minimum(samples + _KNEES, 0)
    return np.concatenate([samples[None], above, below])


class Distortion:
    """Fits the curve of each channel by weighted least squares, to what the direct sound leaves."""

    def __init__(self, channels: int) -> None:
        size = _TERMS * channels
        self._slopes = np.zeros(size)  # what each term adds to the samples themselves
        self._normal, self._target = np.zeros((size, size)), np.zeros(size)
        self._prior = _PRIOR * np.eye(size)
        self._recent: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=LEAD + 1)

    def bend(self, terms: np.ndarray) -> np.ndarray:
        """From the spectra of `terms_of` for the next frame, to those of what is played."""
        self._recent.append((terms, self._slopes))
        slopes = self._slopes.astype(np.complex64).reshape(_TERMS, -1, 1)
        return terms[0] + (slopes * terms).sum(axis=0)

    def learn(self, direct: np.ndarray, error: np.ndarray, precision: np.ndarray) -> None:
        """`direct` holds the direct sound's weights (microphones, channels, bins)."""
        terms, slopes = self._recent[0]
        if len(self._recent) <= LEAD or not terms[1:].any():
            return
        normal: np.ndarray = np.empty((*terms.shape[:2], *terms.shape[:2]))
        for row in range(direct.shape[1]):
            for column in range(direct.shape[1]):
                weight = (direct[:, row] * direct[:, column].conj()).sum(axis=0) * precision
                normal[:, row, :, column] = _inner(terms[:, row] * weight, terms[:, column])
        normal = normal.reshape(self._normal.shape)
        matched = (direct.conj() * error[:, None]).sum(axis=0) * precision
        target = (terms.conj() * matched).real.sum(axis=2).ravel() + normal @ slopes
        self._normal = _MEMORY * self._normal + normal
        self._target = _MEMORY * self._target + target
        self._slopes = np.linalg.solve(self._normal + self._prior, self._target)


def _inner(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The real part of each product of a row of one with the conjugate of a row of the other."""
    return rows.view(np.float32) @ np.ascontiguousarray(columns).view(np.float32).T
