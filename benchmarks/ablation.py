"""What each of adaptive's ingredients pays: the mean error without it, on development scenes."""

from typing import Any

import numpy as np

from benchmarks.scenes import KINDS, Case, development, heads, on_all_cores, still_rooms
from lsdd_ros.api import Settings
from lsdd_ros.display.text import TextTable
from lsdd_ros.estimator.adaptive.method import Adaptive
from lsdd_ros.estimator.estimator import Estimator
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.scorers import Accuracy
from lsdd_ros.evaluation.variants import Variant, run_variants, true_count


def changed(stage: str, **values: object) -> type[Adaptive]:
    """`Adaptive` with other values for the attributes of one of its stages."""

    class Changed(Adaptive):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            vars(getattr(self, stage)).update(values)

    return Changed


class WithoutWhitening(Adaptive):
    diagonal_load = 1e6


class WithoutElevation(Adaptive):
    searches_elevation = False


class WithoutTilt(Adaptive):
    frequency_tilt, precision_tilt = 0, 2


WITHOUT: dict[str, tuple[type[Adaptive], Settings]] = {
    "nothing": (Adaptive, Settings()),
    "the wide band": (Adaptive, Settings(low_hz=1500, high_hz=3500)),
    "short frames": (Adaptive, Settings(frame_s=0.064, frame_hop_s=0.032)),
    "smoothing across bands": (Adaptive, Settings(smoothing_bins=1)),
    "whitening": (WithoutWhitening, Settings()),
    "onset weights": (changed("onsets", earlier_share=0), Settings()),
    "steady-noise removal": (changed("onsets", steady_margin=0), Settings()),
    "the frequency tilt": (WithoutTilt, Settings()),
    "the elevation search": (WithoutElevation, Settings()),
    "alias removal": (changed("clustering", unexplained=lambda *_: 1), Settings()),
    "the mean shift": (changed("clustering", kernels=[]), Settings()),
    "the equaliser": (changed("equaliser", update=lambda *_: None), Settings()),
}


def mean_errors_deg(case: Case) -> list[float]:
    """One scene under each variant."""
    recording, array, truth = case.open()
    reference = GroundTruth(truth, recording.start_s, 0.5)
    scores = [Accuracy(reference, 10) for _ in WITHOUT]
    variants = [
        Variant(Estimator(array, settings, method), score.add, true_count(reference))
        for (method, settings), score in zip(WITHOUT.values(), scores, strict=True)
    ]
    run_variants(recording, array, variants)
    return [float(np.mean([row.error_deg for row in each.rows])) for each in scores]


if __name__ == "__main__":
    sets = {kind: development(kind) for kind in KINDS} | {
        "still room": still_rooms(),
        "head": heads(),
    }
    means = [np.mean(on_all_cores(mean_errors_deg, cases), axis=0) for cases in sets.values()]
    rows = [
        [name, *(f"{each:.1f}" for each in row)]
        for name, row in zip(WITHOUT, np.transpose(means), strict=True)
    ]
    print(TextTable("Mean error in degrees", [["without", *sets], *rows]).text())
