import json
import sys
from pathlib import Path

import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)
pytest.importorskip("launch_ros", reason="launch_ros is absent: the ROS wheels do not have it")

from signals import worst

from lsdd_ros.messages.types import TRACK_ARRAY
from lsdd_ros.recordings.storage import Bag


def launch(graph, name, **arguments):
    pairs = [f"{key}:={value}" for key, value in arguments.items()]
    return graph.spawn([sys.executable, Path(__file__).with_name("run_launch.py"), name, *pairs])


def test_a_live_rig(graph, wav):
    (graph.folder / "rig.yaml").write_text(
        "/**:\n  ros__parameters: {array: easycom, window_s: 1.0}\n"
    )
    windows, tracks = graph.windows("robot/doa"), graph.collect("robot/tracks", TRACK_ARRAY)
    arguments = {"params_file": "rig.yaml", "audio_topic": "/audio", "world_frame": "array"}
    rig = launch(graph, "lsdd.launch.py", namespace="robot", tracker="true", **arguments)
    graph.until(lambda: graph.node.count_subscribers("/robot/doa") == 2)
    graph.start("player_node", input=wav, rate=3)
    graph.until(lambda: len(windows) == len(tracks) == 3)
    assert worst(windows, 70) < 2
    assert graph.stop(rig) == 0
    assert "process has died" not in rig.log.read_text()


def test_a_replay_records_and_ends(graph, segment, lsdd):
    bag, run = graph.folder / "it's #1: a bag", graph.folder / "run"
    lsdd("convert", segment, "-o", bag)
    arguments = {"input": bag, "array": "easycom", "method": "wq", "rate": 2, "namespace": "a"}
    assert (
        graph.finished(launch(graph, "replay.launch.py", record=run, tracker="true", **arguments))
        == 0
    )
    assert Bag(run).counts["/a/doa"] == 12
    lsdd("evaluate", run, "--recorded", "--json", graph.folder / "f.json")
    figures = json.loads((graph.folder / "f.json").read_text())["methods"]["recorded"]
    assert (figures["talker_windows"], figures["median_error_deg"] < 5) == (8, True)


def test_a_replay_of_a_plain_sound_file_needs_no_frames(graph, wav):
    windows = graph.windows()
    assert (
        graph.finished(launch(graph, "replay.launch.py", input=wav, array="easycom", rate=3)) == 0
    )
    assert len(windows) == 6
    assert worst(windows, 70) < 2
