"""Which bins hold a talker's direct sound, judged against the recent past and the noise floor."""

from copy import copy

import numpy as np

from lsdd_ros.core.settings import StageSettings
from lsdd_ros.estimator.bands import Bands

_ONSET_LAGS_S = (0.02, 0.04)
_BLOCK_S = 0.24
_BLOCKS = 8
_NEAR_FLOOR = 4
_AUDIBLE = 0.8  # the log of a power ratio to the floor
_DIRECTIONAL = (0.06, 0.2)  # From diffuse to directional, on a scale where chance is 0.
_FLAT_QUANTILES = (0.05, 0.3)
_FLAT = (0.5, 0.9)  # From steady to changing: the log power between those quantiles.


def power_before(power: np.ndarray, lags: list[int]) -> np.ndarray:
    """The larger power at two lags, for the frames of (bins, frames) after the longer lag."""
    return np.maximum(*(power[:, lags[-1] - lag : -lag] for lag in lags))


class _NoiseFloor:
    """Minimum statistics: each row's mean over its quietest quarter second in the last two."""

    def __init__(self, hop_s: float) -> None:
        self._block = round(_BLOCK_S / hop_s)
        self._recent: list[np.ndarray] = []

    def update(self, values: np.ndarray) -> np.ndarray:
        """Take in (rows, frames), and return the floor as a column."""
        recent = np.concatenate([*self._recent, values.T.copy()])[-_BLOCKS * self._block :]
        self._recent = [recent]  # Sums over frames are fastest with the frames first.
        frames, rows = recent.shape
        if not frames:
            return np.zeros((rows, 1), np.float32)
        block = min(self._block, frames)
        blocks = recent[frames % block :].reshape(-1, block, rows)
        return blocks.sum(axis=1).min(axis=0)[:, None] / block

    def flatness(self) -> float:
        """From 0 to 1: whether the quieter frames share one level, as they do over steady noise.

        Several people talking without a pause also make a floor, but a ragged one.
        """
        (recent,) = self._recent
        if not (sums := sorted(recent.sum(axis=1).tolist())):
            return 0.0
        low, high = (sums[int(share * len(sums))] / recent.shape[1] for share in _FLAT_QUANTILES)
        steady, changing = _FLAT
        return min(max((changing - (high - low)) / (changing - steady), 0), 1)


class Onsets:
    """Weighs bins by their new power, which reaches the array ahead of the reflections.

    Each `power` has the shape (bins, frames), and starts with `lookback` frames of context.
    """

    earlier_share = 0.8  # how much of the power just before is taken off a bin's own
    steady_margin = 8.0  # how many times a bin must exceed a noise floor that has a direction

    def __init__(self, stages: StageSettings, bands: Bands) -> None:
        self._bands, self._context = bands, stages.smoothing_frames // 2
        self.lags = [max(round(lag_s / stages.frame_hop_s), 1) for lag_s in _ONSET_LAGS_S]
        self.lookback = self.lags[-1]
        self._powers = _NoiseFloor(stages.frame_hop_s)
        self._levels = _NoiseFloor(stages.frame_hop_s)
        self._floor, self._flatness = np.zeros(1), 0.0

    def fork(self) -> "Onsets":
        twin = copy(self)
        twin._powers, twin._levels = copy(self._powers), copy(self._levels)
        return twin

    def follow_noise(self, power: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Update the noise floor, and return the levels over it, of shape (bands, frames).

        A level is a mean of log power: for any steady noise, hum or hiss, it hardly moves.
        """
        own = slice(self.lookback + self._context, len(usable) - self._context)
        levels = self._bands.means(np.log(power[:, own] + 1e-30))
        intact = slice(None) if usable[own].all() else usable[own]
        self._floor = self._powers.update(power[:, own][:, intact])
        excess = levels - self._levels.update(levels[:, intact])
        self._flatness = self._levels.flatness()
        return excess

    def audible(self, excess: np.ndarray) -> np.ndarray:
        """A factor for weights, small at a steady floor, since hiss favours some directions."""
        return 1 - 0.9 * self._flatness * np.exp(-np.square(np.maximum(excess, 0) / _AUDIBLE))

    def new_share(self, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        """The share of each bin's power that is new, from 0 to 1, for the frames after `lookback`.

        Steady noise with a direction, such as a fan's, is not new. Diffuse noise cancels itself.
        """
        skip, earlier = self.lookback, power_before(power, self.lags)
        old = self.earlier_share * earlier
        if margin := self.steady_margin * self._flatness:
            old = np.maximum(old, margin * self._floor * self._directionality(vectors, power))
        new = power[:, skip:] - old
        return np.maximum(new, 0) / np.maximum(power[:, skip:], 1e-36)

    def _directionality(self, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        """For each bin, from 0 to 1: whether its band's quiet bins keep pointing the same way."""
        skip, size, chance = self.lookback, self._bands.width, 1 / vectors.shape[1]
        # Neighbouring bins and frames tell much the same, so every second one will do.
        vectors, power = (v.reshape(-1, size, *v.shape[1:])[:, ::2] for v in (vectors, power))
        now, before = np.s_[..., skip::2], np.s_[..., :-skip:2]
        alike = np.abs((vectors[now] * vectors[before].conj()).sum(axis=2))
        alike = (alike / np.maximum(np.sqrt(power[now]) * np.sqrt(power[before]), 1e-36)) ** 2
        near_floor = _NEAR_FLOOR * self._floor.reshape(-1, size, 1)[:, ::2]
        quiet = (power[now] < near_floor) & (power[before] > 0)
        mean = (alike * quiet).sum(axis=(1, 2)) / np.maximum(quiet.sum(axis=(1, 2)), 1)
        contrast = (mean - chance) / (1 - chance)
        return np.interp(contrast, _DIRECTIONAL, (0, 1)).astype(np.float32).repeat(size)[:, None]
