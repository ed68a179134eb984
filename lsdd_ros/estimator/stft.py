"""The short-time Fourier transform, at the stream's own sample rate.

A frame of a given duration has the same bin frequencies at any rate. So nothing is resampled: at
48 kHz a 64 ms frame has 3072 samples, and its first 513 bins are those of 1024 samples at 16 kHz.
"""

import math

import numpy as np
from scipy import fft

_HIGHEST_HZ = 8000


class Stft:
    """Hann frames, numbered from the one that starts at sample 0."""

    def __init__(self, rate_hz: int, frame_s: float, hop_s: float) -> None:
        self.length = round(frame_s * rate_hz)
        self._hop = round(hop_s * rate_hz, 6)
        self._taper = np.hanning(self.length + 1)[:-1].astype(np.float32)
        frequencies_hz = fft.rfftfreq(self.length, 1 / rate_hz)
        self.frequencies_hz = frequencies_hz[frequencies_hz <= _HIGHEST_HZ]

    def start(self, frame: int) -> int:
        """The frame's first sample."""
        return math.floor(frame * self._hop)

    def centres(self, frames: range) -> np.ndarray:
        """The frames' middles, in samples."""
        return np.floor(np.arange(frames.start, frames.stop) * self._hop) + self.length / 2

    def first_centred_from(self, sample: int) -> int:
        """The first frame whose middle is not before `sample`."""
        return max(math.ceil(math.ceil(sample - self.length / 2) / self._hop - 1e-9), 0)

    def transform(self, samples: np.ndarray, frames: range) -> np.ndarray:
        """Spectra (microphones, frames, bins) of C-ordered float32, from the first frame on."""
        shape = len(samples), samples.shape[1] - self.length + 1, self.length
        strides = *samples.strides, samples.itemsize
        views: np.ndarray = np.ndarray(shape, np.float32, samples, 0, strides)
        starts = [self.start(frame) - self.start(frames.start) for frame in frames]
        pieces = views[:, starts]
        with np.errstate(invalid="ignore"):
            pieces *= self._taper
        return np.ascontiguousarray(fft.rfft(pieces)[..., : len(self.frequencies_hz)])
