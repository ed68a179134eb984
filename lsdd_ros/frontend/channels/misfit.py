"""Whether clear sound fits any direction of the array file, whatever the fault may be.

Each pair of channels is correlated at every lag up to 55 ms, and with a healthy array one direction
accounts for most of those peaks. It need not account for all, since there may be a head or several
talkers. So only a channel that it leaves largely unexplained, time and again, is a misfit.
"""

from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.waves import PlaneWaves

WARNING = (
    "the sound does not fit the array file, so directions are likely to be wrong; see that it is "
    "the right array, with raw channels in their order and none late, and run 'lsdd array check'"
)
TRIAL_S = 0.5
_LONGEST_LAG_S = 0.055
_BANDS = 24
_OVERSAMPLING = 4  # of the lags, against the highest frequency
_DETOURS = (1.0, 1.2, 1.45)  # Sound takes up to so much longer round a head that is not described.
_MOST_FULLY_PAIRED = 8  # With more channels, each has only some partners.
_CLEAR = 6.6  # the mean of a channel's peaks, in deviations of what noise gives at one lag
# The share of a channel's peaks that the direction must account for. Less will do on what may be
# a head, and for faint peaks, which babble has too.
_LEAST_SHARE, _LENIENT_SHARE, _FAINT = 0.5, 0.35, 0.25
_LOW_BAND_HZ, _ALIKE_BELOW = (150, 450), 0.5
# The score rises by 1 for a misfit, and falls by a half for a fit.
_SURE, _MOST_SCORE = 3.0, 6.0
_LONGEST_REST_S, _REST_IF_UNCLEAR_S = 4.0, 1.0


class Trial(NamedTuple):
    """What half a second of clear sound has shown."""

    fits: bool
    worst_row: int


