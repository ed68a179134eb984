"""Where the beams point: at the tracks, raised as the estimates say, and at all other sources."""

import math
import statistics
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import distance_deg, unit_vectors
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Estimate, Scene, Source, Track

HISTORY_S = 6.5  # of the frames that a new voice can start from. A track may take 5 s to start.
_OWN_DEG = 15.0  # An estimate this near to a track is of its talker.
_RIVAL_DEG = 25.0  # A source must be this far from every other aim to get a null of its own.
_LEAD_IN_S = 0.5  # A soft word may fill the window before the first that finds its talker.
_PAUSE_S = 1.5  # After a longer one, a new turn starts.
_RIVAL_S = 3.0  # How long a source without a track counts as a rival.
_MOST_RIVALS = 4
_MOST_AHEAD_S = 1.0  # How far a walker's track is carried on.


def fixed_track(track_id: int, azimuth_rad: float) -> Track:
    """What stands for a direction that the user has chosen."""
    return Track(track_id, azimuth_rad, 0.0, 0.0, speaking=True, last_heard_s=0.0)


class _Aim(NamedTuple):
    azimuth_rad: float
    rate_rad_s: float
    elevation_rad: float
    heard_s: float


class Aims:
    """Tracks have no elevation and start late, so the recent scenes are kept as well."""

    def __init__(self) -> None:
        self.tracks: dict[int, Track] = {}
        self.standing: list[Track] = []  # directions that `steer` keeps beside any tracks
        self.onsets_s: dict[int, float] = {}  # of each track's latest turn
        self.stamp_s = 0.0  # of the tracks
        self._elevations_rad: dict[int, float] = {}
        self._raised_s = -math.inf  # when those were last worked out
        self._scenes: deque[Scene] = deque()
        self._tables: dict[tuple[int, ...], np.ndarray] = {}  # `_table_for`, until news comes

    def note(self, scene: Scene) -> None:
        window = scene.window
        self._tables = {}
        self._scenes.append(scene)
        while not 0 <= window.stamp_s - self._scenes[0].window.stamp_s < HISTORY_S - 1:
            self._scenes.popleft()
        if not 0 <= window.stamp_s - self._raised_s < 0.9 * window.duration_s:
            self._raised_s = window.stamp_s
            for track in self.tracks.values():
                self._follow_estimates(track)

    def steer(self, stamp_s: float, tracks: Sequence[Track]) -> None:
        tracks = [*tracks, *self.standing]
        half_s = self._scenes[-1].window.duration_s / 2 if self._scenes else 0
        for track in tracks:
            earlier = self.tracks.get(track.id, track)
            if track.last_heard_s > earlier.last_heard_s + _PAUSE_S:
                self.onsets_s[track.id] = track.last_heard_s - half_s - _LEAD_IN_S
        self.stamp_s = stamp_s
        self._tables = {}
        self.tracks = {track.id: track for track in tracks if math.isfinite(track.azimuth_rad)}
        for known in (self.onsets_s, self._elevations_rad):
            for ended in known.keys() - self.tracks:
                del known[ended]
        for new in self.tracks.keys() - self.onsets_s:
            self._follow_estimates(self.tracks[new])

    def fix(self, directions_rad: Sequence[float]) -> None:
        """Steer at these world azimuths from the start, as tracks that count from 1."""
        if not all(map(math.isfinite, directions_rad)):
            raise InputError("a direction is not a finite number")
        numbered = enumerate(directions_rad, start=1)
        self.steer(-math.inf, [fixed_track(*pair) for pair in numbered])

    def directions(self, ids: tuple[int, ...], times_s: np.ndarray) -> np.ndarray:
        """Unit vectors (times, sources, 3) in the world: of these tracks, and then of rivals."""
        if ids not in self._tables:
            self._tables[ids] = self._table_for(ids)
        azimuths_rad, rates_rad_s, elevations_rad, _ = self._tables[ids]
        ahead_s = (times_s - self.stamp_s).clip(-_MOST_AHEAD_S, _MOST_AHEAD_S)[:, None]
        return unit_vectors(azimuths_rad + rates_rad_s * ahead_s, elevations_rad)

    def _follow_estimates(self, track: Track) -> None:
        """Take the track's elevation from its estimates, and a new one's onset too."""
        starts_s, elevations_rad = [], []
        for scene in self._scenes:
            window = scene.window
            for estimate in window.estimates:
                if distance_deg(estimate.azimuth_rad, track.azimuth_rad) < _OWN_DEG:
                    starts_s.append(window.stamp_s - window.duration_s / 2)
                    elevations_rad.append(estimate.elevation_rad)
        first_s = starts_s[0] if starts_s else self.stamp_s - 1
        self.onsets_s.setdefault(track.id, first_s - _LEAD_IN_S)
        if known_rad := list(filter(math.isfinite, elevations_rad)):
            self._elevations_rad[track.id] = statistics.median(known_rad)

    def _table_for(self, ids: tuple[int, ...]) -> np.ndarray:
        """The fields of `_Aim` as rows. The rivals are those that were heard last."""
        voiced = [self._aim_at(self.tracks[track_id]) for track_id in ids]
        rivals = [self._aim_at(track) for track in self.tracks.values() if track.id not in ids]
        for stamp_s, source in self._recent_sources():
            apart_deg = (distance_deg(source.azimuth_rad, a.azimuth_rad) for a in voiced + rivals)
            if min(apart_deg) > _RIVAL_DEG:
                rivals.append(_Aim(source.azimuth_rad, 0.0, source.elevation_rad, stamp_s))
        rivals.sort(key=lambda aim: -aim.heard_s)
        table = np.array(voiced + rivals[:_MOST_RIVALS]).T
        return np.where(np.isfinite(table), table, 0)

    def _aim_at(self, track: Track) -> _Aim:
        elevation_rad = self._elevations_rad.get(track.id, 0.0)
        return _Aim(track.azimuth_rad, track.rate_rad_s, elevation_rad, track.last_heard_s)

    def _recent_sources(self) -> Iterator[tuple[float, Estimate | Source]]:
        """With their stamps, newest first."""
        for scene in reversed(self._scenes):
            stamp_s = scene.window.stamp_s
            if stamp_s < self._scenes[-1].window.stamp_s - _RIVAL_S:
                return
            for source in scene.window.estimates + scene.others:
                yield stamp_s, source
