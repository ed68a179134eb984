"""How far to trust a cluster: linear models on its features, from benchmarks/fit_confidence.py."""

import json
import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import wrap
from lsdd_ros.core.resources import resource
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins
from lsdd_ros.estimator.clustering import LEAST_CLUSTER_WEIGHT, Cluster

MODEL_PATH = resource("config") / "confidence.json"
FEATURES = (
    "constant",
    "log weight per second of hop",
    "log share of the window's weight",
    "log ratio to the next cluster",
    "log ratio to the first cluster",
    "is the first cluster",
    "contrast",
    "log excess over the noise floor",
    "log excess of the whole window",
    "log spread",
    "height",
    "nearness to a stronger cluster",
    "log microphones",
    "log aperture",
    "is a line",
    "nearness to a line's axis",
)


@cache
def _models() -> dict[str, np.ndarray]:
    models = json.loads(MODEL_PATH.read_text())
    return {name: np.array([model[term] for term in FEATURES]) for name, model in models.items()}


class ClusterFeatures:
    """Describes clusters in terms that mean the same on any array."""

    def __init__(self, array: MicArray, frame_hop_s: float) -> None:
        dimensions, axes = array.principal_axes()
        self._axis = axes[0] * (dimensions == 1)
        self._chance = 1 / len(array.channels)
        self._hop_s = frame_hop_s
        span_m = np.clip(array.span_m(), 0.03, 0.4)
        self._array_terms = np.log(min(len(array.channels), 16)), np.log(span_m), dimensions == 1

    def __call__(self, bins: AdaptiveBins, clusters: Sequence[Cluster], count: int) -> np.ndarray:
        """Return an array (clusters, `FEATURES`) for the first `count` clusters."""
        weights = [each.weight + LEAST_CLUSTER_WEIGHT for each in clusters] + [LEAST_CLUSTER_WEIGHT]
        total = bins.weight.sum() + LEAST_CLUSTER_WEIGHT
        axis = bins.rotations[0].sum(axis=0) @ self._axis
        axis /= max(math.hypot(*axis), 1e-9)
        valid = bins.similarity > 0
        activity = np.maximum(bins.excess[valid], 0).sum() / max(valid.sum(), 1)
        rows = []
        for index, cluster in enumerate(clusters[:count]):
            weight, azimuth_rad = weights[index], cluster.azimuth_rad
            offsets_rad = wrap(bins.azimuth_rad.take(cluster.members) - azimuth_rad)
            stronger = [abs(wrap(other.azimuth_rad - azimuth_rad)) for other in clusters[:index]]
            rows.append(
                [
                    1.0,
                    math.log(weight * self._hop_s),
                    math.log(weight / total),
                    math.log(weight / weights[index + 1]),
                    math.log(weight / weights[0]),
                    index == 0,
                    (cluster.mean(bins.similarity) - self._chance) / (1 - self._chance),
                    math.log(min(max(cluster.mean(bins.excess), 0.2), 4)),
                    math.log(min(max(activity, 0.1), 1)),
                    math.log(math.sqrt(cluster.shares @ offsets_rad**2) + 0.01),
                    abs(cluster.mean(bins.height)),
                    math.exp(-2 * min(stronger, default=math.inf)),
                    *self._array_terms,
                    (axis[0] * math.cos(azimuth_rad) + axis[1] * math.sin(azimuth_rad)) ** 4,
                ]
            )
        return np.array(rows).reshape(-1, len(FEATURES))


def probability(features: np.ndarray, *, count_given: bool) -> np.ndarray:
    """The chance that each cluster is within 25 degrees of a talker. A known count raises it."""
    return 1 / (1 + np.exp(-features @ _models()["given" if count_given else "counted"]))


def stddev_rad(features: np.ndarray) -> np.ndarray:
    """The standard deviation of each cluster's azimuth, if it is not an outlier."""
    return np.radians(np.clip(np.exp(features @ _models()["log_stddev_deg"]), 0.3, 15))
