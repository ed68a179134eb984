"""Whether the microphones have moved along the stream, as some drivers let them.

After a move, channels that the array does not use have sound. So do a loopback and a processed
channel, and therefore the moved channels must also fit a plane wave, each as well as the others.
"""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.waves import (
    IDENTICAL,
    PlaneWaves,
    mean_fit,
    strength_of,
    weighted_phases,
)
from lsdd_ros.frontend.samples import clipped
from lsdd_ros.frontend.stft import Stft

_SURROUND, _SURROUND_COUNTS = {2: 4, 3: 5, 4: 2, 5: 3}, (6, 8)
_LIVE_POWER_RATIO = 1e-3
_COHERENT = 0.1  # the strength of each channel with some other, beyond chance
_LEAST_FIT = 0.35  # of the channel that fits the others worst
_AS_GOOD = 0.85
_AS_GOOD_FOR_MANY = 0.75  # With more than four microphones, chance fits less well.
_BETTER_FIT = 0.3
_TOO_ALIKE = 3e-3  # how little copies differ, against the channel that differs most
_MOST_DOUBT = 1.0  # so that a few good searches outweigh any number of bad ones
_MIXED = 0.85  # how far a processed channel is in phase with the sum of the microphones
_SHORTEST_REST_S, _LONGEST_REST_S = 0.5, 30.0


class Move(NamedTuple):
    """How the channels have changed places in a stream."""

    shift: int = 0  # up the stream; those that pass its end come back at its start
    is_surround: bool = False  # Sound servers disagree on whether the centre or the rear is first.

    def of(self, channels: tuple[int, ...], stream_channels: int) -> tuple[int, ...]:
        """Where these channels are after it."""
        swaps = _SURROUND if self.is_surround else {}
        return tuple((swaps.get(each, each) + self.shift) % stream_channels for each in channels)

    def describe(self, channels: tuple[int, ...]) -> str:
        """Say in words that it has put the microphones on these channels."""
        how = f"moved {'up' if self.shift > 0 else 'down'} by {abs(self.shift)}"
        if self.is_surround:
            how = "moved into a sound server's surround order, with 2 and 3 in place of 4 and 5"
        return f"the channels are {how}, so the microphones are on channels {list(channels)}"


NO_MOVE = Move()


