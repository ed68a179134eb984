import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from drivers import DRIVERS
from graph import values
from rcl_interfaces.srv import DescribeParameters
from scipy.spatial.transform import Rotation
from signals import (
    START,
    azimuths,
    blocks,
    column,
    nearby,
    off,
    poses,
    speech,
    swaying,
    talker,
    tilted,
    worst,
)

from lsdd_ros.api import Pose, Voice
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import AUDIO_BLOCK, BOOL, DOA_ARRAY, TF_MESSAGE, VOICE_ACTIVITY
from lsdd_ros.nodes.base import deliver, messages
from lsdd_ros.nodes.subscription import qos
from lsdd_ros.recordings.opening import open_recording

STILL = {"array": "easycom", "world_frame": "array"}


def play(publisher, samples, start=START):
    for block in blocks(samples, 1600, start=start):
        publisher.publish(messages.audio(block))


def test_easycom_through_the_live_node(graph, segment, lsdd):
    bag = graph.folder / "bag"
    lsdd("convert", segment, "-o", bag)
    windows = graph.windows()
    graph.start("doa_node", array="easycom", method="wq", use_sim_time=True)
    assert graph.finished(graph.start("player_node", input=bag, rate=4, wait_for="doa")) == 0
    recording = open_recording(segment)
    graph.until(lambda: windows and windows[-1].stamp_s > recording.start_s + 5.27)
    assert [round(each.stamp_s - recording.start_s, 2) for each in windows] == [
        n / 2 + 0.25 for n in range(12)
    ]
    truth, errors = recording.truth(), []
    for window in windows:
        time = window.stamp_s - recording.start_s
        for name in truth.speakers(time - 0.25, time + 0.25, throughout=True):
            errors.append(worst([window], np.degrees(truth.azimuths_rad(time)[name])))
    assert len(errors) == 8
    assert np.median(errors) <= 5
    offline = column(lsdd("locate", segment, "--method", "wq"), "azimuth_deg")
    assert off(azimuths(windows), offline).max() < 0.1


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_driver_over_dds(graph, driver):
    windows, overlay = graph.windows(), DRIVERS[driver][0]
    graph.start("doa_node", "-r", "audio:=mic/audio", array="easycom", overlay=overlay)
    graph.spawn(
        [sys.executable, Path(__file__).with_name("publish_driver.py"), driver], overlay=overlay
    )
    graph.until(lambda: len(windows) >= 6)
    silent = 2 if driver == "frame" else 0  # by its VAD
    assert not any(window.estimates for window in windows[:silent])
    assert worst(windows[silent:], 70) < (10 if driver == "bare" else 2)


def test_a_tf_chain_and_every_output(graph):
    kinds = {
        "doa": DOA_ARRAY,
        "doa/poses": "geometry_msgs/msg/PoseArray",
        "doa/markers": "visualization_msgs/msg/MarkerArray",
    }
    doas, pose_arrays, markers = (
        graph.collect(f"robot/{topic}", kind) for topic, kind in kinds.items()
    )
    mount = Pose(0, (0, 0, 1), tuple(tilted(0, 0, 30)([0]).as_quat()[0]), "base", "array", True)
    static = graph.node.create_publisher(
        type(messages.transforms([])), "/tf_static", qos(1, latched=True)
    )
    static.publish(messages.transforms([mount]))
    graph.start("doa_node", "-r", "__ns:=/robot", array="easycom", world_frame="map")
    tf, audio = (
        graph.publisher("/tf", TF_MESSAGE),
        graph.publisher("robot/audio", AUDIO_BLOCK),
    )
    moves = poses(tilted(0, 0, 60), 2)
    tf.publish(
        messages.transforms(
            replace(p, parent="map", child="base", position_m=(2, 0, 0)) for p in moves
        )
    )
    play(audio, talker(-20, 2, elevation=30))
    graph.until(lambda: len(doas) == 4 and pose_arrays and markers)
    message, (doa,) = doas[0], doas[0].estimates
    assert (message.header.frame_id, message.array_frame, message.window_length) == (
        "map",
        "array",
        0.5,
    )
    assert seconds(message.header.stamp) == START + 0.25
    assert (message.array_pose.position.x, message.array_pose.position.z) == pytest.approx((2, 1))
    assert np.degrees([doa.azimuth, doa.array_azimuth, doa.elevation]) == pytest.approx(
        [70, -20, 30], abs=2
    )
    arrow, label = markers[0].markers
    for pose in (pose_arrays[0].poses[0], arrow.pose):
        turn = Rotation.from_quat([getattr(pose.orientation, part) for part in "xyzw"])
        assert turn.apply([1, 0, 0]) == pytest.approx(
            [doa.direction.x, doa.direction.y, doa.direction.z]
        )
        assert pose.position == message.array_pose.position
    assert label.text == f"Q={doa.quality:.1f}"
    assert 0.5 < seconds(arrow.lifetime) < 1
    assert arrow.color.a == pytest.approx(0.1 + 0.9 * doa.probability)


