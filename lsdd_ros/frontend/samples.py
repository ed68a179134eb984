"""The samples of one unbroken stream, kept until nothing needs them."""

import numpy as np

CEILING = 1e6  # No sound is so loud, and sums of its square do not overflow.
_FADE_S = 0.004


def clipped(samples: np.ndarray) -> np.ndarray:
    """With zeros for NaN, and other garbage held to `CEILING`."""
    return np.clip(np.nan_to_num(samples), -CEILING, CEILING)


class SampleBuffer:
    """Samples are numbered from the stream's first. A buffer may start later, at `first`."""

    def __init__(self, rate_hz: int, channel_count: int, first: int = 0) -> None:
        self.rate_hz, self.channel_count = rate_hz, channel_count
        self.count = first  # the next sample to come
        self._offset = first  # the first sample that is kept
        self._room: np.ndarray = np.empty((0, channel_count), np.float32)  # for those and more

    def add(self, blocks: list[np.ndarray]) -> None:
        """Each is (samples, channels)."""
        kept = self.count - self._offset
        needed = kept + sum(map(len, blocks))
        if needed > len(self._room):  # The room is new, so that what was given out stays as it is.
            room = np.empty((2 * needed, self.channel_count), np.float32)
            room[:kept] = self._room[:kept]
            self._room = room
        for block in blocks:
            self._room[kept : kept + len(block)] = block
            kept += len(block)
        self.count = self._offset + kept

    def between(self, start: int, stop: int) -> np.ndarray:
        """Those of these samples that are there, as (samples, channels) in the buffer's memory."""
        stop = min(stop, self.count)
        return self._room[max(start - self._offset, 0) : max(stop - self._offset, 0)]

    def take(self, channels: tuple[int, ...], start: int, stop: int) -> np.ndarray:
        """A copy of shape (channels, samples). Samples that never came are NaN."""
        kept = self.between(start, stop)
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
        if unused > 0:
            self._offset += unused
            self._room = self._room[unused:]
