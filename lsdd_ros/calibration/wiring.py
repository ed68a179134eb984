"""Check an array file against speech from known directions, and correct it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.measured import MeasuredResponses
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.calibration.delays import AIM_DEG, Delays, Talk
from lsdd_ros.calibration.faults import mend_channels
from lsdd_ros.calibration.lateness import describe_lateness, lateness_s
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.text import listing
from lsdd_ros.frontend.channels.moves import live_channels, live_moves
from lsdd_ros.recordings.recording import Recording

_AS_GOOD = 0.85  # A simpler wiring wins if it fits this well, against the best.
_LEAST_FIT = 0.06
_LEAST_EXPLAINED = 0.6
_LEAST_EXPLAINED_IF_LARGE = 0.35  # Positions alone explain about half of what is heard on a head.
_LARGE_M = 0.15
_AS_WELL_EXPLAINED = 0.9
_GROSS = 3.0  # No path round a head is so many times the aperture.
_MOST_CHOICES = 30  # of channels, that are tried
_HEIGHT_COST = 1e-3  # Level talkers cannot tell microphones apart that are one above the other.
_NO_FIT = (
    "no wiring fits: record clear speech from about a metre away, and check the azimuths that you "
    "gave, and that the array file has the right positions and names the raw microphone channels"
)


@dataclass(frozen=True)
class Verdict:
    """What is wrong, in words, and the array as it really is."""

    findings: list[str]
    array: MicArray
    explained: float = 0.0  # the share of the delays that it accounts for; 0 if it is no answer
    rearranged: bool = False  # whether the microphones have other positions than listed
    is_mended: bool = True  # False for a fault that no array file can describe


class _Wiring(NamedTuple):
    fit: float
    turn_deg: int
    mirrored: bool
    order: tuple[int, ...]  # for each channel, the row of its true position

    def swaps(self) -> list[int]:
        return [index for index, row in enumerate(self.order) if index != row]

    def turned(self) -> bool:
        return abs(self.turn_deg) > AIM_DEG

    def faults(self) -> int:
        return self.mirrored + (self.turned() and not self.mirrored) + bool(self.swaps())


def check_wiring(
    array: MicArray, talks: Sequence[tuple[float, Recording]], pose: np.ndarray | None = None
) -> Verdict:
    """`talks` pairs an azimuth in the array's frame with a recording of speech from there.

    With a `pose`, which is the matrix that turns the array's frame into the world's, the azimuths
    are the world's. If no wiring explains the recordings, this raises `InputError`.
    """
    if isinstance(array.model, MeasuredResponses):
        raise InputError("the check needs an array file with microphone positions")
    azimuths_rad = np.array([azimuth_rad for azimuth_rad, _ in talks])
    if np.abs(np.sin(azimuths_rad[:, None] - azimuths_rad)).max() < 0.45:
        raise InputError("give two directions that are 30 to 150 degrees apart, such as 0 and 90")
    heard = [Talk(recording, array, azimuth_rad) for azimuth_rad, recording in talks]
    pose = np.eye(3) if pose is None else pose
    as_listed = _check(array, heard, pose)
    if late := _check_lateness(array, heard, pose, as_listed):
        return late
    if not as_listed.findings:
        return as_listed
    verdicts = [as_listed]
    for finding, other in _other_channels(array, heard):
        verdict = _check(other, heard, pose)
        if len(verdict.array.channels) == len(other.channels):
            verdicts.append(replace(verdict, findings=[finding, *verdict.findings]))
    if not (most := max(verdict.explained for verdict in verdicts)):
        raise InputError("; ".join([*as_listed.findings, "no correction is written"]))
    good = (each for each in verdicts if each.explained >= _AS_WELL_EXPLAINED * most)
    return min(good, key=lambda each: (-len(each.array.channels), each.rearranged))


def _check_lateness(
    array: MicArray, talks: list[Talk], pose: np.ndarray, as_listed: Verdict
) -> Verdict | None:
    """Channels are late if they seem so, and if undoing that explains the recordings better.

    A channel that is very late has nothing in common with the others, and may pass for noise.
    """
    late_s = lateness_s(talks, array.channels, array.positions_m @ pose.T)
    if not late_s.any():
        return None
    verdict = _check(array, [talk.advanced(array.channels, late_s) for talk in talks], pose)
    is_gross = late_s.max() > _GROSS * array.aperture_m / SOUND_SPEED_M_S
    if not is_gross and _AS_WELL_EXPLAINED * verdict.explained <= as_listed.explained:
        return None
    findings = describe_lateness(late_s, array.channels, talks[0].rate_hz)
    others = verdict.findings if verdict.explained else []
    return replace(verdict, findings=[*findings, *others], is_mended=False)


def _other_channels(array: MicArray, talks: list[Talk]) -> Iterator[tuple[str, MicArray]]:
    """The array on each other choice of channels that have sound, with the finding for that.

    The moves that drivers are known to make come first, and take the reference along.
    """
    count, listed = len(talks[0].samples), array.channels
    if any(len(talk.samples) != count for talk in talks):
        return
    tried = {frozenset(listed)}
    moves = [live_moves(listed, talk.samples) for talk in talks]
    for move in moves[0]:
        channels = move.of(listed, count)
        if set(channels) != set(listed) and all(move in each for each in moves):
            tried.add(frozenset(channels))
            turned = move.of(array.reversed_channels, count)
            reference = move.of(array.reference_channels, count)
            moved = replace(
                array, channels=channels, reversed_channels=turned, reference_channels=reference
            )
            yield move.describe(channels), moved
    is_live = np.all([live_channels(talk.samples, len(listed)) for talk in talks], axis=0)
    live = np.flatnonzero(is_live).tolist()
    choices: Iterator[tuple[int, ...]] = combinations(live, len(listed))
    if math.comb(len(live), len(listed)) > _MOST_CHOICES:  # Then those that have sound stay.
        kept, spare = [each for each in listed if is_live[each]], sorted(set(live) - set(listed))
        choices = ((*kept, *new) for new in combinations(spare, len(listed) - len(kept)))
    for choice in islice(choices, _MOST_CHOICES):
        if frozenset(choice) not in tried:
            new = iter(sorted(set(choice) - set(listed)))
            channels = tuple(each if each in choice else next(new) for each in listed)
            reference = tuple(each for each in array.reference_channels if each not in choice)
            other = replace(
                array, channels=channels, reversed_channels=(), reference_channels=reference
            )
            yield f"the microphones are on channels {listing(sorted(channels))}", other


def _check(array: MicArray, talks: list[Talk], pose: np.ndarray) -> Verdict:
    """The verdict for microphones that are on the array's channels, in some order."""
    if not any(talk.samples[list(array.channels)].any() for talk in talks):
        return Verdict([f"channels {listing(array.channels)} are all zero"], array)
    delays, world_m = [Delays(talk, array) for talk in talks], array.positions_m @ pose.T
    findings, array, working = mend_channels(array, delays, world_m)
    if len(working) < 2:
        return Verdict(["fewer than two microphones work: " + "; ".join(findings)], array)
    wirings = _wirings(world_m, delays, working)
    best_fit = max(wiring.fit for wiring in wirings)
    if best_fit < _LEAST_FIT:
        return Verdict([_NO_FIT], array)
    good = [wiring for wiring in wirings if wiring.fit >= _AS_GOOD * best_fit]
    fewest = min(wiring.faults() for wiring in good)
    simplest = sorted((each for each in good if each.faults() == fewest), key=lambda w: -w.fit)
    # On a symmetric array a turn or a mirror is also a change of order, which is exact.
    turned = next((each for each in simplest if each.mirrored or each.turned()), None)
    swapped = next((each for each in simplest if not each.mirrored and not each.turned()), None)
    chosen = swapped or simplest[0]
    positions_m = (world_m @ _motion(chosen.turn_deg, chosen.mirrored))[list(chosen.order)]
    explained = min(each.explained(positions_m, working) for each in delays)
    if explained < (_LEAST_EXPLAINED_IF_LARGE if array.aperture_m > _LARGE_M else _LEAST_EXPLAINED):
        return Verdict([_NO_FIT, *(f"it looks as if {each}" for each in findings)], array)
    corrected = array
    if fewest:
        accounts = [_describe(each, array) for each in (turned, swapped) if each]
        findings.append("; or, which comes to the same, ".join(accounts))
        turn_deg = chosen.turn_deg if chosen.mirrored or chosen.turned() else 0
        corrected = replace(array, positions_m=array.positions_m[list(chosen.order)])
        corrected = corrected.transformed(pose.T @ _motion(turn_deg, chosen.mirrored) @ pose)
        if array.correction:
            findings.append("its learnt shape no longer holds; calibrate again")
    return Verdict(findings, corrected.subset(working.tolist()), explained, bool(fewest))


