"""Everything that is measured on one recording. One pass gives all but the voices' scores."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from posixpath import dirname

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import METHODS, Settings
from lsdd_ros.estimator.clustering import Cluster, weight_ratios
from lsdd_ros.estimator.estimator import Estimator
from lsdd_ros.estimator.paper.lsdd import Lsdd
from lsdd_ros.evaluation import scorers
from lsdd_ros.evaluation.diarization import Minutes, WhoSpoke
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.jobs import Job
from lsdd_ros.evaluation.measures import Match
from lsdd_ros.evaluation.positioning import Positioning
from lsdd_ros.evaluation.separation import ScoredVoice, score_voices
from lsdd_ros.evaluation.shortfall import played_share, shortfall
from lsdd_ros.evaluation.timeline import Timeline
from lsdd_ros.evaluation.variants import LaterStages, Variant, run_variants, true_count, without_vad
from lsdd_ros.messages.audio import AUDIO_TYPES
from lsdd_ros.messages.types import DOA_ARRAY
from lsdd_ros.people.people import People, PeopleSettings
from lsdd_ros.recordings.bags.reader import BagRecording, choose_topic, voice_topics
from lsdd_ros.recordings.bags.truth import read_bag_truth
from lsdd_ros.recordings.bags.windows import open_doa_bag, windows_on
from lsdd_ros.recordings.opening import table_context
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.sound.writer import find_alone
from lsdd_ros.recordings.tables.annotations.reader import read_truth, read_turns
from lsdd_ros.recordings.truth import Truth
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_LONGEST_HOLE_S = 3600  # Beyond this the clock jumped.
RECORDED = "recorded"
FILTERS = {"U11": (1, 1), "U33": (3, 3), "U37": (3, 7), "U57": (5, 7)}


@dataclass
class Study:
    """What has been measured on one recording."""

    name: str
    group: str
    timeline: Timeline
    dynamics: np.ndarray
    warnings: list[str] = field(default_factory=list)
    short: bool = False  # whether a recorded run lacks its start or its end
    matches: dict[str, np.ndarray] = field(default_factory=dict)  # by method: rows of `Match`
    static_deg: dict[str, list[float]] = field(default_factory=dict)
    bin_sums: dict[str, np.ndarray] = field(default_factory=dict)  # by filter
    detections: dict[str, Counter[str]] = field(default_factory=dict)
    tracking: dict[str, Counter[str]] = field(default_factory=dict)
    positions: Positioning | None = None
    voices: list[ScoredVoice] = field(default_factory=list)
    who_spoke: WhoSpoke | None = None  # if the truth names those who talk

    def keep(self, method: str, accuracy: scorers.Accuracy, stamps_s: Iterable[float]) -> None:
        """Keep a method's matches, with misses for the windows at `stamps_s` that never came."""
        for stamp_s in stamps_s:
            accuracy.add_missing(stamp_s)
        if accuracy.ignored and not accuracy.rows:
            raise InputError(f"{self.name}: no window can be scored: every talker is ignored")
        if not accuracy.rows:
            raise InputError(
                f"{self.name}: no window can be scored: nobody with a known direction talks "
                "throughout one; check the truth's times"
            )
        if accuracy.ignored and not self.matches:
            self.warnings.append(
                f"{self.name}: {accuracy.ignored} windows of talkers in an ignored sector are left "
                "out of every method's errors; who spoke when and the voices still count them"
            )
        self.matches[method] = np.array(sorted(accuracy.rows)).reshape(-1, len(Match._fields))


class _BaselineWithQ(Lsdd):
    """The baseline's weights with the new Q, for the paper's comparison of the two additions."""

    def qualities(self, clusters: list[Cluster], count: int) -> list[float]:
        return weight_ratios(clusters, count)


class _LiveScores:
    """Scores the windows that a node would publish: false estimates, tracks and positions."""

    def __init__(self, reference: GroundTruth, tracker: TrackerSettings, result: Study) -> None:
        self._timeline, self._detection = result.timeline, scorers.Detection(reference)
        self._weighted, self._unweighted = (
            scorers.Tracking(reference, replace(tracker, weighting=each)) for each in (True, False)
        )
        self._positions = result.positions = Positioning(reference)
        self.stamps_s: list[float] = []
        result.detections["as recorded"] = self._detection.counts
        result.tracking = {"weighted": self._weighted.counts, "unweighted": self._unweighted.counts}

    def add(self, window: Window, _: object = None) -> None:
        self.stamps_s.append(window.stamp_s)
        self._detection.add(window)
        self._unweighted.add(window)
        self._timeline.add(window, self._weighted.add(window))
        self._positions.add(window.stamp_s, self._weighted)

    def glance(self, look: Window) -> None:
        for tracking in (self._weighted, self._unweighted):
            tracking.tracker.glance(look)

    def unpublished_s(self, window_s: float) -> list[float]:
        """Stamps of the windows that would fill the holes between those that came."""
        return [
            before_s + step * window_s
            for before_s, after_s in pairwise(self.stamps_s)
            for step in range(1, round(min(after_s - before_s, _LONGEST_HOLE_S) / window_s))
        ]


def for_method(settings: Settings, method: str) -> Settings:
    """Settings for scoring a method. Those of the method's own stay within its family."""
    scoring = replace(settings, hop_s=None, speakers=None, min_quality=0.0, min_probability=0.0)
    if (method == "adaptive") == (settings.method == "adaptive"):
        return replace(scoring, method=method)
    own = {name: None for name, (default, _) in Settings.declarations().items() if default is None}
    return Settings.pick(vars(scoring) | own | {"method": method, "similarity": None})


