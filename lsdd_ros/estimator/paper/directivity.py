"""The array's directivity, and the paper's universal directivity map made from it."""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.vectors import normalised

AZIMUTHS_DEG = np.arange(360)


def _horizon(array: MicArray, frequencies_hz: np.ndarray) -> np.ndarray:
    """Steering vectors of length 1, of shape (frequencies, 360, microphones)."""
    directions = unit_vectors(np.radians(AZIMUTHS_DEG))
    return normalised(array.steering(directions, frequencies_hz))


def directivity(array: MicArray, frequencies_hz: np.ndarray, look_deg: int) -> np.ndarray:
    """The paper's Lambda: similarity (frequencies, 360) of every azimuth to `look_deg`."""
    steering = _horizon(array, frequencies_hz)
    look = steering[:, look_deg % 360, :, None]
    return np.abs(steering @ look.conj())[..., 0]


def directivity_map(array: MicArray, frequencies_hz: np.ndarray, settings: Settings) -> np.ndarray:
    """The paper's Xi, of shape (frequencies, 360) and from 0 to 1.

    It is high where many near directions and few far ones resemble the look direction.
    """
    apart_deg = np.abs((AZIMUTHS_DEG[:, None] - AZIMUTHS_DEG + 180) % 360 - 180)
    is_near = apart_deg < settings.near_deg
    is_far = apart_deg > settings.far_deg
    near_counts = np.empty((len(frequencies_hz), 360))
    far_counts = np.empty_like(near_counts)
    for index, steering in enumerate(_horizon(array, frequencies_hz)):
        alike = np.abs(steering @ steering.conj().T) > settings.map_threshold
        near_counts[index] = (alike & is_near).sum(axis=1, dtype=np.uint16)
        far_counts[index] = (alike & is_far).sum(axis=1, dtype=np.uint16)
    ranks = _ranks(near_counts) + _ranks(-far_counts)
    if ranks.min() == ranks.max():
        return np.ones_like(ranks)
    return (ranks - ranks.min()) / (ranks.max() - ranks.min())


def _ranks(values: np.ndarray) -> np.ndarray:
    """Ranks down each column, ties averaged. scipy.stats would double the node's start-up."""
    ranks = np.empty_like(values)
    for index, column in enumerate(values.T):
        ordered = np.sort(column)
        smaller = ordered.searchsorted(column)
        smaller_or_equal = ordered.searchsorted(column, "right")
        ranks[:, index] = (smaller + smaller_or_equal) / 2
    return ranks
