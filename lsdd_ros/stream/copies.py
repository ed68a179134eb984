"""Which channels carry one and the same signal.

Two microphones also agree when a talker is equally far from both. So channels are left out only if
no direction explains both their agreement and what the other microphones hear.
"""

from typing import NamedTuple

import numpy as np

from lsdd_ros.stream.waves import PlaneWaves, mean_fit, weighted_phases

_ALIKE = 0.7  # the squared correlation from which a pair gets a closer look
_IN_PHASE = 0.98
_COHERENT = 0.5  # the mean squared coherence of a sound that fills the band
_POSSIBLE = 0.8  # the fit of a direction from which a pair may well be in phase
_GOOD_FIT = 0.7
_BETTER_FIT = 0.15
_IDENTICAL = 1e-6  # the share of their power in which two real microphones differ, at the least
_TOO_ALIKE = 100  # Real neighbours are not this many times as coherent as the next best pair.
_NOISY = 0.05  # the incoherence of a sound that has noise or a room in it
_HOLD_SPANS = 6  # A verdict outlasts a pause of this many spans.
_TRUST_SPANS = 40


class Copies(NamedTuple):
    """Microphones whose channels carry the same signal."""

    rows: tuple[int, ...]
    left_out: tuple[int, ...]  # all but the signal's owner, if known; none, if it is a suspicion

    def warning(self, channels: tuple[int, ...]) -> str:
        """The verdict in words, for microphones that are on these channels."""
        start = describe_copies([channels[row] for row in self.rows])
        cure = "check the driver's channel map, and the wiring for shorts and interference"
        if not self.left_out:
            return f"{start}, so directions may be wrong; unless this is a simulation, {cure}"
        if owners := [channels[row] for row in self.rows if row not in self.left_out]:
            return f"{start}, so only channel {owners[0]} of them is used; {cure}"
        return f"{start}, and are left out; {cure}"


class CopyFinder:
    """Looks at one span of frames after another. Its verdicts are in `found`."""

    def __init__(self, waves: PlaneWaves, microphones: int) -> None:
        self._waves, self._microphones = waves, microphones
        self.reset()

    def reset(self) -> None:
        self.found: dict[Copies, int] = {}  # each with the spans that it still stands for
        self._trust_anew()

    def _trust_anew(self) -> None:
        self._limits = np.float32(_ALIKE) + np.eye(self._microphones, dtype=np.float32)
        self._trusted_spans = _TRUST_SPANS

    def inspect(self, spectra: np.ndarray, working: np.ndarray) -> None:
        """Judge the `working` rows of spectra (microphones, frames, bins)."""
        self._trusted_spans -= 1
        if not self._trusted_spans:
            self._trust_anew()
        parts = spectra[:, ::2, self._waves.band].copy().view(np.float32).reshape(len(spectra), -1)
        products = parts.dot(parts.T).astype(float)
        power = products.diagonal() + 1e-30
        likeness = products * products / (power[:, None] * power)
        if not self.found and not (likeness > self._limits).any():
            return
        rows = working.nonzero()[0]
        coherence = self._waves.coherence(spectra[rows])
        self._judge(coherence, rows, likeness[rows][:, rows])
        # Pairs that proved honest get no further look for a while, unless they grow far more alike.
        self._limits = np.maximum(self._limits, 1 - (1 - likeness) / 10 + _IDENTICAL)
        if self.found:
            self._trust_anew()

    def _judge(self, coherence: np.ndarray, rows: np.ndarray, likeness: np.ndarray) -> None:
        strength = (np.abs(coherence) ** 2).mean(axis=2)
        in_phase = weighted_phases(coherence).real.sum(axis=2)
        same = (strength > _COHERENT) & (in_phase > _IN_PHASE)
        differing = (strength > _COHERENT / 2) & (in_phase < _POSSIBLE)
        standing = {}
        for old, spans in self.found.items():
            members = np.isin(rows, old.rows)
            if spans > 1 and members.sum() > 1 and not differing[members][:, members].any():
                standing[old] = spans - 1
        self.found = standing
        if not (groups := groups_of(same)):
            return
        fits = self._waves.fits(coherence, rows)
        for group in groups:
            left_out = _left_out(fits, group)
            new = Copies(tuple(rows[group].tolist()), tuple(rows[left_out].tolist()))
            self._keep(new, _too_alike(strength, likeness, group))

    def _keep(self, new: Copies, suspect: bool) -> None:
        """Note a verdict, unless an earlier one on these channels knew more."""
        earlier = [old for old in self.found if set(old.rows) & set(new.rows)]
        names_owner = 0 < len(new.left_out) < len(new.rows)
        for old in earlier:
            if old.left_out and not names_owner and (old.rows == new.rows or not new.left_out):
                new = old
            del self.found[old]
        if new.left_out or suspect:
            self.found[new] = _HOLD_SPANS


def describe_copies(channels: list[int]) -> str:
    """Say in words that these channels are copies."""
    return f"channels {', '.join(map(str, channels[:-1]))} and {channels[-1]} carry the same signal"


def groups_of(same: np.ndarray) -> list[list[int]]:
    """The sets of two or more that a symmetric matrix of pairs joins, directly or not."""
    groups: list[set[int]] = []
    for pair in map(set, np.argwhere(np.triu(same, 1)).tolist()):
        joined = pair.union(*(group for group in groups if group & pair))
        groups = [group for group in groups if not group & pair] + [joined]
    return sorted(map(sorted, groups))


def _left_out(fits: np.ndarray, group: list[int]) -> list[int]:
    """Those of a group in phase that must go. None do, if a direction explains the group."""
    first, second = np.triu_indices(len(group), 1)
    possible = fits[group][:, group][first, second].min(axis=0) > _POSSIBLE
    others = [row for row in range(len(fits)) if row not in group]
    if not others:
        return [] if possible.any() else group
    # Each of the group is tried as the signal's owner, beside the other microphones.
    trials = np.array([mean_fit(fits[[*others, row]][:, [*others, row]]) for row in group])
    best = trials.max(axis=1)
    if possible.any() and best.max() < max(trials[:, possible].max() + _BETTER_FIT, _GOOD_FIT):
        return []
    owner_share = 2 / (len(others) + 1)  # of the pairs
    runner_up, winner = np.sort(best)[-2:]
    if winner < max(runner_up + _BETTER_FIT * owner_share, _GOOD_FIT):
        return group
    return [row for row in group if row != group[best.argmax()]]


def _too_alike(strength: np.ndarray, likeness: np.ndarray, group: list[int]) -> bool:
    """Whether a group agrees more closely than microphones do, outside a symmetric simulation."""
    if len(group) == len(strength):
        return bool(1 - likeness.min() < _IDENTICAL)
    outside = 1 - np.delete(strength[group], group, axis=1).max()
    inside = strength[group][:, group]
    return bool(outside > max(_NOISY, _TOO_ALIKE * (inside.max() - inside.min())))
