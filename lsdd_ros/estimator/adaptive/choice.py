"""Which candidates are reported, and with what probability."""

import math
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.core.sectors import in_sectors
from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate
from lsdd_ros.estimator.adaptive.network import NOTHING, OTHER_SOUND, TALKER

_LEAST_TO_COUNT = 0.65
_LEAST_BESIDE_NOISE = 0.1  # A VAD may have heard the noise, so its count forces no talker.
_OVER_OTHER_SOUND = 4  # A talker who is counted is this many times as likely as a noise.
_SURE, _OVER_CLUTTER = 0.85, 2  # Short of sure, a further talker must outweigh any patch of babble.
_RAISES = [1.5**step for step in range(8)]  # what a known count may multiply the odds by
_FOUND_SHARE = 0.93  # of the talkers that a known count promises, among the candidates


class _Chances(NamedTuple):
    nothing: float
    wanted: float  # a talker, or any sound if the user asks for that
    other: float


def in_ignored_sectors(
    bins: AdaptiveBins, candidates: list[Candidate], settings: Settings
) -> list[bool]:
    """Which lie in a sector of the world, or in one of the array at the time that they sounded."""
    world, array = settings.ignore_world_deg, settings.ignore_array_deg
    return [
        (bool(world) and in_sectors(each.azimuth_rad, world))
        or (bool(array) and in_sectors(_array_azimuth_rad(bins, each), array))
        for each in candidates
    ]


def _array_azimuth_rad(bins: AdaptiveBins, candidate: Candidate) -> float:
    members, shares = candidate.cluster.members, candidate.cluster.shares
    world = unit_vectors(bins.azimuth_rad.take(members), np.arcsin(candidate.height))
    rotations = bins.rotations[0, members % bins.rotations.shape[1]]
    return float(azimuth_of(np.einsum("n,ni,nij->j", shares, world, rotations)))


def doubt(logits: np.ndarray, weights: list[float], least_weight: float) -> None:
    """Lighter candidates are most likely nothing, whatever the network says."""
    logits[[each < least_weight for each in weights], NOTHING] += 10


def choose(
    logits: np.ndarray,
    weights: list[float],
    ignored: list[bool],
    settings: Settings,
    count: int | None,
    *,
    speech: bool,
) -> tuple[dict[int, float], list[int], float]:
    """The reported candidates with their probabilities, and the weight of the heaviest clutter.

    `count` and `speech` are what a VAD or the user says, as in `Method.estimate`.
    """
    chances = [_chances(row, settings.sounds) for row in logits.tolist()]
    allowed = [i for i, out in enumerate(ignored) if not out]
    beside_noise = any(
        each.nothing < 0.5 and (out or each.other > each.wanted)
        for each, out in zip(chances, ignored, strict=True)
    )
    promised = count or int(speech)
    wanted = _raised([each.wanted for each in chances], _FOUND_SHARE * promised)
    likeliest = sorted(allowed, key=lambda i: -wanted[i])
    chosen = [i for i in likeliest[:promised] if wanted[i] >= _LEAST_BESIDE_NOISE * beside_noise]
    clutter = max(
        (weights[i] for i in allowed if chances[i].nothing >= 0.5 and i not in chosen), default=0
    )
    for i in likeliest[promised : count or settings.max_speakers]:
        least = _SURE if chosen and weights[i] < _OVER_CLUTTER * clutter else _LEAST_TO_COUNT
        if wanted[i] >= least and chances[i].wanted > _OVER_OTHER_SOUND * chances[i].other:
            chosen.append(i)
    others = [i for i, each in enumerate(chances) if each.nothing < 0.5 and i not in chosen]
    return {each: wanted[each] for each in sorted(chosen)}, others, clutter


def _chances(logits: list[float], sounds: str) -> _Chances:
    most = max(logits)
    odds = [math.exp(each - most) for each in logits]
    total = sum(odds)
    nothing, talker, other = odds[NOTHING] / total, odds[TALKER] / total, odds[OTHER_SOUND] / total
    if sounds == "any":
        return _Chances(nothing, min(talker + other, 1), 0)
    return _Chances(nothing, talker, other)


def _raised(probabilities: list[float], total: float) -> list[float]:
    """Raise all the odds alike, until the probabilities add up to `total`."""
    for factor in _RAISES:
        raised = [factor * each / (1 + (factor - 1) * each) for each in probabilities]
        if sum(raised) >= total:
            break
    return raised
