"""Pose tables, as motion capture, SLAM tools and inertial sensors write them."""

import re
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables import pose_checks as checks
from lsdd_ros.recordings.tables.columns import (
    METRES,
    ORIENTATIONS,
    UNNAMED_QUATERNIONS,
    unit_named,
    words,
)
from lsdd_ros.recordings.tables.plain import POSE_COLUMNS
from lsdd_ros.recordings.tables.reader import Table, read_table
from lsdd_ros.recordings.tables.rows import NUMBER, Rows, TableContext, folded
from lsdd_ros.recordings.tables.times import read_times

_ROLLS_TO_Z_UP_DEG = {"z": 0, "y": 90, "-z": 180, "-y": -90}


def read_poses(path: Path, context: TableContext | None = None) -> np.ndarray:
    """Rows of `POSE_COLUMNS` in time order: the array's pose in a world with z up."""
    return read_table(path, context or TableContext(), "pose", _poses)


def _poses(table: Table) -> np.ndarray:
    rows, orientation = _pose_rows(table)
    times_s = read_times(rows, "pose")[:, 0]
    times_s = times_s[_keep_one_body(rows, times_s)]
    up = rows.settings.up_axis or rows.notes.get("up_axis", "z")
    positions_m = _positions_m(rows, orientation)
    poses = np.column_stack([times_s, positions_m, _quaternions(rows, orientation, up)])
    poses = checks.without_lost(rows, poses[np.argsort(times_s, kind="stable")])
    checks.check_one_body(rows, poses)
    _, first_of_each_time = np.unique(poses[:, 0], return_index=True)
    poses = poses[first_of_each_time]
    checks.check_metres(rows, poses)
    if orientation in UNNAMED_QUATERNIONS and not rows.settings.quaternion_order:
        checks.check_order(rows, poses[:, 4:], up, w_first="q0" in orientation)
        if rows.plain and "q0" in orientation:
            rows.warn(
                "q0 was taken for w; if that is right, give --quaternion-order wxyz, and if not, "
                "--quaternion-order xyzw"
            )
    if not rows.settings.up_axis:
        checks.check_up(rows, poses, up)
    if up != "z" or rows.settings.pose_mount_deg:
        upright = Rotation.from_euler("x", _ROLLS_TO_Z_UP_DEG[up], degrees=True)
        turns = upright * Rotation.from_quat(poses[:, 4:]) * upright.inv() * _mount(rows)
        poses[:, 1:4] = upright.apply(poses[:, 1:4])
        poses[:, 4:] = turns.as_quat()
    if not rows.settings.pose_mount_deg:
        checks.check_level(rows, poses[:, 4:])
    return poses


def _pose_rows(table: Table) -> tuple[Rows, tuple[str, ...]]:
    """The rows with one body's columns, and the roles that give its orientation."""
    path, settings = table.path, table.context.settings
    if settings.pose_columns:
        found = table.impose([title.strip() for title in settings.pose_columns.split(",")])
    else:
        quaternion = UNNAMED_QUATERNIONS[1]
        headers = [("time", *roles) for roles in ORIENTATIONS]
        headers += [("stamp", *roles) for roles in ORIENTATIONS]
        found = (
            table.find_header(headers)
            or table.assume(["time", *"xyz", *quaternion], 8, exactly=True)
            or table.assume(["time", *quaternion], 5, exactly=True)
        )
    bodies = [body for body in table.bodies() if _orientation_of(table, body)]
    if not found or not bodies:
        raise table.refuse(
            f"expected the columns {','.join(POSE_COLUMNS)}, yaw,pitch,roll for the last four, or "
            "a TUM trajectory; if it has others, name them in order with --pose-columns"
        )
    body = bodies[0]
    if len(bodies) > 1 and (body or settings.pose_body):
        body = _chosen_body(path, bodies, settings.pose_body)
    orientation = _orientation_of(table, body)
    documented = table.plain and table.plain.header is not None and not settings.pose_columns
    time = "stamp" if "stamp" in table.roles() and not documented else "time"
    others = ["x", "y", "z", "body"]
    if orientation == ("yaw",):
        others += ["pitch", "roll"]
    rows = table.rows([time, *orientation], others, body)
    if documented and "stamp" in table.roles():
        rows.warn(
            f"its times were taken from '{rows.columns[time].title}', and not from the header's "
            "stamps; choose by naming the columns with --pose-columns"
        )
    if settings.pose_body and "body" not in rows:
        _chosen_body(path, bodies, settings.pose_body)  # only to refuse a name that is not there
    rows.keep(~(rows.missing(time) & rows.missing(orientation[0])))
    if not len(rows):
        raise table.refuse("no poses under the header")
    for pair in ("x", "y"), ("pitch", "roll"):
        absent = [role for role in pair if role not in rows or rows.missing(role).all()]
        if len(absent) == 1:
            rows.warn(f"it gives no {absent[0]}, so that is taken to be 0")
    return rows, orientation


def _orientation_of(table: Table, body: str) -> tuple[str, ...]:
    """The best roles that give a body's orientation; none if the table does not."""
    for roles in ORIENTATIONS:
        if table.roles(body) >= set(roles):
            return roles
    return ()


