"""Undoes the delay that comes with a level that varies over frequency.

Such a ripple is the microphone's own, a head's shadow or a wall's echo. All three are nearly
minimum-phase filters, so their phase follows from their level at the start of a sound.
"""

import math

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.fields import phase_per_hz
from lsdd_ros.estimator.adaptive.onsets import power_before
from lsdd_ros.frontend.frames import Frames
from lsdd_ros.frontend.stft import Stft

_SMOOTH_TAPS = 16  # of the cepstrum; they hold the part of a ripple that is wider than 1 kHz
_DEPTH = 1.3  # Noise and reverberation fill a ripple's dips, so it is deeper than it looks.
_MEMORY_S = 0.8
_ONSET_RISE = 2.0  # An onset has this many times the power of the frames just before it.
_OVER_QUIETEST = 10  # It also rises from at least this many times the quietest frame's power.
_PRIOR_ONSETS = 0.3  # A bin with fewer onsets than this has hardly any ripple.
_FRAIL_RAD = 1.3  # Where a wave turns less across the array, an error in that part moves it far.
_SLIGHT = 0.1  # A ripple of fewer nepers than this is mostly the error of measuring it.


class RippleEqualiser:
    """Finds `factors` (microphones, frequencies), which turn the phase alone."""

    def __init__(self, array: MicArray, stft: Stft) -> None:
        bins = len(stft.frequencies_hz)
        self._first_bin = stft.offset_bins
        across_rad = phase_per_hz(array) * stft.frequencies_hz
        trusted = across_rad**2 / (across_rad**2 + _FRAIL_RAD**2)
        whole = _minimum_phase(bins, bins // 2)
        smooth = _minimum_phase(bins, _SMOOTH_TAPS)
        self._to_phase = (_DEPTH * ((1 - trusted) * smooth - whole)).astype(np.float32)
        self._shape = len(array.channels), bins
        self.restart()

    def restart(self) -> None:
        self._levels: np.ndarray = np.zeros(self._shape, np.float32)  # nepers, summed over onsets
        self._onsets: np.ndarray = np.zeros(self._shape[1], np.float32)
        self.factors = np.ones(self._shape, np.complex64)

    def advance(self, step_s: float) -> None:
        """Let time pass, in which the ripple fades. It may have been another talker's."""
        keep = max(math.exp(-step_s / _MEMORY_S), 1e-6 / (1e-6 + float(self._onsets.sum())))
        self._levels, self._onsets = self._levels * keep, self._onsets * keep

    def update(self, frames: Frames, before: int, lags: list[int]) -> None:
        """Take in frames that start with `before` of context. Onsets rise over those `lags` ago."""
        skip, stop = max(lags), before + len(frames.rotations)
        sizes = np.abs(frames.spectra[:, before - skip : stop])
        sizes += 1e-10
        weight = _onset_weights(np.einsum("mtf,mtf->tf", sizes, sizes), lags)
        weight[~frames.posed()] = 0  # The wearer's own voice is louder at some microphones.
        if frames.own_sounds:
            weight *= frames.own_sounds.untouched.T[before:stop]
        levels = np.einsum("mtf,tf->mf", np.log(sizes, out=sizes)[:, skip:], weight)
        self._levels = self._levels + (levels - levels.sum(axis=0) / len(levels))
        self._onsets = self._onsets + weight.sum(axis=0)
        phase = self._phase()
        self.factors = np.empty(self._shape, np.complex64)
        self.factors.real = np.cos(phase)
        self.factors.imag = np.sin(phase)

    def _phase(self) -> np.ndarray:
        total = self._levels[:, self._first_bin :].sum(axis=1, keepdims=True)
        mean = total / (self._onsets[self._first_bin :].sum() + 1e-20)
        ripple = (self._levels - mean * self._onsets) / (self._onsets + _PRIOR_ONSETS)
        clear = (float(np.vdot(ripple, ripple)) / (ripple.size * _SLIGHT**2)) ** 2
        return ripple @ self._to_phase * (clear / (1 + clear))


def _onset_weights(power: np.ndarray, lags: list[int]) -> np.ndarray:
    """From 0 to 1, for the frames of (frames, bins) after the longer lag."""
    earlier = np.maximum(power_before(power.T, lags).T, _OVER_QUIETEST * power.min(axis=0))
    rise = np.maximum(1 - _ONSET_RISE * (earlier / power[max(lags) :]), 0.03)
    return np.square(np.square(rise))


def _minimum_phase(bins: int, taps: int) -> np.ndarray:
    """The matrix from a log magnitude to its phase, by way of the cepstrum's first taps."""
    cepstra = fft.irfft(np.eye(bins))
    return 2 * fft.rfft(cepstra[:, :taps], cepstra.shape[1]).imag
