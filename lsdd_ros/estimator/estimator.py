"""The method for one array and sample rate: bins in, a window's estimates out."""

from dataclasses import dataclass

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.estimator import confidence
from lsdd_ros.estimator.bins import BinAnalyser, Bins
from lsdd_ros.estimator.clustering import Cluster, find_clusters, quality
from lsdd_ros.estimator.recipe import make_recipe
from lsdd_ros.estimator.settings import Settings
from lsdd_ros.estimator.stft import Stft

_LEAST_PROBABILITY_TO_COUNT = 0.5


@dataclass(frozen=True)
class Estimate:
    """One talker's direction in the world. What the method does not estimate is NaN."""

    azimuth_rad: float
    elevation_rad: float
    quality: float
    weight: float
    probability: float
    stddev_rad: float


class Estimator:
    """Puts the stages together. It keeps no directions from one window to the next."""

    def __init__(self, array: MicArray, settings: Settings, rate_hz: int) -> None:
        self.recipe = make_recipe(array, settings, rate_hz)
        self.stft = Stft(rate_hz, self.recipe.frame_s, self.recipe.frame_hop_s)
        self.analyser = BinAnalyser(array, settings, self.recipe, self.stft.frequencies_hz)
        self.witness = confidence.Witness(array, self.recipe.frame_hop_s)

    def clusters(self, bins: Bins, settings: Settings, count: int) -> list[Cluster]:
        """The `count` heaviest clusters and their rival, or as many as there are."""
        half_width_deg = settings.cluster_half_width_deg
        return list(find_clusters(bins, self.analyser, self.recipe, half_width_deg, count))

    def estimate(
        self, bins: Bins, settings: Settings, count: int | None, *, speech: bool
    ) -> tuple[int, list[Estimate]]:
        """The count used and the estimates. `speech` promises a talker when `count` is None.

        The paper's methods cannot count, and take the strongest cluster.
        """
        if settings.method != "adaptive":
            count = count or 1
            clusters = self.clusters(bins, settings, count)
            probabilities = stddevs_rad = np.full(count, np.nan)
        else:
            most = count or settings.max_speakers
            clusters = self.clusters(bins, settings, most)
            evidence = self.witness.evidence(bins, clusters, most)
            probabilities = confidence.probability(evidence, count_given=count is not None)
            stddevs_rad = confidence.stddev_rad(evidence)
            if count is None:
                likely = np.cumprod(probabilities >= _LEAST_PROBABILITY_TO_COUNT)
                count = max(int(likely.sum()), int(speech))
        rival = clusters[count].weight if len(clusters) > count else 0.0
        resolved = self.analyser.grid.resolves_elevation
        return count, [
            Estimate(
                azimuth_rad=cluster.azimuth_rad,
                elevation_rad=cluster.elevation_rad(bins) if resolved else np.nan,
                quality=1.0 if settings.method == "base" else quality(cluster.weight, rival),
                weight=cluster.weight,
                probability=float(probabilities[index]),
                stddev_rad=float(stddevs_rad[index]),
            )
            for index, cluster in enumerate(clusters[:count])
        ]
