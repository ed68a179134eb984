"""Notices poses that are stamped late or early, from directions that swing as the array turns.

With poses `delay` late, a still talker seems `delay` times the turning rate behind their place. So
from one window to the next, the change in azimuth over the change in rate gives the delay.
"""

import math
from collections import deque

import numpy as np

from lsdd_ros.core.angles import wrap
from lsdd_ros.core.results import Window

_LEAST_CHANGE_RAD_S = math.radians(10)
_SAME_TALKER_RAD = math.radians(45)
_LONGEST_PAUSE_S = 1.6
_KEPT_PAIRS = 100  # of windows
_ENOUGH_PAIRS = 12
_LEAST_DELAY_S = 0.03
_CERTAIN = 4.5  # standard errors; a warning then stands down to half of that
_NEWS_S = 0.02  # The warning keeps its words until the delay moves by this much.


class SwingMonitor:
    """`warning` is empty unless the recent windows agree on a delay."""

    def __init__(self) -> None:
        self.warning = ""
        self._applied_s = 0.0
        self._named_s = 0.0  # the delay that the warning was worded for
        # For each pair of windows, the delay in seconds and the change in rate in rad/s.
        self._pairs: deque[tuple[float, float]] = deque(maxlen=_KEPT_PAIRS)
        self._last: Window | None = None
        self._last_rate_rad_s = 0.0

    def observe(self, window: Window, rotations: np.ndarray, applied_s: float) -> None:
        """`rotations` (frames, 3, 3) are the window's, with the delay `applied_s` taken out."""
        if applied_s != self._applied_s:
            self.warning = ""
            self._applied_s = applied_s
            self._last = None
            self._pairs.clear()
        apart_s = window.stamp_s - self._last.stamp_s if self._last else math.inf
        overlaps_last = 0 < apart_s < 0.9 * window.duration_s
        if not window.estimates or overlaps_last:
            return
        rate_rad_s = _turning_rate_rad_s(rotations, window.duration_s)
        if self._last and 0 < apart_s < _LONGEST_PAUSE_S:
            self._compare(self._last, window, rate_rad_s - self._last_rate_rad_s)
        self._last = window
        self._last_rate_rad_s = rate_rad_s

    def _compare(self, last: Window, window: Window, change_rad_s: float) -> None:
        """Take a delay from two windows, if the rate has changed and they share a talker."""
        if abs(change_rad_s) > _LEAST_CHANGE_RAD_S:
            azimuth_rad = window.estimates[0].azimuth_rad
            steps_rad = [wrap(azimuth_rad - earlier.azimuth_rad) for earlier in last.estimates]
            step_rad = min(steps_rad, key=abs)
            if abs(step_rad) < _SAME_TALKER_RAD:
                self._pairs.append((-step_rad / change_rad_s, abs(change_rad_s)))
                self._judge()

    def _judge(self) -> None:
        """Fit the delay by least absolute deviations, which is a weighted median."""
        delays_s, changes = np.array(sorted(self._pairs)).T
        totals = changes.cumsum()
        delay_s = float(delays_s[totals.searchsorted(totals[-1] / 2)])
        misses_rad = np.sort(np.abs(delays_s - delay_s) * changes)
        error_s = 1.9 * misses_rad[len(changes) // 2] / math.sqrt(changes @ changes)
        standard_errors = _CERTAIN / 2 if self.warning else _CERTAIN
        least_s = max(_LEAST_DELAY_S, standard_errors * error_s)
        if len(changes) < _ENOUGH_PAIRS or abs(delay_s) < least_s:
            self.warning = ""
        elif not self.warning or abs(delay_s - self._named_s) > _NEWS_S:
            self._named_s = delay_s
            total_s = round(self._applied_s + delay_s, 2)
            self.warning = (
                f"directions swing with the turning rate: the poses' clock offset is about "
                f"{1000 * abs(total_s):.0f} ms ({'late' if total_s > 0 else 'early'}); set "
                f"pose_delay_s to {total_s:g}, or run 'lsdd calibrate'"
            )


def _turning_rate_rad_s(rotations: np.ndarray, duration_s: float) -> float:
    """How fast the array's x axis turns about the vertical, from the first frame to the last."""
    x0, y0 = rotations[0, :2, 0].tolist()
    x1, y1 = rotations[-1, :2, 0].tolist()
    turn_rad = math.atan2(x0 * y1 - x1 * y0, x0 * x1 + y0 * y1)
    span_s = duration_s * (1 - 1 / len(rotations))
    return turn_rad / span_s
