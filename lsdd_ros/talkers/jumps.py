"""Notices when the map jumps under an array, as it does when a robot is localised anew."""

import cmath
import math
from typing import NamedTuple

from lsdd_ros.core.angles import wrap
from lsdd_ros.core.results import Window

_LEAST_CORRECTION = 1e-6  # in metres and radians
_LEAST_JUMP_M, _LARGE_TURN_RAD = 0.15, math.radians(2)
_HARDEST_M_S2 = 1.5  # No robot's or wearer's speed changes faster, over a window.
_FASTEST_M_S = 2.5


class Jump(NamedTuple):
    """What stood at `before_m` on the old map is at `after_m` on the new, turned by `turn_rad`."""

    before_m: complex
    after_m: complex
    turn_rad: float
    is_exact: bool = False  # as it is from the odometry's frame

    @property
    def is_large(self) -> bool:
        """Whether it is more than the small corrections that SLAM makes all the time."""
        shift_m = abs(self.after_m - self.before_m)
        return shift_m > _LEAST_JUMP_M or abs(self.turn_rad) > _LARGE_TURN_RAD

    def moved(self, point_m: complex) -> complex:
        return self.after_m + (point_m - self.before_m) * cmath.rect(1, self.turn_rad)


class ArrayPath:
    """Follows one array's pose from window to window. A pose that is not finite is passed over."""

    def __init__(self) -> None:
        self.origin_m = 0j
        self._yaw_rad = self._rate_rad_s = 0.0
        self._stamp_s: float | None = None
        self._velocity_m_s: complex | None = None
        self._odom: tuple[float, ...] = ()

    def follow(self, window: Window) -> list[Jump]:
        """The jumps since the last window, in their order."""
        origin_m, yaw_rad = complex(*window.position_m[:2]), _yaw_rad(*window.quaternion)
        if not cmath.isfinite(origin_m + yaw_rad):
            return []
        jumps = [self._correct(window.odom)]
        if self._stamp_s is not None and (elapsed_s := window.stamp_s - self._stamp_s) > 0:
            jumps.append(self._step(origin_m, yaw_rad, elapsed_s))
        self.origin_m, self._yaw_rad, self._stamp_s = origin_m, yaw_rad, window.stamp_s
        return [jump for jump in jumps if jump]

    def _correct(self, odom: tuple[float, ...]) -> Jump | None:
        """Any move of the odometry's frame is a jump, which the path so far goes along with."""
        last, self._odom = self._odom, odom
        if not (last and odom) or math.dist(last, odom) < _LEAST_CORRECTION:
            return None
        jump = Jump(complex(*last[:2]), complex(*odom[:2]), wrap(odom[2] - last[2]), is_exact=True)
        self.origin_m, self._yaw_rad = jump.moved(self.origin_m), self._yaw_rad + jump.turn_rad
        if self._velocity_m_s is not None:
            self._velocity_m_s *= cmath.rect(1, jump.turn_rad)
        return jump

    def _step(self, origin_m: complex, yaw_rad: float, elapsed_s: float) -> Jump | None:
        """A step is a jump if the array's motion so far cannot have led to it."""
        expected_m, reach_m = self.origin_m, _FASTEST_M_S * elapsed_s
        if self._velocity_m_s is not None:
            expected_m += self._velocity_m_s * elapsed_s
            reach_m = min(_HARDEST_M_S2 * elapsed_s**2, 2 * reach_m)
        turn_rad = wrap(yaw_rad - self._yaw_rad)
        # An array that has stopped dead has not jumped, or one false jump would never end.
        if min(abs(origin_m - expected_m), abs(origin_m - self.origin_m)) > _LEAST_JUMP_M + reach_m:
            self._velocity_m_s = None
            return Jump(expected_m, origin_m, turn_rad - self._rate_rad_s * elapsed_s)
        self._velocity_m_s = (origin_m - self.origin_m) / elapsed_s
        self._rate_rad_s = turn_rad / elapsed_s
        return None


def _yaw_rad(x: float, y: float, z: float, w: float) -> float:
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
