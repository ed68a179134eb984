"""Faults in a set-up of several arrays that their stamps and frames do not give away."""

import math
from collections.abc import Mapping

import numpy as np

from lsdd_ros.core.results import Window

_STEP_S = 0.5
_KEPT_STEPS, _FEWEST_STEPS, _MOST_LAG_STEPS = 120, 24, 10
_EVERY_S = 2.0
_SAME_PLACE_M = 0.02
# The voices of two arrays correlate by 0.6 to 0.9, and those of unrelated scenes by under 0.5.
_ALIKE, _BETTER = 0.55, 0.2

_Voices = Mapping[int, tuple[float, ...]]  # the strongest talker's voiceprint, by step


class Survey:
    """Notices arrays that are in one place, and clocks that are 1 to 5 s apart.

    Arrays in one room hear the voices change together, so the voiceprints give the offset.
    """

    def __init__(self) -> None:
        self.doubts: dict[str, str] = {}  # as of now, by array
        self._latest: dict[str, Window] = {}
        self._voices: dict[str, dict[int, tuple[float, ...]]] = {}
        self._judged_s = -math.inf

    def note(self, array: str, window: Window) -> None:
        """Take a window that the fuser has taken."""
        self._latest[array] = window
        voices = self._voices.setdefault(array, {})
        strongest = max(window.estimates, key=lambda each: each.weight, default=None)
        if strongest and strongest.voiceprint and math.isfinite(sum(strongest.voiceprint)):
            voices[math.floor(window.stamp_s / _STEP_S)] = strongest.voiceprint
        if not -3 * _EVERY_S < window.stamp_s - self._judged_s < _EVERY_S:
            self._judged_s = window.stamp_s
            self._forget(window.stamp_s)
            self._judge()

    def _forget(self, now_s: float) -> None:
        """A clock that has gone back leaves steps in the future."""
        for array, window in list(self._latest.items()):
            if abs(window.stamp_s - now_s) > _MOST_LAG_STEPS * _STEP_S:
                del self._latest[array], self._voices[array]
                continue
            last = math.floor(window.stamp_s / _STEP_S)
            steps = self._voices[array].items()
            self._voices[array] = {at: each for at, each in steps if 0 <= last - at < _KEPT_STEPS}

    def _judge(self) -> None:
        """Each array's clock is held against that of the array which has heard most."""
        self.doubts = {}
        names = list(self._latest)
        base = max(names, key=lambda name: len(self._voices[name]))
        for index, array in enumerate(names):
            if array != base and (ahead_s := _offset_s(self._voices[array], self._voices[base])):
                self.doubts[array] = (
                    f"{array} stamps the same voices {abs(ahead_s):.1f} s "
                    f"{'later' if ahead_s > 0 else 'earlier'} than {base}; synchronise their clocks"
                )
            for other in names[:index]:
                if self._is_in_one_place(self._latest[array], self._latest[other]):
                    self.doubts[array] = (
                        f"{array} is in the same place as {other}, so their bearings cannot cross; "
                        "give each its own pose in the world frame"
                    )

    @staticmethod
    def _is_in_one_place(first: Window, second: Window) -> bool:
        is_at_once = abs(first.stamp_s - second.stamp_s) <= first.duration_s
        return is_at_once and math.dist(first.position_m, second.position_m) < _SAME_PLACE_M


def _offset_s(ours: _Voices, theirs: _Voices) -> float:
    """How much later our stamps are for the same sound. It is 0 unless that is clear."""
    sizes = {len(each) for voices in (ours, theirs) for each in voices.values()}
    if min(len(ours), len(theirs)) < _FEWEST_STEPS or len(sizes) > 1:
        return 0.0
    steps = range(min(*ours, *theirs), max(*ours, *theirs) + 1)
    products = _changes(ours, steps) @ _changes(theirs, steps).T
    lags = range(-_MOST_LAG_STEPS, _MOST_LAG_STEPS + 1)
    correlations = {lag: products.trace(-lag) for lag in lags}
    best = max(lags, key=correlations.__getitem__)
    is_clear = correlations[best] > max(_ALIKE, correlations[0] + _BETTER)
    return best * _STEP_S if is_clear and abs(best) > 1 else 0.0


def _changes(voices: _Voices, steps: range) -> np.ndarray:
    """The voiceprints less their mean, (steps, size), with a norm of 1. Silence is 0."""
    heard = np.array(list(voices.values()))
    changes = np.zeros((len(steps), heard.shape[1]))
    changes[np.array(list(voices)) - steps.start] = heard - heard.mean(axis=0)
    return changes / (np.linalg.norm(changes) + 1e-12)
