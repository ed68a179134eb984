"""The canceller's own frames. They overlap far more than the standard ones, or they would alias."""

import math

import numpy as np
from scipy import fft

from lsdd_ros.frontend.stft import Stft

HOP_S = 0.016
LOUDEST = 1e5  # A larger sample is garbage.
OVERLAP = 4  # So many frames hold each sample.


def without_garbage(samples: np.ndarray) -> np.ndarray:
    """With zeros for what is not finite, or too large."""
    return np.where(np.abs(samples) < LOUDEST, samples, 0)


class EchoFrames:
    """Turns single frames of the microphones, or of the reference, into spectra and back."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz, self.hop = rate_hz, round(HOP_S * rate_hz)
        self._stft = Stft(rate_hz, OVERLAP * HOP_S, HOP_S)
        self.length, self.frequencies_hz = self._stft.length, self._stft.frequencies_hz
        taper = self._stft.taper
        phases = np.arange(self.length) % self.hop
        self._synthesis = (taper / np.bincount(phases, taper**2)[phases]).astype(np.float32)

    def spectra(self, samples: np.ndarray) -> np.ndarray:
        """Of (..., `length`). They are as large at any sample rate."""
        return fft.rfft(samples * self._stft.taper, norm="forward")[..., : len(self.frequencies_hz)]

    def spectra_from(self, samples: np.ndarray, fraction: float, bins: int) -> np.ndarray:
        """The same for a frame that starts `fraction` of a sample later, with so many bins."""
        spectra = self.spectra(samples)
        phases = (self.frequencies_hz * (math.tau * fraction / self.rate_hz)).astype(np.float32)
        spectra *= np.cos(phases) + 1j * np.sin(phases)  # A complex `exp` takes far longer.
        if missing := max(bins - spectra.shape[-1], 0):
            return np.pad(spectra, [*[(0, 0)] * (spectra.ndim - 1), (0, missing)])
        return spectra[..., :bins]

    def samples(self, spectra: np.ndarray) -> np.ndarray:
        """A frame's part of the samples. The parts of overlapping frames add up."""
        return fft.irfft(spectra, self.length, norm="forward") * self._synthesis


class Triangles:
    """Overlapping bands, which are narrower at low frequencies."""

    def __init__(self, frequencies_hz: np.ndarray, count: int) -> None:
        self.count = count
        centres_hz = np.linspace(0, 1, count) ** 1.5 * frequencies_hz[-1]
        shares = [np.interp(frequencies_hz, centres_hz, peak) for peak in np.eye(count)]
        self._shares = {kind: np.array(shares, kind) for kind in map(np.dtype, ("f4", "c8"))}

    def sums(self, values: np.ndarray) -> np.ndarray:
        """From (..., bins) to (..., bands), in single precision."""
        return values @ self._shares[values.dtype].T

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From (..., bands) to (..., bins), by straight lines between the bands."""
        return values @ self._shares[values.dtype]