def _motion(turn_deg: int, mirrored: bool) -> np.ndarray:
    """Apply as `rows @ motion`: left and right change places first, then the array turns."""
    turn = Rotation.from_euler("z", turn_deg, degrees=True).as_matrix()
    return np.diag([1.0, -1.0 if mirrored else 1.0, 1.0]) @ turn.T


def _wirings(listed_m: np.ndarray, delays: list[Delays], working: np.ndarray) -> list[_Wiring]:
    """Every turn and mirror, with the channels as listed and as the delays would order them."""
    heard_s = np.array([each.leads_s(working) for each in delays]).T
    ways = unit_vectors(np.array([each.azimuth_rad for each in delays]))
    count = len(listed_m)
    heights_s = (listed_m[:, 2, None] - listed_m[:, 2]) / SOUND_SPEED_M_S
    wirings = []
    for turn_deg, mirrored in product(range(-175, 181, 5), (False, True)):
        positions_m = listed_m @ _motion(turn_deg, mirrored)
        leads_s = positions_m @ ways.T / SOUND_SPEED_M_S
        orders = {tuple(range(count))}
        # Delays are known up to a common shift, which depends on where the missing channels are.
        for anchor in range(count):
            misses = _HEIGHT_COST * heights_s**2
            expected_s = leads_s - leads_s[anchor] + heard_s[0]
            misses[working] += np.sum((heard_s[:, None] - expected_s) ** 2, axis=2)
            orders.add(tuple(linear_sum_assignment(misses)[1].tolist()))
        for order in orders:
            fit = np.mean([each.fit(positions_m[list(order)], working) for each in delays])
            wirings.append(_Wiring(float(fit), turn_deg, mirrored, order))
    return wirings


def _describe(wiring: _Wiring, array: MicArray) -> str:
    parts = []
    if wiring.mirrored:
        parts.append(f"the array is mirrored across the line at {wiring.turn_deg / 2:g}°")
    elif wiring.turned():
        parts.append(f"the array is rotated by {wiring.turn_deg}°")
    if wiring.swaps():
        channels = array.channels
        pairs = ((channels[i], channels[wiring.order[i]]) for i in wiring.swaps())
        moves = (f"{found} is where {listed} should be" for found, listed in pairs)
        parts.append("channels are swapped: " + ", ".join(moves))
    return ", and ".join(parts)
