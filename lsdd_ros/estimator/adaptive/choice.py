"""Which candidates are reported, and with what probability."""

import math

import numpy as np

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate
from lsdd_ros.estimator.adaptive.network import NOTHING, OTHER_SOUND, TALKER
from lsdd_ros.estimator.sectors import in_sectors
from lsdd_ros.estimator.settings import Settings

_LEAST_TO_COUNT = 0.65
_LEAST_BESIDE_NOISE = 0.1  # A VAD may have heard the noise, so its count forces no talker.
_OVER_OTHER_SOUND = 4  # Counting starts once a talker is this many times as likely as a noise.
_MOST_RAISE = 12.0  # what a known count may multiply the odds by
_FOUND_SHARE = 0.93  # of the talkers that a known count promises, among the candidates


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


def choose(
    logits: np.ndarray, ignored: list[bool], settings: Settings, count: int | None, *, speech: bool
) -> tuple[dict[int, float], list[int]]:
    """The reported candidates with their probabilities, and those that are no sound of their own.

    `count` and `speech` are what a VAD or the user says, as in `Method.estimate`.
    """
    wanted, like_speech, clutter, beside_noise = [], [], [], False
    for index, row in enumerate(logits.tolist()):
        odds = [math.exp(each - max(row)) for each in row]
        nothing, talker, other = (odds[each] / sum(odds) for each in (NOTHING, TALKER, OTHER_SOUND))
        if settings.sounds == "any":
            talker, other = min(talker + other, 1), 0
        wanted.append(talker)
        like_speech.append(talker > _OVER_OTHER_SOUND * other)
        if nothing < 0.5:
            beside_noise |= ignored[index] or other > talker
        elif not ignored[index]:
            clutter.append(index)
    promised = count or int(speech)
    wanted = _raised(wanted, _FOUND_SHARE * promised)
    likeliest = sorted((i for i, out in enumerate(ignored) if not out), key=lambda i: -wanted[i])
    chosen = [i for i in likeliest[:promised] if wanted[i] >= _LEAST_BESIDE_NOISE * beside_noise]
    further = [i for i in likeliest[promised:] if wanted[i] >= _LEAST_TO_COUNT]
    if any(like_speech[i] for i in chosen + further):
        chosen += further[: (count or settings.max_speakers) - promised]
    return {each: wanted[each] for each in sorted(chosen)}, [i for i in clutter if i not in chosen]


def _raised(probabilities: list[float], total: float) -> list[float]:
    """Raise all the odds alike, until the probabilities add up to `total`."""
    raised, factor = probabilities, 1.0
    while sum(raised) < total and factor < _MOST_RAISE:
        factor *= 1.5
        raised = [factor * each / (1 + (factor - 1) * each) for each in probabilities]
    return raised
