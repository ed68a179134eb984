"""Nothing is lost in silence: stalls, odd publishers, and runs that end early."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

import numpy as np
import soundfile
from graph import frozen, node_command, values
from signals import RATE, START, blocks, poses, talker, turning, worst

from lsdd_ros.api import Pose
from lsdd_ros.messages.types import AUDIO_BLOCK, BOOL, TF_MESSAGE
from lsdd_ros.nodes.base import message_class, messages
from lsdd_ros.nodes.subscription import Arrivals, qos


@pytest.fixture
def scene(tmp_path, lsdd):
    """A bag of 8 s at 48 kHz: a turning head, and a talker at 70 degrees."""
    head = turning(60)
    soundfile.write(tmp_path / "a.wav", talker(70, 8, head=head, rate=48_000), 48_000)
    rows = [(p.stamp_s, *p.position_m, *p.quaternion) for p in poses(head, 8, 0, step=0.01)]
    np.savetxt(tmp_path / "poses", rows)
    (tmp_path / "vad").write_text("start,end,speaker\n0,8,a\n")
    (tmp_path / "truth").write_text("start,end,speaker,azimuth_deg\n0,8,a,70\n")
    tables = [part for name in ("poses", "vad", "truth") for part in (f"--{name}", tmp_path / name)]
    lsdd("convert", tmp_path / "a.wav", *tables, "-o", tmp_path / "scene")
    return tmp_path / "scene"


@pytest.mark.parametrize("after", [1, 6, 13])
def test_a_frozen_node_loses_nothing(graph, scene, after):
    windows = graph.windows()
    node = graph.start("doa_node", array="easycom", use_sim_time=True)
    player = graph.start("player_node", input=scene)
    graph.until(lambda: len(windows) >= after)
    with frozen(node):
        graph.pause(2)
    graph.until(lambda: len(windows) >= 16)
    assert graph.stop(node) == 0  # before it can miss a player that is slow to end
    assert graph.finished(player) == 0
    assert len(windows) == 16
    assert worst(windows, 70) < 2
    assert "WARN" not in node.log.read_text() + player.log.read_text()


def counts_with_a_bool_vad(graph, while_sending):
    """A VAD without stamps says no, yes and no, each before one window's audio."""
    windows = graph.windows()
    audio, vad = graph.publisher("audio", AUDIO_BLOCK), graph.publisher("vad", BOOL)
    sound = iter(blocks(talker(10, 2), RATE // 2))
    audio.publish(messages.audio(next(sound), "S16LE"))
    graph.meet("/doa_node")
    with while_sending:
        for speaking, block in zip((False, True, False), sound, strict=True):
            vad.publish(messages.make(BOOL, data=speaking))
            graph.pause(0.1)  # Together these outlast what the node takes for a stall.
            audio.publish(messages.audio(block, "S16LE"))
            graph.pause(0.1)
    graph.until(lambda: len(windows) == 4)
    return [window.speakers for window in windows[1:]]


def test_a_bool_vad_keeps_its_place_in_a_backlog(graph):
    node = graph.start("doa_node", array="easycom", world_frame="array")
    assert counts_with_a_bool_vad(graph, frozen(node)) == [0, 1, 0]


def test_a_bool_vad_keeps_its_place_when_it_is_taken_before_the_audio(graph):
    _, *arguments = node_command("doa_node", array="easycom", world_frame="array")
    graph.spawn([sys.executable, Path(__file__).with_name("dawdle.py"), *arguments])
    graph.connections("/doa_node")
    assert counts_with_a_bool_vad(graph, nullcontext()) == [0, 1, 0]


def test_latched_statics_come_beside_a_best_effort_publisher(graph):
    def static(parent, child):
        return messages.transforms([Pose(0, (0, 0, 0), (0, 0, 0, 1), parent, child, True)])

    windows, kind = graph.windows(), message_class(TF_MESSAGE)
    loose = graph.node.create_publisher(kind, "/tf_static", qos(1, reliable=False))
    graph.node.create_timer(0.2, lambda: loose.publish(static("world", "base")))
    graph.start("doa_node", array="easycom")
    graph.until(loose.get_subscription_count)
    graph.publisher("/tf_static", TF_MESSAGE, latched=True).publish(static("base", "array"))
    audio = graph.publisher("audio", AUDIO_BLOCK)
    for block in blocks(talker(70, 1), 1600):
        audio.publish(messages.audio(block))
    graph.until(lambda: len(windows) == 2)
    assert worst(windows, 70) < 2


def test_a_clash_on_doa_and_a_misspelt_parameter_are_named(graph):
    graph.node.create_publisher(message_class("geometry_msgs/msg/PoseStamped"), "doa", 1)
    node = graph.start("doa_node", array="easycom", wrold_frame="map", publish_tf=True)
    graph.until(lambda: "-r doa:=lsdd/doa" in node.log.read_text())
    assert "'wrold_frame'; the nearest is 'world_frame'" in node.log.read_text()
    assert "publish_tf" not in node.log.read_text()


def test_a_run_that_was_cut_short_is_scored_as_short(graph, scene, lsdd):
    windows = graph.windows()
    nodes = [graph.start("doa_node", array="easycom"), graph.start("recorder_node", output="run")]
    player = graph.start("player_node", input=scene, wait_for_nodes="doa_node,recorder_node")
    graph.until(lambda: len(windows) >= 4)
    assert [graph.stop(each) for each in (player, *nodes)] == [0, 0, 0]
    assert "stopped short" in player.log.read_text()
    options = "--recorded", "--truth", graph.folder / "truth", "--json", graph.folder / "f.json"
    lsdd("evaluate", graph.folder / "run", *options, status=1)
    assert "the run is short: the player stopped at about" in lsdd.err
    figures = json.loads((graph.folder / "f.json").read_text())["methods"]["recorded"]
    assert figures["talker_windows"] == 16


def test_a_node_that_never_starts_is_named(graph, wav):
    player = graph.start(
        "player_node", input=wav, audio_subscribers=0, wait_for_nodes="x", wait_s=1
    )
    assert graph.finished(player) == 2
    assert "/x did not start within 1 s" in player.log.read_text()


def live_driver(graph, kind, overlay="ros_drivers", **parameters):
    windows, reports = graph.windows(), graph.diagnostics()
    graph.start("doa_node", array="respeaker-usb", overlay=overlay, **parameters)
    script = Path(__file__).with_name("publish_faulty_driver.py")
    graph.spawn([sys.executable, script, kind], overlay=overlay)
    return windows, reports


def test_one_topic_a_channel_of_which_one_slips(graph):
    windows, reports = live_driver(graph, "channels")
    graph.until(lambda: len(windows) >= 10 and any("slipped apart" in r.message for r in reports))
    assert worst(windows, 70) < 5


def test_bare_pcm_at_another_rate_gives_its_likely_format_and_no_talkers(graph):
    stated = {"sample_format": "S16LE", "sample_rate_hz": 48_000, "channel_count": 6}
    windows, reports = live_driver(graph, "bare", **stated)
    graph.until(lambda: any("likely has" in report.message for report in reports))
    assert "sample_rate_hz 16000" in reports[-1].message
    reports.clear()
    graph.until(lambda: reports)  # They come once a second.
    assert not windows


def test_stamps_that_have_drifted_are_corrected(graph):
    windows, reports = live_driver(graph, "drifted", overlay="introlab")
    graph.until(lambda: len(windows) >= 10)
    assert worst(windows, 70) < 5
    assert values(reports[-1])["stamp correction (s)"] == pytest.approx(-0.4, abs=0.05)


def test_arrivals_are_timed_where_the_middleware_gives_no_time_of_receipt():
    """As Cyclone DDS does, from a machine whose clock is 7 s behind, and after a stall."""

    def taken(*times):
        return [{"source_timestamp": round((t - 7) * 1e9), "received_timestamp": 0} for t in times]

    arrivals = Arrivals()
    arrivals.times_s(taken(START), START + 0.001)
    late = arrivals.times_s(taken(START + 1, START + 2), START + 3)
    assert late == pytest.approx([START + 1.001, START + 2.001])
