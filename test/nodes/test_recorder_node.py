"""Whatever ends the recorder, its bag is in its place and can be scored."""

import json
import os
import signal

import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from graph import node_pid

from lsdd_ros.api import Estimate, Window
from lsdd_ros.messages.types import DOA_ARRAY
from lsdd_ros.nodes.base import deliver, messages


def publish(doa, numbers):
    for number in numbers:
        talker = Estimate(0.5, 0.0, 4.0, 1.0, 0.9, 0.03)
        pose = (0, 0, 0), (0, 0, 0, 1)
        doa.publish(messages.doa(Window(9 + number / 2, 0.5, "w", "a", *pose, 1, False, (talker,))))


def scored_windows(graph, lsdd, bag, count):
    (graph.folder / "truth.csv").write_text(f"start,end,azimuth_deg\n0,{count / 2},28.6\n")
    options = "--recorded", "--truth", graph.folder / "truth.csv", "--json", graph.folder / "f.json"
    lsdd("evaluate", bag, *options)
    return json.loads((graph.folder / "f.json").read_text())["methods"]["recorded"][
        "talker_windows"
    ]


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGKILL, -9), (signal.SIGHUP, 0)])
def test_all_but_the_last_two_seconds_outlive_a_signal(graph, lsdd, ending, status):
    recorder = graph.start("recorder_node", output="run")
    publish(doa := graph.publisher("doa", DOA_ARRAY), range(500))
    assert deliver([doa], 20)
    if ending == signal.SIGKILL:
        graph.pause(2)
    os.kill(node_pid(recorder), ending)
    assert graph.finished(recorder) == status
    assert scored_windows(graph, lsdd, graph.folder / "run", 500) == 500
    assert (graph.folder / "run/metadata.yaml").exists() == (status == 0)


def test_a_full_disk_is_named_at_once_and_the_bag_can_be_scored(graph, lsdd, small_disk):
    recorder = graph.start("recorder_node", output=small_disk / "run")
    doa = graph.publisher("doa", DOA_ARRAY)
    publish(doa, range(100))
    assert deliver([doa], 20)
    graph.pause(2)
    publish(doa, range(100, 1000))
    assert graph.finished(recorder) == 2
    assert f"{small_disk}/run: No space left on device" in recorder.log.read_text()
    assert scored_windows(graph, lsdd, small_disk / "run", 100) == 100
