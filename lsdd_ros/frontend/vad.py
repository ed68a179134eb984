"""Voice activity over time, from any number of sources, and the talker count that it implies."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.events import VoiceActivity
from lsdd_ros.frontend.clock import MAX_STEP_S
from lsdd_ros.frontend.link import SAME_TIME_S

_REPEATS_OF_A_PERIODIC_SOURCE = 5
_MAX_CHANGES = 100_000


@dataclass(frozen=True)
class Activity:
    """What the VAD says of one window."""

    count: int | None  # None: the estimator has to count
    speech: bool  # the VAD vouches for at least one talker
    own_voice: np.ndarray  # for each frame


class _State(NamedTuple):
    """What a source says from one stamp to the next."""

    talkers: int
    uncounted: bool  # It hears speech, but does not say of how many.
    own_voice: bool


_NO_STATE = _State(0, False, False)  # before a source's first stamp


@dataclass
class _Source:
    stamped: bool
    newest_s: float = -math.inf
    repeats: int = 0
    stamps_s: list[float] = field(default_factory=list)
    states: list[_State] = field(default_factory=list)

    @property
    def periodic(self) -> bool:
        return self.repeats >= _REPEATS_OF_A_PERIODIC_SOURCE


class VadHistory:
    """Stores each VAD's states. One that kept repeating itself and then stops has expired."""

    def __init__(self) -> None:
        self._sources: dict[str, _Source] = {}

    @property
    def has_sources(self) -> bool:
        return bool(self._sources)

    def add(self, voice: VoiceActivity, audio_now_s: float) -> None:
        stamp_s = audio_now_s if voice.stamp_s is None else voice.stamp_s
        source = self._sources.get(voice.source)
        if source is None or stamp_s < source.newest_s - MAX_STEP_S:
            source = _Source(stamped=voice.stamp_s is not None)
            self._sources[voice.source] = source
        if voice.talkers is None:
            state = _State(talkers=1, uncounted=True, own_voice=voice.own_voice)
        else:
            state = _State(talkers=voice.talkers, uncounted=False, own_voice=voice.own_voice)
        place = bisect_right(source.stamps_s, stamp_s)
        if place > 0 and source.states[place - 1] == state:
            source.repeats += 1
        source.newest_s = max(source.newest_s, stamp_s)
        source.stamps_s.insert(place, stamp_s)
        source.states.insert(place, state)
        if len(source.states) > _MAX_CHANGES:
            del source.stamps_s[0], source.states[0]

    def remove(self, source: str) -> None:
        self._sources.pop(source, None)

    def forget_before(self, time_s: float) -> None:
        """Drop states that ended before `time_s`."""
        for source in self._sources.values():
            first_kept = max(bisect_right(source.stamps_s, time_s) - 1, 0)
            del source.stamps_s[:first_kept]
            del source.states[:first_kept]

    def rewind(self, time_s: float) -> None:
        """Time went back: a source without stamps keeps its state, and the others start over."""
        for name, source in list(self._sources.items()):
            if not source.stamped:
                self._sources[name] = _Source(
                    stamped=False, newest_s=time_s, stamps_s=[-math.inf], states=source.states[-1:]
                )
            elif source.newest_s > time_s + MAX_STEP_S:
                del self._sources[name]

    def expired(self, time_s: float, timeout_s: float) -> list[str]:
        """The sources that have gone silent."""
        return [
            name
            for name, source in self._sources.items()
            if source.periodic and -math.inf < source.newest_s < time_s - timeout_s
        ]

    def covers(self, time_s: float, timeout_s: float, *, only_periodic: bool = False) -> bool:
        """Whether no source could still report a change before `time_s`."""
        expired = self.expired(time_s, timeout_s)
        return all(
            source.newest_s >= time_s - SAME_TIME_S or name in expired
            for name, source in self._sources.items()
            if source.stamped and (source.periodic or not only_periodic)
        )

    def activity(self, times_s: np.ndarray, timeout_s: float) -> Activity:
        """The count is the largest that holds for a quarter of the frames, or 1 for less speech."""
        if not self.has_sources:
            return Activity(None, False, np.zeros(len(times_s), bool))
        expired = self.expired(times_s[-1], timeout_s)
        totals = np.zeros((len(times_s), 3), int)  # each frame's `_State`, summed over the sources
        informed = False
        for name, source in self._sources.items():
            known = bisect_right(source.stamps_s, times_s[-1] + SAME_TIME_S)
            if name in expired or not known:
                continue
            recent = slice(max(bisect_right(source.stamps_s, times_s[0]) - 1, 0), known)
            places = np.array(source.stamps_s[recent]).searchsorted(times_s + SAME_TIME_S, "right")
            states = np.array([_NO_STATE, *source.states[recent]])
            totals += states[places]
            informed = True
        counts, uncounted, own_voice = totals.T
        speech = bool(counts.any())
        if not informed or uncounted.any() or (expired and not speech):
            return Activity(None, speech, own_voice > 0)
        lasting = int(np.sort(counts)[len(counts) * 3 // 4])
        least = 1 if speech else 0
        return Activity(max(lasting, least), speech, own_voice > 0)
