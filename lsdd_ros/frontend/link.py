"""One link of a TF tree: its poses over time, and the pose at any time between them."""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

# Stamps this close count as equal, so that rounding cannot decide anything.
SAME_TIME_S = 2e-5
MAX_HELD_DEG = 5.0  # How far a slow link may turn, at its usual rate, while its last pose is held.
NEARBY_POSES = 16  # So many on either side of a gap show the usual period there.
_RECENT_POSES = 6  # So many show the period and the rate of turning now.
_HOLE_IN_PERIODS = 5
_FIRST_PERIOD_S = 1.0  # of a link that has come only once


@dataclass
class Link:
    """A frame's poses in its parent: rows of x, y, z and a unit quaternion."""

    parent: str
    child: str
    static: bool
    stamps_s: list[float] = field(default_factory=list)
    rows: list[tuple[float, ...]] = field(default_factory=list)
    # The poses that have come since the newest one. If time has gone back, they are its new course.
    late: deque[tuple[float, tuple[float, ...]]] = field(default_factory=lambda: deque(maxlen=1000))

    def insert(self, stamp_s: float, row: tuple[float, ...]) -> None:
        """Put a pose in its place. Of two with one stamp the later wins, as in tf2."""
        place = bisect_left(self.stamps_s, stamp_s)
        if place < len(self.stamps_s) and self.stamps_s[place] == stamp_s:
            self.rows[place] = row
        else:
            self.stamps_s.insert(place, stamp_s)
            self.rows.insert(place, row)

    def forget_after(self, time_s: float) -> None:
        first_ahead = bisect_right(self.stamps_s, time_s)
        del self.stamps_s[first_ahead:]
        del self.rows[first_ahead:]

    def period_s(self) -> float:
        """The usual time between the last few poses."""
        return _usual_period_s(self.stamps_s[-_RECENT_POSES:])

    def hold_s(self, slow_s: float) -> float:
        """How long the newest pose still counts: not at all, unless the period exceeds `slow_s`."""
        period_s = self.period_s()
        if period_s <= slow_s:
            return 0.0
        quaternions = np.array(self.rows[-_RECENT_POSES:])[:, 3:]
        cosines = np.abs((quaternions[1:] * quaternions[:-1]).sum(axis=1))
        steps_rad = 2 * np.arccos(np.minimum(cosines, 1))
        usual_deg = math.degrees(statistics.median_low(steps_rad.tolist() or [0.0]))
        return period_s * MAX_HELD_DEG / max(usual_deg, MAX_HELD_DEG / _HOLE_IN_PERIODS)

    def at(
        self, times_s: np.ndarray, max_gap_s: float, hold_s: float
    ) -> tuple[np.ndarray, Rotation, np.ndarray]:
        """The poses at n times: positions (n, 3) in metres, rotations, and which are known.

        The newest pose counts for `hold_s` longer. `TransformTree` explains `max_gap_s`.
        """
        if hold_s:
            held = times_s <= self.stamps_s[-1] + hold_s
            times_s = np.where(held, np.minimum(times_s, self.stamps_s[-1]), times_s)
        if self.static or len(self.rows) == 1:
            rows = np.tile(self.rows[0], (len(times_s), 1))
            known = self.static | (np.abs(times_s - self.stamps_s[0]) <= SAME_TIME_S)
            return rows[:, :3], Rotation.from_quat(rows[:, 3:]), known
        span = self._span_around(times_s)
        stamps_s = np.array(self.stamps_s[span])
        rows = np.array(self.rows[span])
        index = stamps_s[1:-1].searchsorted(times_s)  # of the pose before each time
        since_s = times_s - stamps_s[index]
        until_s = stamps_s[index + 1] - times_s
        gap_s = since_s + until_s
        known = np.minimum(since_s, until_s) >= -SAME_TIME_S
        if gap_s.max() > max_gap_s:
            nearby_s = self.stamps_s[max(span.start - NEARBY_POSES, 0) : span.stop + NEARBY_POSES]
            hole = gap_s > max(max_gap_s, _HOLE_IN_PERIODS * _usual_period_s(nearby_s))
            known &= ~hole | (np.minimum(since_s, until_s) <= SAME_TIME_S)
        share = (since_s / gap_s * known)[:, None]  # An unknown time gets the pose before it.
        before, after = rows[index], rows[index + 1]
        positions = before[:, :3] + share * (after[:, :3] - before[:, :3])
        quaternions = _slerp(before[:, 3:], after[:, 3:], share)
        return positions, Rotation.from_quat(quaternions), known

    def _span_around(self, times_s: np.ndarray) -> slice:
        """The poses that enclose these times, as far as there are any: two at least."""
        start = bisect_right(self.stamps_s, times_s.min()) - 1
        start = min(max(start, 0), len(self.rows) - 2)
        stop = bisect_left(self.stamps_s, times_s.max()) + 1
        return slice(start, max(stop, start + 2))


def _usual_period_s(stamps_s: list[float]) -> float:
    gaps_s = [later - earlier for earlier, later in pairwise(stamps_s)]
    return statistics.median_low(gaps_s or [_FIRST_PERIOD_S])


def _slerp(before: np.ndarray, after: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Unnormalised quaternions. scipy's Slerp takes longer to set up than a window to analyse."""
    cosine = (before * after).sum(axis=1, keepdims=True)
    angle = np.maximum(np.arccos(np.minimum(np.abs(cosine), 1)), 1e-6)
    return np.sin((1 - share) * angle) * before + np.copysign(np.sin(share * angle), cosine) * after
