"""What a table's motion gives away: lost tracking, a second body, and other units or axes.

`poses` are rows of time, position and quaternion, in time order. The checks lean on two habits of
heads and robots: they stay roughly level, and they turn mostly about the vertical.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from lsdd_ros.recordings.tables.rows import Rows

_MAX_SPEED_M_S = 50.0
_SUDDEN = 5.0  # metres or radians a second
_BRIEF_S = 0.5
_FARTHEST_M = 1e12
_SLIGHT_DEG, _STEEP_DEG, _UPSIDE_DOWN_DEG = 15, 60, 120
_LOWEST_M, _HIGHEST_M = 0.5, 2.5  # the usual heights of an array


def without_lost(rows: Rows, poses: np.ndarray) -> np.ndarray:
    """Leave out rows with NaN, and stretches where the body leaps to the origin or from it."""
    kept = poses[~np.isnan(poses).any(axis=1)]
    if np.abs(kept[:, 1:4]).max(initial=0) > _FARTHEST_M and not rows.plain:
        raise rows.refuse("a position is too large to be one")
    choice = rows.settings.pose_rows
    leapt, surely = _leaps_to_origin(kept)
    if choice == "all":
        leapt[:] = False
    elif rows.plain and not choice:  # It may have been made by hand, or by a simulator.
        one_body = 2 * len(np.unique(kept[:, 0])) > len(kept)
        if not one_body or np.count_nonzero(~surely) < 2:
            surely[:] = False
        doubtful = np.count_nonzero(leapt & ~surely)
        if doubtful:
            rows.warn(
                f"the body leaps to the origin or from it, where it is in {doubtful} rows; if "
                "tracking was lost there, give --pose-rows tracked, and if not, --pose-rows all"
            )
        leapt = surely
    kept = kept[~leapt]
    lost = len(poses) - len(kept)
    if lost and (not choice or len(kept) < 2):
        cure = "give --pose-rows tracked to confirm that"
        if leapt.any():
            cure += ", or --pose-rows all to keep those at the origin"
        cause = f"tracking was lost in {lost} of {len(poses)} rows, which have blanks, zeros or NaN"
        if len(kept) < 2:
            raise rows.refuse(cause)
        rows.warn(f"{cause}; {cure}")
    return kept


def _leaps_to_origin(poses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flag the rows at the origin that a leap borders on, and those that no motion explains."""
    at_origin = np.count_nonzero(poses[:, 1:7], axis=1) == 0
    edges = at_origin[1:] != at_origin[:-1]
    stretches = np.cumsum(np.append(0, edges))[: len(poses)]  # the number of each row's stretch
    entered = stretches[1:]  # by each step
    steps_s, moves_m, turns_rad = _steps(poses)
    reach = np.where(edges & (steps_s > 0), 0.1 + _SUDDEN * steps_s, np.inf)
    moved = entered[moves_m > reach]
    turned = entered[turns_rad > reach]
    leapt = at_origin & np.isin(stretches, _beside_leaps(moved, turned))
    if not leapt.any():
        return leapt, leapt.copy()
    # A vehicle that starts at the origin leaves it as fast as it goes on.
    others = ~edges & (steps_s > 0)
    fastest_m_s = (moves_m[others] / steps_s[others]).max(initial=0)
    fastest_rad_s = (turns_rad[others] / steps_s[others]).max(initial=0)
    moved = entered[moves_m > reach + 2 * fastest_m_s * steps_s]
    turned = entered[turns_rad > reach + 2 * fastest_rad_s * steps_s]
    lasts_s = np.bincount(stretches[:-1], steps_s, stretches[-1] + 1)
    brief = [stretch for stretch in _beside_leaps(moved, turned) if lasts_s[stretch] < _BRIEF_S]
    return leapt, leapt & np.isin(stretches, [*brief, *_both_ends(moved)])


def _beside_leaps(moved: np.ndarray, turned: np.ndarray) -> list[int]:
    """The stretches that border on a leap, given those that a sudden move or turn enters."""
    # One sudden turn may be real, but not one into the stretch and another out of it.
    return [*moved, *(moved - 1), *_both_ends(turned)]


def _both_ends(entered: np.ndarray) -> np.ndarray:
    """Of the stretches that a leap enters, those that another leaves."""
    return np.intersect1d(entered, entered - 1)