def study(
    opened: tuple[Recording, MicArray, Truth],
    settings: Settings,
    tracker: TrackerSettings,
    people: PeopleSettings | None = None,
) -> Study:
    """Run each method with the true count, the paper's filters, and `settings` as they stand.

    With `people`, and a truth that names those who talk, also find who spoke when.
    """
    recording, array, truth = opened
    reference = GroundTruth(truth, recording.start_s, settings.window_s, settings)
    dynamics = scorers.dynamic_intervals(truth, recording.duration_s)
    result = Study(str(recording.path), "", Timeline(reference.start_s, truth), dynamics)

    live, unaided = _LiveScores(reference, tracker, result), scorers.Detection(reference)
    accuracies = {m: scorers.Accuracy(reference, settings.cluster_half_width_deg) for m in METHODS}
    qualities = {name: scorers.BinQuality(reference) for name in FILTERS}
    variants = [
        Variant(Estimator(array, settings), live.add),
        Variant(Estimator(array, replace(settings, speakers=None)), unaided.add, without_vad),
    ]
    for method, accuracy in accuracies.items():
        own_class = _BaselineWithQ if method == "base" else None
        estimator = Estimator(array, for_method(settings, method), own_class)
        variants.append(Variant(estimator, accuracy.add, true_count(reference)))
    every_bin = replace(for_method(settings, "base"), similarity="cosine", threshold=0.0)
    for name, quality in qualities.items():
        frames, bins = FILTERS[name]
        smoothing = replace(every_bin, smoothing_frames=frames, smoothing_bins=bins)
        variants.append(Variant(Estimator(array, smoothing), quality.add, true_count(reference)))
    minutes = Minutes(recording)
    known = People(people) if people and not truth.anonymous else None
    later = LaterStages(Tracker(tracker), live.glance, known, minutes.add)
    result.warnings = run_variants(recording, array, variants, later)
    result.who_spoke = minutes.beside(truth) if known else None
    result.detections["without VAD"] = unaided.counts
    result.bin_sums = {name: each.sums for name, each in qualities.items()}
    for method, accuracy in accuracies.items():
        result.keep(method, accuracy, live.unpublished_s(settings.window_s))
        result.static_deg[method] = accuracy.static_errors_deg()
    return result


def study_job(
    job: Job,
    settings: Settings,
    tracker: TrackerSettings,
    people: PeopleSettings,
    recorded: str | None,
) -> Study:
    """Open a job's recording and study it, or else the `recorded` topic ('' finds it)."""
    if recorded is None:
        opened = job.open(settings.window_s)
        result = study(opened, settings, tracker, None if job.azimuths_deg else people)
        if references := find_alone(job.path):
            result.voices = score_voices(opened, references, settings, tracker)
    else:
        result = _study_recorded(job, recorded, settings, tracker)
    return replace(result, group=job.group)


def _study_recorded(job: Job, topic: str, settings: Settings, tracker: TrackerSettings) -> Study:
    bag = open_doa_bag(job.path)
    topic = choose_topic(bag, bag.topics_of([DOA_ARRAY]), topic, "--recorded")
    first = next(windows_on(bag, topic))
    start_s = first.stamp_s - first.duration_s / 2
    audio = None
    if bag.topics_of(AUDIO_TYPES):
        audio = BagRecording(job.path, job.bag_settings, with_tf=False)
        start_s = audio.start_s
    duration_s = audio.duration_s if audio else math.inf
    context = table_context(job.bag_settings, (start_s, duration_s), bag.warnings, posed=False)
    if "truth" in job.companions:
        truth: Truth | None = read_truth(job.companions["truth"], context)
    else:
        turns = read_turns(job.companions["vad"], context) if "vad" in job.companions else None
        voices = voice_topics(bag, job.bag_settings, dirname(topic))
        frames = first.frame, first.array_frame
        truth = read_bag_truth(bag, job.bag_settings, frames, start_s, turns, voices)
    if truth is None:
        raise InputError(f"{job.path}: it has no truth; give --truth or --truth-frames")
    reference = GroundTruth(truth, start_s, first.duration_s, settings)
    dynamics = scorers.dynamic_intervals(truth, bag.duration_s)
    result = Study(str(job.path), "", Timeline(start_s, truth), dynamics, bag.warnings)
    accuracy = scorers.Accuracy(reference, settings.cluster_half_width_deg)
    live = _LiveScores(reference, tracker, result)
    for window in windows_on(bag, topic):
        accuracy.add(window)
        live.add(window)
    times_s = [time_s for turn in truth.turns for time_s in turn[:2] if time_s < math.inf]
    if audio:
        times_s = [0, audio.duration_s]
    elif "truth" in job.companions and played_share(bag) == 1:
        times_s = []  # The table may go on beyond the recording.
    span_s = start_s + min(times_s, default=0), start_s + max(times_s, default=0)
    missing_s, warnings = shortfall(bag, live.stamps_s, first.duration_s, span_s)
    result.warnings += [f"{job.path}: {warning}" for warning in warnings]
    result.short = bool(warnings)
    result.keep(RECORDED, accuracy, live.unpublished_s(first.duration_s) + missing_s)
    return result
