"""Makes unequal microphones alike, from the levels at which each hears the start of a sound."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.fields import phase_per_hz
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.estimator.adaptive.onsets import power_before
from lsdd_ros.frontend.stft import Frames, Stft

_SMOOTH_TAPS = 16  # of the cepstrum; they hold the part of a ripple that is wider than 1 kHz
_DEPTH = 1.3  # Noise and reverberation fill a ripple's dips, so it is deeper than it looks.
_MEMORY_S = 0.8
_ONSET_RISE = 2.0  # An onset has this many times the power of the frames just before it.
_OVER_QUIETEST = 10  # It also rises from at least this many times the quietest frame's power.
_PRIOR_ONSETS = 0.3  # A bin with fewer onsets than this goes by its microphone's overall gain.
_FRAIL_RAD = 1.3  # Where a wave turns less across the array, an error in that part moves it far.
_SLIGHT = 0.1  # A ripple of fewer nepers than this is mostly the error of measuring it.
_UNSHADED_HZ = 700  # Below this a head changes a level by less than `_SHADING_DB`.
_SHADING_DB = 4.0


class Equaliser(ABC):
    """Finds a complex factor for each microphone and frequency. It needs no calibration."""

    def __init__(self, array: MicArray, stft: Stft, highest_hz: float) -> None:
        """A microphone's gain is its mean level up to `highest_hz`."""
        self._trusted = slice(stft.offset_bins, stft.frequencies_hz.searchsorted(highest_hz))
        self._sums = np.zeros((len(array.channels), len(stft.frequencies_hz)), np.float32)
        self._onsets = np.zeros(len(stft.frequencies_hz), np.float32)
        self.factors = np.ones(self._sums.shape, np.complex64)  # (microphones, frequencies)

    def advance(self, step_s: float) -> None:
        """Let time pass, in which the ripple fades. It may have been another talker's."""
        keep = max(math.exp(-step_s / _MEMORY_S), 1e-6 / (1e-6 + self._onsets.sum()))
        self._sums *= keep
        self._onsets *= keep

    def update(
        self, frames: Frames, before: int, lags: list[int], shares: np.ndarray | None
    ) -> None:
        """Take in frames that start with `before` of context. Onsets rise over those `lags` ago.

        `shares` (bins, frames and their context) says how much each bin counts, if not all do.
        """
        skip = max(lags)
        size = np.abs(frames.spectra[:, before - skip : before + len(frames.rotations)])
        size += 1e-10
        total = np.einsum("mtf,mtf->tf", size, size)
        earlier = np.maximum(power_before(total.T, lags).T, _OVER_QUIETEST * total.min(axis=0))
        rise = np.maximum(1 - _ONSET_RISE * (earlier / total[skip:]), 0.03)
        weight = np.square(np.square(rise))
        weight[~frames.posed()] = 0  # The wearer's own voice is louder at some microphones.
        if shares is not None:
            weight *= shares.T[before : before + len(weight)]
        levels = np.einsum("mtf,tf->mf", np.log(size, out=size)[:, skip:], weight)
        self._sums += levels - levels.sum(axis=0) / len(levels)
        self._onsets += weight.sum(axis=0)
        gains = self._sums[:, self._trusted].sum(axis=1, keepdims=True)
        self._set_factors(gains / (self._onsets[self._trusted].sum() + 1e-20))

    @abstractmethod
    def _set_factors(self, gains: np.ndarray) -> None:
        """`gains` is a column of nepers."""


class GainEqualiser(Equaliser):
    """For an array with a model of its head, which needs the levels but for gross errors."""

    def __init__(self, array: MicArray, stft: Stft) -> None:
        super().__init__(array, stft, _UNSHADED_HZ)
        horizon = unit_vectors(np.radians(np.arange(0, 360, 10)))
        steering = array.steering(horizon, stft.frequencies_hz[self._trusted])
        self._expected = np.log(np.mean(np.abs(steering) ** 2, axis=(0, 1)) + 1e-30) / 2

    def _set_factors(self, gains: np.ndarray) -> None:
        gains = gains - self._expected[:, None]
        gains -= np.median(gains)
        self.factors[:] = np.exp(-gains * (np.abs(gains) > _SHADING_DB / 8.686))


class RippleEqualiser(Equaliser):
    """Undoes each gain, and the delay that comes with a level that varies over frequency.

    Such a ripple is the microphone's own, a head's shadow or a wall's echo. All three are nearly
    minimum-phase filters, so their phase follows from their level.
    """

    def __init__(self, array: MicArray, stft: Stft) -> None:
        super().__init__(array, stft, math.inf)
        across_rad = phase_per_hz(array) * stft.frequencies_hz
        shares = across_rad**2 / (across_rad**2 + _FRAIL_RAD**2)
        whole, smooth = (_minimum_phase(len(shares), n) for n in (len(shares) // 2, _SMOOTH_TAPS))
        self._to_phase = (_DEPTH * ((1 - shares) * smooth - whole)).astype(np.float32)

    def _set_factors(self, gains: np.ndarray) -> None:
        ripple = (self._sums - gains * self._onsets) / (self._onsets + _PRIOR_ONSETS)
        clear = (float(np.vdot(ripple, ripple)) / (ripple.size * _SLIGHT**2)) ** 2
        phase, scale = ripple @ self._to_phase * (clear / (1 + clear)), np.exp(-gains)
        self.factors.real, self.factors.imag = scale * np.cos(phase), scale * np.sin(phase)


def _minimum_phase(bins: int, taps: int) -> np.ndarray:
    """The matrix from a log magnitude to its phase, by way of the cepstrum's first taps."""
    cepstra = fft.irfft(np.eye(bins))
    return 2 * fft.rfft(cepstra[:, :taps], cepstra.shape[1]).imag