@pytest.mark.parametrize("latched", [True, False])
def test_a_bool_vad(graph, latched):
    windows = graph.windows()
    graph.start("doa_node", **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK)
    vad = graph.publisher("vad", BOOL, latched=latched, reliable=latched)
    for step, speaking in enumerate([False, True]):
        vad.publish(messages.make(BOOL, data=speaking))
        assert deliver([vad], 20)
        graph.meet("/doa_node")  # What is best-effort has no receipt.
        play(audio, talker(10, 1), START + step)
        graph.until(lambda step=step: len(windows) == 2 * step + 2)
    assert [window.speakers for window in windows] == [0, 0, 1, 1]


def test_is_speaking_topics_add_up_and_expire_with_their_publishers(graph):
    windows = graph.windows()
    graph.start("doa_node", speaking_topics=["/humans/voices/*/is_speaking"], **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK)
    flags = [graph.publisher(f"/humans/voices/{who}/is_speaking", BOOL) for who in "ab"]
    for flag in flags:
        flag.publish(messages.make(BOOL, data=True))
    assert deliver(flags, 20)
    for step in range(2):
        graph.meet("/doa_node")
        play(audio, talker(10, 1) + talker(-100, 1, voice=1), START + step)
        graph.until(lambda step=step: len(windows) == 2 * step + 2)
        graph.node.destroy_publisher(flags.pop())
    assert [window.speakers for window in windows] == [2, 2, 1, 1]


def test_parameters_change_while_running_and_bad_ones_are_refused(graph):
    def change(name, value):
        return graph.set_parameter("/doa_node", name, value)

    windows = graph.windows()
    graph.start("doa_node", **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK)
    (described,) = graph.call(
        "/doa_node/describe_parameters", DescribeParameters, names=["min_probability"]
    ).descriptors
    assert "left out" in described.description
    assert described.floating_point_range[0].to_value == 1
    for name, value, reason in [
        ("min_quality", -1, "min_quality must be from 0"),
        ("min_probability", 1.5, "min_probability"),
        ("min_quality", "high", "type float"),
        ("threshold", 1.5, "never reaches"),
        ("method", "wq", "read-only"),
        ("ignore_array_deg", "behind", "takes sectors"),
    ]:
        result = change(name, value)
        assert not result.successful
        assert reason in result.reason
    changes = [("min_quality", 1_000_000), ("min_quality", 0.0)]
    changes += [("ignore_world_deg", "-20 to 40"), ("ignore_world_deg", "")]
    for step, (name, value) in enumerate(changes):
        assert change(name, value).successful
        play(audio, talker(10, 1), START + step)
        graph.until(lambda step=step: len(windows) == 2 * step + 2)
    assert [len(window.estimates) for window in windows] == [0, 0, 1, 1] * 2


def test_diagnostics_name_a_wiring_fault(graph):
    reports = graph.diagnostics()
    graph.start("doa_node", **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK)
    graph.until(lambda: any("has a publisher" in report.message for report in reports))
    play(audio, talker(40, 2) * np.float32([1, 1, -1, 1]))
    graph.until(lambda: any("channel 2 has reversed" in report.message for report in reports))


def test_diagnostics_name_a_clock_offset_and_a_parameter_applies_it(graph):
    reports, windows, head = graph.diagnostics(), graph.windows(), swaying(50, 4)
    graph.start("doa_node", array="easycom", world_frame="world")
    tf, audio = graph.publisher("/tf", TF_MESSAGE), graph.publisher("audio", AUDIO_BLOCK)
    tf.publish(messages.transforms(poses(head, 21, START + 0.12)))
    assert deliver([tf], 20)
    first, second = np.split(talker(40, 20, head=head), [15 * 16_000])
    play(audio, first)
    graph.until(lambda: any("the poses' clock offset" in report.message for report in reports))
    graph.until(lambda: len(windows) >= 29)
    named = re.findall(r"pose_delay_s to (\S+),", " ".join(each.message for each in reports))[-1]
    assert float(named) == pytest.approx(0.12, abs=0.021)
    assert graph.set_parameter("/doa_node", "pose_delay_s", 0.12).successful
    play(audio, second, START + 15)
    graph.until(lambda: len(windows) >= 39)
    assert worst(windows[:29], 40) > 5 > 1.5 > worst(windows[30:], 40)


