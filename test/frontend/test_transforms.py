import json
import subprocess
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from signals import START, blocks, in_order, pipeline, poses, talker, turning, worst

from lsdd_ros.api import Pose
from lsdd_ros.frontend.link import MAX_HELD_DEG
from lsdd_ros.frontend.transforms import TransformTree
from lsdd_ros.recordings.bags.storage import Bag
from lsdd_ros.recordings.bags.truth import tf_poses

SYSTEM_PYTHON = "/usr/bin/python3"


def tree_of(moves, **options):
    tree = TransformTree(**options)
    for pose in moves:
        tree.add(pose)
    return tree


def check_against_tf2(moves, frames, times):
    probe = [SYSTEM_PYTHON, "-I", "-c", "import tf2_py, rospy, geometry_msgs.msg"]
    if (
        not Path(SYSTEM_PYTHON).exists()
        or subprocess.run(probe, capture_output=True, env={}).returncode
    ):
        pytest.skip("the real tf2 is absent: apt install python3-tf2 python3-geometry-msgs")
    question = json.dumps(
        {"poses": list(map(astuple, moves)), "frames": frames, "times": times.tolist()}
    )
    command = [SYSTEM_PYTHON, "-I", Path(__file__).with_name("tf2_oracle.py")]
    answers = json.loads(
        subprocess.check_output(command, input=question, text=True, env={}, timeout=60)
    )
    positions, rotations, known = tree_of(moves).look_up(*frames, times)
    assert known.tolist() == [answer is not None for answer in answers]
    assert 0.5 < known.mean() < 1
    expected = np.array([answer for answer in answers if answer])
    assert positions[known] == pytest.approx(expected[:, :3], abs=1e-5)
    assert (rotations[known] * Rotation.from_quat(expected[:, 3:]).inv()).magnitude().max() < 1e-5


@pytest.mark.parametrize(
    "frames", [("map", "mic"), ("mic", "map"), ("camera", "mic"), ("base", "mic")]
)
def test_a_random_tree_matches_tf2(frames):
    rng, moves = np.random.default_rng(0), []
    links = [("map", "odom", 7), ("odom", "base", 40), ("base", "head", 25), ("odom", "camera", 11)]
    for parent, child, count in [*links, ("head", "mic", 1)]:
        stamps = np.sort(rng.uniform(100, 104, count)).round(6).tolist()
        for stamp, turn in zip(stamps, Rotation.random(count, 1).as_quat().tolist(), strict=True):
            moves.append(
                Pose(stamp, tuple(rng.normal(size=3)), tuple(turn), parent, child, count == 1)
            )
    check_against_tf2(moves, frames, rng.uniform(99.9, 104.1, 200))


def test_the_nav2_bag_matches_tf2(data):
    messages = list(Bag(data / "bags/evo/nav2_turtlebot.mcap").messages(["/tf", "/tf_static"]))
    assert sum(message.topic == "/tf" for message in messages) == 5422
    moves = [pose for message in messages for pose in tf_poses(message)]
    stamps = [pose.stamp_s for pose in moves if not pose.static]
    times = np.random.default_rng(0).uniform(min(stamps) - 3, max(stamps) + 3, 500)
    check_against_tf2(moves, ("map", "rplidar_link"), times)


def test_a_hole_is_not_bridged_but_a_slow_source_is():
    moves = poses(turning(10), 4, start=0)
    times = np.array([0.5, 1.5, 3.0])
    holed = tree_of(pose for pose in moves if not 1 < pose.stamp_s < 2)
    assert holed.look_up("world", "array", times, 0.25)[2].tolist() == [True, False, True]
    assert tree_of(moves[::100]).look_up("world", "array", times, 0.25)[2].all()


def test_history_is_bounded_without_audio():
    tree = tree_of(poses(turning(10), 100, start=0), history_s=5)
    assert tree.look_up("world", "array", np.array([80.0, 96.0]))[2].tolist() == [False, True]


def test_a_loop_of_frames_does_not_hang():
    rest = (0, 0, 0), (0, 0, 0, 1)
    tree = tree_of([Pose(1, *rest, "a", "b", True), Pose(1, *rest, "b", "a", True)])
    assert not tree.look_up("world", "a", np.array([1.0]))[2].any()


def test_late_and_repeated_transforms_match_tf2():
    rng = np.random.default_rng(0)
    stamps = np.arange(100, 104, 0.05).round(6)
    stamps = stamps[np.argsort(stamps + rng.exponential(0.6, len(stamps)))].tolist()
    turns = Rotation.random(len(stamps), 1).as_quat().tolist()
    moves = [Pose(s, (s, 0, 0), tuple(turn)) for s, turn in zip(stamps, turns, strict=True)]
    check_against_tf2(moves + moves[::7], ("world", "array"), rng.uniform(99.9, 104.1, 300))


def test_of_two_transforms_with_one_stamp_the_later_wins():
    """As in ROS 2's tf2. The oracle is ROS 1's, which keeps the first."""
    moves = [Pose(stamp, (x, 0, 0), (0, 0, 0, 1)) for stamp, x in [(1, 0), (2, 0), (1, 4), (2, 6)]]
    assert tree_of(moves).look_up("world", "array", np.array([1.5]))[0][0, 0] == 5


def slam_run(correction_deg_per_s, stop_s=8):
    """A head that turns in odom, and map to odom once a second."""
    correction, head = turning(correction_deg_per_s), turning(60)
    slow = [replace(p, parent="map", child="odom") for p in poses(correction, 8, step=1)]
    moves = [replace(p, parent="odom") for p in poses(head, 8)]
    moves += [pose for pose in slow if pose.stamp_s <= START + stop_s]
    audio = blocks(talker(40, 8, head=turning(60 + correction_deg_per_s)))
    pipe = pipeline(world="map", speakers=1)
    return pipe, [window for event in in_order(audio, moves) for window in pipe.push(event)]


@pytest.mark.parametrize("correction", [0, 1, 4.9])
def test_a_slow_correction_from_slam_is_held_within_its_bound(correction):
    pipe, windows = slam_run(correction)
    assert len(windows) == 15
    assert worst(windows, 40) < 1 + correction
    assert not +pipe.status.faults


def test_a_slow_link_that_turns_fast_is_named_with_its_cure():
    pipe, windows = slam_run(40)
    assert worst(windows[2:], 40) < MAX_HELD_DEG
    assert "'odom' in 'map' comes only every 1 s" in pipe.status.last_skipped
    assert "max_wait_s to 1.2" in pipe.status.last_skipped


def test_a_slow_link_that_stops_is_held_for_five_periods():
    pipe, windows = slam_run(0, stop_s=1)
    assert windows[-1].stamp_s == pytest.approx(START + 5.75)
    assert "'odom' in 'map' is stale" in pipe.status.skipped
