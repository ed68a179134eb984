"""Subtractive weighted clustering of the bins' azimuths, on the circle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsdd_ros.core.angles import unit_vectors, wrap
from lsdd_ros.estimator.bins import Bins
from lsdd_ros.estimator.grid import Grid
from lsdd_ros.estimator.recipe import Recipe

# Stands in for an empty rival, so that Q stays finite and still grows with the evidence.
LEAST_RIVAL_WEIGHT = 0.1
_KERNEL_IN_HALF_WIDTHS = 0.6


@dataclass(frozen=True)
class Cluster:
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
        return float(np.arcsin(np.clip(self.mean(bins.height), -1, 1)))


def quality(weight: float, rival_weight: float) -> float:
    """The paper's Q."""
    return weight / max(rival_weight, LEAST_RIVAL_WEIGHT)


def histogram_index(azimuth_rad: np.ndarray) -> np.ndarray:
    """The nearest whole degree, from 0 to 359."""
    return np.rint(np.degrees(azimuth_rad)).astype(int) % 360


def peel(azimuth_rad: np.ndarray, weight: np.ndarray, half_width_deg: int) -> Iterator[Cluster]:
    """Yield clusters of flat arrays, heaviest first, until no weight is left.

    `weight` is used up in place, and the caller may lower it further between clusters.
    """
    degrees = histogram_index(azimuth_rad)
    around = np.arange(-half_width_deg, 360 + half_width_deg) % 360
    box = np.ones(2 * half_width_deg + 1)
    while weight.any():
        sums = np.convolve(np.bincount(degrees, weight, 360)[around], box, "valid")
        centre = int(np.argmax(sums >= sums.max() * (1 - 1e-9)))
        inside = (degrees - centre + half_width_deg) % 360 <= 2 * half_width_deg
        members = np.flatnonzero(inside & (weight > 0))
        total = float(weight[members].sum())
        shares = weight[members] / total
        offset_rad = shares @ wrap(azimuth_rad[members] - np.radians(centre))
        yield Cluster(float(wrap(np.radians(centre) + offset_rad)), total, members, shares)
        weight[members] = 0


def find_clusters(bins: Bins, grid: Grid, recipe: Recipe, half_width_deg: int) -> Iterator[Cluster]:
    """The paper's clusters, with the recipe's additions around them."""
    azimuth_rad, weight = bins.azimuth_rad.ravel(), bins.weight.flatten()
    for cluster in peel(azimuth_rad, weight, half_width_deg):
        centre_rad = cluster.azimuth_rad
        for _ in range(recipe.mean_shifts):
            offsets_rad = wrap(azimuth_rad - centre_rad)
            width_rad = np.radians(_KERNEL_IN_HALF_WIDTHS * half_width_deg)
            pull = weight * np.exp(-0.5 * np.minimum((offsets_rad / width_rad) ** 2, 100))
            centre_rad = float(wrap(centre_rad + pull @ offsets_rad / pull.sum()))
        centred = replace(cluster, azimuth_rad=centre_rad)
        yield centred
        if recipe.alias_margin:
            weight *= _unexplained(bins, grid, centred, recipe.alias_margin)


def _unexplained(bins: Bins, grid: Grid, cluster: Cluster, margin: float) -> np.ndarray:
    """0 for a bin that fits the cluster as well as its own peak: an alias or a shoulder of it.

    It rises to 1 for a bin that fits worse by `margin`.
    """
    seen = unit_vectors(cluster.azimuth_rad, cluster.elevation_rad(bins)) @ bins.rotations[0]
    fit = bins.spectrum[:, np.arange(len(seen)), grid.nearest(seen)]
    return np.clip((bins.peak - fit) / np.maximum(bins.peak * margin, 1e-12), 0, 1).ravel()
