"""Which channels carry one and the same signal.

Two microphones also agree when a talker is equally far from both, and in a simulation without noise
they then agree exactly. So channels are left out only if the array's geometry rules that out.
"""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.text import listing
from lsdd_ros.frontend.channels.waves import (
    IDENTICAL,
    PlaneWaves,
    mean_fit,
    strength_of,
    weighted_phases,
)

_ALIKE = 0.7  # the likeness from which a pair is judged in full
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
        self._array = array
        self._waves = waves
        self._pairs = 1 - np.eye(len(array.channels))  # 0 where a microphone meets itself
        self.reset()

    def reset(self) -> None:
        """Forget every verdict."""
        self.proven: dict[Copies, int] = {}  # each with the spans that it still stands for
        self.suspected: dict[Copies, int] = {}  # each with the spans that it has lasted
        # After a span that is judged in full comes a rest, which only exact copies end.
        self._rest_spans = 0
        self._rest_left_spans = 0

    def inspect(self, spectra: np.ndarray, working: np.ndarray) -> None:
        """Judge the `working` rows of spectra (microphones, frames, bins)."""
        likeness = self._waves.likeness(spectra) * self._pairs
        self._rest_left_spans -= 1
        limit = IDENTICAL if self._rest_left_spans > 0 else _ALIKE
        all_clear = likeness.max() < limit and not self.proven and not self.suspected
        if all_clear or working.sum() < 2:
            return
        if likeness.any():  # Digital silence changes no verdict.
            self._judge(spectra, likeness * np.outer(working, working), working.nonzero()[0])
        sounding_frames = spectra[..., self._waves.band].any(axis=(0, 2))
        if not sounding_frames.all():
            self.suspected = dict.fromkeys(self.suspected, 0)  # Only simulations fall so silent.
        self._rest_spans = min(self._rest_spans + 1, _LONGEST_REST_SPANS)
        self._rest_left_spans = self._rest_spans

    def groups(self) -> list[tuple[int, ...]]:
        """The rows of each set of copies, proven or suspected."""
        return [copies.rows for copies in (*self.proven, *self.suspected)]

    def warnings(self, channels: tuple[int, ...]) -> list[str]:
        """The verdicts in words, for microphones that are on these channels."""
        results = dict.fromkeys(self.proven, "and are left out")
        for copies, spans in self.suspected.items():
            if spans >= _PATIENCE_SPANS:
                results[copies] = "so directions are wrong unless this is a simulation"
        warnings = []
        for copies, result in results.items():
            copied = [channels[row] for row in copies.rows]
            warnings.append(
                f"{describe_copies(copied)}, {result}; check the driver's channel map, look for "
                "shorts and interference, or run 'lsdd array check'"
            )
        return warnings

    def _judge(self, spectra: np.ndarray, likeness: np.ndarray, rows: np.ndarray) -> None:
        """Renew the verdicts on the working `rows`. `likeness` is 0 for all other pairs."""
        coherence = self._waves.coherence(spectra)
        strength = strength_of(coherence)
        in_phase = weighted_phases(coherence).real.sum(axis=2)
        same = (strength > _COHERENT) & (in_phase > _IN_PHASE) & (likeness > 0)
        if not _all_paired(same[np.ix_(rows, rows)]):
            same &= in_phase > _CLOSELY_IN_PHASE
        differing = (strength > _COHERENT / 2) & (in_phase < _POSSIBLE)
        exact = [Copies(group, exact=True) for group in groups_of(likeness > IDENTICAL)]
        inexact = [Copies(group, exact=False) for group in groups_of(same)]
        standing = self._still_standing(exact, same, differing)
        suspected = {}
        fits = None  # They are slow to find, and seldom needed.
        for new in exact + inexact:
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
        self.proven = standing
        self.suspected = suspected

    def _still_standing(
        self, exact: list[Copies], same: np.ndarray, differing: np.ndarray
    ) -> dict[Copies, int]:
        """The proven copies that this span bears out, or at least does not speak against."""
        standing = {}
        for old, spans in self.proven.items():
            inside = np.ix_(old.rows, old.rows)
            if old.exact:
                if old in exact:
                    standing[old] = _HOLD_SPANS
            elif _all_paired(same[inside]):
                standing[old] = _HOLD_SPANS
            elif spans > 1 and not differing[inside].any():
                standing[old] = spans - 1
        return standing

    def _symmetric(self, group: tuple[int, ...], likeness: np.ndarray, rows: np.ndarray) -> bool:
        """Whether a mirror between a pair also fits the other pairs that it would join."""
        positions_m = self._array.positions_m[rows]
        first, second = self._array.positions_m[list(group[:2])]
        if self._array.has_body or len(group) > 2:
            return True
        normal = (first - second) / np.linalg.norm(first - second)
        from_mirror_m = (positions_m - (first + second) / 2) @ normal
        images_m = positions_m - 2 * np.outer(from_mirror_m, normal)
        joined = np.linalg.norm(images_m[:, None] - positions_m, axis=2) < _MIRROR_MISS_M
        joined_likeness = likeness[np.ix_(rows, rows)][np.triu(joined, 1)]
        return bool((joined_likeness > _MIRRORED).all())

    def _explained(
        self, copies: Copies, others: list[int], fits: np.ndarray, same: np.ndarray
    ) -> bool:
        """Whether a direction may put the group in phase, and fits the others as well as any."""
        group, exact = copies
        inside = np.ix_(group, group)
        pair_fits = fits[inside][same[inside]]  # (pairs, directions)
        possible = pair_fits.min(axis=0, initial=1) > _POSSIBLE
        if not others:  # From straight above, a flat array hears no azimuth to report.
            return bool((possible & ~self._waves.steep).any())
        if not exact and (self._waves.worn or len(others) < 2):
            return True  # A mouth near by may explain it.
        # Each of the group is tried as the signal's owner, beside the other microphones.
        trial_rows = [[*others, owner] for owner in group]
        trials = np.array([mean_fit(fits[np.ix_(rows, rows)]) for rows in trial_rows])
        best_possible = trials[:, possible].max(initial=-1)
        return bool(trials.max() < max(best_possible + _BETTER_FIT, _GOOD_FIT))


def _all_paired(same: np.ndarray) -> bool:
    """Whether each row of a matrix of pairs is the same as some other."""
    return bool(same.any(axis=1).all())


def describe_copies(channels: list[int]) -> str:
    """Say in words that these channels are copies."""
    return f"channels {listing(channels)} carry the same signal"


def groups_of(same: np.ndarray) -> list[tuple[int, ...]]:
    """The sets of two or more that a symmetric matrix of pairs joins, directly or not."""
    if not same.any():
        return []
    for _ in range(len(same).bit_length()):  # Each round doubles the longest chain that is joined.
        same = same | same @ same
    return sorted({tuple(row.nonzero()[0].tolist()) for row in same if row.sum() > 1})
