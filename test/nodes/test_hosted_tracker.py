"""tracker_node inside doa_node's process."""

import os
import signal

import numpy as np
import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from graph import Microphones, node_pid
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from signals import RATE, START, blocks, column, talker

from lsdd_ros.messages.decoding import decode_poses, decode_tracks
from lsdd_ros.messages.types import BOOL, TF_MESSAGE, TRACK_ARRAY, VOICE_BLOCK
from lsdd_ros.nodes.base import message_class

RIG = {"array": "easycom", "world_frame": "", "tracker": True}


def test_it_tracks_as_the_command_does_with_no_round_trip(graph, wav, lsdd):
    tracks = graph.collect("tracks", TRACK_ARRAY, decode_tracks)
    frames, voices = graph.collect("/tf", TF_MESSAGE), graph.collect("voices", VOICE_BLOCK)
    flags = graph.collect("/humans/voices/v1/is_speaking", BOOL, lambda m: m.data, latched=True)
    node = graph.start("doa_node", separate=True, publish_tf=True, publish_voices=True, **RIG)
    graph.start("player_node", input=wav, rate=10, wait_for_nodes="doa_node,tracker_node")
    graph.until(lambda: len(tracks) == 6 and frames and voices and flags[-1:] == [True])
    lsdd("locate", wav, "--array", "easycom", "--tracks", graph.folder / "t.csv")
    offline = column((graph.folder / "t.csv").read_text(), "azimuth_deg")
    live = [track.azimuth_rad for _, update in tracks for track in update]
    assert np.degrees(live) == pytest.approx(offline, abs=0.01)
    assert [pose.child for pose in decode_poses(frames[-1], static=False)] == ["voice_v1"]
    assert {block.track_id for block in voices} == {1}

    (publisher,) = graph.node.get_publishers_info_by_topic("/tracks")
    assert publisher.node_name == "tracker_node"
    counts = [graph.node.count_subscribers(topic) for topic in ("/doa", "/voiceprints", "/tracks")]
    assert counts == [0, 0, 1]  # The one is the probe.
    assert graph.stop(node) == 0
    assert not flags[-1]


def test_it_keeps_its_name_and_its_own_parameters_which_change_live(graph):
    (graph.folder / "rig.yaml").write_text(
        "/robot/tracker_node:\n  ros__parameters: {memory_s: 99.0, use_sim_time: true}\n"
    )
    tracks = graph.collect("/robot/tracks", TRACK_ARRAY, lambda m: len(m.tracks))
    names = "-r", "__ns:=/robot", "-r", "__node:=doa_node"  # as launch_ros gives them
    graph.start("doa_node", *names, "--params-file", "rig.yaml", **RIG)
    answer = graph.call(
        "/robot/tracker_node/get_parameters", GetParameters, names=["memory_s", "use_sim_time"]
    )
    assert list(map(parameter_value_to_python, answer.values)) == [99, True]

    microphones = Microphones(graph, "/robot")
    pieces = blocks(np.pad(talker(70, 2), ((0, 4 * RATE), (0, 0))), RATE // 10)
    microphones.play(pieces[:50])
    graph.until(lambda: len(tracks) >= 9)
    assert tracks[-1] == 1
    assert not graph.set_parameter("/robot/tracker_node", "memory_s", -1.0).successful
    assert graph.set_parameter("/robot/tracker_node", "memory_s", 1.0).successful
    microphones.play(pieces[50:])
    graph.until(lambda: len(tracks) == 12)
    assert tracks[-1] == 0


def test_its_own_flags_are_no_vad(graph):
    """As a VAD, the one voice's flag would keep the second talker from being counted."""
    windows, pattern = graph.windows(), "/humans/voices/*/is_speaking"
    node = graph.start("doa_node", speaking_topics=pattern, publish_voices=True, **RIG)
    microphones = Microphones(graph)
    microphones.play(blocks(talker(70, 3), 1600))
    graph.until(lambda: "is_speaking, which is our own output" in node.log.read_text())
    microphones.play(blocks(talker(70, 3) + talker(-60, 3, voice=1), 1600, start=START + 3))
    graph.until(lambda: len(windows) == 12)
    assert max(window.speakers for window in windows[6:]) == 2


def test_a_second_tracker_is_named(graph):
    reports = graph.diagnostics()
    graph.node.create_publisher(message_class(TRACK_ARRAY), "tracks", 1)
    graph.start("doa_node", **RIG)
    graph.until(lambda: any("probe also publishes /tracks" in each.message for each in reports))


def test_with_a_file_for_the_last_id_a_restart_counts_on(graph):
    ids = graph.collect("tracks", TRACK_ARRAY, lambda m: [track.id for track in m.tracks])
    microphones = None
    for number, azimuth in ((1, 70), (2, -60)):
        node = graph.start("doa_node", last_id_file="last_id", **RIG)
        microphones = microphones or Microphones(graph)
        ids.clear()
        microphones.play(blocks(talker(azimuth, 2), 1600, start=START + 10 * number))
        graph.until(lambda: len(ids) == 4)
        assert ids[-1] == [number]
        os.kill(node_pid(node), signal.SIGKILL)
        graph.finished(node)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"memory_s": 0.0}, "memory_s must be from"),
        ({"last_id_file": "notes"}, "notes does not hold an id"),
        ({"last_id_file": "no/last_id"}, "the folder no does not exist"),
    ],
)
def test_a_bad_start_of_the_tracker_is_one_line(graph, parameters, cause):
    (graph.folder / "notes").write_text("mine")
    node = graph.start("doa_node", **RIG, **parameters)
    assert graph.finished(node) == 2
    (line,) = node.log.read_text().splitlines()
    assert cause in line
    assert (graph.folder / "notes").read_text() == "mine"
