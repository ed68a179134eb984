"""Stamps that a driver makes by counting samples, kept in step with the clock.

A sound card's rate is never exact, so such stamps drift, and the lag to their arrival drifts too.
Drift that the poses share is left alone: it comes from a replay, or from a clock that both use.
"""

import math
from dataclasses import replace

from lsdd_ros.core.events import Audio, Pose
from lsdd_ros.frontend.clock import MAX_RATE_ERROR
from lsdd_ros.frontend.link import SAME_TIME_S
from lsdd_ros.messages.lag import PERIOD_S, LagFloor

_NOTICED_S = 0.015  # Less drift than this is left alone.
_SUDDEN_S = 0.02  # A lag that moves by this much at once has not drifted.
_TRANSPORT_S = 0.03  # The longest that a block takes to arrive when nothing holds it up.
_OTHER_CLOCK_S = 60.0  # A longer lag means that the stamps are from another clock.
_SLEWED_S = 0.05  # A larger correction is made in one step.
_SLEW_S, _SLEW_CHANGE_PER_S = 2.0, 0.005  # gentle enough for `SampleClock` to follow
_SLOW_POSES_S, _STOPPED_POSES_S = 0.25, 2.0
_MEASURING_S = 2.0
_UNCOUNTED_RUN = 3  # After so many stamps that do not follow on exactly, they come from a clock.


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value


class DriftCorrector:
    """Passes blocks on unchanged until it has seen their stamps drift."""

    def __init__(self) -> None:
        self._time_s = self._period_end_s = self._last_end_s = 0.0  # The first counts the audio.
        self._uncounted = 0
        self._held: list[Audio] = []
        self.largest_s = 0.0  # of the corrections so far, if any was worth a mention
        self._poses, self._pose_frame, self._posed_at_s = LagFloor(), "", -math.inf
        self._restart()

    def _restart(self) -> None:
        self.correction_s = 0.0
        self.delayed_s = 0.0  # a sudden and lasting rise of the lag, until it has been reported
        self._audio = LagFloor()
        self._following = False
        self._drift_s = self._pose_drift_s = self._target_s = self._speed = 0.0

    def note_pose(self, pose: Pose, received_s: float) -> None:
        """Of all the links, one that comes often is watched."""
        if pose.static:
            return
        if pose.child != self._pose_frame and self._time_s - self._posed_at_s > _SLOW_POSES_S:
            self._poses, self._pose_frame = LagFloor(), pose.child
        if pose.child == self._pose_frame:
            self._poses.add(received_s - pose.stamp_s)
            self._posed_at_s = self._time_s

    def correct(self, block: Audio, received_s: float, *, known_to_drift: bool) -> list[Audio]:
        """A driver that is `known_to_drift` may have done so before its first block was seen.

        Its first blocks are therefore held until that has been measured.
        """
        self._held.append(block)
        self._follow(block, received_s, known_to_drift=known_to_drift)
        measuring = known_to_drift and not self._following and self._time_s < _MEASURING_S
        return [] if measuring else self.flush()

    def flush(self) -> list[Audio]:
        blocks, self._held = self._held, []
        if not self.correction_s:
            return blocks
        return [replace(each, stamp_s=(each.stamp_s or 0) + self.correction_s) for each in blocks]

    def _follow(self, block: Audio, received_s: float, *, known_to_drift: bool) -> None:
        stamp_s, length_s = block.stamp_s or 0.0, block.duration_s
        step_s, self._last_end_s = stamp_s - self._last_end_s, stamp_s + length_s
        lag_s = received_s - self._last_end_s
        self._time_s += length_s
        self._uncounted = 0 if abs(step_s) <= SAME_TIME_S else self._uncounted + 1
        if self._uncounted > _UNCOUNTED_RUN and not self._following:
            self._restart()
            return
        if self._uncounted and self._following:
            self._check_reset(step_s, lag_s)
        self._audio.add(lag_s)
        if self._time_s >= self._period_end_s - SAME_TIME_S:
            self._period_end_s = self._time_s + PERIOD_S
            self._measure(known_to_drift=known_to_drift)
        if self._following:
            self._slew(length_s)
        if abs(self.correction_s) > max(self.largest_s, _NOTICED_S):
            self.largest_s = abs(self.correction_s)

    def _check_reset(self, step_s: float, lag_s: float) -> None:
        """A step that undoes the drift is the driver setting its stamps to the clock again."""
        excess_s = lag_s - self._audio.level_s
        if abs(excess_s + self._drift_s) < abs(excess_s) and abs(step_s) > _SUDDEN_S:
            self._audio.shift(-self._drift_s)
            left_s = self.correction_s - step_s
            self.correction_s = left_s if abs(left_s) < _SLEWED_S else 0.0
            self._drift_s = self._pose_drift_s = self._target_s = 0.0

    def _measure(self, *, known_to_drift: bool) -> None:
        audio, poses = self._audio, self._poses
        audio.end_period(self._time_s)
        poses.end_period(self._time_s)
        stopped = self._pose_frame and self._time_s - self._posed_at_s > _STOPPED_POSES_S
        if not abs(audio.slope) < MAX_RATE_ERROR or (stopped and not self._following):
            return  # The input does not come in real time.
        pose_change_s = 0.0 if stopped else _or_zero(poses.change_s)
        if self._following or abs(audio.change_s - audio.slope * PERIOD_S) < _SUDDEN_S:
            self._drift_s += audio.change_s
            self._pose_drift_s += pose_change_s
        elif audio.change_s - pose_change_s > _SLEWED_S:
            self.delayed_s = audio.change_s
        if not self._following and (known_to_drift or abs(self._own_drift_s) > _NOTICED_S):
            self._following = True
            self._drift_s += self._earlier_drift_s()
        self._target_s = self._own_drift_s if self._following else 0.0

    @property
    def _own_drift_s(self) -> float:
        return self._drift_s - _clip(self._pose_drift_s, *sorted((0.0, self._drift_s)))

    def _earlier_drift_s(self) -> float:
        """The part of the first lag that neither transport nor the poses' clock accounts for."""
        first_s = self._audio.level_s - self._drift_s
        low_s, high_s = sorted((0.0, _or_zero(self._poses.level_s)))
        if abs(first_s) > _OTHER_CLOCK_S:
            return 0.0
        return first_s - _clip(first_s, low_s, high_s + _TRANSPORT_S)

    def _slew(self, length_s: float) -> None:
        if abs(self._target_s - self.correction_s) > _SLEWED_S:
            self.correction_s = self._target_s
        slope = self._audio.slope - _or_zero(self._poses.slope)
        slope = slope if abs(slope) < MAX_RATE_ERROR else 0.0
        self._target_s += slope * length_s
        wanted = slope + (self._target_s - self.correction_s) / _SLEW_S
        most = _SLEW_CHANGE_PER_S * length_s
        self._speed += _clip(wanted - self._speed, -most, most)
        self.correction_s += self._speed * length_s
