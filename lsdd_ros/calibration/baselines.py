"""Where the microphones lie from each other, found from a turn with no help from the array file.

As the array turns, a pair's delay swings with the cosine of the yaw. The size and the phase of that
swing are the length and the direction of the line between the two. A Hough transform finds them,
which gives the channels' order, their polarity and, roughly, the poses' delay.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.calibration.take import Take
from lsdd_ros.frontend.channels.polarity import blame_fewer, signs_of

_POSE_DELAYS_S = np.arange(-6, 7) / 10
_BLOCK, _MOST_BLOCKS = 5, 300  # frames, and the loudest blocks of them that are used
_REFERENCES = 4  # Only pairs with one of the first microphones are used, so that many stay quick.
_STEPS = 20  # of the searched lengths, from 0 to the longest
_LAGS = 100
_WAVELENGTHS = 3  # across the array, at the highest frequency used
_AS_GOOD = 2.5  # An order with fewer changes wins if its misfit is within this factor of the best.
_NEAR = 0.02  # A misfit of this share of the array's size, squared, is no misfit.


class Baselines:
    """Has the `pose_delay_s` that fits best, to a tenth of a second."""

    def __init__(self, take: Take, array: MicArray, fitted: np.ndarray) -> None:
        """`fitted` marks the frames to use."""
        self._array, count = array, len(array.channels)
        self._pairs = np.array([p for p in combinations(range(count), 2) if p[0] < _REFERENCES])
        reach_m = 1.5 * array.span_m()
        times_s, correlations = self._correlate(take, fitted, reach_m)
        steps = np.arange(-_STEPS, _STEPS + 1) / _STEPS
        square = steps[:, None] + 1j * steps
        lengths = square[np.abs(square) <= 1]

        def votes(delay_s: float, pairs: slice) -> np.ndarray:
            yaws_rad = take.yaws_rad(times_s + delay_s)
            known = np.flatnonzero(np.isfinite(yaws_rad))
            lags = np.rint(_LAGS * np.outer(lengths, np.exp(1j * yaws_rad[known])).real)
            cells = lags.astype(int) + _LAGS + known * (2 * _LAGS + 1)
            return np.array([each.take(cells).sum(axis=1) for each in correlations[pairs]])

        few = slice(None, None, len(self._pairs) // 6 + 1)
        fits = [np.abs(votes(each, few)).max(axis=1).sum() for each in _POSE_DELAYS_S]
        self.pose_delay_s = float(_POSE_DELAYS_S[np.argmax(fits)])
        found = votes(self.pose_delay_s, slice(None))
        self._signs = blame_fewer(signs_of(self._square(found.max(axis=1) + found.min(axis=1), 1)))
        found *= self._signs[self._pairs].prod(axis=1)[:, None]
        baselines_m = self._square(reach_m * lengths[found.argmax(axis=1)], -1)
        places_m = baselines_m[:, :_REFERENCES].mean(axis=1)
        self._places_m = places_m - places_m.mean()  # as x + iy, turned by the talker's azimuth

    def _correlate(
        self, take: Take, fitted: np.ndarray, reach_m: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Blocks' times, and each pair's correlation at their onsets, as (pairs, blocks, lags)."""
        highest_hz = max(_WAVELENGTHS * SOUND_SPEED_M_S / reach_m, 1500)
        band = slice(*take.frequencies_hz.searchsorted([250, highest_hz]))
        weight = (take.onsets * fitted)[band]
        frames = np.arange(len(fitted) // _BLOCK * _BLOCK).reshape(-1, _BLOCK)
        blocks = frames[np.argsort(-weight.sum(axis=0)[frames].sum(axis=1))[:_MOST_BLOCKS]]
        phases = take.spectra(self._array)[band][..., blocks]
        phases *= np.sqrt(weight[:, None, blocks]) / np.maximum(np.abs(phases), 1e-30)
        lags_s = np.linspace(-1, 1, 2 * _LAGS + 1) * reach_m / SOUND_SPEED_M_S
        turns = np.exp(-2j * np.pi * np.outer(take.frequencies_hz[band], lags_s))
        crosses = ((phases[:, i] * phases[:, j].conj()).sum(axis=2) for i, j in self._pairs)
        correlations = np.array([(each.T @ turns).real for each in crosses], np.float32)
        return take.times_s[blocks].mean(axis=1), correlations

    def _square(self, values: np.ndarray, symmetry: int) -> np.ndarray:
        matrix = np.zeros((len(self._array.channels),) * 2, values.dtype)
        matrix[tuple(self._pairs.T)] = values
        return matrix + symmetry * matrix.T

    def reversed_channels(self) -> tuple[int, ...]:
        """All that are reversed, listed or not."""
        signs = self._array.polarities() * np.where(self._signs < 0, -1, 1)
        return tuple(sorted(np.array(self._array.channels)[signs < 0].tolist()))

    def order(self) -> list[int]:
        """For each listed position, the row whose channel really has that microphone.

        Where a turn of the array would do the same, this is the order with the fewest changes.
        """
        listed_m = self._array.positions_m[:, :2] @ (1, 1j)
        listed_m, same = listed_m - listed_m.mean(), np.arange(len(listed_m))
        if not (listed_m.any() and self._places_m.any()):
            return same.tolist()
        listed, heard = listed_m / listed_m.std(), self._places_m / self._places_m.std()
        misfits: dict[tuple[int, ...], float] = {}
        for turn in np.exp(1j * np.radians(np.arange(0, 360, 2))):
            misses = np.abs(listed[:, None] - turn * heard) ** 2
            for rows in (same, linear_sum_assignment(misses - 1e-3 * np.eye(len(same)))[1]):
                key = tuple(rows.tolist())
                misfits[key] = min(misses[same, rows].mean(), misfits.get(key, np.inf))
        bound = _AS_GOOD * min(misfits.values()) + _NEAR / len(same)
        good = (rows for rows, misfit in misfits.items() if misfit <= bound)
        return list(min(good, key=lambda rows: (np.sum(same != rows), misfits[rows])))


def half_turn(array: MicArray) -> list[int]:
    """The order that does most nearly what turning the array round would."""
    centred_m = array.positions_m - array.positions_m.mean(axis=0)
    misses = np.linalg.norm(centred_m[:, None] - centred_m * (-1, -1, 1), axis=2)
    return linear_sum_assignment(misses**2)[1].tolist()


def rewired(array: MicArray, order: list[int]) -> MicArray:
    """Give the positions other channels. What was learnt of a channel goes with it."""
    moved = array.subset(order)
    return replace(moved, positions_m=array.positions_m, model=array.model, correction=None)