def test_a_calibrated_own_voice_is_flagged_and_not_reported(graph, lsdd):
    own, mine = graph.folder / "own.wav", graph.folder / "mine.yaml"
    soundfile.write(own, nearby(speech(10, 1), (0.02, 0, -0.08)), 16_000)
    lsdd("calibrate", "--self", own, "--array", "easycom", "-o", mine)
    windows = graph.windows()
    graph.start("doa_node", **STILL | {"array": mine})
    samples = nearby(speech(2, 2), (0.02, 0, -0.08)) + talker(70, 2) / 4
    play(graph.publisher("audio", AUDIO_BLOCK), samples)
    graph.until(lambda: len(windows) == 4)
    assert all(window.own_voice for window in windows)
    assert off(azimuths(windows), 70).max() < 5


def test_diagnostics_say_why_nothing_comes_out(graph):
    def expect(words, work=lambda: None):
        reports.clear()
        work()
        graph.until(lambda: any(words in report.message for report in reports))
        graph.until(lambda: words in node.log.read_text())

    reports, windows = graph.diagnostics(), graph.windows()
    node = graph.start("doa_node", array="easycom", world_frame="map")
    expect("nobody publishes /audio")
    audio = graph.publisher("audio", AUDIO_BLOCK)
    expect("has a publisher, but nothing arrives")
    expect("the audio has 2 and the array needs 4", lambda: play(audio, talker(0, 1)[:, :2]))
    expect("no TF path between 'map' and 'array'", lambda: play(audio, talker(0, 2)))
    assert not windows
    rest = Pose(0, (0, 0, 0), (0, 0, 0, 1), "map", "array", True)
    graph.publisher("/tf_static", TF_MESSAGE, latched=True).publish(messages.transforms([rest]))
    graph.publisher("vad", VOICE_ACTIVITY).publish(messages.voice(Voice(START, 0)))
    expect("the VAD has always been off", lambda: play(audio, talker(0, 4), START + 2))
    assert values(reports[-1])["channel 3 level (dBFS)"] == pytest.approx(-26, abs=6)
    assert {"samples per second", "dropped blocks", "latency (s)", "pose age (s)"} < values(
        reports[-1]
    ).keys()
    assert graph.stop(node) == 0
    assert "Traceback" not in node.log.read_text()


def test_a_driver_whose_messages_are_not_installed_is_named(graph):
    reports = graph.diagnostics()
    graph.start("doa_node", "-r", "audio:=mic/audio", **STILL)
    graph.spawn(
        [sys.executable, Path(__file__).with_name("publish_driver.py"), "nao"], overlay="naoqi"
    )
    graph.until(lambda: any("AudioBuffer is not installed" in report.message for report in reports))


def test_input_that_is_too_fast_is_dropped_and_counted(graph):
    reports, windows = graph.diagnostics(), graph.windows()
    graph.start("doa_node", queue_depth=8, speakers=1, **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK, depth=1)
    # A loss shows only between blocks that arrive, so the flood has calm on both sides.
    for index, block in enumerate(blocks(np.tile(talker(70, 2), (21, 1)), 1600)):
        if not 10 <= index < 400:
            graph.pause(0.1)
        audio.publish(messages.audio(block))
    graph.until(
        lambda: (
            windows
            and windows[-1].stamp_s > START + 41
            and reports
            and values(reports[-1])["dropped blocks"] > 50
        )
    )
    assert off(azimuths(windows), 70).max() < 3


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({}, "set the parameter 'array'"),
        ({"array": "easycom", "window_s": 0.0}, "window_s must be from"),
    ],
)
def test_a_bad_start_is_one_line(graph, parameters, cause):
    node = graph.start("doa_node", **parameters)
    assert graph.finished(node) == 2
    (line,) = node.log.read_text().splitlines()
    assert cause in line
