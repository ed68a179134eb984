"""Playback that comes apart from the microphones, put on lines of samples by its stamps."""

import math
from collections import Counter, deque

import numpy as np

from lsdd_ros.core.events import Audio, Playback
from lsdd_ros.core.limits import MAX_PLAYBACK_S
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.echo.frames import LOUDEST
from lsdd_ros.frontend.echo.reference import AUDIBLE, Reference
from lsdd_ros.frontend.echo.status import NOT_FINITE, OTHER_CLOCK, OVERDUE, EchoStatus

_JITTER_S = 0.25  # how late a block without a stamp may be, and still follow the last
_ENDLESS_S = 60  # A stream that has lasted so long is no single sentence.
_NUDGE_S = 0.003  # the most by which one stamp's jitter steers the clock
_QUEUED_S = 0.05  # A block that is stamped so early was sent faster than it is played.
_OVERDUE_S = 0.1


class TimedReference(Reference):
    """A reference with a clock of its own."""

    def __init__(self, first: Audio) -> None:
        super().__init__(first.rate_hz, first.samples.shape[1])
        self.clock = SampleClock(first, Counter())
        self._last_stamp_s = math.inf

    def place_at(self, time_s: float) -> float:
        """Which of its samples was played at this time, by the stamps."""
        return self.clock.count + (time_s - self.clock.now_s) / self.clock.period_s

    def goes_on_at(self, now_s: float) -> bool:
        """Whether a block without a stamp that comes now belongs after the last.

        An endless stream from a fast sound card gets ahead, and starts anew while it is silent.
        """
        ahead_s, place = self.clock.now_s - now_s, self.place_at(now_s)
        is_idle = place > _ENDLESS_S * self.rate_hz and self.next_sound(place) == math.inf
        return -_JITTER_S < ahead_s < (_JITTER_S if is_idle else MAX_PLAYBACK_S)

    def fits(self, block: Playback) -> bool:
        return (self.rate_hz, self.samples.channel_count) == (block.rate_hz, block.samples.shape[1])

    def push(self, block: Audio) -> None:
        """A whole sentence may come as one block, so the clock must not wait for another."""
        clock, stamp_s = self.clock, block.stamp_s or 0.0
        late_s = stamp_s - clock.now_s
        is_next = self._last_stamp_s <= stamp_s and late_s < min(block.duration_s / 2, _JITTER_S)
        self._last_stamp_s = stamp_s
        if is_next and not clock.held:  # The loudspeaker's buffer evens out when it was sent.
            nudge_s = min(max(late_s, -_NUDGE_S), _NUDGE_S) if late_s > -_QUEUED_S else 0
            block = Audio(block.samples, block.rate_hz, clock.now_s + nudge_s)
        self.forget_before(clock.count - MAX_PLAYBACK_S * self.rate_hz)
        placed = clock.push(block)
        if clock.held and stamp_s + block.duration_s - clock.now_s > _JITTER_S:
            placed += clock.release()
        for samples in placed:
            self.add(samples)


class Playbacks:
    """Sorts `Playback` events into unbroken references, which wait some minutes for the audio."""

    def __init__(self, status: EchoStatus) -> None:
        self._status = status
        self.references: deque[TimedReference] = deque()
        self._early: list[Playback] = []  # without stamps, from before there was any audio

    def push(self, block: Playback, now_s: float) -> None:
        """`now_s` is the time that the microphones have reached."""
        self._status.is_apart = True
        peak = np.abs(block.samples).max()
        if not peak < LOUDEST:
            self._status.mishaps[NOT_FINITE] = None
        if block.stamp_s is None and now_s == -math.inf:
            self._early.append(block)
            while sum(each.duration_s for each in self._early[1:]) > MAX_PLAYBACK_S:
                del self._early[0]
            return
        if abs((block.stamp_s or now_s) - now_s) > 10 * MAX_PLAYBACK_S and math.isfinite(now_s):
            self._status.mishaps[OTHER_CLOCK] = None
            return
        reference = self._add(block, now_s)
        first = reference.samples.count - len(block.samples)
        is_overdue = first + _OVERDUE_S * block.rate_hz < reference.passed_over
        if is_overdue and peak > AUDIBLE and not reference.clock.held:
            self._status.mishaps[OVERDUE] = None

    def begin(self, start_s: float) -> None:
        """The microphones start at this time."""
        early, self._early = self._early, []
        for block in early:
            self.push(block, start_s)

    def current(self, time_s: float) -> TimedReference | None:
        """The reference that had started last by this time, or else the first to come."""
        while len(self.references) > 1 and self.references[1].place_at(time_s) >= 0:
            self.references.popleft()
        return self.references[0] if self.references else None

    def _add(self, block: Playback, now_s: float) -> TimedReference:
        """To the last reference, or to a new one. That is returned."""
        last = self.references[-1] if self.references else None
        if last and block.stamp_s is None and not last.goes_on_at(now_s):
            last = None
        next_s = last.clock.now_s if last else now_s
        audio = Audio(
            block.samples, block.rate_hz, next_s if block.stamp_s is None else block.stamp_s
        )
        reference = last if last and last.fits(block) else self._start(audio)
        reference.push(audio)
        if reference.clock.broken:
            held = reference.clock.held
            reference = self._start(held[0])
            for each in held:
                reference.push(each)
        return reference

    def _start(self, first: Audio) -> TimedReference:
        oldest_s = (first.stamp_s or 0) - MAX_PLAYBACK_S
        while self.references and self.references[0].clock.now_s < oldest_s:
            self.references.popleft()
        self.references.append(TimedReference(first))
        return self.references[-1]
