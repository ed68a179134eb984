"""Directions as REP 103 has them: x forward, y left, z up, azimuth counter-clockwise from +x."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# An estimate further than this from its talker is an outlier, in `probability` and in every score.
OUTLIER_DEG = 25.0


def wrap(angle_rad: Any) -> Any:
    """The same angle, or array of angles, in [-pi, pi)."""
    return (angle_rad + np.pi) % (2 * np.pi) - np.pi


def distance_deg(first_rad: Any, second_rad: Any) -> Any:
    """The shorter way round between two azimuths."""
    return np.degrees(np.abs(wrap(first_rad - second_rad)))


def unit_vectors(azimuth_rad: ArrayLike, elevation_rad: ArrayLike = 0.0) -> np.ndarray:
    """Directions of shape (..., 3)."""
    azimuth, elevation = np.broadcast_arrays(azimuth_rad, elevation_rad)
    flat = np.cos(elevation)
    return np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.sin(elevation)], axis=-1)


def azimuth_of(vectors: np.ndarray) -> np.ndarray:
    """Azimuths of vectors of shape (..., 3)."""
    return np.arctan2(vectors[..., 1], vectors[..., 0])
