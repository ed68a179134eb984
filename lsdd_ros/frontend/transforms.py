"""The history of a tree of frames, resolved as tf2 resolves it, for many times at once."""

import math
from bisect import bisect_left
from collections import defaultdict
from operator import itemgetter

import numpy as np
from scipy.spatial.transform import Rotation

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Pose, PoseRows
from lsdd_ros.frontend.link import NEARBY_POSES, Link

_TOO_LATE_S = 10.0  # as in tf2


class TransformTree:
    """A TF buffer. It interpolates, never extrapolates, and bridges no hole in the poses.

    A hole is a gap longer than both `max_gap_s` and five of that stream's usual periods.

    Unlike tf2, it can hold the newest pose of a link whose period exceeds `slow_s`, such as SLAM's
    correction from map to odom. It does so for five periods, or less if the link keeps turning.
    """

    def __init__(self, history_s: float = math.inf) -> None:
        self._links: dict[str, Link] = {}
        self._history_s = history_s

    def add(self, pose: Pose) -> None:
        """Store a pose. Three in a row that are far too late mean that time went back."""
        x, y, z, w = pose.quaternion
        norm = math.hypot(x, y, z, w)
        if not (abs(norm - 1) < 0.05 and math.isfinite(sum(pose.position_m) + pose.stamp_s)):
            raise InputError(
                f"the pose of '{pose.child}' has a bad quaternion (length {norm:.3g}) "
                "or a value that is not finite"
            )
        child = pose.child.lstrip("/")
        parent = pose.parent.lstrip("/")
        link = self._links.get(child)
        if link is None or pose.static or link.static or link.parent != parent:
            link = Link(parent, child, pose.static)
            self._links[child] = link
        row = (*pose.position_m, x / norm, y / norm, z / norm, w / norm)
        link.insert(pose.stamp_s, row)
        if pose.stamp_s < link.stamps_s[-1]:
            link.late.append((pose.stamp_s, row))
            if _time_went_back(link):
                link.forget_after(max(stamp_s for stamp_s, _ in link.late))
        else:
            link.late.clear()
        if link.stamps_s[0] < pose.stamp_s - 2 * self._history_s:
            self.forget_before(pose.stamp_s - self._history_s, [link])

    def extend(self, poses: PoseRows) -> None:
        """As `add` for each. They must be later than all that the link has."""
        self.add(poses.pose(0))
        link, rows = self._links[poses.child.lstrip("/")], poses.rows[1:, 1:].copy()
        rows[:, 3:] /= np.sqrt(np.square(rows[:, 3:]).sum(axis=1, keepdims=True))
        link.stamps_s += poses.rows[1:, 0].tolist()
        link.rows += map(tuple, rows.tolist())

    def forget_before(self, time_s: float, links: list[Link] | None = None) -> None:
        """Drop poses that no look-up from `time_s` on needs, but for a few that show the period."""
        for link in links or self._links.values():
            first_kept = max(bisect_left(link.stamps_s, time_s) - NEARBY_POSES, 0)
            del link.stamps_s[:first_kept]
            del link.rows[:first_kept]

    def forget_frames_before(self, time_s: float) -> None:
        """Drop the moving frames whose last pose is older."""
        for child, link in list(self._links.items()):
            if not link.static and link.stamps_s[-1] < time_s:
                del self._links[child]

    def forget_after(self, time_s: float) -> None:
        """Time went back: a link that is ahead of `time_s` keeps only the poses since it did."""
        for child, old in list(self._links.items()):
            if not old.static and old.stamps_s[-1] > time_s:
                del self._links[child]
                for stamp_s, row in old.late:
                    self.add(Pose(stamp_s, row[:3], row[3:], old.parent, child))

    def frames(self) -> list[str]:
        parents = {link.parent for link in self._links.values()}
        return sorted(parents.union(self._links))

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        names = [frame.lstrip("/")]
        while names[-1] in self._links:
            parent = self._links[names[-1]].parent
            if parent in names:  # The frames form a loop.
                break
            names.append(parent)
        return names

    def _path(self, target: str, source: str) -> tuple[list[Link], list[Link]] | None:
        """The links from each of the two frames up to their first common ancestor."""
        above_target = self.ancestry(target)
        above_source = self.ancestry(source)
        for depth, frame in enumerate(above_source):
            if frame in above_target:
                down = above_target[: above_target.index(frame)]
                up = above_source[:depth]
                return [self._links[name] for name in down], [self._links[name] for name in up]
        return None

    def oldest_link(
        self, target: str, source: str, slow_s: float = math.inf
    ) -> tuple[float, Link | None]:
        """The latest time that all links between the frames reach, and the link that sets it.

        There is no such link if all are static, with inf, or if there is no path, with -inf.
        """
        path = self._path(target, source)
        if path is None:
            return -math.inf, None
        down, up = path
        holds_s = _holds_s(down + up, slow_s)
        moving = [link for link in down + up if not link.static]
        ends = [(link.stamps_s[-1] + holds_s[link.child], link) for link in moving]
        return min(ends, key=itemgetter(0), default=(math.inf, None))

    def look_up(
        self,
        target: str,
        source: str,
        times_s: np.ndarray,
        max_gap_s: float = math.inf,
        slow_s: float = math.inf,
    ) -> tuple[np.ndarray, Rotation, np.ndarray]:
        """Where `source` is in `target` at each of n times.

        The result is positions (n, 3) in metres, n rotations, and n flags for the known ones.
        """
        path = self._path(target, source)
        down, up = path or ([], [])
        holds_s = _holds_s(down + up, slow_s)
        positions, rotations, known = _chain(up, times_s, max_gap_s, holds_s)
        if down:
            origins, turns, also_known = _chain(down, times_s, max_gap_s, holds_s)
            turns_back = turns.inv()
            positions = turns_back.apply(positions - origins)
            rotations = turns_back * rotations
            known &= also_known
        if path is None:
            known[:] = False
        return positions, rotations, known


