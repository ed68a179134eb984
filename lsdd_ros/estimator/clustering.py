"""Subtractive weighted clustering of the bins' azimuths, on the circle."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import unit_vectors, whole_degrees, wrap
from lsdd_ros.estimator.bins import BinAnalyser, Bins
from lsdd_ros.estimator.grid import Grid
from lsdd_ros.estimator.recipe import Recipe

# Stands in for an empty rival, so that Q stays finite and still grows with the evidence.
LEAST_RIVAL_WEIGHT = 0.1
_KERNEL_IN_HALF_WIDTHS = 0.6


class Cluster(NamedTuple):
    """The bins around one peak."""

    azimuth_rad: float
    weight: float  # the paper's W
    members: np.ndarray  # flat indices of the bins
    shares: np.ndarray  # their weights, scaled to add up to 1

    def mean(self, values: np.ndarray) -> float:
        """The weighted mean over the members of something that every bin has."""
        return float(self.shares @ values.take(self.members))

    def elevation_rad(self, bins: Bins) -> float:
        """In the world."""
        return math.asin(min(max(self.mean(bins.height), -1), 1))


def quality(weight: float, rival_weight: float) -> float:
    """The paper's Q."""
    return weight / max(rival_weight, LEAST_RIVAL_WEIGHT)


def peel(azimuth_rad: np.ndarray, weight: np.ndarray, half_width_deg: int) -> Iterator[Cluster]:
    """Yield clusters of flat arrays, heaviest first, until no weight is left.

    `weight` is used up in place, and the caller may lower it further between clusters.
    """
    bins = (weight > 0).nonzero()[0]
    azimuth_rad = azimuth_rad[bins]
    degrees = whole_degrees(azimuth_rad)
    within, box = _reach(half_width_deg)
    while True:
        left = weight[bins]
        histogram = np.bincount(degrees, left, 360)
        sums = np.concatenate([histogram[-half_width_deg:], histogram, histogram[:half_width_deg]])
        sums = np.correlate(sums, box)
        if not (most := sums.max()) > 0:
            return
        centre = int((sums >= most * (1 - 1e-9)).argmax())  # Rounding must not break a tie.
        inside = within[degrees - centre].nonzero()[0]
        total = float(left[inside].sum())
        shares, centre_rad = left[inside] / total, math.radians(centre)
        mean_rad = centre_rad + float(shares @ wrap(azimuth_rad[inside] - centre_rad))
        yield Cluster(wrap(mean_rad), total, bins[inside], shares)
        weight[bins[inside]] = 0


@cache
def _reach(half_width_deg: int) -> tuple[np.ndarray, np.ndarray]:
    """Which whole-degree offsets, from -359 to 359, lie in a cluster; and as many ones."""
    offsets = np.arange(360)
    return np.minimum(offsets, 360 - offsets) <= half_width_deg, np.ones(2 * half_width_deg + 1)


def find_clusters(
    bins: Bins, analyser: BinAnalyser, recipe: Recipe, half_width_deg: int, count: int
) -> Iterator[Cluster]:
    """The `count` heaviest clusters, with the recipe's additions, and then their rival."""
    azimuth_rad, weight = bins.azimuth_rad.ravel(), bins.weight.flatten()
    sharpness = -0.5 / math.radians(_KERNEL_IN_HALF_WIDTHS * half_width_deg) ** 2
    # Low frequencies say best who is there, being free of aliases, and high ones exactly where.
    precision = (analyser.band_hz**recipe.precision_tilt).repeat(bins.weight.shape[1])
    clusters = peel(azimuth_rad, weight, half_width_deg)
    for cluster in islice(clusters, count):
        for step in range(recipe.mean_shifts):  # Each halves the kernel, to end on the mode.
            offsets_rad = wrap(azimuth_rad - cluster.azimuth_rad)
            kernel = np.exp(np.maximum(4**step * sharpness * offsets_rad**2, -50))
            pull = weight * precision * kernel
            shift_rad = float(pull @ offsets_rad / pull.sum())
            cluster = cluster._replace(azimuth_rad=wrap(cluster.azimuth_rad + shift_rad))
        yield cluster
        if recipe.alias_margin:
            weight *= _unexplained(bins, analyser.grid, cluster, recipe.alias_margin)
    yield from islice(clusters, 1)


def _unexplained(bins: Bins, grid: Grid, cluster: Cluster, margin: float) -> np.ndarray:
    """0 for a bin that fits the cluster as well as its own peak: an alias or a shoulder of it.

    It rises to 1 for a bin that fits worse by `margin`.
    """
    seen = unit_vectors(cluster.azimuth_rad, cluster.elevation_rad(bins)) @ bins.rotations[0]
    fit = bins.spectrum[:, np.arange(len(seen)), grid.nearest(seen)]
    return np.minimum((bins.peak - fit) / np.maximum(bins.peak * margin, 1e-12), 1).ravel()
