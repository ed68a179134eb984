"""The last few seconds' scenes, which know more of a talker than their track does."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from lsdd_ros.core.angles import distance_deg
from lsdd_ros.core.results import Estimate, Scene, Source, Window

_PATIENCE_S = 5.0  # A tracker may wait this long for a second estimate.
_LONGEST_S = 300.0  # The slowest settings start a track in 200 s.
_LEAD_IN_S = 1.0  # A start under another voice may go unheard for so long, or else for a window.
_SPARE_S = 0.5  # for tracks that come from another process
_OWN_DEG = 15.0  # An estimate this near to a talker is theirs.


class RecentScenes:
    def __init__(self) -> None:
        self._scenes: deque[Scene] = deque()
        self.window_s = 0.0
        self._kept_s = _PATIENCE_S
        self._undecided_s = 0.0

    @property
    def reach_s(self) -> float:
        """How much audio to keep, for the earliest onset that these scenes can give."""
        return self._kept_s + self.window_s + self._lead_in_s + _SPARE_S

    @property
    def _lead_in_s(self) -> float:
        return max(_LEAD_IN_S, self.window_s)

    def add(self, scene: Scene, undecided_s: float) -> None:
        """`undecided_s` is for how long somebody has been heard who may yet get a track."""
        window = scene.window
        self.window_s, self._undecided_s = window.duration_s, undecided_s
        usual_s = max(_PATIENCE_S, window.duration_s) + window.duration_s
        self._kept_s = min(max(usual_s, undecided_s + window.duration_s), _LONGEST_S)
        self._scenes.append(scene)
        while not 0 <= window.stamp_s - self._scenes[0].window.stamp_s < self._kept_s:
            self._scenes.popleft()

    def trail(self, azimuth_rad: float, after_s: float = -math.inf) -> list[tuple[float, Estimate]]:
        """The estimates of the talker who is there now, with their stamps, newest first."""
        found = []
        for window in self._windows_after(after_s):
            for estimate in window.estimates:
                if distance_deg(estimate.azimuth_rad, azimuth_rad) < _OWN_DEG:
                    found.append((window.stamp_s, estimate))
                    azimuth_rad = estimate.azimuth_rad
                    break
        return found

    def heard(self, azimuth_rad: float, times_s: np.ndarray) -> np.ndarray:
        """Whether each of these times, which are in order, is in a window that has that talker."""
        reach_s = self.window_s / 2
        stamps_s = [stamp_s for stamp_s, _ in self.trail(azimuth_rad, times_s[0] - reach_s)]
        return (np.abs(times_s[:, None] - stamps_s) < reach_s).any(axis=1)

    def onset_s(self, first_heard_s: float) -> float:
        """When a talker may have begun, who was first heard in the window with this stamp."""
        return first_heard_s - self.window_s / 2 - self._lead_in_s

    def earliest_onset_s(self, stamp_s: float) -> float:
        """Of a turn that the tracks with this stamp do not show yet."""
        return self.onset_s(stamp_s - max(self._undecided_s, _SPARE_S))

    def sources(self, within_s: float) -> Iterator[tuple[float, Estimate | Source]]:
        """Talkers and all others, with their stamps, newest first."""
        for scene in reversed(self._scenes):
            stamp_s = scene.window.stamp_s
            if stamp_s < self._scenes[-1].window.stamp_s - within_s:
                return
            for source in scene.window.estimates + scene.others:
                yield stamp_s, source

    def _windows_after(self, stamp_s: float) -> Iterator[Window]:
        for scene in reversed(self._scenes):
            if scene.window.stamp_s <= stamp_s:
                return
            yield scene.window