def _steps(poses: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The seconds, metres and radians from each pose to the next."""
    unit = poses[:, 4:] / np.linalg.norm(poses[:, 4:], axis=1, keepdims=True)
    cosines = np.abs((unit[1:] * unit[:-1]).sum(axis=1))
    turns_rad = 2 * np.arccos(np.minimum(cosines, 1))
    positions_m = np.clip(poses[:, 1:4], -_FARTHEST_M, _FARTHEST_M)
    moves_m = np.linalg.norm(np.diff(positions_m, axis=0), axis=1)
    return np.diff(poses[:, 0]), moves_m, turns_rad


def check_one_body(rows: Rows, poses: np.ndarray) -> None:
    """Nothing is in two places at once, or leaps to and fro."""
    if rows.settings.pose_rows == "all":
        return
    steps_s, moves_m, turns_rad = _steps(poses)
    leaps = (turns_rad > 0.1 + 4 * _SUDDEN * steps_s) | ((steps_s == 0) & (moves_m > 0.1))
    if leaps.sum() > len(leaps) / 4 and (leaps.sum() > 2 or not steps_s.all()):
        rows.doubt(
            "its poses leap to and fro, so it seems to have several bodies; choose one with "
            "--pose-body, and if their column has an unusual name, call it body in --pose-columns"
            "; if it has one, give --pose-rows all",
            grave=True,
        )
    elif ((steps_s == 0) & (moves_m + turns_rad > 1e-6)).sum() > len(leaps) / 2:
        rows.doubt(
            "most rows repeat the time before, so the times seem to have been rounded; export "
            "them with all their digits, or give --pose-rows all",
            grave=not steps_s.any(),
        )


def check_metres(rows: Rows, poses: np.ndarray) -> None:
    steps_s, moves_m, _ = _steps(poses)
    fast = len(steps_s) and np.median(moves_m - _MAX_SPEED_M_S * steps_s) > 0
    # Map coordinates can be large in x and y, so only the height and the speed give it away.
    tall = np.median(np.abs(poses[:, 3])) > 300 and np.abs(poses[:, 1:3]).max() < 1e5
    if (tall or fast) and not rows.settings.length_unit:
        rows.doubt(
            "the positions look like millimetres; give them in metres, or give --length-unit mm",
            grave=True,
            meanwhile="they are metres",
        )


def _lean_deg(quaternions: np.ndarray, axis: str) -> tuple[float, float]:
    """How far the body's axis tilts from the world's, and how widely that tilt swings."""
    index = "xyz".index(axis[-1])
    seen = Rotation.from_quat(quaternions).inv().apply(np.eye(3)[index])
    usual = seen[np.argmax(seen @ seen.mean(axis=0))]
    tilt = np.degrees(np.arccos(np.clip(seen[:, index], -1, 1)))
    swing = np.degrees(np.arccos(np.clip(seen @ usual, -1, 1)))
    return float(np.quantile(tilt, 0.95)), 2 * float(np.quantile(swing, 0.95))


def check_order(rows: Rows, quaternions: np.ndarray, up: str, *, w_first: bool) -> None:
    """Read in the wrong order, a level body is upside down and rolls when it should turn."""
    tilt, swing = _lean_deg(quaternions, up)
    other_tilt, other_swing = _lean_deg(np.roll(quaternions, 1 if w_first else -1, axis=1), up)
    steadier = swing > 2 * other_swing + _SLIGHT_DEG
    if steadier or (tilt > 2 * other_tilt + _SLIGHT_DEG and swing > other_swing - _SLIGHT_DEG):
        read, other = ("wxyz", "xyzw") if w_first else ("xyzw", "wxyz")
        rows.doubt(
            f"read as {read}, its quaternions tip the array over, so they seem to be {other}; "
            f"give --quaternion-order {other}, or --quaternion-order {read} to insist",
            grave=tilt > _UPSIDE_DOWN_DEG or swing > _STEEP_DEG,
        )


def check_up(rows: Rows, poses: np.ndarray, up: str) -> None:
    """With the wrong axis up, a body pitches when it should turn."""
    other = "y" if up == "z" else "z"
    tilt, swing = _lean_deg(poses[:, 4:], up)
    other_tilt, other_swing = _lean_deg(poses[:, 4:], other)
    only_other_high = _at_usual_height(poses, other) and not _at_usual_height(poses, up)
    pitches = swing > 2 * other_swing + _SLIGHT_DEG
    if pitches or (only_other_high and tilt > 2 * other_tilt + _SLIGHT_DEG):
        rows.doubt(
            f"the body turns about {other}, so that seems to be vertical; give --up-axis {other} "
            f"(--up-axis=-{other} if it points down), or --up-axis {up} to insist",
            grave=pitches and (only_other_high or (swing > _STEEP_DEG and tilt > _STEEP_DEG)),
        )


def _at_usual_height(poses: np.ndarray, up: str) -> bool:
    height_m = np.median(poses[:, 1 + "xyz".index(up)])
    return bool(_LOWEST_M < height_m < _HIGHEST_M)


def check_level(rows: Rows, quaternions: np.ndarray) -> None:
    """A camera's or a sensor's frame is often far from the array's."""
    upward = Rotation.from_quat(quaternions).apply([0, 0, 1])[:, 2]
    if np.median(upward) < np.cos(np.radians(_STEEP_DEG)):
        rows.warn(
            "the array lies on its side or upside down; if the poses are a camera's or another "
            "sensor's, give --pose-mount-deg or --up-axis, and if not, --pose-mount-deg 0,0,0"
        )
