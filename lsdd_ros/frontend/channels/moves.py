"""Whether the microphones have moved along the stream, as some drivers let them.

After a move, channels that the array does not use have sound. So do a loopback and a processed
channel, and therefore the moved channels must also fit a plane wave, each as well as the others.
"""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.waves import (
    IDENTICAL,
    PlaneWaves,
    mean_fit,
    strength_of,
    weighted_phases,
)
from lsdd_ros.frontend.stft import Stft

_LIVE_POWER_RATIO = 1e-3
_COHERENT = 0.1  # the strength of each channel with some other, beyond chance
_LEAST_FIT = 0.35  # of the channel that fits the others worst
_AS_GOOD = 0.85
_AS_GOOD_FOR_MANY = 0.75  # With more than four microphones, chance fits less well.
_BETTER_FIT = 0.3
_TOO_ALIKE = 3e-3  # how little copies differ, against the channel that differs most
_MOST_DOUBT = 1.0  # so that a few good looks outweigh any number of bad ones
_MIXED = 0.85  # how far a processed channel is in phase with the sum of the microphones
_SHORTEST_REST_S, _LONGEST_REST_S = 0.5, 30.0


def moved(channels: tuple[int, ...], shift: int, stream_channels: int) -> tuple[int, ...]:
    """The channels moved up the stream. Those that pass its end come back at its start."""
    return tuple((channel + shift) % stream_channels for channel in channels)


def live_shifts(channels: tuple[int, ...], samples: np.ndarray) -> list[int]:
    """The shifts, shortest first, that leave no microphone silent in (channels, samples)."""
    power = np.clip(np.nan_to_num(samples[:, ::7]), -1e6, 1e6).var(axis=1)
    usual_power = np.sort(power)[-len(channels) // 2]  # if the microphones are the loudest
    live = power > _LIVE_POWER_RATIO * usual_power
    count = len(power)
    shifts = sorted(range(count // 2, count // 2 - count, -1), key=abs)
    return [shift for shift in shifts if live[list(moved(channels, shift, count))].all()]


def describe_move(shift: int, channels: tuple[int, ...]) -> str:
    """Say in words that a shift has put the microphones on these channels."""
    return (
        f"the channels are moved {'up' if shift > 0 else 'down'} by {abs(shift)}, so the "
        f"microphones are on channels {list(channels)}"
    )


class MoveFinder:
    """Keeps the `shift` of an array's channels in a stream that has further ones."""

    def __init__(self, array: MicArray, stft: Stft, waves: PlaneWaves) -> None:
        self._listed = array.channels
        self._stft = stft
        self._waves = waves
        self._signs = np.outer(array.polarities(), array.polarities())[..., None]
        from_middle_m = np.linalg.norm(array.positions_m - array.positions_m.mean(axis=0), axis=1)
        self._central = np.flatnonzero(from_middle_m < 0.1 * array.aperture_m)
        self.shift = 0
        self.channels = array.channels
        self.restart()

    def restart(self) -> None:
        """Start a new stream, which numbers its frames from 0."""
        self._looked = 0  # the frame at which the last look ended
        self._rest_s = _SHORTEST_REST_S
        self._working: tuple[int, ...] = ()
        self._doubts: dict[int, float] = {}  # how much worse than the present each shift has fitted

    def is_due(self, frames: range, *, failing: bool) -> bool:
        """Looks grow rare while no channel is `failing`."""
        waited_s = (frames.stop + 2 - self._looked) * self._stft.hop_s
        if failing:
            return not self._looked or waited_s >= _SHORTEST_REST_S
        return waited_s >= self._rest_s

    def follow(self, samples: np.ndarray, frames: range, working: tuple[int, ...]) -> bool:
        """Look at the whole stream's (channels, samples), and say if the shift has changed."""
        self._looked = frames.stop
        self._rest_s = min(2 * self._rest_s, _LONGEST_REST_S)
        if working != self._working:
            self._working = working
            self._doubts = {}
        shifts = [shift for shift in live_shifts(self._listed, samples) if shift != self.shift]
        failing = len(working) < len(self.channels)
        # Among many spare microphones some shift fits a near voice, such as a wearer's, by chance.
        if not shifts or (len(shifts) > 1 and (self._waves.worn or not failing)):
            return False
        spectra = self._stft.transform(np.clip(np.nan_to_num(samples), -1e6, 1e6), frames)
        shift = self._choose(spectra, shifts, working)
        if shift is None:
            return False
        self.shift = shift
        self.channels = moved(self._listed, shift, len(samples))
        self.restart()
        return True

    def _choose(
        self, spectra: np.ndarray, shifts: list[int], working: tuple[int, ...]
    ) -> int | None:
        """The one of `shifts` that the sound clearly bears out, if there is one."""
        coherence = self._waves.coherence(spectra)
        fits = self._shifted_fits(spectra, coherence, shifts)
        if not fits:
            return None
        # On a regular array, the microphones that are left fit as well before a move as after.
        present = max(self._fit(coherence, self.channels, working), 0)
        as_good = present * (_AS_GOOD if len(self.channels) <= 4 else _AS_GOOD_FOR_MANY)
        for shift, fit in fits.items():
            doubt = self._doubts.get(shift, 0) + as_good - fit
            self._doubts[shift] = np.clip(doubt, 0, _MOST_DOUBT)
        best = max(fits, key=lambda shift: fits[shift])
        best_fit = fits.pop(best)
        second_fit = max(fits.values(), default=0)
        tried = moved(self._listed, best, len(spectra))
        far_better = max(_LEAST_FIT, present) + _BETTER_FIT
        failing = {channel for row, channel in enumerate(self.channels) if row not in working}
        if failing - set(tried):
            needed = max(_LEAST_FIT, strength_of(coherence[np.ix_(tried, tried)]).mean())
        else:  # It cures no failing channel, so it must fit far better.
            needed = far_better
        rivals = {self.shift, *shifts} - {best}
        new_channels = set(tried) - set(self.channels)
        central_channels = {tried[row] for row in self._central}
        if best_fit > far_better and new_channels <= central_channels:
            rivals.remove(self.shift)  # A central microphone always sounds like a mix.
        others = (moved(self._listed, rival, len(spectra)) for rival in rivals)
        if best_fit < needed or any(_only_mixes(coherence, tried, other) for other in others):
            return None
        self._rest_s = _SHORTEST_REST_S
        if self._doubts[best] or second_fit > _AS_GOOD * best_fit:
            return None
        return best

    def _shifted_fits(
        self, spectra: np.ndarray, coherence: np.ndarray, shifts: list[int]
    ) -> dict[int, float]:
        """The fit of each shift whose channels hear one sound and are not copies of each other."""
        strength = strength_of(coherence)
        likeness = self._waves.likeness(spectra)
        np.fill_diagonal(likeness, 0)
        fits = {}
        for shift in shifts:
            tried = moved(self._listed, shift, len(spectra))
            inside = np.ix_(tried, tried)
            weakest = strength[inside].max(axis=1).min()  # of each channel with its best partner
            heard = weakest > _COHERENT + 2 / spectra.shape[1]
            # The two channels of a loopback agree far better than the others do.
            too_alike = min(IDENTICAL, 1 - _TOO_ALIKE * (1 - weakest))
            if heard and likeness[inside].max() < too_alike:
                fits[shift] = self._fit(coherence, tried, tuple(range(len(tried))))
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
