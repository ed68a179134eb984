"""The history of a tree of frames, resolved as tf2 resolves it, for many times at once."""

import math
import statistics
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from lsdd_ros.core.errors import InputError
from lsdd_ros.stream.clock import MAX_STEP_S
from lsdd_ros.stream.events import Pose

# Stamps this close count as equal, so that rounding cannot decide anything.
SAME_TIME_S = 2e-5
_HOLE_IN_PERIODS = 5


@dataclass
class _Link:
    """A frame's poses in its parent: rows of x, y, z and a unit quaternion."""

    parent: str
    static: bool
    stamps_s: list[float] = field(default_factory=list)
    rows: list[tuple[float, ...]] = field(default_factory=list)

    def at(self, times_s: np.ndarray, max_gap_s: float) -> tuple[np.ndarray, Rotation, np.ndarray]:
        if self.static or len(self.rows) == 1:
            rows = np.tile(self.rows[0], (len(times_s), 1))
            known = self.static | (np.abs(times_s - self.stamps_s[0]) <= SAME_TIME_S)
            return rows[:, :3], Rotation.from_quat(rows[:, 3:]), known
        first = min(max(bisect_right(self.stamps_s, times_s.min()) - 1, 0), len(self.rows) - 2)
        span = slice(first, max(bisect_left(self.stamps_s, times_s.max()) + 1, first + 2))
        stamps_s, rows = np.array(self.stamps_s[span]), np.array(self.rows[span])
        index = stamps_s[1:-1].searchsorted(times_s)
        since_s, until_s = times_s - stamps_s[index], stamps_s[index + 1] - times_s
        gap_s = since_s + until_s
        known = np.minimum(since_s, until_s) >= -SAME_TIME_S
        if gap_s.max() > max_gap_s:
            nearby = self.stamps_s[max(first - 16, 0) : span.stop + 16]
            period_s = statistics.median_low(late - early for early, late in pairwise(nearby))
            hole = gap_s > max(max_gap_s, _HOLE_IN_PERIODS * period_s)
            known &= ~hole | (np.minimum(since_s, until_s) <= SAME_TIME_S)
        share = (since_s / gap_s * known)[:, None]
        before, after = rows[index], rows[index + 1]
        positions = before[:, :3] + share * (after[:, :3] - before[:, :3])
        return positions, Rotation.from_quat(_slerp(before[:, 3:], after[:, 3:], share)), known


def _slerp(before: np.ndarray, after: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Unnormalised quaternions. scipy's Slerp takes longer to set up than a window to analyse."""
    cosine = (before * after).sum(axis=1, keepdims=True)
    angle = np.maximum(np.arccos(np.minimum(np.abs(cosine), 1)), 1e-6)
    return np.sin((1 - share) * angle) * before + np.copysign(np.sin(share * angle), cosine) * after


class TransformTree:
    """A TF buffer. It interpolates, never extrapolates, and bridges no hole in the poses.

    A hole is a gap longer than both `max_gap_s` and five of that stream's usual periods.
    """

    def __init__(self, history_s: float = math.inf) -> None:
        self._links: dict[str, _Link] = {}
        self._history_s = history_s

    def add(self, pose: Pose) -> None:
        """Store a pose. One that is much older than the newest means that time went back."""
        norm = math.hypot(*pose.quaternion)
        if not (abs(norm - 1) < 0.05 and math.isfinite(sum(pose.position_m) + pose.stamp_s)):
            raise InputError(
                f"the pose of '{pose.child}' has a bad quaternion (length {norm:.3g}) "
                "or a value that is not finite"
            )
        child, parent = pose.child.lstrip("/"), pose.parent.lstrip("/")
        link = self._links.get(child)
        if (
            link is None
            or pose.static
            or link.static
            or link.parent != parent
            or pose.stamp_s < link.stamps_s[-1] - MAX_STEP_S
        ):
            link = self._links[child] = _Link(parent, pose.static)
        place = bisect_left(link.stamps_s, pose.stamp_s)
        if link.stamps_s[place : place + 1] != [pose.stamp_s]:  # As in tf2, the first one stands.
            link.stamps_s.insert(place, pose.stamp_s)
            link.rows.insert(place, (*pose.position_m, *(part / norm for part in pose.quaternion)))
        if link.stamps_s[0] < pose.stamp_s - 2 * self._history_s:
            self.forget_before(pose.stamp_s - self._history_s, [link])

    def forget_before(self, time_s: float, links: list[_Link] | None = None) -> None:
        """Drop poses that no look-up from `time_s` on needs, but for a few that show the period."""
        for link in links or self._links.values():
            old = slice(max(bisect_left(link.stamps_s, time_s) - 16, 0))
            del link.stamps_s[old], link.rows[old]

    def forget_after(self, time_s: float) -> None:
        """Drop the moving frames that are ahead of `time_s`, after time went back."""
        self._links = {
            child: link
            for child, link in self._links.items()
            if link.static or link.stamps_s[-1] <= time_s
        }

    def frames(self) -> list[str]:
        return sorted({*self._links, *(link.parent for link in self._links.values())})

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        names = [frame.lstrip("/")]
        while (link := self._links.get(names[-1])) and link.parent not in names:
            names.append(link.parent)
        return names

    def _path(self, target: str, source: str) -> tuple[list[_Link], list[_Link]] | None:
        """The links from each of the two frames up to their first common ancestor."""
        above_target, above_source = self.ancestry(target), self.ancestry(source)
        for depth, frame in enumerate(above_source):
            if frame in above_target:
                down = above_target[: above_target.index(frame)]
                up = above_source[:depth]
                return [self._links[name] for name in down], [self._links[name] for name in up]
        return None

    def newest_s(self, target: str, source: str) -> float:
        """The latest time that all links between the frames reach; -inf if there is no path."""
        path = self._path(target, source)
        if path is None:
            return -math.inf
        moving = [link.stamps_s[-1] for link in path[0] + path[1] if not link.static]
        return min(moving, default=math.inf)

    def look_up(
        self, target: str, source: str, times_s: np.ndarray, max_gap_s: float = math.inf
    ) -> tuple[np.ndarray, Rotation, np.ndarray]:
        """Where `source` is in `target` at each of n times.

        The result is positions (n, 3) in metres, n rotations, and n flags for the known ones.
        """
        path = self._path(target, source)
        down, up = path or ([], [])
        positions, rotations, known = _chain(up, times_s, max_gap_s)
        if down:
            origins, turns, also_known = _chain(down, times_s, max_gap_s)
            positions, rotations = turns.inv().apply(positions - origins), turns.inv() * rotations
            known &= also_known
        return positions, rotations, known & (path is not None)


def _chain(
    links: list[_Link], times_s: np.ndarray, max_gap_s: float
) -> tuple[np.ndarray, Rotation, np.ndarray]:
    if not links:
        count = len(times_s)
        return np.zeros((count, 3)), Rotation.identity(count), np.ones(count, bool)
    positions, rotations, known = links[0].at(times_s, max_gap_s)
    for link in links[1:]:
        origins, turns, also_known = link.at(times_s, max_gap_s)
        positions, rotations = origins + turns.apply(positions), turns * rotations
        known &= also_known
    return positions, rotations, known
