"""Where the beams point: at the tracks, raised as the estimates say, and at other talkers."""

import math
import statistics
from collections import deque
from collections.abc import Sequence

import numpy as np

from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.results import Track, Window
from lsdd_ros.separation.history import HISTORY_S

_NEAR, _APART = math.cos(math.radians(15)), math.cos(math.radians(25))
_LEAD_IN_S = 0.5  # A soft word may fill the window before the first that finds its talker.
_PAUSE_S = 1.5  # After a longer one, a new turn starts.
_RIVAL_S = 3.0  # How long an estimate without a track counts as a rival.
_MOST_RIVALS = 4
_MOST_AHEAD_S = 1.0  # How far a walker's track is carried on.


class Aims:
    """Tracks have no elevation and start late, so the recent estimates are kept as well."""

    def __init__(self) -> None:
        self.tracks: dict[int, Track] = {}
        self.onsets_s: dict[int, float] = {}  # of each track's latest turn
        self.stamp_s = 0.0  # of the tracks
        self._elevations_rad: dict[int, float] = {}
        self._raised_s = -math.inf  # when those were last worked out
        self._windows: deque[Window] = deque()
        self._talkers: dict[tuple[int, ...], np.ndarray] = {}  # `_talkers_for`, until news comes

    def note(self, window: Window) -> None:
        windows, self._talkers = self._windows, {}
        windows.append(window)
        while not 0 <= window.stamp_s - windows[0].stamp_s < HISTORY_S - 1:
            windows.popleft()
        if not 0 <= window.stamp_s - self._raised_s < 0.9 * window.duration_s:
            self._raised_s = window.stamp_s
            for track in self.tracks.values():
                self._follow_estimates(track)

    def steer(self, stamp_s: float, tracks: Sequence[Track]) -> None:
        half_s = self._windows[-1].duration_s / 2 if self._windows else 0
        for each in tracks:
            if each.last_heard_s > self.tracks.get(each.id, each).last_heard_s + _PAUSE_S:
                self.onsets_s[each.id] = each.last_heard_s - half_s - _LEAD_IN_S
        self.stamp_s, self._talkers = stamp_s, {}
        self.tracks = {each.id: each for each in tracks if math.isfinite(each.azimuth_rad)}
        for known in (self.onsets_s, self._elevations_rad):
            for ended in known.keys() - self.tracks:
                del known[ended]
        for new in self.tracks.keys() - self.onsets_s:
            self._follow_estimates(self.tracks[new])

    def _follow_estimates(self, track: Track) -> None:
        near = [
            (window.stamp_s - window.duration_s / 2, each.elevation_rad)
            for window in self._windows
            for each in window.estimates
            if math.cos(each.azimuth_rad - track.azimuth_rad) > _NEAR
        ]
        self.onsets_s.setdefault(track.id, (near[0][0] if near else self.stamp_s - 1) - _LEAD_IN_S)
        if known := [each for _, each in near if math.isfinite(each)]:
            self._elevations_rad[track.id] = statistics.median(known)

    def directions(self, names: tuple[int, ...], times_s: np.ndarray) -> np.ndarray:
        """Unit vectors (times, talkers, 3) in the world: of these tracks, and then of rivals."""
        if names not in self._talkers:
            self._talkers[names] = self._talkers_for(names)
        azimuths_rad, rates_rad_s, elevations_rad = self._talkers[names]
        ahead_s = (times_s - self.stamp_s).clip(-_MOST_AHEAD_S, _MOST_AHEAD_S)[:, None]
        return unit_vectors(azimuths_rad + rates_rad_s * ahead_s, elevations_rad)

    def _talkers_for(self, names: tuple[int, ...]) -> np.ndarray:
        """Rows of azimuths, their rates and elevations."""
        others = (each for name, each in self.tracks.items() if name not in names)
        tracks = [
            *map(self.tracks.__getitem__, names),
            *sorted(others, key=lambda t: -t.last_heard_s),
        ]
        rows = [(t.azimuth_rad, t.rate_rad_s, self._elevations_rad.get(t.id, 0.0)) for t in tracks]
        for window in reversed(self._windows):
            if window.stamp_s < self._windows[-1].stamp_s - _RIVAL_S:
                break
            for each in window.estimates:
                if all(math.cos(each.azimuth_rad - row[0]) < _APART for row in rows):
                    rows.append((each.azimuth_rad, 0.0, each.elevation_rad))
        values = np.array(rows[: len(names) + _MOST_RIVALS]).T
        return np.where(np.isfinite(values), values, 0)
