"""One motion, written as each tool writes it."""

import re

import numpy as np
import pytest
from damage import TEXT, damaged
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from lsdd_ros.api import InputError
from lsdd_ros.recordings.tables.poses import read_poses

TIMES = np.arange(31) / 10
PLACES = np.column_stack([0.5 + TIMES / 10, 0.2 + 0 * TIMES, 1.5 + 0 * TIMES])
HEADER = "time,x,y,z,qx,qy,qz,qw"
ROS = [f"field.pose.position.{a}" for a in "xyz"] + [f"field.pose.orientation.{a}" for a in "xyzw"]
TF = [name.replace("pose.position", "transform.translation") for name in ROS]
TF = [name.replace("pose.orientation", "transform.rotation") for name in TF]
Y_UP = Rotation.from_matrix([[1, 0, 0], [0, 0, 1], [0, -1, 0]])  # z up, as seen with y up
OPTICAL = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])  # right, down and forward


def head(first_deg=0.0, speed_deg_s=30.0):
    angles = [first_deg + speed_deg_s * TIMES, 6 * np.sin(3 * TIMES), 3 * np.cos(TIMES)]
    return Rotation.from_euler("ZYX", np.transpose(angles), degrees=True)


def text(header, *columns, delimiter=","):
    parts = [np.broadcast_to(c, len(TIMES)) if np.ndim(c) < 2 else c for c in columns]
    lines = []
    for row in np.column_stack([part.astype(object) for part in parts]).tolist():
        cells = [f"{value:.7f}" if type(value) is float else str(value) for value in row]
        lines.append(delimiter.join(cells))
    return "\n".join([header, *lines, ""]).lstrip("\n")


def counts(per_s, first=0):
    return first + np.rint(TIMES * per_s).astype(int)


def w_first(turns):
    return np.roll(turns.as_quat(), 1, axis=1)


def y_up(turns):
    return Y_UP * turns * Y_UP.inv()


def motive(rotation_type, axes, rotations):
    """A table that keeps still comes first, and one of the head's markers last."""
    size = len(axes)
    lines = [
        f"Format Version,1.23,Rotation Type,{rotation_type},Length Units,Millimeters\n",
        ",Type" + ",Rigid Body" * (2 * size + 7) + ",Rigid Body Marker" * 3,
        ",Name" + ",Table" * (size + 3) + ",Left Head" * (size + 4) + ",Left Head:Marker1" * 3,
        ",ID" + ",1" * (size + 3) + ",2" * (size + 7),
        "," + (",Rotation" * size + ",Position" * 3) * 2 + ",Mean Marker Error" + ",Position" * 3,
        "Frame,Time (Seconds)," + ",".join([*axes, *"XYZ", *axes, *"XYZ", "", *"XYZ"]),
    ]
    still = np.tile([0, 0, 0, 1][:size] + [9, 9, 9], (len(TIMES), 1))
    moving = rotations, 1000 * Y_UP.apply(PLACES)
    return text("\n".join(lines), counts(10), TIMES, still, *moving, 0.1, 1, 2, 3)


def vicon(kind, units, rotations):
    names = ",".join(["RX", "RY", "RZ", "RW"][: len(units)]) + ",TX,TY,TZ"
    lines = [
        "Devices",
        "1000",
        ",,Force",
        "Frame,Sub Frame,Fx",
        ",,N",
        "1,0,5",
        "",
        "Objects",
        "10",
    ]
    lines += [f",,Global Angle {kind}rig:head", f"Frame,Sub Frame,{names}"]
    lines += [",".join(["", "", *units, "mm", "mm", "mm"])]
    return text("\n".join(lines), counts(10, 1), 0, rotations, 1000 * PLACES) + "\nTrajectories\n10"


