"""Several methods and settings on one recording, with one STFT for all that frame it alike."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.results import Window
from lsdd_ros.estimator.localiser import Localiser, filtered
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.frontend.frontend import FrontEnd, Observation
from lsdd_ros.frontend.stft import Framing
from lsdd_ros.frontend.vad import Activity
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import Run


class Variant(NamedTuple):
    """A way to run, and the function that takes each of its windows with that window's bins."""

    localiser: Localiser
    score: Callable[[Window, Any], object]
    activity: Callable[[Observation], Activity] = lambda observation: observation.activity


def without_vad(observation: Observation) -> Activity:
    """The voice activity of a rig that has no VAD."""
    return Activity(None, False, np.zeros_like(observation.activity.own_voice))


def true_count(truth: GroundTruth) -> Callable[[Observation], Activity]:
    """The voice activity of a VAD that knows how many talk throughout each window."""
    return lambda each: replace(each.activity, count=truth.count(each.window.stamp_s))


class _SharedFrontEnd(FrontEnd):
    def __init__(self, variants: list[Variant], *arguments: Any, **frames: Any) -> None:
        super().__init__(*arguments, **frames)
        self._variants = variants

    def _framing(self, rate_hz: int) -> Framing:
        framings = (each.localiser.prepare(rate_hz) for each in self._variants)
        stfts, before, after = zip(*framings, strict=True)
        return Framing(stfts[0], max(before), max(after))

    def _process(self, observation: Observation) -> Window:
        for localiser, score, activity in self._variants:
            window = localiser.locate(observation._replace(activity=activity(observation)))
            if observation.posed:
                score(filtered(window, localiser.settings), localiser.bins)
        return observation.window


def run_variants(recording: Recording, array: MicArray, variants: Sequence[Variant]) -> list[str]:
    """Read the recording once, and return the warnings that the first variant would have got."""
    groups = defaultdict(list)
    for variant in variants:
        groups[variant.localiser.timing()].append(variant)
    runs = [
        Run(recording, array, group[0].localiser.settings, partial(_SharedFrontEnd, group))
        for group in groups.values()
    ]
    for event in recording.events():
        for run in runs:
            run.push(event)
    for run in runs:
        run.finish()
    return runs[0].warnings()
