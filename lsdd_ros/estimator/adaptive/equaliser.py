"""Makes unequal microphones alike, from the levels at which each hears the start of a sound."""

import math

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.estimator.spectrum import phase_per_hz
from lsdd_ros.estimator.stft import Frames, Stft

_MEMORY_S = 0.8
_ONSET_RISE = 2.0  # An onset has this many times the power of the frames just before it.
_OVER_QUIETEST = 10  # It also rises from at least this many times the quietest frame's power.
_PRIOR_ONSETS = 0.3  # A bin with fewer onsets than this goes by its microphone's overall gain.
_FRAIL_RAD = 1.3  # Where a wave turns less across the array, a wrong phase moves it too far.
_UNSHADED_HZ = 700  # Below this a head changes a level by less than `_SHADING_DB`.
_SHADING_DB = 4.0


class Equaliser:
    """Finds a complex factor for each microphone and frequency. It needs no calibration.

    Its size undoes the microphone's gain. Its phase undoes the delay that comes with a level that
    varies over frequency, be it from the microphone itself, a head's shadow or a wall's echo. All
    three are nearly minimum-phase filters, so their phase follows from their level.

    An array that has a model of its head needs those differences, and only loses gross ones.
    """

    corrects_gain = True
    corrects_phase = True

    def __init__(self, array: MicArray, stft: Stft) -> None:
        self._hop_s, self._has_model = stft.hop_s, array.model is not None
        frequencies_hz = stft.frequencies_hz
        self._trusted = slice(3, frequencies_hz.searchsorted(_UNSHADED_HZ) if array.model else None)
        horizon = unit_vectors(np.radians(np.arange(0, 360, 10)))
        steering = array.steering(horizon, frequencies_hz[self._trusted])
        self._expected = np.log(np.mean(np.abs(steering) ** 2, axis=(0, 1)) + 1e-30) / 2
        across_rad = np.float32(phase_per_hz(array)) * frequencies_hz[:, None].astype(np.float32)
        self._phase_share = self.corrects_phase * across_rad**2 / (across_rad**2 + _FRAIL_RAD**2)
        self._sums = np.zeros((len(frequencies_hz), len(array.channels)), np.float32)
        self._onsets = np.zeros((len(frequencies_hz), 1), np.float32)
        self.factors = np.ones(self._sums.shape, np.complex64)  # (frequencies, microphones)

    def update(self, frames: Frames, before: int, lags: list[int]) -> None:
        """Take in frames that start with `before` of context. Onsets rise over those `lags` ago."""
        skip = max(lags)
        spectra = frames.spectra[:, before - skip : before + len(frames.rotations)]
        power = spectra.real**2 + spectra.imag**2 + 1e-20
        total = power.sum(axis=0)
        earlier = np.maximum(*(total[skip - lag : -lag] for lag in lags))
        earlier = np.maximum(earlier, _OVER_QUIETEST * total.min(axis=0))
        rise = 1 - _ONSET_RISE * earlier / total[skip:]
        weight = np.square(np.square(np.maximum(rise, 0.03)))
        weight *= frames.posed()[:, None]  # The wearer's own voice is louder at some microphones.
        keep = math.exp(-len(weight) * self._hop_s / _MEMORY_S)
        levels = np.einsum("mtf,tf->fm", np.log(power[:, skip:]), weight) / 2
        self._sums = keep * self._sums + levels - levels.mean(axis=1, keepdims=True)
        self._onsets = keep * self._onsets + weight.sum(axis=0)[:, None]
        gains = self._sums[self._trusted].sum(axis=0) / (self._onsets[self._trusted].sum() + 1e-20)
        if self._has_model:
            gains = gains - self._expected - np.median(gains - self._expected)
            gains[np.abs(gains) < _SHADING_DB / 8.686] = 0
            self.factors[:] = np.exp(-gains * self.corrects_gain)
            return
        ripple = (self._sums - gains * self._onsets) / (self._onsets + _PRIOR_ONSETS)
        phase = _minimum_phase(ripple) * self._phase_share
        size = np.exp((gains.mean() - gains) * self.corrects_gain)
        self.factors.real, self.factors.imag = size * np.cos(phase), -size * np.sin(phase)


def _minimum_phase(log_size: np.ndarray) -> np.ndarray:
    """The phase that goes with a log magnitude (frequencies, filters), by way of the cepstrum."""
    cepstrum = fft.irfft(log_size, axis=0)
    return 2 * fft.rfft(cepstrum[: len(cepstrum) // 4], len(cepstrum), axis=0).imag