def why_no_pose(tree: TransformTree, frames: tuple[str, str], end_s: float, slow_s: float) -> str:
    """The cause and its cure, for a window that ends at `end_s` on the poses' clock."""
    world, array = frames
    reach_s, link = tree.oldest_link(world, array, slow_s)
    if link is None:
        return (
            f"no TF path between '{world}' and '{array}' (known frames: "
            f"{', '.join(tree.frames()) or 'none'}); publish it, set world_frame "
            "and array_frame, or make them the same to work without poses"
        )
    if reach_s >= end_s:
        return (
            f"the poses of '{array}' in '{world}' have a hole at the audio's time, or start after "
            f"it (they reach {reach_s - end_s:.2f} s later); check that they share its clock"
        )
    age_s = end_s - link.stamps_s[-1]
    period_s = link.period_s()
    if len(link.rows) > 1 and period_s > slow_s and age_s < 2 * period_s:
        return (
            f"the pose of '{link.child}' in '{link.parent}' comes only every {period_s:.2g} s, and "
            "turns too fast for the last one to be held; publish it more often, or raise "
            f"max_wait_s to {1.2 * period_s:.2g}"
        )
    return (
        f"the pose of '{link.child}' in '{link.parent}' is stale: the newest is {age_s:.2f} s "
        "older than the window's end; check its source and that it shares the audio's clock, or "
        "raise max_wait_s"
    )


def _time_went_back(link: Link) -> bool:
    """Whether three poses in a row have come late, the first of them far too late."""
    if len(link.late) < 3:
        return False
    stamp_s, _ = link.late[-3]
    return stamp_s < link.stamps_s[-1] - _TOO_LATE_S


def _holds_s(links: list[Link], slow_s: float) -> defaultdict[str, float]:
    """By child. A single pose may be a fast source's last, unless other links move too."""
    moving = [link for link in links if not link.static]
    held = (link for link in moving if len(moving) > 1 or len(link.rows) > 1)
    return defaultdict(float, {link.child: link.hold_s(slow_s) for link in held})


def _chain(
    links: list[Link], times_s: np.ndarray, max_gap_s: float, holds_s: defaultdict[str, float]
) -> tuple[np.ndarray, Rotation, np.ndarray]:
    """The first link's child in the last link's parent, in the form that `look_up` gives."""
    if not links:
        count = len(times_s)
        return np.zeros((count, 3)), Rotation.identity(count), np.ones(count, bool)
    positions, rotations, known = links[0].at(times_s, max_gap_s, holds_s[links[0].child])
    for link in links[1:]:
        origins, turns, also_known = link.at(times_s, max_gap_s, holds_s[link.child])
        positions = origins + turns.apply(positions)
        rotations = turns * rotations
        known &= also_known
    return positions, rotations, known
