"""The reference: what was sent to the loudspeakers, on the line of samples that it came with."""

import math
from collections import Counter, deque

import numpy as np

from lsdd_ros.core.events import Audio, Playback
from lsdd_ros.core.limits import MAX_PLAYBACK_S
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.echo.frames import LOUDEST
from lsdd_ros.frontend.echo.status import NOT_FINITE, OVERDUE, EchoStatus
from lsdd_ros.frontend.samples import SampleBuffer

# A reference is silent until a sample exceeds the first of these, since an unused channel may hiss.
_FIRST_SOUND, _AUDIBLE = 6e-3, 1e-3
PAUSE_S = 0.75  # A shorter one does not end a passage, since its echo may still be heard.
_JITTER_S = 0.25  # how late a block without a stamp may be, and still follow the last
_ENDLESS_S = 60
_NUDGE_S = 0.003  # the most by which one stamp's jitter steers the clock
_QUEUED_S = 0.05  # A block that is stamped so early was sent faster than it is played.


class Reference:
    """One unbroken stretch of playback. Where it is missing or not finite, it counts as silent."""

    def __init__(self, rate_hz: int, channel_count: int, first: int = 0) -> None:
        self.rate_hz = rate_hz
        self.samples = SampleBuffer(rate_hz, channel_count, first)
        self.passed_over = -math.inf  # The microphones did not wait for it until this place.
        self._has_sounded = False
        self._passages: deque[range] = deque()  # the samples in which it sounds
        self._stereo_from = math.inf  # Until then, the channels are all the same.

    def add(self, block: np.ndarray) -> bool:
        """Take the next (samples, channels), and say if they were all finite."""
        first, sizes = self.samples.count, np.abs(block)
        peak = sizes.max(initial=0)
        if not peak < LOUDEST:
            self.add(np.where(sizes < LOUDEST, block, 0))
            return False
        self.samples.add([block])
        if peak > (_AUDIBLE if self._has_sounded else _FIRST_SOUND):
            sizes = sizes.max(axis=1)
            if not self._has_sounded:
                sizes[: np.argmax(sizes > _FIRST_SOUND)] = 0
            self._has_sounded = True
            self._extend_passages(first + np.flatnonzero(sizes > _AUDIBLE))
            if self._stereo_from == math.inf and block.shape[1] > 1:
                differing = np.flatnonzero(np.abs(block[:, 0] - block[:, 1]) > _AUDIBLE)
                self._stereo_from = first + differing[0] if len(differing) else math.inf
        return True

    def next_sound(self, place: float) -> float:
        """The first place from this one on that lies in a passage, or infinity."""
        starts = (passage.start for passage in self._passages if passage.stop > place)
        return max(next(starts, math.inf), place)

    def distinct_channels(self, place: float) -> int:
        """Two channels count as one until they differ, since one costs far less."""
        return 2 if place > self._stereo_from else 1

    def take(self, start: int, stop: int, channels: int) -> np.ndarray:
        """A copy of so many channels, as (channels, samples)."""
        samples = self.samples.take(tuple(range(channels)), start, stop)
        samples[np.isnan(samples)] = 0
        return samples

    def forget_before(self, place: float) -> None:
        self.samples.forget_before(math.floor(place))
        while self._passages and self._passages[0].stop < place:
            self._passages.popleft()

    def _extend_passages(self, loud: np.ndarray) -> None:
        """Each passage includes the pause that would end it."""
        pause = round(PAUSE_S * self.rate_hz)
        for run in np.split(loud, 1 + np.flatnonzero(np.diff(loud) > pause)):
            start = int(run[0])
            if self._passages and start <= self._passages[-1].stop:
                start = self._passages.pop().start
            self._passages.append(range(start, int(run[-1]) + pause))


class TimedReference(Reference):
    """Playback that comes apart from the microphones, with a clock of its own."""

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
    """Sorts `Playback` events into unbroken stretches, which wait some minutes for the audio."""

    def __init__(self, status: EchoStatus) -> None:
        self._status = status
        self.stretches: deque[TimedReference] = deque()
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
        last = self.stretches[-1] if self.stretches else None
        stamp_s = block.stamp_s
        if stamp_s is None:
            follows = last and last.goes_on_at(now_s)
            stamp_s = last.clock.now_s if last and follows else now_s
            last = last if follows else None
        audio = Audio(block.samples, block.rate_hz, stamp_s)
        if not (last and last.fits(block)):
            last = self._start(audio)
        last.push(audio)
        if peak > _AUDIBLE and last.samples.count < last.passed_over and not last.clock.held:
            self._status.mishaps[OVERDUE] = None
        if last.clock.broken:
            held = last.clock.held
            last = self._start(held[0])
            for each in held:
                last.push(each)

    def begin(self, start_s: float) -> None:
        """The microphones start at this time."""
        early, self._early = self._early, []
        for block in early:
            self.push(block, start_s)

    def current(self, time_s: float) -> TimedReference | None:
        """The stretch that had started last by this time, or else the first to come."""
        while len(self.stretches) > 1 and self.stretches[1].place_at(time_s) >= 0:
            self.stretches.popleft()
        return self.stretches[0] if self.stretches else None

    def _start(self, first: Audio) -> TimedReference:
        oldest_s = (first.stamp_s or 0) - MAX_PLAYBACK_S
        while self.stretches and self.stretches[0].clock.now_s < oldest_s:
            self.stretches.popleft()
        self.stretches.append(TimedReference(first))
        return self.stretches[-1]
