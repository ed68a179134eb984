"""Which candidates are reported, and with what probability."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate
from lsdd_ros.estimator.adaptive.network import NOTHING, OTHER_SOUND, TALKER
from lsdd_ros.estimator.sectors import in_sectors
from lsdd_ros.estimator.settings import Settings

_LEAST_TO_COUNT = 0.5
_LEAST_BESIDE_NOISE = 0.1  # A VAD may have heard the noise, so its count does not force a talker.
_RAISES = np.linspace(0, 2.5, 6)  # what a known count may add to the log odds
_FOUND_SHARE = 0.93  # of the talkers that a known count promises, among the candidates


class Choice(NamedTuple):
    reported: np.ndarray  # indices of candidates, in rising order
    probability: np.ndarray  # for each candidate
    clutter: np.ndarray  # for each, whether it is neither reported nor a sound in its own right


def in_ignored_sectors(
    bins: AdaptiveBins, candidates: list[Candidate], settings: Settings
) -> np.ndarray:
    """Which lie in a sector of the world, or in one of the array at the time that they sounded."""
    ignored = np.zeros(len(candidates), bool)
    if settings.ignore_world_deg:
        ignored |= [in_sectors(each.azimuth_rad, settings.ignore_world_deg) for each in candidates]
    if settings.ignore_array_deg:
        azimuths_rad = (_array_azimuth_rad(bins, each) for each in candidates)
        ignored |= [in_sectors(each, settings.ignore_array_deg) for each in azimuths_rad]
    return ignored


def _array_azimuth_rad(bins: AdaptiveBins, candidate: Candidate) -> float:
    members, shares = candidate.cluster.members, candidate.cluster.shares
    world = unit_vectors(bins.azimuth_rad.take(members), np.arcsin(candidate.height))
    rotations = bins.rotations[0, members % bins.rotations.shape[1]]
    return float(azimuth_of(np.einsum("n,ni,nij->j", shares, world, rotations)))


def choose(
    logits: np.ndarray, ignored: np.ndarray, settings: Settings, count: int | None, *, speech: bool
) -> Choice:
    """`count` and `speech` are what a VAD or the user says, as in `Method.estimate`."""
    chances = np.exp(logits.astype(float).clip(-30, 30))
    chances /= chances.sum(axis=1, keepdims=True)
    wanted = [TALKER] if settings.sounds == "speech" else [TALKER, OTHER_SOUND]
    probability, is_sound = chances[:, wanted].sum(axis=1), chances[:, NOTHING] < 0.5
    least = np.full(count or settings.max_speakers, _LEAST_TO_COUNT)
    if promised := count or int(speech):
        unwanted = is_sound & (ignored | (2 * probability < 1 - chances[:, NOTHING]))
        least[:promised] = _LEAST_BESIDE_NOISE * unwanted.any()
        probability = _raised(probability, _FOUND_SHARE * promised)
    likeliest = np.argsort(-probability, kind="stable")
    likeliest = likeliest[~ignored[likeliest]][: len(least)]
    reported = np.sort(likeliest[probability[likeliest] >= least[: len(likeliest)]])
    clutter = ~is_sound & ~ignored
    clutter[reported] = False
    return Choice(reported, probability, clutter)


def _raised(probability: np.ndarray, total: float) -> np.ndarray:
    """Raise all the odds alike, until the probabilities add up to `total`."""

    def by(factor: np.ndarray) -> np.ndarray:
        return factor * probability / (1 + (factor - 1) * probability)

    return by(np.exp(np.interp(total, by(np.exp(_RAISES)[:, None]).sum(axis=1), _RAISES)))
