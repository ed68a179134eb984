"""Looks for the reference in the microphones, by their cross-correlation (GCC-PHAT)."""

from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy import fft

LONGEST_DELAY_S = 0.5
HEARD_S = 0.75  # how much of the microphones a search takes
PLAYED_S = HEARD_S + 0.55  # and of the reference. Both end at the same time.

_PADDED_S = 2  # Whole seconds give the same frequencies at every sample rate.
_LAG_RATE_HZ = 16_000
_LOWEST_HZ, _HIGHEST_HZ = 150, 3800
_REACH = round(1.05 * LONGEST_DELAY_S * _LAG_RATE_HZ)
_FULL_HEIGHT = 2 * (_HIGHEST_HZ - _LOWEST_HZ) / _LAG_RATE_HZ  # of the peak between two copies
_FADE_S = 0.02
_CLEAR = 0.17  # of the full height. Unrelated speech stays under it, if it fills the search.
_NEAR = 32  # lags, within which the microphones' peaks lie
_SAME = 1e-3  # of their peak, by which the samples of a copy may differ
_SOUNDING = 1e-3  # of the loudest power
_LEVEL_S = 0.03
_PAUSE_DB = 15  # By so much, a playback's pauses are deeper than those at the microphones.


class Finding(NamedTuple):
    delay_s: float  # how much later than the reference its echo is
    moved: bool  # whether there is far less of an echo at a delay of 0
    sounds_like_microphone: bool
    is_copy: bool  # of one of the microphones
    share: float  # roughly, of the echo in what is heard
    power_gain: float  # from the reference to that share


def find_echo(
    heard: np.ndarray, rate_hz: int, played: np.ndarray, reference_rate_hz: int
) -> Finding | None:
    """`heard` is (microphones, samples), and `played` is mono."""
    cross = _spectrum(heard, rate_hz) * _spectrum(played, reference_rate_hz).conj()
    cross /= np.abs(cross) + 1e-30
    cross[:, : _LOWEST_HZ * _PADDED_S] = 0
    lead = round((PLAYED_S - HEARD_S) * _LAG_RATE_HZ)
    sizes = np.abs(fft.irfft(cross, _PADDED_S * _LAG_RATE_HZ))
    sizes = sizes.take(np.arange(-_REACH - _NEAR, _REACH + _NEAR + 1) - lead, axis=1)
    peaks = _NEAR + sizes[:, _NEAR:-_NEAR].argmax(axis=1)
    middle = int(np.sort(peaks)[len(peaks) // 2])
    near = sizes[:, middle - _NEAR : middle + _NEAR + 1]
    height = np.median(near.max(axis=1))
    if not height > _CLEAR * _FULL_HEIGHT:
        return None
    lags = [_peak_of(row) + middle - 2 * _NEAR - _REACH for row in near if row.max() > height / 2]
    delay_s = float(np.mean(lags)) / _LAG_RATE_HZ
    at_zero = np.median(sizes[:, _REACH : _REACH + 2 * _NEAR + 1].max(axis=1))
    levels = _levels(heard, rate_hz, 0), _levels(played[None], reference_rate_hz, delay_s)
    known = (levels[0] > 0) & (levels[1] >= 0)
    heard_powers, played_powers = levels[0][known], levels[1][known]
    sounding = np.count_nonzero(played_powers > _SOUNDING * played_powers.max(initial=0))
    if height * np.sqrt(sounding / len(known)) < _CLEAR * _FULL_HEIGHT:  # Short sounds fool more.
        return None
    ratio = float(heard_powers.sum() / played_powers.sum())
    # One more microphone hears the room's noise and reverberation too. A playback has neither.
    alike = bool(np.min(ratio * played_powers / heard_powers) > 10 ** (-_PAUSE_DB / 10))
    share = float(height / _FULL_HEIGHT) ** 2
    own_lags = (peaks - _NEAR - _REACH) * (rate_hz / _LAG_RATE_HZ)
    is_copy = rate_hz == reference_rate_hz and any(map(_is_copy, heard, repeat(played), own_lags))
    return Finding(delay_s, bool(at_zero < height / 2), alike, is_copy, share, share * ratio)


def _spectrum(samples: np.ndarray, rate_hz: int) -> np.ndarray:
    """Sharp ends would be alike in any two sounds, so they are faded."""
    length = samples.shape[-1]
    to_end = np.minimum(np.arange(length), np.arange(length)[::-1]).astype(np.float32)
    fade = np.sin(np.pi / 2 * np.minimum(to_end / (_FADE_S * rate_hz), 1)) ** 2
    return fft.rfft(samples * fade, _PADDED_S * rate_hz)[..., : _HIGHEST_HZ * _PADDED_S]


def _peak_of(values: np.ndarray) -> float:
    """Its place, by a parabola through the three highest."""
    best = 1 + int(values[1:-1].argmax())
    before, top, after = values[best - 1 : best + 2].tolist()
    shift = (after - before) / (2 * (2 * top - before - after) + 1e-30)
    return best + min(max(shift, -1), 1)


def _levels(samples: np.ndarray, rate_hz: int, delay_s: float) -> np.ndarray:
    """The middle row's power in short pieces, from the end backwards, with NaN beyond it."""
    length = round(_LEVEL_S * rate_hz)
    powers = np.full(round(HEARD_S / _LEVEL_S) - 1, np.nan)
    for index in range(len(powers)):
        stop = samples.shape[1] - round((delay_s + index * _LEVEL_S) * rate_hz)
        if length <= stop <= samples.shape[1]:
            powers[index] = np.median(samples[:, stop - length : stop].var(axis=1))
    return powers


def _is_copy(heard: np.ndarray, played: np.ndarray, lag: float) -> bool:
    """Whether the two have the very same samples, at about this lag."""
    length = len(heard) // 20
    for shift in range(round(lag) - 2, round(lag) + 3):
        ours = heard[: len(heard) + min(shift, 0)][-length:]
        theirs = played[: len(played) - max(shift, 0)][-length:]
        if np.abs(ours - theirs).max() < _SAME * np.abs(theirs).max():
            return True
    return False
