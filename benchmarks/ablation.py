"""What each of adaptive's ingredients pays: the mean error without it, on development scenes."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.scenes import KINDS, Case, development, halls, heads, on_all_cores
from lsdd_ros.api import Settings
from lsdd_ros.display.text import TextTable
from lsdd_ros.estimator import estimator
from lsdd_ros.estimator.recipe import make_recipe
from lsdd_ros.evaluation.scorers import Accuracy, GroundTruth
from lsdd_ros.recordings.run import Run

WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the wide band": {"low_hz": 1500, "high_hz": 3500},
    "short frames": {"frame_s": 0.064, "frame_hop_s": 0.032, "band_bins": 32},
    "smoothing across bands": {"smoothing_bins": 1},
    "whitening": {"whitening_load": None},
    "onset weights": {"onset": 0},
    "steady-noise removal": {"steady_margin": 0},
    "the frequency tilt": {"tilt": 0, "precision_tilt": 2},
    "the elevation search": {"elevations": False},
    "alias removal": {"alias_margin": 0},
    "the mean shift": {"mean_shifts": 0},
}


def mean_errors_deg(case: Case) -> list[float]:
    """One scene under each changed recipe, which is swapped in for this worker process only."""
    recording, array, truth = case.open()
    key, errors_deg = GroundTruth(truth, recording.start_s, 0.5), []
    for changes in WITHOUT.values():
        estimator.make_recipe = lambda *given, changes=changes: replace(
            make_recipe(*given), **changes
        )
        run, accuracy = Run(recording, array, Settings()), Accuracy(key, 10)
        run.pipeline.count_of = key.count
        for window in run:
            accuracy.add(window)
        errors_deg.append(float(np.mean([row.error_deg for row in accuracy.rows])))
    return errors_deg


if __name__ == "__main__":
    sets = {kind: development(kind) for kind in KINDS} | {"hall": halls(), "head": heads()}
    means = [np.mean(on_all_cores(mean_errors_deg, cases), axis=0) for cases in sets.values()]
    rows = [
        [name, *(f"{each:.1f}" for each in row)]
        for name, row in zip(WITHOUT, np.transpose(means), strict=True)
    ]
    print(TextTable("Mean error in degrees", [["without", *sets], *rows]).text())