def live_channels(samples: np.ndarray, microphones: int) -> np.ndarray:
    """Whether each of (channels, samples) is loud enough to be one of so many microphones."""
    power = clipped(samples[:, ::7]).var(axis=1)
    usual_power = np.sort(power)[-microphones // 2]  # if the microphones are the loudest
    return power > _LIVE_POWER_RATIO * usual_power


def live_moves(channels: tuple[int, ...], samples: np.ndarray) -> list[Move]:
    """The moves, shortest first, that leave no microphone silent in (channels, samples)."""
    live, count = live_channels(samples, len(channels)), len(samples)
    moves = [Move(each) for each in sorted(range(count // 2, count // 2 - count, -1), key=abs)]
    surround = Move(is_surround=True)
    if count in _SURROUND_COUNTS and set(surround.of(channels, count)) != set(channels):
        moves.append(surround)
    return [move for move in moves if live[list(move.of(channels, count))].all()]


class MoveFinder:
    """Keeps the `move` of an array's channels in a stream that has further ones."""

    def __init__(self, array: MicArray, stft: Stft, waves: PlaneWaves) -> None:
        self._listed = array.channels
        self._stft = stft
        self._waves = waves
        self._signs = np.outer(array.polarities(), array.polarities())[..., None]
        from_middle_m = np.linalg.norm(array.positions_m - array.positions_m.mean(axis=0), axis=1)
        self._central = np.flatnonzero(from_middle_m < 0.1 * array.aperture_m)
        self.move = NO_MOVE
        self.channels = array.channels
        self.restart()

    def restart(self) -> None:
        """Start a new stream, which numbers its frames from 0."""
        self._searched = 0  # the frame at which the last search ended
        self._rest_s = _SHORTEST_REST_S
        self._working: tuple[int, ...] = ()
        self._doubts: dict[Move, float] = {}  # how much worse than the present each move has fitted

    def is_due(self, frames: range, *, failing: bool) -> bool:
        """Searches grow rare while no channel is `failing`."""
        waited_s = (frames.stop + 2 - self._searched) * self._stft.hop_s
        if failing:
            return not self._searched or waited_s >= _SHORTEST_REST_S
        return waited_s >= self._rest_s

    def follow(self, samples: np.ndarray, frames: range, working: tuple[int, ...]) -> bool:
        """Look at the whole stream's (channels, samples), and say if the move has changed."""
        self._searched = frames.stop
        self._rest_s = min(2 * self._rest_s, _LONGEST_REST_S)
        if working != self._working:
            self._working = working
            self._doubts = {}
        moves = [move for move in live_moves(self._listed, samples) if move != self.move]
        failing = len(working) < len(self.channels)
        # Among many spare microphones some move fits a near voice, such as a wearer's, by chance.
        shifts = [move for move in moves if not move.is_surround]
        if not moves or (len(shifts) > 1 and (self._waves.worn or not failing)):
            return False
        spectra = self._stft.transform(clipped(samples), frames)
        move = self._choose(spectra, moves, working)
        if move is None:
            return False
        self.move = move
        self.channels = move.of(self._listed, len(samples))
        self.restart()
        return True

    def _choose(
        self, spectra: np.ndarray, moves: list[Move], working: tuple[int, ...]
    ) -> Move | None:
        """The one of `moves` that the sound clearly bears out, if there is one."""
        coherence = self._waves.coherence(spectra)
        fits = self._moved_fits(spectra, coherence, moves)
        if not fits:
            return None
        # On a regular array, the microphones that are left fit as well before a move as after.
        present = max(self._fit(coherence, self.channels, working), 0)
        as_good = present * (_AS_GOOD if len(self.channels) <= 4 else _AS_GOOD_FOR_MANY)
        for move, fit in fits.items():
            doubt = self._doubts.get(move, 0) + as_good - fit
            self._doubts[move] = np.clip(doubt, 0, _MOST_DOUBT)
        best = max(fits, key=lambda move: fits[move])
        best_fit = fits.pop(best)
        second_fit = max(fits.values(), default=0)
        tried = best.of(self._listed, len(spectra))
        far_better = max(_LEAST_FIT, present) + _BETTER_FIT
        failing = {channel for row, channel in enumerate(self.channels) if row not in working}
        if failing - set(tried):
            needed = max(_LEAST_FIT, strength_of(coherence[np.ix_(tried, tried)]).mean())
        else:  # It cures no failing channel, so it must fit far better.
            needed = far_better
        rivals = {self.move, *moves} - {best}
        new_channels = set(tried) - set(self.channels)
        central_channels = {tried[row] for row in self._central}
        if best_fit > far_better and new_channels <= central_channels:
            rivals.remove(self.move)  # A central microphone always sounds like a mix.
        if best.is_surround:  # It brings in the playback's channel, where no board puts a mix.
            rivals.discard(NO_MOVE)
        others = (rival.of(self._listed, len(spectra)) for rival in rivals)
        if best_fit < needed or any(_only_mixes(coherence, tried, other) for other in others):
            return None
        self._rest_s = _SHORTEST_REST_S
        if self._doubts[best] or second_fit > _AS_GOOD * best_fit:
            return None
        return best

    def _moved_fits(
        self, spectra: np.ndarray, coherence: np.ndarray, moves: list[Move]
    ) -> dict[Move, float]:
        """The fit of each move whose channels hear one sound and are not copies of each other."""
        strength = strength_of(coherence)
        likeness = self._waves.likeness(spectra)
        np.fill_diagonal(likeness, 0)
        fits = {}
        for move in moves:
            tried = move.of(self._listed, len(spectra))
            inside = np.ix_(tried, tried)
            weakest = strength[inside].max(axis=1).min()  # of each channel with its best partner
            heard = weakest > _COHERENT + 2 / spectra.shape[1]
            # The two channels of a loopback agree far better than the others do.
            too_alike = min(IDENTICAL, 1 - _TOO_ALIKE * (1 - weakest))
            if heard and likeness[inside].max() < too_alike:
                fits[move] = self._fit(coherence, tried, tuple(range(len(tried))))
        return fits

    def _fit(
        self, coherence: np.ndarray, channels: tuple[int, ...], rows: tuple[int, ...]
    ) -> float:
        """How well the worst row fits the others, at the direction that is best for all."""
        if len(rows) < 2:
            return 0.0
        used = [channels[row] for row in rows]
        upright = coherence[np.ix_(used, used)] * self._signs[np.ix_(rows, rows)]
        fits = self._waves.fits(upright, np.array(rows))[..., ~self._waves.steep]
        best_direction = mean_fit(fits).argmax()
        row_sums = fits[..., best_direction].sum(axis=1)
        return float(row_sums.min()) / (len(rows) - 1)


def _only_mixes(coherence: np.ndarray, tried: tuple[int, ...], rival: tuple[int, ...]) -> bool:
    """Whether the channels that only `tried` has may be mixes of those that both have."""
    kept = sorted(set(tried) & set(rival))
    new = sorted(set(tried) - set(rival))
    if len(new) == 1 and len(kept) < 3:  # Some direction would fit it.
        return True
    with_sum = coherence[np.ix_(new, kept or tried)].sum(axis=1, keepdims=True)
    in_phase = np.abs(weighted_phases(with_sum).real).sum(axis=2)
    return bool((in_phase > _MIXED).all())
