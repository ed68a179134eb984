"""Where the windows of one unbroken stream lie, and when each one's audio is complete."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.stft import Framing


@dataclass(frozen=True, eq=False)
class Span:
    """A window or an early look whose audio has arrived."""

    frames: range
    frame_times_s: np.ndarray
    stamp_s: float
    samples: range
    complete_at: int  # the stream's sample count when it did


class WindowCutter:
    """Cuts windows from the first sample on. A frame belongs to the one with its centre."""

    def __init__(
        self, samples: SampleBuffer, clock: SampleClock, framing: Framing, settings: Settings
    ) -> None:
        self.pending: deque[Span] = deque()
        self._buffer, self._clock = samples, clock
        self._framing = framing
        self._length = settings.window_s * clock.rate_hz
        self._hop = (settings.hop_s or settings.window_s) * clock.rate_hz
        self.last_stop = 0  # the sample after the last finished window
        self._plan(0)

    @property
    def next_stop(self) -> int:
        """The sample after the last of the oldest window that is not finished."""
        return (self.pending[0].samples if self.pending else self._samples).stop

    def cut(self) -> None:
        """Queue the windows that have all their samples, and those of their context."""
        while self._buffer.count >= self._needed:
            self._queue()

    def flush(self) -> None:
        """Queue the windows that lack only samples from beyond their end."""
        while self._buffer.count >= self._samples.stop:
            self._queue()

    def missing_s(self) -> float:
        """How much audio must still come before there is a window to finish."""
        return 0.0 if self.pending else (self._needed - self._buffer.count) / self._clock.rate_hz

    def first_needed(self) -> int:
        """The first frame that an unfinished window has, or needs as context."""
        samples = self.pending[0].samples if self.pending else self._samples
        return self._framing.stft.first_centred_from(samples.start) - self._framing.before

    def finish(self) -> None:
        """Drop the oldest pending window."""
        self.last_stop = self.pending.popleft().samples.stop

    def needed_for(self, stop: int) -> int:
        """How many samples a window needs that ends before this one, with its context."""
        stft = self._framing.stft
        return max(stft.end(stft.first_centred_from(stop) - 1 + self._framing.after), stop)

    def span_until(self, stop: int) -> Span:
        """That of an early look, which ends before this sample."""
        return self._span(range(stop - round(self._length), stop), self.needed_for(stop))

    def _plan(self, index: int) -> None:
        self._index = index
        self._samples = range(round(index * self._hop), round(index * self._hop + self._length))
        self._needed = self.needed_for(self._samples.stop)

    def _queue(self) -> None:
        self.pending.append(self._span(self._samples, self._clock.count))
        self._plan(self._index + 1)

    def _span(self, samples: range, complete_at: int) -> Span:
        stft, clock = self._framing.stft, self._clock
        frames = range(*map(stft.first_centred_from, (samples.start, samples.stop)))
        offsets = stft.starts(frames) + stft.length / 2 - samples.start
        times_s = clock.time_of(samples.start) + offsets * clock.period_s
        stamp_s = clock.time_of((samples.start + samples.stop) / 2)
        return Span(frames, times_s, stamp_s, samples, complete_at)
