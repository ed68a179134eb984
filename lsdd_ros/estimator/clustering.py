"""Subtractive weighted clustering of the bins' azimuths, on the circle."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import whole_degrees, wrap

# Stands in for an empty cluster, so that Q stays finite and still grows with the evidence.
LEAST_CLUSTER_WEIGHT = 0.1


class Cluster(NamedTuple):
    """The bins around one peak."""

    azimuth_rad: float
    weight: float  # the paper's W
    members: np.ndarray  # flat indices of the bins
    shares: np.ndarray  # their weights, scaled to add up to 1

    def mean(self, values: np.ndarray) -> float:
        """The weighted mean over the members of something that every bin has."""
        return float(self.shares.dot(values.take(self.members)))


def weight_ratios(clusters: list[Cluster], count: int) -> list[float]:
    """The paper's Q for the first `count` clusters: each one's weight over that of the next."""
    rest = max(clusters[count].weight if len(clusters) > count else 0.0, LEAST_CLUSTER_WEIGHT)
    return [each.weight / rest for each in clusters[:count]]


def subtractive_clustering(
    azimuth_rad: np.ndarray, weight: np.ndarray, half_width_deg: int
) -> Iterator[Cluster]:
    """The paper's Algorithm 1: yield clusters, heaviest first, until no weight is left.

    Both arrays are flat. `weight` is used up in place, and may be lowered between clusters.
    """
    bins = (weight > 0).nonzero()[0]
    azimuth_rad = azimuth_rad[bins]
    degrees = whole_degrees(azimuth_rad)
    within, ring = _reach(half_width_deg)
    while True:
        left = weight[bins]
        running = np.bincount(degrees, left, 360).take(ring).cumsum()
        sums = running[-360:] - running[:360]
        if not (most := sums[sums.argmax()]) > 0:
            return
        centre = int((sums >= most * (1 - 1e-9)).argmax())  # Rounding must not break a tie.
        inside = within[degrees - centre].nonzero()[0]
        members, held = bins[inside], left[inside]
        total = float(held.sum())
        shares, centre_rad = held / total, math.radians(centre)
        mean_rad = centre_rad + float(shares.dot(wrap(azimuth_rad[inside] - centre_rad)))
        yield Cluster(wrap(mean_rad), total, members, shares)
        weight[members] = 0


@cache
def _reach(half_width_deg: int) -> tuple[np.ndarray, np.ndarray]:
    """Which whole-degree offsets, from -359 to 359, lie in a cluster; and a padded circle."""
    offsets, ring = np.arange(360), np.arange(-half_width_deg - 1, 360 + half_width_deg) % 360
    return np.minimum(offsets, 360 - offsets) <= half_width_deg, ring
