"""The short-time Fourier transform, at the stream's own sample rate.

A frame of a given duration has the same bin frequencies at any rate. So nothing is resampled: at
48 kHz a 64 ms frame has 3072 samples, and its first 513 bins are those of 1024 samples at 16 kHz.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

FRAME_S, HOP_S = 0.032, 0.02  # of the standard frames
LEAKAGE = 1e-4  # Under this share of the strongest bin, a bin may hold only that bin's leakage.
_HIGHEST_HZ = 8000


class Stft:
    """Hann frames, numbered from the one that starts at sample 0.

    A `broad` taper has a flatter top, so that frames which overlap little waste fewer samples.
    """

    def __init__(self, rate_hz: int, frame_s: float, hop_s: float, *, broad: bool = False) -> None:
        self.rate_hz, self.hop_s = rate_hz, hop_s
        self.length = round(frame_s * rate_hz)
        self._hop = round(hop_s * rate_hz, 6)
        self.shape = rate_hz, self.length, self._hop, broad  # Equal shapes give equal spectra.
        self.offset_bins = 3 if broad else 2  # A DC offset leaks into so many, and no further.
        hann = np.hanning(self.length + 1)[:-1]
        self.taper = (hann * (2 - hann) if broad else hann).astype(np.float32)
        frequencies_hz = fft.rfftfreq(self.length, 1 / rate_hz)
        self.frequencies_hz = frequencies_hz[frequencies_hz <= _HIGHEST_HZ]

    def start(self, frame: int) -> int:
        return math.floor(frame * self._hop)

    def end(self, frame: int) -> int:
        """The sample after the frame's last."""
        return self.start(frame) + self.length

    def extent(self, frames: range) -> tuple[int, int]:
        """The frames' first sample, and the one after their last."""
        return self.start(frames.start), self.end(frames[-1])

    def starts(self, frames: range) -> np.ndarray:
        """Each frame's first sample."""
        return np.floor(np.arange(frames.start, frames.stop) * self._hop).astype(int)

    def first_centred_from(self, sample: int) -> int:
        """The first frame whose middle is not before `sample`."""
        return max(math.ceil(math.ceil(sample - self.length / 2) / self._hop - 1e-9), 0)

    def first_incomplete(self, count: int) -> int:
        """The first frame that needs more than `count` samples."""
        return math.ceil((count - self.length + 1) / self._hop - 1e-9)

    def transform(self, samples: np.ndarray, frames: range) -> np.ndarray:
        """Turn (microphones, samples) into spectra of shape (microphones, frames, bins).

        The samples are C-ordered float32, and begin where the first of the frames does.
        """
        shape = len(samples), samples.shape[1] - self.length + 1, self.length
        strides = *samples.strides, samples.itemsize
        views: np.ndarray = np.ndarray(shape, np.float32, samples, 0, strides)
        if self._hop % 1:
            views = views[:, self.starts(frames) - self.start(frames.start)]
        else:  # A slice copies nothing.
            views = views[:, :: int(self._hop)][:, : len(frames)]
        with np.errstate(invalid="ignore"):
            pieces = views * self.taper
        return np.ascontiguousarray(fft.rfft(pieces)[..., : len(self.frequencies_hz)])


class Framing(NamedTuple):
    """The frames that a reader asks the front end for."""

    stft: Stft
    before: int = 0  # how many frames of context it needs before its own
    after: int = 0
    cleaned: bool = False  # whether own sounds are taken out, and the gains are matched

    def has_frames_of(self, other: "Framing") -> bool:
        """Whether the two differ in their context at most."""
        return self.cleaned == other.cleaned and self.stft.shape == other.stft.shape


def standard_framing(rate_hz: int) -> Framing:
    """What the separator reads, and `adaptive` too unless the user sets other frames."""
    return Framing(Stft(rate_hz, FRAME_S, HOP_S, broad=True), cleaned=True)
