"""What the tracker knows of one talker, and of one estimate."""

import math
from dataclasses import dataclass

from lsdd_ros.core.results import Estimate
from lsdd_ros.talkers.bearing import Bearing
from lsdd_ros.talkers.likeness import Likeness

_UNWEIGHTED_PROBABILITY = 0.8
_UNWEIGHTED_STDDEV_RAD = math.radians(5)
_GROWTH = 1.08  # A cluster that gains this much weight from one window to the next has new sound.
# Speech may start a track early, once its new sounds' log odds add up to `_CONVINCING`.
_CONVINCING, _CLEAR = 5.0, 0.9
_EARLIEST_S, _PAUSE_S = 0.09, 0.29
_WHOLE_SHARE = 0.2  # A window with less that is new counts only in part.


@dataclass(frozen=True)
class Measurement:
    azimuth_rad: float
    variance: float
    probability: float
    stated: float  # the estimate's own probability, or NaN
    weight: float
    likeness: Likeness


def measurement(estimate: Estimate, *, weighting: bool) -> Measurement:
    probability, stddev_rad = _UNWEIGHTED_PROBABILITY, _UNWEIGHTED_STDDEV_RAD
    if weighting:
        if math.isfinite(estimate.probability):
            probability = estimate.probability
        elif estimate.quality >= 0 and estimate.quality != 1:  # Exactly 1 is the baseline's.
            probability = 1 - 1 / (1 + 0.3 * min(estimate.quality, 100) ** 3)
        if 0 < estimate.stddev_rad < math.inf:
            stddev_rad = estimate.stddev_rad
    return Measurement(
        estimate.azimuth_rad,
        stddev_rad**2,
        min(max(probability, 0.01), 0.99),
        estimate.probability,
        estimate.weight,
        Likeness(estimate.voiceprint),
    )


def _log_odds(heard: Measurement, share: float) -> float:
    """By the estimate's own probability. NaN without one."""
    stated = min(max(heard.stated, 0.001), 0.999)
    return math.log(stated / (1 - stated)) * min(share / _WHOLE_SHARE, 1)


class Talker:
    """`share` is always the part of a window that the one before did not hold."""

    def __init__(self, first: Measurement, now_s: float, share: float) -> None:
        self.id = 0  # 0 while it is only a candidate
        self.first = self._last = first
        self.bearing = Bearing(first.azimuth_rad, first.variance)
        self.evidence = share * first.probability
        self.likeness = Likeness()
        self.likeness.add(first.likeness, share)
        self.first_heard_s = self.last_heard_s = now_s
        self._start_turn(first, now_s, share)

    def _start_turn(self, heard: Measurement, now_s: float, share: float) -> None:
        self._onset_s = now_s
        self._log_odds = _log_odds(heard, share)
        self._has_grown = False

    def hear(self, heard: Measurement, now_s: float, share: float, certainty: float) -> None:
        """`certainty` is the chance that the measurement is of this talker."""
        self.bearing.correct(heard.azimuth_rad, heard.variance, share * certainty)
        self.evidence += share * heard.probability
        self.likeness.add(heard.likeness, share * certainty)
        if now_s - self.last_heard_s > _PAUSE_S:
            self._start_turn(heard, now_s, share)
        elif heard.weight > _GROWTH * self._last.weight:
            self._log_odds += _log_odds(heard, share)
            self._has_grown = True
        self._last = heard
        self.last_heard_s = now_s

    def is_confirmed(self, window_s: float, confirmation: float) -> bool:
        """Overlapping windows can all hold the same stray sound, so it must have lasted.

        Either it outlasts a window, or it is clearly speech and has added to its weight. That
        stands for two sure estimates, so it does not do if more are asked for.
        """
        lasting = self.last_heard_s - self.first_heard_s > 0.9 * window_s
        if lasting and self.evidence >= confirmation:
            return True
        clear = self._has_grown and self._log_odds > _CONVINCING and self._last.stated > _CLEAR
        return clear and self.last_heard_s - self._onset_s > _EARLIEST_S and confirmation < 2

    def resume_as(self, candidate: "Talker") -> None:
        """The candidate turned out to be this talker, back after a silence."""
        self.bearing, self.last_heard_s = candidate.bearing, candidate.last_heard_s
        self.evidence += candidate.evidence
        self.likeness.add(candidate.likeness)