def _chosen_body(path: Path, bodies: list[str], wanted: str) -> str:
    """A name such as Vicon's `subject:segment` also answers to either part."""
    found = []
    if wanted:
        found = [body for body in bodies if body == folded(wanted)]
    if wanted and not found:
        found = [body for body in bodies if words(wanted) in map(words, [body, *body.split(":")])]
    if len(found) == 1:
        return found[0]
    problem = f"no single body is called '{wanted}'" if wanted else "it has several bodies"
    raise InputError(f"{path}: {problem}; {_choose_a_body(bodies)}")


def _choose_a_body(bodies: list[str]) -> str:
    names = ", ".join(filter(None, bodies[:20])) or "none"
    return f"choose with --pose-body (it names {names})"


def _keep_one_body(rows: Rows, times_s: np.ndarray) -> np.ndarray:
    """Drop other bodies' rows, and flag those that stay. Names that never return are no bodies."""
    names = np.array(rows.names("body"))
    bodies = list(dict.fromkeys(names.tolist()))
    wanted = np.ones(len(rows), bool)
    in_order = names[np.argsort(times_s, kind="stable")]
    alternating = np.count_nonzero(in_order[1:] != in_order[:-1]) >= 2 * len(bodies) - 1
    if rows.settings.pose_body and "body" in rows:
        wanted = names == _chosen_body(rows.path, bodies, rows.settings.pose_body)
        rows.keep(wanted)
    elif alternating and rows.settings.pose_rows != "all":
        rows.doubt(
            f"it has several bodies; {_choose_a_body(bodies)}, or give --pose-rows all",
            grave=True,
            meanwhile="they are one",
        )
    return wanted


def _positions_m(rows: Rows, orientation: tuple[str, ...]) -> np.ndarray:
    """A coordinate that the table never gives is 0."""
    positions_m = np.zeros((len(rows), 3))
    for index, axis in enumerate("xyz"):
        if axis in rows and axis not in orientation and not rows.missing(axis).all():
            noted = rows.notes.get("length_unit", "m")
            unit = rows.settings.length_unit or rows.columns[axis].unit or unit_named(noted)
            if unit not in METRES:
                raise rows.refuse(f"its positions are in {noted}; export them in metres")
            positions_m[:, index] = rows.numbers(axis, optional=True) * METRES[unit]
    return positions_m


def _quaternions(rows: Rows, orientation: tuple[str, ...], up: str) -> np.ndarray:
    """As x, y, z, w, with NaN where tracking was lost."""
    if len(orientation) < 4:
        return _from_angles(rows, orientation, up)
    order = rows.settings.quaternion_order
    if orientation in UNNAMED_QUATERNIONS and order:
        role_of = dict(zip(order, sorted(orientation), strict=True))
        orientation = tuple(role_of[part] for part in "xyzw")
    quaternions = np.stack([rows.numbers(role, optional=True) for role in orientation], axis=1)
    lengths = np.hypot.reduce(np.clip(np.nan_to_num(quaternions), -1e9, 1e9), axis=1)
    lost = np.isnan(quaternions).any(axis=1) | (lengths == 0)
    wrong_length = ~lost & (np.abs(lengths - 1) >= 0.05)
    if wrong_length.any():
        row = int(wrong_length.argmax())
        raise rows.refuse(
            f"the quaternion has length {lengths[row]:.3g}, not 1; "
            "if those columns are something else, name them with --pose-columns",
            row,
        )
    return np.where(lost[:, None], np.nan, quaternions)


def _from_angles(rows: Rows, orientation: tuple[str, ...], up: str) -> np.ndarray:
    """Yaw turns about the vertical axis, and roll about x."""
    if orientation == ("yaw",):
        axes = zip(("yaw", "pitch", "roll"), "zyx" if "z" in up else "yzx", strict=True)
        named = {role: axis for role, axis in axes if role in rows}
        roles = list(named)
        order = "".join(named.values())
    else:
        order = rows.settings.angle_order or rows.notes.get("angle_order", "")
        if sorted(order) != list("xyz") and order != "helical":
            raise rows.refuse(
                "its three angles may be a rotation vector or Euler angles; give --angle-order "
                "helical, or their order, such as --angle-order xyz"
            )
        roles = list(orientation) if order == "helical" else [f"r{axis}" for axis in order]
    angles_rad = rows.angles_rad(roles, optional=True)
    known = np.clip(np.nan_to_num(angles_rad), -1e9, 1e9)
    if order == "helical":
        turns = Rotation.from_rotvec(known)
    else:
        turns = Rotation.from_euler(order.upper(), known)
    lost = np.isnan(angles_rad).any(axis=1, keepdims=True)
    return np.where(lost, np.nan, turns.as_quat())


def _mount(rows: Rows) -> Rotation:
    text = rows.settings.pose_mount_deg or "0,0,0"
    parts = re.split("[, ]+", text.strip())
    are_angles = all(NUMBER.fullmatch(part) and abs(float(part)) <= 360 for part in parts)
    if len(parts) != 3 or not are_angles:
        raise InputError(
            f"--pose-mount-deg takes roll, pitch and yaw, such as 0,0,90, not '{text}'"
        )
    return Rotation.from_euler("xyz", list(map(float, parts)), degrees=True)
