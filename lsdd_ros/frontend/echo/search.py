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
_NEAR = 32  # lags, within which the microphones' peaks lie
_NO_LAG = round(1.05 * LONGEST_DELAY_S * _LAG_RATE_HZ) + _NEAR
_FULL_HEIGHT = 2 * (_HIGHEST_HZ - _LOWEST_HZ) / _LAG_RATE_HZ  # of the peak between two copies
_FADE_S = 0.02
_CLEAR = 0.17  # The peaks of unrelated speech stay under this, if it fills the search.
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
    sizes = _correlations(heard, rate_hz, played, reference_rate_hz)
    peaks = _NEAR + sizes[:, _NEAR:-_NEAR].argmax(axis=1)
    middle = int(np.sort(peaks)[len(peaks) // 2])
    near = sizes[:, middle - _NEAR : middle + _NEAR + 1]
    height = float(np.median(near.max(axis=1)))
    if not height > _CLEAR:
        return None
    places = [_peak_of(row) + middle - _NEAR for row in near if row.max() > height / 2]
    delay_s = (float(np.mean(places)) - _NO_LAG) / _LAG_RATE_HZ

    levels = _levels(heard, rate_hz, 0), _levels(played[None], reference_rate_hz, delay_s)
    known = (levels[0] > 0) & (levels[1] >= 0)
    heard_powers, played_powers = levels[0][known], levels[1][known]
    sounding = np.count_nonzero(played_powers > _SOUNDING * played_powers.max(initial=0))
    if height * np.sqrt(sounding / len(known)) < _CLEAR:  # Short sounds are alike more often.
        return None
    ratio = float(heard_powers.sum() / played_powers.sum())
    # One more microphone hears the room's noise and reverberation too. A playback has neither.
    deepest_pause = np.min(ratio * played_powers / heard_powers)
    at_no_lag = np.median(sizes[:, _NO_LAG - _NEAR : _NO_LAG + _NEAR + 1].max(axis=1))
    lags = (peaks - _NO_LAG) * (rate_hz / _LAG_RATE_HZ)
    return Finding(
        delay_s=delay_s,
        moved=bool(at_no_lag < height / 2),
        sounds_like_microphone=bool(deepest_pause > 10 ** (-_PAUSE_DB / 10)),
        is_copy=rate_hz == reference_rate_hz and any(map(_is_copy, heard, repeat(played), lags)),
        share=height**2,
        power_gain=height**2 * ratio,
    )


def _correlations(
    heard: np.ndarray, rate_hz: int, played: np.ndarray, reference_rate_hz: int
) -> np.ndarray:
    """Their sizes (microphones, lags), which are 1 for a copy. `_NO_LAG` is the middle column."""
    cross = _spectrum(heard, rate_hz) * _spectrum(played, reference_rate_hz).conj()
    cross /= np.abs(cross) + 1e-30
    cross[:, : _LOWEST_HZ * _PADDED_S] = 0
    sizes = np.abs(fft.irfft(cross, _PADDED_S * _LAG_RATE_HZ))
    lead = round((PLAYED_S - HEARD_S) * _LAG_RATE_HZ)
    return sizes.take(np.arange(-_NO_LAG, _NO_LAG + 1) - lead, axis=1) / _FULL_HEIGHT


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
    ages_s = delay_s + np.arange(len(powers)) * _LEVEL_S
    stops = samples.shape[1] - np.rint(ages_s * rate_hz).astype(int)
    inside = (length <= stops) & (stops <= samples.shape[1])
    pieces = samples.take(stops[inside, None] - length + np.arange(length), axis=1)
    powers[inside] = np.median(pieces.var(axis=2), axis=0)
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
