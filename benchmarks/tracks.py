"""How well tracks follow people in simulated restaurants, with their voices and without."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.scenes import Case, on_all_cores, restaurants
from lsdd_ros.api import Settings, Tracker, TrackerSettings, Window
from lsdd_ros.display import columns, scores
from lsdd_ros.evaluation import summary
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.scorers import Tracking
from lsdd_ros.evaluation.study import Study
from lsdd_ros.evaluation.timeline import Timeline
from lsdd_ros.recordings.run import Run

_walking = partial(restaurants, 0, walking=True, distinct_voices=True)
SETS = {
    "seated": restaurants(0, distinct_voices=True),
    "walking": _walking(first_seed=11),
    "walking, 16 more": _walking(first_seed=31) + _walking(first_seed=41),
    "walking, voices shared": _walking(first_seed=11, distinct_voices=False),
}


def without_voices(window: Window) -> Window:
    return replace(window, estimates=tuple(replace(e, voiceprint=()) for e in window.estimates))


def score(case: Case) -> Study:
    recording, array, truth = case.open()
    reference = GroundTruth(truth, recording.start_s, 0.5)
    run = Run(recording, array, Settings(), tracker=Tracker())
    run.engine.gives_looks = True
    everything = [(each.window, each.is_look) for each in run.results()]
    windows = [(window, False) for window, is_look in everything if not is_look]
    doa = [(without_voices(window), False) for window, _ in windows]
    runs = {
        "the default": (True, everything),
        "without early looks": (True, windows),
        "doa alone": (True, doa),
        "doa alone, no weighting": (False, doa),
    }
    result = Study(str(recording.path), "", Timeline(recording.start_s), np.zeros(0))
    for name, (weighting, given) in runs.items():
        tracking = Tracking(reference, TrackerSettings(weighting=weighting))
        for window, is_look in given:
            if is_look:
                tracking.tracker.glance(window)
            else:
                tracking.add(window)
        result.tracking[name] = tracking.counts
    return result


if __name__ == "__main__":
    figures = {
        f"{name}, {run}": each
        for name, cases in SETS.items()
        for run, each in summary.tracking_figures(on_all_cores(score, cases)).items()
    }
    print(scores.table("Tracks", "set", figures, columns.TRACKING).text())
