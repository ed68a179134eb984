"""One unbroken stream of samples, cut into windows of STFT frames."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsdd_ros.core.events import Audio
from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.stft import Framing


@dataclass(frozen=True, eq=False)
class Span:
    """A window whose audio has arrived."""

    frames: range
    frame_times_s: np.ndarray
    stamp_s: float
    end: int  # the sample after its last
    complete_at: int  # the stream's sample count when it did


class WindowCutter:
    """Cuts windows from the first sample on. A frame belongs to the one with its centre."""

    def __init__(
        self, first: Audio, framing: Framing, settings: Settings, counts: Counter[str]
    ) -> None:
        self.clock = SampleClock(first, counts)
        self.format = (first.rate_hz, first.samples.shape[1], first.frame)
        self.pending: deque[Span] = deque()
        self.listener: Callable[[np.ndarray], None] = lambda _: None  # gets all samples, in order
        self._stft, self._before, self._after = framing
        self._window = settings.window_s * first.rate_hz
        self._hop = (settings.hop_s or settings.window_s) * first.rate_hz
        self._blocks: list[np.ndarray] = []
        self._offset = 0  # of the first sample kept
        self._plan(0)

    def _plan(self, index: int) -> None:
        self._index = index
        self._start, self._end = round(index * self._hop), round(index * self._hop + self._window)
        self._frames = range(*map(self._stft.first_centred_from, (self._start, self._end)))
        last = self._frames.stop - 1 + self._after
        self._needed = max(self._stft.start(last) + self._stft.length, self._end)

    def push(self, block: Audio) -> None:
        """Take a block, and queue the windows that it completes."""
        self._keep(self.clock.push(block))
        while self.clock.count >= self._needed:
            self._queue()

    def _keep(self, blocks: list[np.ndarray]) -> None:
        self._blocks += blocks
        for block in blocks:
            self.listener(block)

    def missing_s(self) -> float:
        """How much audio must still come before there is a window to finish."""
        return 0.0 if self.pending else (self._needed - self.clock.count) / self.clock.rate_hz

    def flush(self) -> None:
        """Queue the windows that lack only samples from beyond their end."""
        self._keep(self.clock.release())
        while self.clock.count >= self._end:
            self._queue()

    def _queue(self) -> None:
        offsets = self._stft.starts(self._frames) + self._stft.length / 2 - self._start
        times_s = self.clock.time_of(self._start) + offsets * self.clock.period_s
        stamp_s = self.clock.time_of((self._start + self._end) / 2)
        self.pending.append(Span(self._frames, times_s, stamp_s, self._end, self.clock.count))
        self._plan(self._index + 1)

    def take(self, channels: tuple[int, ...], frames: range) -> np.ndarray:
        """The frames' samples, of shape (channels, samples). Those that never came are NaN."""
        start = self._stft.start(frames.start)
        stop = self._stft.start(frames.stop - 1) + self._stft.length
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        kept = self._blocks[0][max(start - self._offset, 0) : stop - self._offset]
        samples = np.empty((len(channels), stop - start), np.float32)
        skipped = max(self._offset - start, 0)
        samples[:, :skipped] = samples[:, skipped + len(kept) :] = np.nan
        for row, channel in enumerate(channels):
            samples[row, skipped : skipped + len(kept)] = kept[:, channel]
        return samples

    def done(self) -> None:
        """Drop the oldest pending window, and the samples that only it needed."""
        self.pending.popleft()
        frames = self.pending[0].frames if self.pending else self._frames
        unused = min(self._stft.start(frames.start - self._before), self.clock.count) - self._offset
        if unused > 0:
            whole = self._blocks[0] if len(self._blocks) == 1 else np.concatenate(self._blocks)
            self._blocks = [whole[unused:]]
            self._offset += unused
