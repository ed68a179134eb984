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


class LaterStages(NamedTuple):
    """Those of the first variant, and the functions that take its early looks and utterances."""

    tracker: Tracker
    glance: Callable[[Window], object]
    people: People | None  # Without them, no voice is separated.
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

    def __init__(self, variants: list[Variant], later: LaterStages | None) -> None:
        self._variants, self._later = variants, later
        self.settings = variants[0].estimator.settings
        self.bins: Bins | None = None

    def prepare(self, rate_hz: int) -> Framing:
        framings = [variant.estimator.prepare(rate_hz) for variant in self._variants]
        before = max(framing.before for framing in framings)
        after = max(framing.after for framing in framings)
        return framings[0]._replace(before=before, after=after)

    def locate(self, observation: Observation) -> Scene:
        """The engine goes on with the first variant's scene."""
        if self._later and observation.is_look:
            scene = self._variants[0].locate(observation)
            if observation.is_answered:
                self._later.glance(filtered(scene, self.settings).window)
            return scene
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
    later: LaterStages | None = None,
) -> list[str]:
    """Read the recording once, and return the warnings that the first variant would have got."""
    groups = defaultdict(list)
    for variant in variants:
        groups[variant.estimator.timing()].append(variant)
    first, *others = groups.values()
    runs = [_run(recording, array, first, later)]
    runs += [_run(recording, array, group, None) for group in others]
    for event in recording.events():
        for run in runs:
            run.push(event)
        if later and isinstance(event, Audio):
            later.score(runs[0].engine.take_speech().said)
    for run in runs:
        run.finish()
    if later:
        later.score(runs[0].engine.take_speech(to_the_end=True).said)
    return runs[0].warnings()


def _run(
    recording: Recording, array: MicArray, variants: list[Variant], later: LaterStages | None
) -> Run:
    estimator = _Variants(variants, later)
    tracker, people = (later.tracker, later.people) if later else (None, None)
    return Run(
        recording,
        array,
        estimator.settings,
        tracker=tracker,
        voices=VoiceSettings() if people else None,
        people=people,
        estimator=estimator,
    )
