"""The samples of one unbroken stream, kept until no window needs them."""

from collections import Counter

import numpy as np

from lsdd_ros.core.events import Audio
from lsdd_ros.frontend.clock import SampleClock

_FADE_S = 0.004


class SampleBuffer:
    """Samples are numbered from the stream's first, and its `clock` says when each was captured."""

    def __init__(self, first: Audio, faults: Counter[str]) -> None:
        self.clock = SampleClock(first, faults)
        self.rate_hz = first.rate_hz
        self.channel_count = first.samples.shape[1]
        self.frame = first.frame
        self._blocks = [np.zeros((0, self.channel_count), np.float32)]
        self._offset = 0  # the first sample that is kept

    def fits(self, block: Audio) -> bool:
        """Whether the block has this stream's format."""
        own_format = self.rate_hz, self.channel_count, self.frame
        return own_format == (block.rate_hz, block.samples.shape[1], block.frame)

    def push(self, block: Audio) -> None:
        self._blocks += self.clock.push(block)

    def flush(self) -> None:
        """Take in the blocks that the clock has held back."""
        self._blocks += self.clock.release()

    def take(self, channels: tuple[int, ...], start: int, stop: int) -> np.ndarray:
        """A copy of shape (channels, samples). Samples that never came are NaN."""
        kept = self._joined()[max(start - self._offset, 0) : max(stop - self._offset, 0)]
        first = min(max(self._offset - start, 0), stop - start)
        end = first + len(kept)
        samples = np.empty((len(channels), stop - start), np.float32)
        samples[:, :first] = np.nan
        samples[:, end:] = np.nan
        for row, channel in enumerate(channels):
            samples[row, first:end] = kept[:, channel]
        return samples

    def take_padded(self, channels: tuple[int, ...], start: int, stop: int) -> np.ndarray:
        """The same, but silent before and after the stream, into which it fades without a click."""
        samples = self.take(channels, start, stop)
        count, fade = self.clock.count, _FADE_S * self.rate_hz
        if start < fade or stop > count:
            from_start = np.arange(start, stop)
            to_end = count - from_start if stop > count else np.inf
            samples[:, (from_start < 0) | (from_start >= count)] = 0
            samples *= np.clip(np.minimum(from_start, to_end) / fade, 1e-3, 1)
        return samples

    def forget_before(self, sample: int) -> None:
        unused = min(sample, self.clock.count) - self._offset
        if unused > 0:
            self._blocks = [self._joined()[unused:]]
            self._offset += unused

    def _joined(self) -> np.ndarray:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]