class FitGauge:
    """Compares the peaks of the pairs' correlations with those of the best plane wave."""

    def __init__(self, array: MicArray, waves: PlaneWaves) -> None:
        self._array, self._waves = array, waves
        self._is_line = array.principal_axes()[0] == 1
        low, high = (round(TRIAL_S * edge_hz) for edge_hz in waves.edges_hz)
        self._width = (high - low) // _BANDS
        self._bins = slice(low, low + _BANDS * self._width)

    @cached_property
    def _steering(self) -> np.ndarray:
        """Phases of shape (bands, microphones, directions), with the directions for each detour."""
        centres = self._bins.start + self._width * (np.arange(_BANDS) + 0.5) - 0.5
        detours = _DETOURS[:1] if self._array.has_body else _DETOURS
        phases = [self._waves.phases(each * centres / TRIAL_S) for each in detours]
        return np.ascontiguousarray(np.concatenate(phases, 2).swapaxes(0, 1), np.complex64)

    def judge(self, samples: np.ndarray, pairs: list[tuple[int, int]]) -> Trial | None:
        """Judge (microphones, samples) by these pairs of rows. It is None without clear sound."""
        spectra = fft.rfft(samples * _taper(samples.shape[1]))
        phases = spectra[:, self._bins] * (1 / (np.abs(spectra[:, self._bins]) + 1e-20))
        first, second = np.transpose(pairs)
        cross = phases[first] * phases[second].conj() * (1 / phases.shape[1])
        members = np.arange(len(samples))[:, None, None] == np.array(pairs)
        means = members.any(axis=2) / np.maximum(members.sum(axis=(1, 2)), 1)[:, None]
        peaks = means @ self._peaks(cross)
        clear_rows = np.flatnonzero(peaks > _CLEAR / np.sqrt(2 * phases.shape[1]))
        if 2 * len(clear_rows) <= np.count_nonzero(peaks):
            return None
        best, fits = self._best_fit(cross, first, second)
        shares = (means @ fits)[clear_rows] / peaks[clear_rows]
        worst_row = int(clear_rows[shares.argmin()])
        is_steep = self._waves.steep[best % len(self._waves.steep)] and not self._is_line
        if is_steep and not self._waves.worn and _low_likeness(spectra[clear_rows]) < _ALIKE_BELOW:
            return Trial(fits=False, worst_row=worst_row)
        is_lenient = self._waves.worn | (peaks[clear_rows] < _FAINT)
        fits_all = np.all(shares > np.where(is_lenient, _LENIENT_SHARE, _LEAST_SHARE))
        return Trial(bool(fits_all), worst_row)

    def _peaks(self, cross: np.ndarray) -> np.ndarray:
        """The top of each pair's correlation."""
        length = fft.next_fast_len(_OVERSAMPLING * self._bins.stop, real=True)
        padded = np.zeros((len(cross), length // 2 + 1), cross.dtype)
        padded[:, self._bins] = cross
        correlation, reach = fft.irfft(padded, length), round(length * _LONGEST_LAG_S / TRIAL_S)
        return np.hstack([correlation[:, :reach], correlation[:, -reach:]]).max(axis=1) * length / 2

    def _best_fit(
        self, cross: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[int, np.ndarray]:
        """The direction that fits the pairs of these rows best, and their correlations there."""
        steering, by_band = self._steering, cross.reshape(len(cross), _BANDS, -1).sum(axis=2).T
        matrices = np.zeros((_BANDS, steering.shape[1], steering.shape[1]), steering.dtype)
        matrices[:, first, second] = by_band
        parts = steering.view(np.float32) * (matrices @ steering).view(np.float32)
        totals = parts.reshape(-1, parts.shape[2]).sum(axis=0)
        best = int((totals[::2] + totals[1::2]).argmax())
        phases = steering[..., best]
        return best, (by_band * phases[:, first].conj() * phases[:, second]).real.sum(axis=0)


@cache
def _taper(length: int) -> np.ndarray:
    return np.sin(np.linspace(0, np.pi, length, dtype=np.float32))


def _low_likeness(spectra: np.ndarray) -> float:
    """The least correlation of two channels' low sound.

    Channels without any delays may be a talker straight above, whose low sound is the same at close
    microphones. Those of Ambisonics have no delays either, but each hears other echoes.
    """
    low = spectra[:, slice(*(round(TRIAL_S * edge_hz) for edge_hz in _LOW_BAND_HZ))].astype(complex)
    low /= np.linalg.norm(low, axis=1, keepdims=True) + 1e-20
    return float((low @ low.conj().T).real.min())


def pairs_of(rows: list[int], working: tuple[int, ...]) -> list[tuple[int, int]]:
    """Two that are both left out make no pair, since they may share a fault."""
    count = len(rows)
    pairs = list(combinations(range(count), 2))
    if count > _MOST_FULLY_PAIRED:
        steps = 1, count // 3, count // 2
        pairs = [(a, b) for a, b in pairs if min(b - a, count + a - b) in steps]
    return [(rows[a], rows[b]) for a, b in pairs if rows[a] in working or rows[b] in working]


class Misfit:
    """The verdict. Trials grow rare while they fit."""

    def __init__(self) -> None:
        self.is_found = False
        self.worst_row = 0  # at the last misfit
        self._score = 0.0
        self._rest_s = self._rest_left_s = 0.0

    def is_due(self, elapsed_s: float) -> bool:
        self._rest_left_s -= elapsed_s
        return self._rest_left_s < 1e-6

    def note(self, trial: Trial | None) -> None:
        if trial is None:
            self._rest_left_s = TRIAL_S if self._score else _REST_IF_UNCLEAR_S
            return
        self._score = min(max(self._score + (-0.5 if trial.fits else 1), 0), _MOST_SCORE)
        self.is_found = self._score >= _SURE or (self.is_found and self._score > 0)
        if not trial.fits:
            self.worst_row = trial.worst_row
        is_settled = self._score in (0, _MOST_SCORE)
        self._rest_s = min(self._rest_s + TRIAL_S, _LONGEST_REST_S) if is_settled else 0.0
        self._rest_left_s = max(self._rest_s, TRIAL_S)
