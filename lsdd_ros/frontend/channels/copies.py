"""Which channels carry one and the same signal.

Two microphones also agree when a talker is equally far from both, and in a simulation without noise
they then agree exactly. So channels are left out only if the array's geometry rules that out.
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

_ALIKE = 0.7  # the likeness from which a pair gets a closer look
_MIRRORED = 0.98  # the least likeness of microphones that a symmetric scene mirrors
_MIRROR_MISS_M = 2e-4
_IN_PHASE = 0.98
_CLOSELY_IN_PHASE = 0.996  # asked of copies that are not on every channel
_COHERENT = 0.5  # the strength of a sound that fills the band
_POSSIBLE = 0.8  # the fit of a direction from which a pair may well be in phase
_GOOD_FIT = 0.7
_BETTER_FIT = 0.15
_HOLD_SPANS = 6  # A verdict on inexact copies outlasts a pause this long.
_LONGEST_REST_SPANS = 8
_PATIENCE_SPANS = 20  # Exact copies that a symmetric scene would explain are named after this.


class Copies(NamedTuple):
    """Microphones whose channels carry the same signal."""

    rows: tuple[int, ...]
    exact: bool


class CopyFinder:
    """Looks at one span of about half a second after another."""

    def __init__(self, array: MicArray, waves: PlaneWaves) -> None:
        self._array, self._waves = array, waves
        self._pairs = 1 - np.eye(len(array.channels))
        self.reset()

    def reset(self) -> None:
        """Forget every verdict."""
        self.proven: dict[Copies, int] = {}  # each with the spans that it still stands for
        self.suspected: dict[Copies, int] = {}  # each with the spans that it has lasted
        self._resting = self._rest = 0  # spans

    def inspect(self, spectra: np.ndarray, working: np.ndarray) -> None:
        """Judge the `working` rows of spectra (microphones, frames, bins)."""
        likeness = self._waves.likeness(spectra) * self._pairs
        self._resting -= 1
        limit = IDENTICAL if self._resting > 0 else _ALIKE
        if (likeness.max() < limit and not self.proven and not self.suspected) or working.sum() < 2:
            return
        if likeness.any():  # Digital silence changes no verdict.
            self._judge(spectra, likeness * np.outer(working, working), working.nonzero()[0])
        if not spectra[..., self._waves.band].any(axis=(0, 2)).all():
            self.suspected = dict.fromkeys(self.suspected, 0)  # Only simulations fall so silent.
        self._resting = self._rest = min(self._rest + 1, _LONGEST_REST_SPANS)

    def groups(self) -> list[tuple[int, ...]]:
        """The rows of each set of copies, proven or suspected."""
        return [copies.rows for copies in (*self.proven, *self.suspected)]

    def warnings(self, channels: tuple[int, ...]) -> list[str]:
        """The verdicts in words, for microphones that are on these channels."""
        lasting = [each for each, spans in self.suspected.items() if spans >= _PATIENCE_SPANS]
        results = dict.fromkeys(self.proven, "and are left out")
        results |= dict.fromkeys(lasting, "so directions are wrong unless this is a simulation")
        return [
            f"{describe_copies([channels[row] for row in copies.rows])}, {result}; check the "
            "driver's channel map, look for shorts and interference, or run 'lsdd array check'"
            for copies, result in results.items()
        ]

    def _judge(self, spectra: np.ndarray, likeness: np.ndarray, rows: np.ndarray) -> None:
        coherence = self._waves.coherence(spectra)
        strength, in_phase = strength_of(coherence), weighted_phases(coherence).real.sum(axis=2)
        same = (strength > _COHERENT) & (in_phase > _IN_PHASE) & (likeness > 0)
        if not same[np.ix_(rows, rows)].any(axis=1).all():
            same &= in_phase > _CLOSELY_IN_PHASE
        differing = (strength > _COHERENT / 2) & (in_phase < _POSSIBLE)
        exact = [Copies(group, True) for group in groups_of(likeness > IDENTICAL)]
        standing = {}
        for old, spans in self.proven.items():
            inside = np.ix_(old.rows, old.rows)
            if old in exact or (not old.exact and same[inside].any(axis=1).all()):
                standing[old] = _HOLD_SPANS
            elif not old.exact and spans > 1 and not differing[inside].any():
                standing[old] = spans - 1
        suspected, fits = {}, None
        for new in [*exact, *(Copies(group, False) for group in groups_of(same))]:
            if any(set(new.rows) & set(old.rows) for old in standing):
                continue
            if fits is None:
                fits = self._waves.fits(coherence, np.arange(len(spectra)))
            others = [row for row in rows if row not in new.rows]
            asymmetric = new.exact and not self._symmetric(new.rows, likeness, rows)
            if asymmetric or not self._explained(new, others, fits, same):
                standing[new] = _HOLD_SPANS
            elif new.exact:
                suspected[new] = self.suspected.get(new, 0) + 1
        self.proven, self.suspected = standing, suspected

    def _symmetric(self, group: tuple[int, ...], likeness: np.ndarray, rows: np.ndarray) -> bool:
        """Whether a mirror between a pair also fits the other pairs that it would join."""
        positions_m = self._array.positions_m[rows]
        first, second = self._array.positions_m[list(group[:2])]
        if self._array.has_body or len(group) > 2:
            return True
        normal = (first - second) / np.linalg.norm(first - second)
        images_m = positions_m - 2 * np.outer((positions_m - (first + second) / 2) @ normal, normal)
        joined = np.linalg.norm(images_m[:, None] - positions_m, axis=2) < _MIRROR_MISS_M
        return bool((likeness[np.ix_(rows, rows)][np.triu(joined, 1)] > _MIRRORED).all())

    def _explained(
        self, copies: Copies, others: list[int], fits: np.ndarray, same: np.ndarray
    ) -> bool:
        """Whether a direction may put the group in phase, and fits the others as well as any."""
        group, exact = copies
        inside = np.ix_(group, group)
        possible = fits[inside][same[inside]].min(axis=0, initial=1) > _POSSIBLE
        if not others:  # From straight above, a flat array hears no azimuth to report.
            return bool((possible & ~self._waves.steep).any())
        if not exact and (self._waves.worn or len(others) < 2):
            return True  # A mouth near by may explain it.
        # Each of the group is tried as the signal's owner, beside the other microphones.
        trials = np.array([mean_fit(fits[np.ix_(*[[*others, row]] * 2)]) for row in group])
        best_possible = trials[:, possible].max(initial=-1)
        return bool(trials.max() < max(best_possible + _BETTER_FIT, _GOOD_FIT))


def describe_copies(channels: list[int]) -> str:
    """Say in words that these channels are copies."""
    return f"channels {', '.join(map(str, channels[:-1]))} and {channels[-1]} carry the same signal"


def groups_of(same: np.ndarray) -> list[tuple[int, ...]]:
    """The sets of two or more that a symmetric matrix of pairs joins, directly or not."""
    if not same.any():
        return []
    for _ in range(len(same).bit_length()):
        same = same | same @ same
    return sorted({tuple(row.nonzero()[0].tolist()) for row in same if row.sum() > 1})
