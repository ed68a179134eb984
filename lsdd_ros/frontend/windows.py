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
    """A window whose audio has arrived."""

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
        self._plan(0)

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
        frames = self.pending[0].frames if self.pending else self._frames
        return frames.start - self._framing.before

    def _plan(self, index: int) -> None:
        stft = self._framing.stft
        start = round(index * self._hop)
        stop = round(index * self._hop + self._length)
        self._index = index
        self._samples = range(start, stop)
        self._frames = range(stft.first_centred_from(start), stft.first_centred_from(stop))
        self._needed = max(stft.end(self._frames.stop - 1 + self._framing.after), stop)

    def _queue(self) -> None:
        stft, clock, samples = self._framing.stft, self._clock, self._samples
        offsets = stft.starts(self._frames) + stft.length / 2 - samples.start
        times_s = clock.time_of(samples.start) + offsets * clock.period_s
        stamp_s = clock.time_of((samples.start + samples.stop) / 2)
        self.pending.append(Span(self._frames, times_s, stamp_s, samples, clock.count))
        self._plan(self._index + 1)