def clock(prefix, first_s, zone=""):
    seconds = (first_s + TIMES).round(3) % 86_400
    parts = zip(seconds // 3600, seconds // 60 % 60, seconds % 60, strict=True)
    return np.array([f"{prefix}{h:02.0f}:{m:02.0f}:{s:06.3f}{zone}" for h, m, s in parts])


def plain(turns, times=TIMES, header=HEADER, **more):
    return text(header, times, PLACES, turns.as_quat(), **more)


# Name: how the tool writes these turns, and the settings that it needs.
EXPORTS = {
    "TUM": (lambda r: plain(r, 1.3e9 + TIMES, "", delimiter=" "), {"sound_start": "1300000000"}),
    "a comment with w first": (
        lambda r: text("# format: t[ms] x y z qw qx qy qz", counts(1e3), PLACES, w_first(r)),
        {},
    ),
    "a comment with spaces before its units": (
        lambda r: plain(r, counts(1e3), "% time [ms] x [m] y [m] z [m] qx qy qz qw", delimiter=" "),
        {},
    ),
    "bare with w first": (
        lambda r: text("", TIMES, PLACES, w_first(r)),
        {"quaternion_order": "wxyz"},
    ),
    "notes above and units below": (
        lambda r: plain(r, counts(1e3), f"Name,Ann,Take,3,Room,B\n{HEADER}\nms,m,m,m,-,-,-,-"),
        {},
    ),
    "q0 to q3": (lambda r: text("t,PosX,PosY,PosZ,q0,q1,q2,q3", TIMES, PLACES, w_first(r)), {}),
    "EuRoC": (
        lambda r: text(
            "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], "
            "q_RS_y [], q_RS_z [], v_RS_R_x [m s^-1], b_w_RS_S_x [rad s^-1]",
            *(counts(1e9, 14 * 10**17), PLACES, w_first(r), 7, 8),
        ),
        {"sound_start": str(14 * 10**17)},
    ),
    "Aria": (
        lambda r: text(
            "tracking_timestamp_us,utc_timestamp_ns,session_uid,angular_velocity_x_device,"
            + ",".join(f"{n}_odometry_device" for n in ("tx", "ty", "tz", "qx", "qy", "qz", "qw")),
            *(counts(1e6, 149_202_610), -1, "ea72", 9, PLACES, r.as_quat()),
        ),
        {"sound_start": "149.20261"},
    ),
    "rostopic in simulated time": (
        lambda r: text(
            ",".join(["%time", "field.header.seq", "field.header.stamp", *ROS]),
            *(counts(1e9, 10**8), counts(10), counts(1e9), PLACES, r.as_quat()),
        ),
        {},
    ),
    "rostopic of TF": (
        lambda r: text(
            ",".join(["%time", "field.header.stamp", "field.child_frame_id", *TF]).replace(
                "field.", "field.transforms0."
            ),
            *(0, counts(1e9, 17 * 10**17), "head", PLACES, r.as_quat()),
        ),
        {"sound_start": "first", "pose_body": "head"},
    ),
    "ros2 topic echo --csv": (
        lambda r: text("", 100 + counts(10) // 10, counts(1e9) % 10**9, "map", PLACES, r.as_quat()),
        {"sound_start": "100", "pose_columns": "sec,nanosec,skip,x,y,z,qx,qy,qz,qw"},
    ),
    "Motive": (
        lambda r: motive("Quaternion", "XYZW", y_up(r).as_quat()),
        {"pose_body": "left head"},
    ),
    "Motive with Euler angles": (
        lambda r: motive("YZX", "XYZ", y_up(r).as_euler("YZX", degrees=True)[:, [2, 0, 1]]),
        {"pose_body": "Left Head"},
    ),
    "Vicon": (lambda r: vicon("(Quaternion) ", [""] * 4, r.as_quat()), {"pose_body": "head"}),
    "Vicon, helical": (lambda r: vicon("", ["rad"] * 3, r.as_rotvec()), {"angle_order": "helical"}),
    "Euler angles": (
        lambda r: text(
            "Time (s);Roll (°);Pitch (°);Yaw (°);X (cm);Y (cm);Z (cm)",
            *(TIMES, r.as_euler("xyz", degrees=True), 100 * PLACES),
            delimiter=";",
        ).replace(".", ","),
        {},
    ),
    "north, east, down": (
        lambda r: text(
            "time,x,y,z,yaw,pitch,roll",
            TIMES,
            PLACES * (1, -1, -1),
            r.as_euler("ZYX") * (-1, -1, 1),
        ),
        {"up_axis": "-z", "angle_unit": "rad"},
    ),
    "y up": (
        lambda r: text(HEADER, TIMES, Y_UP.apply(PLACES), y_up(r).as_quat()),
        {"up_axis": "y"},
    ),
    "a camera": (lambda r: plain(r * OPTICAL), {"pose_mount_deg": "90,-90,0"}),
    "bodies side by side": (
        lambda r: text(
            "time,cup_yaw_deg," + ",".join(f"head.{name}" for name in HEADER.split(",")[1:]),
            *(TIMES, 5, PLACES, r.as_quat()),
        ),
        {"pose_body": "head"},
    ),
    "millimetres": (
        lambda r: text(HEADER, TIMES, 1e3 * PLACES, r.as_quat()),
        {"length_unit": "mm"},
    ),
    "frames": (lambda r: plain(r, counts(10), "frame" + HEADER[4:]), {"pose_time_unit": "10hz"}),
    "midnight": (lambda r: plain(r, clock("", 86_399)), {"sound_start": "23:59:59"}),
    "dates": (
        lambda r: plain(r, clock("2024-05-01 ", 50_400, "+02:00")),
        {"sound_start": "2024-05-01T12:00:00Z"},
    ),
    "dates, and a time of day": (
        lambda r: plain(r, clock("2024-05-01T", 50_400)),
        {"sound_start": "14:00:00"},
    ),
}


def assert_same(poses, turns, places=PLACES, rows=slice(None)):
    assert poses[:, :4] == pytest.approx(np.column_stack([TIMES, places])[rows], abs=2e-6)
    assert (Rotation.from_quat(poses[:, 4:]).inv() * turns[rows]).magnitude().max() < 1e-5


@pytest.mark.parametrize("name", EXPORTS)
@settings(max_examples=8)
@given(st.integers(-180, 180), st.integers(-60, 60))
def test_every_export_gives_the_same_poses(table, name, first_deg, speed_deg_s):
    write, options = EXPORTS[name]
    turns = head(first_deg, speed_deg_s)
    assert_same(table(read_poses, write(turns), **options), turns)
    assert not table.warnings


@pytest.mark.parametrize("name", [name for name in EXPORTS if EXPORTS[name][1]])
def test_without_its_settings_an_export_is_right_or_names_one_of_them(table, name):
    write, options = EXPORTS[name]
    try:
        poses, said = table(read_poses, write(head())), table.warnings
    except InputError as error:
        said = str(error)
    if not said:
        assert_same(poses, head())
    assert not said or any("--" + option.replace("_", "-") in said for option in options)


@given(st.integers(-180, 180), st.integers(25, 60), st.sampled_from(["order", "up"]))
def test_other_axes_never_pass_in_silence(table, first_deg, speed_deg_s, fault):
    turns = head(first_deg, speed_deg_s)
    content = text(
        "", TIMES, 0 * PLACES, w_first(turns) if fault == "order" else y_up(turns).as_quat()
    )
    try:
        table(read_poses, content)
        said = table.warnings
    except InputError as error:
        said = str(error)
    assert {"order": "--quaternion-order wxyz", "up": "--up-axis y"}[fault] in said


@pytest.mark.parametrize("header", ["time,qx,qy,qz,qw", "time,x,y,z,w", "", "t,i,j,k,w"])
def test_orientation_without_position(table, header):
    assert_same(table(read_poses, text(header, TIMES, head().as_quat())), head(), 0 * PLACES)


@given(
    st.sets(st.integers(0, 30), min_size=1, max_size=10),
    st.sampled_from([",,,,,,,", ",0" * 7, ",NaN" * 7, ",0,0,0,0,0,0,1", ",1,2,3,,,,"]),
)
def test_rows_without_tracking_are_left_out(table, lost, cells):
    lines = plain(head()).split("\n")
    for row in lost:
        lines[row + 1] = f"{TIMES[row]}{cells}"
    kept = sorted(set(range(31)) - lost)
    assert_same(table(read_poses, "\n".join(lines)), head(), rows=kept)
    assert f"tracking was lost in {len(lost)} of 31 rows" in table.warnings


@pytest.mark.parametrize(
    ("places_m", "yaws_deg", "tracked"),
    [
        (np.outer(TIMES, (20, 0, 0)), 0 * TIMES, 30),  # a car that starts at the origin
        (np.outer(TIMES >= 1, (3, 0, 0)), 0 * TIMES, 21),  # a simulated robot that is put elsewhere
        (0 * PLACES, 90.0 * ((TIMES < 1) | (TIMES >= 2)), 21),  # a turntable, written in steps
    ],
)
def test_a_leap_from_the_origin_that_may_be_meant_is_kept(table, places_m, yaws_deg, tracked):
    turns = Rotation.from_euler("z", yaws_deg[:, None], degrees=True)
    content = text(HEADER, TIMES, places_m, turns.as_quat())
    assert_same(table(read_poses, content), turns, places_m)
    assert "--pose-rows tracked" in table.warnings
    for choice, count in ("all", 31), ("tracked", tracked):
        assert (len(table(read_poses, content, pose_rows=choice)), table.warnings) == (count, "")


def test_a_pose_that_never_changes_may_be_held_for_any_time(table):
    assert len(table(read_poses, f"{HEADER}\n0,0,0,0,0,0,0,1\n1000,0,0,0,0,0,0,1\n")) == 2


def test_a_rest_at_the_origin_is_not_lost_tracking(table):
    poses = table(read_poses, "time,yaw\n0,0\n1,0\n1.01,90\n3,90\n")
    assert (poses[:, 0].tolist(), table.warnings) == ([0, 1, 1.01, 3], "")


@pytest.mark.parametrize("name", ["Euler angles", "a comment with w first"])
@given(st.integers(2, 60))
def test_a_last_row_that_is_cut_anywhere_is_left_out(table, name, missing):
    assert_same(table(read_poses, EXPORTS[name][0](head())[:-missing]), head(), rows=slice(30))
    assert "line 32 is cut short" in table.warnings


def two_bodies(title):
    lines = plain(head()).split("\n")[1:-1]
    rows = (f"{line},head\n{line.split(',')[0]},0,0,1,0,0,0,1,table" for line in lines)
    return f"{HEADER},{title}\n" + "\n".join(rows)


def test_a_body_is_chosen_by_its_name_and_row_numbers_are_no_bodies(table):
    assert_same(table(read_poses, two_bodies("Name"), pose_body="Head"), head())
    columns = {"pose_columns": HEADER + ",body", "pose_body": "head"}
    assert_same(table(read_poses, two_bodies("thing"), **columns), head())
    numbered = text(HEADER + ",id", TIMES, PLACES, head().as_quat(), counts(10))
    assert_same(table(read_poses, numbered), head())


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (plain(head(), counts(1e6, 10**9 // 7)), {}, "--pose-time-unit us"),
        (plain(head(), counts(1e3, 17 * 10**11)), {}, "--sound-start 1700000000"),
        (two_bodies("id"), {"pose_body": "hat"}, "no single body is called 'hat'"),
        (plain(head()), {"pose_body": "hat"}, "no single body is called 'hat'"),
        (plain(head()), {"sound_start": "soon"}, "--sound-start takes seconds"),
        (plain(head()), {"pose_time_unit": "20"}, "a rate such as 120hz"),
        (plain(head()), {"pose_mount_deg": "90"}, "roll, pitch and yaw"),
        (plain(head()), {"encoding": "klingon"}, "encoding must be"),
        (plain(head(), clock("2024-13-01T", 0)), {}, "not a clock time"),
        (text("", TIMES, PLACES, PLACES), {}, "--pose-columns"),
        (motive("Quaternion", "XYZW", head().as_quat()), {"pose_body": "left head"}, "--up-axis z"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else None,
)
def test_ambiguous_tables_name_the_cause_and_the_option(table, content, options, cause):
    with pytest.raises(InputError, match=cause):
        table(read_poses, content, **options)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (plain(head(), counts(1e3)), "--pose-time-unit ms"),
        (plain(head(), counts(10)), "frame numbers.*--pose-time-unit"),
        (plain(head(), "1.4E+18"), "the times seem to have been rounded"),
        (two_bodies("id"), r"--pose-body \(it names head, table\)"),
        (two_bodies("thing"), "several bodies.*--pose-columns"),
    ],
    ids=lambda value: value[:30],
)
def test_a_grave_doubt_refuses_an_export_but_not_a_plain_table(table, content, cause):
    assert table(read_poses, content)[0, 1:4].tolist() == PLACES[0].tolist()
    assert re.search(cause, table.warnings)
    with pytest.raises(InputError, match=cause):
        table(read_poses, content.replace("x,y,z", "px,py,pz"))


def test_what_is_only_unusual_is_read_with_a_warning(table):
    table(read_poses, plain(head(), TIMES / 60))
    assert "if it should cover more, check --pose-time-unit" in table.warnings
    table(read_poses, "time,yaw,pitch,rol\n0,30,10,20\n")
    assert "it gives no roll" in table.warnings
    nodding = Rotation.from_euler("y", 20 * np.sin(3 * TIMES)[:, None], degrees=True)
    assert_same(table(read_poses, plain(nodding)), nodding)
    assert "--up-axis z to insist" in table.warnings
    table(read_poses, plain(nodding), up_axis="z")
    assert not table.warnings


@settings(max_examples=300)
@given(st.sampled_from(list(EXPORTS)), st.data())
def test_damaged_exports_are_read_or_refused(table, name, data):
    write, options = EXPORTS[name]
    content = data.draw(damaged(write(head()).encode()[:900], TEXT))
    try:
        poses = table(read_poses, content, **options)
    except InputError:
        return
    assert np.isfinite(poses).all()
    assert (np.diff(poses[:, 0]) > 0).all()
    assert np.linalg.norm(poses[:, 4:], axis=1) == pytest.approx(1, abs=0.05)


def test_poses_in_the_first_cameras_frame_become_level(table):
    content = text("", TIMES, 0 * PLACES, (OPTICAL.inv() * head() * OPTICAL).as_quat())
    poses = table(read_poses, content, up_axis="-y", pose_mount_deg="0,0,90")
    assert_same(poses, head(90), 0 * PLACES)  # The world's x is the first camera's right.
