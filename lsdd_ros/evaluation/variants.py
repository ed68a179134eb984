"""Several methods and settings on one recording, with one STFT for all that frame it alike."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Audio
from lsdd_ros.core.results import Scene, Window
from lsdd_ros.estimator.estimator import Estimator, filtered
from lsdd_ros.estimator.method import Bins
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.frontend.frontend import Observation
from lsdd_ros.frontend.stft import Framing
from lsdd_ros.frontend.vad import Activity
from lsdd_ros.people.diarization import Said
from lsdd_ros.people.people import People
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import Run
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import Tracker


class Diarizing(NamedTuple):
    """The later stages for the first variant, and the function that takes their utterances."""

    tracker: Tracker
    people: People
    score: Callable[[list[Said]], object]


class Variant(NamedTuple):
    """A way to run, and the function that takes each of its windows with that window's bins."""

    estimator: Estimator
    score: Callable[[Window, Any], object]
    activity: Callable[[Observation], Activity] = lambda observation: observation.activity

    def locate(self, observation: Observation) -> Scene:
        return self.estimator.locate(observation._replace(activity=self.activity(observation)))


def without_vad(observation: Observation) -> Activity:
    """The voice activity of a rig that has no VAD."""
    return Activity(None, False, np.zeros_like(observation.activity.own_voice))


def true_count(truth: GroundTruth) -> Callable[[Observation], Activity]:
    """The voice activity of a VAD that knows how many talk throughout each window."""
    return lambda each: replace(each.activity, count=truth.count(each.window.stamp_s))


class _Variants:
    """Stands in for the engine's estimator, and gives each window to several."""

    def __init__(self, variants: list[Variant]) -> None:
        self._variants = variants
        self.settings = variants[0].estimator.settings
        self.bins: Bins | None = None

    def prepare(self, rate_hz: int) -> Framing:
        framings = [variant.estimator.prepare(rate_hz) for variant in self._variants]
        before = max(framing.before for framing in framings)
        after = max(framing.after for framing in framings)
        return framings[0]._replace(before=before, after=after)

    def locate(self, observation: Observation) -> Scene:
        """The engine goes on with the first variant's scene."""
        if observation.is_look:
            return self._variants[0].locate(observation)
        if not observation.audio:
            return Scene(observation.window)
        scenes = []
        for variant in self._variants:
            scene, estimator = variant.locate(observation), variant.estimator
            if observation.posed:
                variant.score(filtered(scene, estimator.settings).window, estimator.bins)
            scenes.append(scene)
        return scenes[0]


def run_variants(
    recording: Recording,
    array: MicArray,
    variants: Sequence[Variant],
    diarizing: Diarizing | None = None,
) -> list[str]:
    """Read the recording once, and return the warnings that the first variant would have got."""
    groups = defaultdict(list)
    for variant in variants:
        groups[variant.estimator.timing()].append(variant)
    runs: list[Run] = []
    for group in groups.values():
        stages: dict[str, Any] = {"estimator": _Variants(group)}
        if diarizing and not runs:
            stages.update(
                tracker=diarizing.tracker, voices=VoiceSettings(), people=diarizing.people
            )
        runs.append(Run(recording, array, group[0].estimator.settings, **stages))
    for event in recording.events():
        for run in runs:
            run.push(event)
        if diarizing and isinstance(event, Audio):
            diarizing.score(runs[0].engine.take_speech().said)
    for run in runs:
        run.finish()
    if diarizing:
        diarizing.score(runs[0].engine.take_speech(to_the_end=True).said)
    return runs[0].warnings()
