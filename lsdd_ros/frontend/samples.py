"""The samples of one unbroken stream, kept until nothing needs them."""

import numpy as np

_FADE_S = 0.004


class SampleBuffer:
    """Samples are numbered from the stream's first. A buffer may start later, at `first`."""

    def __init__(self, rate_hz: int, channel_count: int, first: int = 0) -> None:
        self.rate_hz, self.channel_count = rate_hz, channel_count
        self.count = first  # the next sample to come
        self._blocks: list[np.ndarray] = [np.zeros((0, channel_count), np.float32)]
        self._offset = first  # the first sample that is kept

    def add(self, blocks: list[np.ndarray]) -> None:
        """Each is (samples, channels)."""
        self._blocks += blocks
        self.count += sum(map(len, blocks))

    def between(self, start: int, stop: int) -> np.ndarray:
        """Samples that are there, as (samples, channels) in the buffer's own memory."""
        in_last_block = start - (self.count - len(self._blocks[-1]))
        if in_last_block >= 0:
            return self._blocks[-1][in_last_block:][: stop - start]
        return self._joined()[start - self._offset : stop - self._offset]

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
        count, fade = self.count, _FADE_S * self.rate_hz
        if start < fade or stop > count:
            from_start = np.arange(start, stop)
            to_end = count - from_start if stop > count else np.inf
            samples[:, (from_start < 0) | (from_start >= count)] = 0
            samples *= np.clip(np.minimum(from_start, to_end) / fade, 1e-3, 1)
        return samples

    def forget_before(self, sample: int) -> None:
        unused = min(sample, self.count) - self._offset
        if unused <= 0:
            return
        self._offset += unused
        passed = 0  # blocks
        while unused > len(self._blocks[passed]):
            unused -= len(self._blocks[passed])
            passed += 1
        self._blocks[: passed + 1] = [self._blocks[passed][unused:]]

    def _joined(self) -> np.ndarray:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]
