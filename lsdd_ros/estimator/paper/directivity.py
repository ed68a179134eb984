"""The array's directivity, and the paper's universal directivity map made from it."""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.vectors import normalised

AZIMUTHS_DEG = np.arange(360)


def _horizon(array: MicArray, frequencies_hz: np.ndarray) -> np.ndarray:
    return normalised(array.steering(unit_vectors(np.radians(AZIMUTHS_DEG)), frequencies_hz))


def directivity(array: MicArray, frequencies_hz: np.ndarray, look_deg: int) -> np.ndarray:
    """The paper's Lambda: similarity (frequencies, 360) of every azimuth to `look_deg`."""
    steering = _horizon(array, frequencies_hz)
    return np.abs(steering @ steering[:, look_deg % 360, :, None].conj())[..., 0]


def directivity_map(array: MicArray, frequencies_hz: np.ndarray, settings: Settings) -> np.ndarray:
    """The paper's Xi, of shape (frequencies, 360) and from 0 to 1.

    It is high where many near directions and few far ones resemble the look direction.
    """
    apart_deg = np.abs((AZIMUTHS_DEG[:, None] - AZIMUTHS_DEG + 180) % 360 - 180)
    zones = apart_deg < settings.near_deg, apart_deg > settings.far_deg
    near, far = np.empty((2, len(frequencies_hz), 360))
    for index, steering in enumerate(_horizon(array, frequencies_hz)):
        alike = np.abs(steering @ steering.conj().T) > settings.map_threshold
        near[index], far[index] = ((alike & zone).sum(axis=1, dtype="u2") for zone in zones)
    ranks = _ranks(near) + _ranks(-far)
    if ranks.min() == ranks.max():
        return np.ones_like(ranks)
    return (ranks - ranks.min()) / (ranks.max() - ranks.min())


def _ranks(values: np.ndarray) -> np.ndarray:
    """Ranks down each column, ties averaged. scipy.stats would double the node's start-up."""
    ranks = np.empty_like(values)
    for rank, column, ordered in zip(ranks.T, values.T, np.sort(values, axis=0).T, strict=True):
        rank[:] = (ordered.searchsorted(column) + ordered.searchsorted(column, "right")) / 2
    return ranks
