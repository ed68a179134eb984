"""Subtractive clustering, with each cluster moved to its mode and its spatial aliases removed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import unit_vectors, wrap
from lsdd_ros.estimator.clustering import Cluster, subtractive_clustering
from lsdd_ros.estimator.grid import Grid
from lsdd_ros.estimator.method import Bins

_KERNEL_IN_HALF_WIDTHS = 0.6
_ALIAS_MARGIN = 0.6


@dataclass(frozen=True, eq=False)
class AdaptiveBins(Bins):
    """Also holds what the later stages need, as (bands, frames) unless noted."""

    height: np.ndarray  # the sine of the world elevation
    excess: np.ndarray  # the level over the noise floor, as the natural log of a power ratio
    spectrum: np.ndarray  # (bands, frames, directions), smoothed
    peak: np.ndarray  # the spectrum's largest value
    vectors: np.ndarray  # (`Beams.bins`, frames, microphones), whitened; 0 without a pose
    rotations: np.ndarray  # (1, frames, 3, 3) from the array to the world; 0 without a pose


class Candidate(NamedTuple):
    """A direction that may be a talker's, a noise's, or only an echo's."""

    azimuth_rad: float
    height: float
    cluster: Cluster
    points: np.ndarray  # for each frame, the nearest point of the grid


class ModeClustering:
    """Low bands, which have no aliases, say who is there. High bands then say exactly where."""

    mean_shifts = 2
    precision_tilt = 3.0  # This undoes the weights' tilt; variance falls with frequency squared.

    def __init__(self, grid: Grid, band_hz: np.ndarray) -> None:
        self._grid, self._band_hz = grid, band_hz

    def __call__(self, bins: AdaptiveBins, half_width_deg: int) -> Iterator[Candidate]:
        """Yield candidates, heaviest first."""
        azimuth_rad, weight = bins.azimuth_rad.ravel(), bins.weight.flatten()
        sharpness = -0.5 / math.radians(_KERNEL_IN_HALF_WIDTHS * half_width_deg) ** 2
        precision = (self._band_hz**self.precision_tilt).repeat(bins.weight.shape[1])
        for cluster in subtractive_clustering(azimuth_rad, weight, half_width_deg):
            offsets_rad, shift_rad = wrap(azimuth_rad - cluster.azimuth_rad), 0.0
            for step in range(self.mean_shifts):  # Each halves the kernel, to end on the mode.
                kernel = np.exp(
                    np.maximum(4**step * sharpness * (offsets_rad - shift_rad) ** 2, -50)
                )
                pull = weight * precision * kernel
                shift_rad = float(pull @ offsets_rad / pull.sum())
            mode_rad = float(wrap(cluster.azimuth_rad + shift_rad))
            height = min(max(cluster.mean(bins.height), -1), 1)
            seen = unit_vectors(mode_rad, math.asin(height)) @ bins.rotations[0]
            candidate = Candidate(mode_rad, height, cluster, self._grid.nearest(seen))
            yield candidate
            weight *= self.unexplained(bins, candidate.points)

    def unexplained(self, bins: AdaptiveBins, points: np.ndarray) -> np.ndarray:
        """A bin that fits a candidate as well as its own peak is an alias of it, and gets 0.

        The value rises to 1 for a bin that fits worse by the share `_ALIAS_MARGIN`.
        """
        misfit = bins.peak - bins.spectrum[:, np.arange(len(points)), points]
        return np.minimum(misfit / np.maximum(bins.peak * _ALIAS_MARGIN, 1e-12), 1).ravel()
