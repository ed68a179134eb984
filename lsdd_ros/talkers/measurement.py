"""What the tracker takes from each estimate of a window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lsdd_ros.core.angles import distance_deg
from lsdd_ros.core.results import Estimate
from lsdd_ros.talkers.likeness import Likeness

REACH_DEG = 30.0  # how far somebody who leans or steps aside may get within a window
_UNWEIGHTED_PROBABILITY = 0.8
_UNWEIGHTED_STDDEV_RAD = math.radians(5)
_WORD_PROBABILITY, _WORD_QUALITY = 0.85, 5.0  # One such estimate is a clear word.
# An early look hears only the start of a word, and noises get more tries.
_EARLY_PROBABILITY = 0.97
_ECHO_SHARE = 0.6  # An echo has less than this share of its talker's weight.
_ECHO_LOG_ODDS = 2.5  # what an echo's `probability` commonly reaches
_VOICE_TRUST = 0.5


@dataclass(frozen=True)
class Measurement:
    origin_m: complex  # where the array was
    azimuth_rad: float
    image_rad: float  # as in `Estimate`
    variance: float
    probability: float
    stated: float  # the estimate's own probability, or NaN
    weight: float
    quality: float
    likeness: Likeness
    independence: float  # the log odds that it is no echo of another estimate

    @property
    def is_clear_word(self) -> bool:
        return self.stated > _WORD_PROBABILITY and self.quality > _WORD_QUALITY

    @property
    def is_clear_start(self) -> bool:
        return self.is_clear_word and self.stated > _EARLY_PROBABILITY


def log_odds(probability: float) -> float:
    """They stay finite, but NaN stays NaN."""
    probability = min(max(probability, 0.001), 0.999)
    return math.log(probability / (1 - probability))


def measurements_of(
    estimates: Sequence[Estimate], origin_m: complex, *, weighting: bool
) -> list[Measurement]:
    """A talker who moves within a window can give two estimates. The heavier stands for both."""
    estimates = [each for each in estimates if math.isfinite(each.azimuth_rad)]
    measurements = []
    for estimate in estimates:
        heavier = [each for each in estimates if estimate.weight < _ECHO_SHARE * each.weight]
        near = [e for e in heavier if distance_deg(e.azimuth_rad, estimate.azimuth_rad) < REACH_DEG]
        if _independence(estimate, near) > 0:
            independence = _independence(estimate, heavier)
            measurements.append(_measurement(estimate, origin_m, independence, weighting=weighting))
    return measurements


def _independence(estimate: Estimate, heavier: list[Estimate]) -> float:
    """An echo is less sure than a person, and has its talker's voice."""
    if not heavier or math.isnan(estimate.probability):
        return math.inf
    likeness = Likeness(estimate.voiceprint)
    same_voice = max(Likeness(each.voiceprint).log_odds(likeness) for each in heavier)
    return log_odds(estimate.probability) - _ECHO_LOG_ODDS - _VOICE_TRUST * same_voice


def _measurement(
    estimate: Estimate, origin_m: complex, independence: float, *, weighting: bool
) -> Measurement:
    probability, stddev_rad = _UNWEIGHTED_PROBABILITY, _UNWEIGHTED_STDDEV_RAD
    if weighting:
        if math.isfinite(estimate.probability):
            probability = estimate.probability
        elif estimate.quality >= 0 and estimate.quality != 1:  # Exactly 1 is the baseline's.
            probability = 1 - 1 / (1 + 0.3 * min(estimate.quality, 100) ** 3)
        if 0 < estimate.stddev_rad < math.inf:
            stddev_rad = estimate.stddev_rad
    return Measurement(
        origin_m,
        estimate.azimuth_rad,
        estimate.image_rad,
        stddev_rad**2,
        min(max(probability, 0.01), 0.99),
        estimate.probability,
        estimate.weight,
        estimate.quality,
        Likeness(estimate.voiceprint),
        independence,
    )
