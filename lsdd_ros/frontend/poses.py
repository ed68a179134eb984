"""Where the array was at the audio's times."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of
from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.transforms import TransformTree, why_no_pose

_SLOW_LINK_S = 0.25
_NO_ROTATION, _NO_QUATERNION = np.eye(3)[None], np.array([[0.0, 0, 0, 1]])
_ODOM = re.compile(r"(^|[/_])odom(_frame|_combined)?$")


class PosesAt(NamedTuple):
    """The array in the world, at some times."""

    positions_m: np.ndarray
    rotations: np.ndarray  # (times, 3, 3)
    quaternions: np.ndarray  # (times, 4): the same rotations
    known: np.ndarray


class ArrayPoses:
    """The path through a TF tree from the array to the world, on the audio's clock."""

    def __init__(
        self, array: MicArray, settings: Settings, world_frame: str, array_frame: str
    ) -> None:
        self.settings = settings
        self.tree = TransformTree()
        self.audio_frame = ""  # stands in for an array frame that was not given
        self._array = array
        self._world_frame = world_frame.lstrip("/")
        self._array_frame = array_frame.lstrip("/")
        self._held = np.zeros((3, 3))

    @property
    def array_frame(self) -> str:
        return self._array_frame or self.audio_frame

    @property
    def world_frame(self) -> str:
        return self._world_frame or self.array_frame

    @property
    def delay_s(self) -> float:
        """What to add to the audio's time to look up its pose."""
        given_s = self.settings.pose_delay_s
        return self._array.pose_delay_s if given_s is None else given_s

    @property
    def until_s(self) -> float:
        """The capture time that the poses have reached: inf if none move, -inf without a path."""
        if self.world_frame == self.array_frame:
            return math.inf
        reach_s, _ = self.tree.oldest_link(self.world_frame, self.array_frame, self._slow_s)
        return reach_s - self.delay_s

    @property
    def _slow_s(self) -> float:
        """A link with a longer period cannot be waited for."""
        return max(self.settings.max_wait_s, _SLOW_LINK_S)

    def at(self, times_s: np.ndarray) -> PosesAt:
        if self.world_frame == self.array_frame:  # Even scipy's identity takes a while.
            count = len(times_s)
            turns = _NO_ROTATION.repeat(count, 0), _NO_QUATERNION.repeat(count, 0)
            return PosesAt(np.zeros((count, 3)), *turns, np.ones(count, bool))
        gap_s = self.settings.max_pose_gap_s
        places_m, turned, known = self.tree.look_up(
            self.world_frame, self.array_frame, times_s + self.delay_s, gap_s, self._slow_s
        )
        return PosesAt(places_m, turned.as_matrix(), turned.as_quat(), known)

    def odom_at(self, time_s: float) -> tuple[float, ...]:
        """The x, y and yaw of the odometry's frame, if that lies between the world and the array.

        By REP 105 the robot moves within that frame, which itself moves only as the map does.
        """
        parents = dict(pairwise(self.tree.ancestry(self.array_frame)))
        odom = next((name for name in parents if parents[name] == self.world_frame), "")
        if not _ODOM.search(odom) or self.tree.oldest_link(odom, self.array_frame)[1] is None:
            return ()
        frames, times_s = (self.world_frame, odom), np.array([time_s + self.delay_s])
        places_m, turns, known = self.tree.look_up(*frames, times_s, slow_s=self._slow_s)
        yaw_rad = float(azimuth_of(turns.as_matrix()[0, :, 0]))
        return (*places_m[0, :2].tolist(), yaw_rad) if known[0] else ()

    def held_at(self, times_s: np.ndarray) -> np.ndarray:
        """Rotations (times, 3, 3) for a reader who cannot wait.

        Where a pose is late or missing, the one before holds. Until there has been one, they are 0.
        """
        newest_s = max(self.until_s, times_s[0] - 1)
        _, rotations, _, known = self.at(np.minimum(times_s, newest_s))
        if not known.all():
            if not self._held.any() and known.any():
                self._held = rotations[known.argmax()]
            latest = np.maximum.accumulate(np.arange(1, len(known) + 1) * known)
            rotations = np.concatenate([self._held[None], rotations])[latest]
        self._held = rotations[-1]
        return rotations

    def why_unknown(self, time_s: float) -> str:
        """The cause and its cure, for a window that ends then."""
        frames = self.world_frame, self.array_frame
        return why_no_pose(self.tree, frames, time_s + self.delay_s, self._slow_s)

    def forget_before(self, time_s: float) -> None:
        self.tree.forget_before(time_s + min(self.delay_s, 0))
