"""Fit the models of `probability` and the standard deviation, and write config/confidence.json.

Only the `fitting` scenes are used. benchmarks/uncertainty.py judges the result on others.
"""

import json

import numpy as np
from scipy import optimize, special

from benchmarks.scenes import Case, fitting, on_all_cores
from lsdd_ros.api import Settings
from lsdd_ros.core.angles import OUTLIER_DEG, distance_deg
from lsdd_ros.estimator.adaptive.confidence import FEATURES, MODEL_PATH
from lsdd_ros.estimator.adaptive.method import Adaptive
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.measures import pair_up
from lsdd_ros.evaluation.variants import Variant, run_variants
from lsdd_ros.simulation.speech import RATE_HZ
from lsdd_ros.stream.events import Window
from lsdd_ros.stream.localiser import Localiser

COVERAGE = 0.94  # of two deviations; the middle of the wanted 90 to 98%
RIDGE = 0.5
CLUSTERS = 4


def examples(case: Case) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Rows of features and then the error: with the count given, and without."""
    recording, array, truth = case.open()
    reference = GroundTruth(truth, recording.start_s, 0.5)
    localiser, given, counted = Localiser(array, Settings(speakers=1)), [], []
    method = Adaptive(array, localiser.settings, RATE_HZ)

    def add(window: Window, bins: AdaptiveBins) -> None:
        clusters = list(method.clustering(bins, 10, CLUSTERS))
        features = method.features(bins, clusters, CLUSTERS)
        found_rad = [cluster.azimuth_rad for cluster in clusters[:CLUSTERS]]
        talking = reference.true_rad(window.stamp_s)
        for row, _, error_deg in pair_up(found_rad[: len(talking)], talking):
            given.append(np.append(features[row], error_deg))
        # Counting takes clusters in order, so each talker belongs to the first one that is near.
        free = list(reference.places(window.stamp_s, reference.heard(window.stamp_s, 0.2)).values())
        for row, azimuth_rad in enumerate(found_rad):
            free.sort(key=lambda true_rad, at=azimuth_rad: distance_deg(at, true_rad))
            error_deg = distance_deg(azimuth_rad, free[0]) if free else 180
            free = free[1:] if error_deg <= OUTLIER_DEG else free
            counted.append(np.append(features[row], error_deg))

    run_variants(recording, array, [Variant(localiser, add)])
    return given, counted


def logistic(rows: np.ndarray) -> np.ndarray:
    """Coefficients for the log odds of not being an outlier."""
    signed = rows[:, :-1] * np.where(rows[:, -1:] <= OUTLIER_DEG, 1, -1)

    def loss(model: np.ndarray) -> float:
        return float(-special.log_expit(signed @ model).sum() + RIDGE * model[1:] @ model[1:])

    return optimize.minimize(loss, np.zeros(len(FEATURES))).x


def log_stddev(rows: np.ndarray) -> np.ndarray:
    """The Gaussian fit to the errors that are not outliers, scaled to the wanted coverage."""
    rows = rows[rows[:, -1] <= OUTLIER_DEG]
    features, errors_deg = rows[:, :-1], rows[:, -1]

    def loss(model: np.ndarray) -> float:
        spread = features @ model
        misfit = np.sum(spread + 0.5 * (errors_deg / np.exp(spread)) ** 2)
        return float(misfit + RIDGE * model[1:] @ model[1:])

    model = optimize.minimize(loss, np.eye(len(FEATURES))[0]).x
    model[0] += np.log(np.quantile(errors_deg / np.exp(features @ model), COVERAGE) / 2)
    return model


if __name__ == "__main__":
    parts = zip(*on_all_cores(examples, fitting()), strict=True)
    given, counted = (np.array([row for rows in part for row in rows]) for part in parts)
    models = {
        "given": logistic(given),
        "counted": logistic(counted),
        "log_stddev_deg": log_stddev(given),
    }
    named = {name: dict(zip(FEATURES, each.round(4), strict=True)) for name, each in models.items()}
    MODEL_PATH.write_text(json.dumps(named, indent=2) + "\n")
    print(f"fitted on {len(given)} and {len(counted)} clusters; wrote {MODEL_PATH}")
