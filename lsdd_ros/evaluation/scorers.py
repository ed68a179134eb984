"""Scorers take a recording's windows one at a time, and keep only what the figures need."""

from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np

from lsdd_ros.core.angles import OUTLIER_DEG, distance_deg, whole_degrees
from lsdd_ros.estimator.clustering import peel, quality
from lsdd_ros.evaluation.measures import MISS_DEG, Match, match, pair_up
from lsdd_ros.recordings.annotations import WEARER
from lsdd_ros.recordings.truth import Truth
from lsdd_ros.stream.events import Window
from lsdd_ros.tracking.tracker import Track, Tracker, TrackerSettings

LOW_ERROR_DEG = 10.0
THRESHOLDS = np.arange(0.4, 0.96, 0.05).round(2)
INTERVALS_S = (0.1, 0.3, 0.5, 1.0, 5.0)
CHANGES_DEG = (3, 5, 7, 10)
ECHO_S = 0.5  # Sound that ended this recently may still be heard.


class GroundTruth:
    """The answer key: what the truth says of the window around a stamp."""

    def __init__(self, truth: Truth, start_s: float, window_s: float) -> None:
        self.truth, self.start_s, self._half_s = truth, start_s, window_s / 2

    def places(self, stamp_s: float, speakers: list[str]) -> dict[str, float]:
        """Where these speakers may be."""
        places = self.truth.azimuths_rad(stamp_s - self.start_s)
        if self.truth.anonymous and speakers:
            return places
        return {name: places[name] for name in speakers if name in places}

    def heard(self, stamp_s: float, echo_s: float = 0.0) -> list[str]:
        """Who talks during any part of the window."""
        middle_s = stamp_s - self.start_s
        span = middle_s - self._half_s - echo_s, middle_s + self._half_s
        return self.truth.speakers(*span, throughout=False)

    def scorable(self, stamp_s: float) -> bool:
        """Not while the wearer, or anybody else without a known place, talks."""
        heard, scored_s = self.heard(stamp_s), self.truth.scored_s
        if scored_s is not None and round(stamp_s - self.start_s - self._half_s, 3) not in scored_s:
            return False
        return WEARER not in heard and len(self.places(stamp_s, heard)) >= len(heard)

    def talking(self, stamp_s: float) -> list[str]:
        """Who talks throughout the window, if it is scored."""
        if not self.scorable(stamp_s):
            return []
        middle_s = stamp_s - self.start_s
        return self.truth.speakers(
            middle_s - self._half_s, middle_s + self._half_s, throughout=True
        )

    def count(self, stamp_s: float) -> int:
        """The paper's K."""
        return len(self.talking(stamp_s))

    def true_rad(self, stamp_s: float) -> list[float]:
        """Where those who talk throughout may be."""
        return list(self.places(stamp_s, self.talking(stamp_s)).values())


class Accuracy:
    """Matches in the scored windows, and the histogram of all their bins for the static mode."""

    def __init__(self, key: GroundTruth, half_width_deg: int, *, requalify: bool = False) -> None:
        self.rows: list[Match] = []
        self._key, self._half_width_deg, self._requalify = key, half_width_deg, requalify
        self._histogram = np.zeros(360)
        self._bearings: dict[str, complex] = {}

    def add(self, window: Window) -> None:
        """With `requalify`, the baseline's Q of 1 is replaced by the paper's new one."""
        talking, estimates, bins = self._key.talking(window.stamp_s), window.estimates, window._bins
        places = self._key.places(window.stamp_s, talking)
        for name, true_rad in places.items():
            self._bearings[name] = self._bearings.get(name, 0) + np.exp(1j * true_rad)
        if bins:
            azimuth_rad, weight = bins.azimuth_rad.ravel(), bins.weight.flatten()
            self._histogram += np.bincount(whole_degrees(azimuth_rad), weight, 360)
            if self._requalify:
                clusters = islice(
                    peel(azimuth_rad, weight, self._half_width_deg), len(talking), None
                )
                rival = next((each.weight for each in clusters), 0.0)
                estimates = tuple(replace(e, quality=quality(e.weight, rival)) for e in estimates)
        time_s = window.stamp_s - self._key.start_s
        self.rows += match(time_s, estimates, list(places.values()), len(talking))

    def add_missing(self, stamp_s: float) -> None:
        """A window that was never published misses all its talkers."""
        self.rows += match(stamp_s - self._key.start_s, (), [], self._key.count(stamp_s))

    def static_errors_deg(self) -> list[float]:
        """One estimate for each talker from the whole recording, against their mean bearing."""
        true_rad = [float(np.angle(each)) for each in self._bearings.values()]
        clusters = peel(np.radians(np.arange(360.0)), self._histogram.copy(), self._half_width_deg)
        found_rad = [each.azimuth_rad for each in islice(clusters, len(true_rad))]
        errors_deg = [error_deg for _, _, error_deg in pair_up(found_rad, true_rad)]
        return errors_deg + [MISS_DEG] * (len(true_rad) - len(errors_deg))


