"""Where the talkers really were, and when they spoke. Times count from the first sample."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import azimuth_of, elevation_of, wrap
from lsdd_ros.core.events import VoiceActivity

WEARER = "self"  # the speaker name that marks own voice
STEP_S = 0.05
_SLACK_S = 1e-4
_REACH_S = 0.26  # A talker's place is known this far beyond the first and last sample.


class Turn(NamedTuple):
    """An utterance, with its pauses."""

    start_s: float
    end_s: float
    speaker: str


class Trajectory:
    """World directions from the array to one talker, and the talker's world x and y.

    An elevation or a position that is not known is NaN.
    """

    def __init__(
        self,
        times_s: np.ndarray,
        azimuths_rad: np.ndarray,
        elevations_rad: np.ndarray | None = None,
        x_m: np.ndarray | None = None,
        y_m: np.ndarray | None = None,
    ) -> None:
        self.times_s = np.ascontiguousarray(times_s)
        self.azimuths_rad = np.unwrap(azimuths_rad)
        self.elevations_rad, self.x_m, self.y_m = (
            np.full(len(times_s), np.nan) if each is None else np.ascontiguousarray(each)
            for each in (elevations_rad, x_m, y_m)
        )

    @classmethod
    def seen_from(
        cls, times_s: np.ndarray, array_m: np.ndarray, talker_m: np.ndarray
    ) -> "Trajectory":
        """Make a talker from the array's and the talker's world positions, each (times, 3)."""
        offsets_m = talker_m - array_m
        return cls(times_s, azimuth_of(offsets_m), elevation_of(offsets_m), *talker_m[:, :2].T)

    def azimuth_rad(self, time_s: float) -> float:
        """Return the azimuth at a time, interpolated on the circle, or NaN if it is not known."""
        return float(wrap(self._interpolate(self.azimuths_rad, time_s)))

    def elevation_rad(self, time_s: float) -> float:
        """Return the elevation at a time, or NaN unless the samples on both sides have one."""
        return self._interpolate(self.elevations_rad, time_s)

    def point_m(self, time_s: float) -> tuple[float, float]:
        """Return x and y at a time, likewise."""
        return self._interpolate(self.x_m, time_s), self._interpolate(self.y_m, time_s)

    def _interpolate(self, values: np.ndarray, time_s: float) -> float:
        if not self.times_s[0] - _REACH_S <= time_s <= self.times_s[-1] + _REACH_S:
            return np.nan
        return float(np.interp(time_s, self.times_s, values))


@dataclass
class Truth:
    """Who talked when and where. A turn of somebody without a place is not scored."""

    talkers: dict[str, Trajectory]
    turns: list[Turn]
    scored_s: frozenset[float] | None = None  # if only some windows count, their starts
    anonymous: bool = False  # the turns say how many talk, but not which of the talkers

    def __post_init__(self) -> None:
        self.turns = merged_turns(self.turns)
        self._spans_s = np.array([(turn.start_s, turn.end_s) for turn in self.turns]).reshape(-1, 2)
        self._starts_s = self._spans_s[:, 0].copy()
        self._reached_s = np.maximum.accumulate(self._spans_s[:, 1])  # the latest end so far

    def speakers(self, start_s: float, end_s: float, *, throughout: bool) -> list[str]:
        """Who talks during all of a span, or during any of it."""
        first = self._reached_s.searchsorted(start_s - _SLACK_S)
        last = self._starts_s.searchsorted(end_s + _SLACK_S, "right")
        starts_s, ends_s = self._spans_s[first:last].T
        if throughout:
            found = (starts_s <= start_s + _SLACK_S) & (ends_s >= end_s - _SLACK_S)
        else:
            found = (starts_s < end_s - _SLACK_S) & (ends_s > start_s + _SLACK_S)
        return sorted({self.turns[first + index].speaker for index in np.flatnonzero(found)})

    def speaking_at(self, time_s: float) -> list[str]:
        """Who talks from this instant on."""
        return self.speakers(time_s, time_s + 10 * _SLACK_S, throughout=True)

    def sample_times_s(self, duration_s: float) -> list[float]:
        """Times at which to write the truth down: even steps, and every change of speaker."""
        times_s = [*np.arange(0, duration_s, STEP_S), *self._spans_s.ravel(), duration_s]
        return list(np.unique(np.clip(np.round(times_s, 6), 0, duration_s)).tolist())

    def azimuths_rad(self, time_s: float) -> dict[str, float]:
        """Every talker whose place is known at that time."""
        places = {name: talker.azimuth_rad(time_s) for name, talker in self.talkers.items()}
        return {name: azimuth for name, azimuth in places.items() if not np.isnan(azimuth)}

    def points_m(self, time_s: float) -> dict[str, tuple[float, float]]:
        """Every talker whose x and y are known at that time."""
        points_m = {name: talker.point_m(time_s) for name, talker in self.talkers.items()}
        return {name: each for name, each in points_m.items() if not np.isnan(sum(each))}


def merged_turns(turns: Iterable[Turn]) -> list[Turn]:
    """Join a speaker's turns where they touch."""
    merged: list[Turn] = []
    for turn in sorted(turns, key=lambda turn: (turn.speaker, turn.start_s)):
        last = merged[-1] if merged else None
        if last and last.speaker == turn.speaker and turn.start_s <= last.end_s + _SLACK_S:
            merged[-1] = last._replace(end_s=max(last.end_s, turn.end_s))
        else:
            merged.append(turn)
    return sorted(merged)


def voice_changes(turns: Iterable[Turn], start_s: float) -> Iterator[VoiceActivity]:
    """The turns as voice activity, with their time 0 at `start_s`."""
    changes: defaultdict[float, Counter[str]] = defaultdict(Counter, {0.0: Counter()})
    for turn in turns:
        changes[max(turn.start_s, 0.0)][turn.speaker] += 1
        changes[max(turn.end_s, 0.0)][turn.speaker] -= 1
    talking: Counter[str] = Counter()
    for time_s in sorted(changes):
        for speaker, change in changes[time_s].items():
            talking[speaker] += change
            if not talking[speaker]:
                del talking[speaker]
        others = talking.keys() - {WEARER}
        yield VoiceActivity(start_s + time_s, len(others), WEARER in talking)


def talkers_from(samples: Mapping[str, Sequence[tuple[float, ...]]]) -> dict[str, Trajectory]:
    """Make talkers from each one's rows of time, azimuth and perhaps elevation, x and y."""
    talkers = {}
    for name in sorted(samples):
        columns = np.array(sorted(samples[name])).T
        talkers[name] = Trajectory(*columns)
    return talkers


def turns_from(states: Mapping[str, list[tuple[float, bool]]]) -> list[Turn]:
    """A turn from each (time, speaking) pair to the next. `Truth` joins those that touch."""
    turns = []
    for name, rows in states.items():
        # The last pair has no next, so its turn has no length.
        for (start_s, speaking), (end_s, _) in pairwise([*rows, rows[-1]]):
            if speaking:
                turns.append(Turn(start_s, end_s, name))
    return turns
