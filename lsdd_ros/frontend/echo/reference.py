"""The reference: what was sent to the loudspeakers, on the line of samples that it came with."""

import math
from collections import deque

import numpy as np

from lsdd_ros.frontend.echo.frames import LOUDEST, without_garbage
from lsdd_ros.frontend.samples import SampleBuffer

# A reference is silent until a sample exceeds the first of these, since an unused channel may hiss.
_FIRST_SOUND, AUDIBLE = 6e-3, 1e-3
PAUSE_S = 0.75  # A shorter one does not end a passage, since its echo may still be heard.


class Reference:
    """One line of samples. Where they are missing or not finite, they count as silence."""

    def __init__(self, rate_hz: int, channel_count: int, first: int = 0) -> None:
        self.rate_hz = rate_hz
        self.samples = SampleBuffer(rate_hz, channel_count, first)
        self.passed_over = -math.inf  # The microphones did not wait for it until this place.
        self._has_sounded = False
        self._passages: deque[range] = deque()  # the samples in which it sounds
        self._stereo_from = math.inf  # Until then, the channels are all the same.

    @property
    def is_silent(self) -> bool:
        """In all that is kept of it."""
        return not self._passages

    def add(self, block: np.ndarray) -> bool:
        """Take the next (samples, channels), and say if they were all finite."""
        first, sizes = self.samples.count, np.abs(block)
        peak = sizes.max(initial=0)
        if not peak < LOUDEST:
            self.add(without_garbage(block))
            return False
        self.samples.add([block])
        if peak > (AUDIBLE if self._has_sounded else _FIRST_SOUND):
            sizes = sizes.max(axis=1)
            if not self._has_sounded:
                sizes[: np.argmax(sizes > _FIRST_SOUND)] = 0
            self._has_sounded = True
            self._extend_passages(first + np.flatnonzero(sizes > AUDIBLE))
            if self._stereo_from == math.inf and block.shape[1] > 1:
                differing = np.flatnonzero(np.abs(block[:, 0] - block[:, 1]) > AUDIBLE)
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