class BinQuality:
    """Sums for the paper's choice of threshold, from bins that were analysed without one."""

    def __init__(self, key: GroundTruth) -> None:
        self._key = key
        # For each threshold: scored windows, those with a valid bin, their shares of good bins.
        self.sums = np.zeros((3, len(THRESHOLDS)))

    def add(self, window: Window) -> None:
        """A bin's error is to the nearest talker."""
        if window._bins:
            bins, true_rad = window._bins, np.array(self._key.true_rad(window.stamp_s))
            errors_deg = distance_deg(bins.azimuth_rad.ravel(), true_rad[:, None]).min(axis=0)
            valid = bins.similarity.ravel() >= THRESHOLDS[:, None]
            counts, good = valid.sum(axis=1), (valid & (errors_deg <= LOW_ERROR_DEG)).sum(axis=1)
            self.sums += np.ones(len(counts)), counts > 0, good / np.maximum(counts, 1)


class Detection:
    """Counts of what a run that was not told the true count reported."""

    def __init__(self, key: GroundTruth) -> None:
        self._key = key
        self.counts: Counter[str] = Counter()

    def add(self, window: Window) -> None:
        """An estimate is false if nobody who can be heard is within 25 degrees of it."""
        key, stamp_s, counts = self._key, window.stamp_s, self.counts
        if not key.scorable(stamp_s):
            return
        audible = key.heard(stamp_s, ECHO_S)
        found_rad = [each.azimuth_rad for each in window.estimates]
        pairs = pair_up(found_rad, list(key.places(stamp_s, audible).values()))
        counts["estimates"] += len(found_rad)
        counts["false estimates"] += len(found_rad) - sum(pair[2] <= OUTLIER_DEG for pair in pairs)
        if not audible:
            counts["silent windows"] += 1
            counts["silent windows answered"] += bool(found_rad)
        if talking := key.talking(stamp_s):
            counts["speech windows"] += 1
            counts["speech windows answered"] += bool(found_rad)
            if talking == key.heard(stamp_s):
                counts["steady windows"] += 1
                counts["steady windows counted right"] += len(found_rad) == len(talking)


class Tracking:
    """Runs a tracker on the windows, and counts how its speaking tracks fit the talkers."""

    def __init__(self, key: GroundTruth, settings: TrackerSettings) -> None:
        self._key, self._tracker = key, Tracker(settings)
        self._names: dict[str, int] = {}
        self._ids: set[int] = set()
        self.counts: Counter[str] = Counter()
        self.error_sum_deg = 0.0

    def add(self, window: Window) -> list[Track]:
        """Return the tracks after this window."""
        tracks = self._tracker.update(window)
        self._ids.update(track.id for track in tracks)
        self.counts["identities"] = len(self._ids)
        if self._key.scorable(window.stamp_s):
            self._score(window.stamp_s, [track for track in tracks if track.speaking])
        return tracks

    def _score(self, stamp_s: float, speaking: list[Track]) -> None:
        """A track is false if it speaks further than 25 degrees from anybody who can be heard."""
        key, counts = self._key, self.counts
        found_rad = [track.azimuth_rad for track in speaking]
        audible = key.places(stamp_s, key.heard(stamp_s, ECHO_S))
        right = sum(pair[2] <= OUTLIER_DEG for pair in pair_up(found_rad, list(audible.values())))
        counts["speaking track windows"] += len(speaking)
        counts["false track windows"] += len(speaking) - right
        talking = key.talking(stamp_s)
        places = key.places(stamp_s, talking)
        counts["talker windows"] += len(talking)
        pairs = sorted(pair_up(found_rad, list(places.values())), key=lambda pair: pair[2])
        for row, column, error_deg in pairs[: len(talking)]:
            if error_deg <= OUTLIER_DEG:
                name, identity = list(places)[column], speaking[row].id
                counts["followed"] += 1
                counts["close"] += error_deg <= LOW_ERROR_DEG
                counts["identity switches"] += self._names.get(name, identity) != identity
                self._names[name] = identity
                self.error_sum_deg += error_deg


def dynamic_intervals(truth: Truth, duration_s: float) -> np.ndarray:
    """Counts (intervals, changes, 2): in how many some talker's bearing moved more, of how many."""
    counts = np.zeros((len(INTERVALS_S), len(CHANGES_DEG), 2), int)
    for row, length_s in enumerate(INTERVALS_S):
        starts_s = np.arange(int(duration_s / length_s + 1e-6)) * length_s
        times_s = starts_s[:, None] + np.linspace(0, length_s, max(round(length_s * 20), 2) + 1)
        change_deg = np.zeros(len(starts_s))
        for talker in truth.talkers.values():
            path_rad = np.interp(times_s, talker.times_s, talker.azimuths_rad)
            change_deg = np.maximum(change_deg, np.degrees(np.ptp(path_rad, axis=1)))
        counts[row] = [((change_deg > limit).sum(), len(starts_s)) for limit in CHANGES_DEG]
    return counts
