"""Where the beams point: at the tracks, raised as the estimates say, and at all other sources."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import distance_deg, unit_vectors
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Scene, Track
from lsdd_ros.separation.recent import RecentScenes

_RIVAL_DEG = 25.0  # A source must be this far from every other aim to get a null of its own.
_PAUSE_S = 1.5  # After a longer one, a new turn starts.
_UNKNOWN_START_S = 0.75  # how long ago a new track without estimates was first heard
_RIVAL_S = 3.0  # How long a source without a track counts as a rival.
_MOST_RIVALS = 4
_MOST_AHEAD_S = 1.0  # How far a walker's track is carried on.
_UNHEARD_S = 3.0  # How long the windows may miss somebody who goes on talking.


def fixed_track(track_id: int, azimuth_rad: float) -> Track:
    """What stands for a direction that the user has chosen."""
    return Track(track_id, azimuth_rad, 0.0, 0.0, speaking=True, last_heard_s=0.0)


def is_fixed(track: Track) -> bool:
    """Such a track never says when it was heard, so its voice can neither rest nor wake."""
    return track.last_heard_s == 0 or math.isnan(track.last_heard_s)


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
        self.are_stale = False  # whether the stream has started anew since then
        self.recent = RecentScenes()
        self._elevations_rad: dict[int, float] = {}
        self._raised_s = -math.inf  # when those were last worked out
        self._tables: dict[tuple[int, ...], np.ndarray] = {}  # `_table_for`, until news comes

    @property
    def settled_s(self) -> float:
        """No turn that is still to be found began before this."""
        return -math.inf if self.are_stale else self.recent.earliest_onset_s(self.stamp_s)

    def heard_until_s(self, track: Track, *, is_talking: bool) -> float:
        """The end of the last window that heard them. Later ones may miss one who `is_talking`."""
        if self.are_stale and not is_fixed(track):
            return -math.inf
        if is_fixed(track) or track.speaking:
            return math.inf
        window_s = self.recent.window_s
        return track.last_heard_s + window_s / 2 + is_talking * (window_s + _UNHEARD_S)

    def note(self, scene: Scene, undecided_s: float = 0.0) -> None:
        """The arguments are those of `RecentScenes.add`."""
        window = scene.window
        self._tables = {}
        self.recent.add(scene, undecided_s)
        if not 0 <= window.stamp_s - self._raised_s < 0.9 * window.duration_s:
            self._raised_s = window.stamp_s
            for track in self.tracks.values():
                self._raise(track)

    def steer(self, stamp_s: float, tracks: Sequence[Track]) -> None:
        earlier, tracks = self.tracks, [*tracks, *self.standing]
        self.stamp_s, self.are_stale = stamp_s, False
        self._tables = {}
        self.tracks = {track.id: track for track in tracks if math.isfinite(track.azimuth_rad)}
        for known in (self.onsets_s, self._elevations_rad):
            for ended in known.keys() - self.tracks:
                del known[ended]
        for track in self.tracks.values():
            if track.id not in earlier:
                self._start_turn(track, -math.inf, stamp_s - _UNKNOWN_START_S)
                self._raise(track)
            elif track.last_heard_s > earlier[track.id].last_heard_s + _PAUSE_S:
                self._start_turn(track, earlier[track.id].last_heard_s, track.last_heard_s)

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

    def _start_turn(self, track: Track, after_s: float, otherwise_s: float) -> None:
        """It began with the first of the talker's estimates after a time, if there is any."""
        trail = self.recent.trail(track.azimuth_rad, after_s)
        self.onsets_s[track.id] = self.recent.onset_s(trail[-1][0] if trail else otherwise_s)

    def _raise(self, track: Track) -> None:
        """Take the track's elevation from its estimates."""
        elevations_rad = (each.elevation_rad for _, each in self.recent.trail(track.azimuth_rad))
        if known_rad := list(filter(math.isfinite, elevations_rad)):
            self._elevations_rad[track.id] = statistics.median(known_rad)

    def _table_for(self, ids: tuple[int, ...]) -> np.ndarray:
        """The fields of `_Aim` as rows. The rivals are those that were heard last."""
        voiced = [self._aim_at(self.tracks[track_id]) for track_id in ids]
        rivals = [self._aim_at(track) for track in self.tracks.values() if track.id not in ids]
        for stamp_s, source in self.recent.sources(_RIVAL_S):
            apart_deg = (distance_deg(source.azimuth_rad, a.azimuth_rad) for a in voiced + rivals)
            if min(apart_deg) > _RIVAL_DEG:
                rivals.append(_Aim(source.azimuth_rad, 0.0, source.elevation_rad, stamp_s))
        rivals.sort(key=lambda aim: -aim.heard_s)
        table = np.array(voiced + rivals[:_MOST_RIVALS]).T
        return np.where(np.isfinite(table), table, 0)

    def _aim_at(self, track: Track) -> _Aim:
        elevation_rad = self._elevations_rad.get(track.id, 0.0)
        return _Aim(track.azimuth_rad, track.rate_rad_s, elevation_rad, track.last_heard_s)
