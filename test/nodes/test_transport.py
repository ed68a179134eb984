"""Fast DDS as users set it up: large blocks without resending, and a discovery server."""

import shutil
import socket
import sys
import time
from pathlib import Path

import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

import numpy as np
from graph import frozen, node_command
from signals import START, blocks, talker, worst

from lsdd_ros.messages.decoding import decode_window
from lsdd_ros.messages.types import AUDIO_BLOCK
from lsdd_ros.nodes.base import messages
from lsdd_ros.nodes.transport import transport_variables
from lsdd_ros.recordings.bags.storage import Bag

STILL = {"array": "easycom", "world_frame": "array"}


def test_our_transport_profile_yields_to_the_users_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (ours,) = transport_variables({}).values()
    assert "udpv4" in Path(ours).read_text()
    assert transport_variables({"FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"}) == {}
    assert transport_variables({"FASTDDS_BUILTIN_TRANSPORTS": "SHM"}) == {}
    Path("DEFAULT_FASTDDS_PROFILES.xml").touch()
    assert transport_variables({}) == {}


def test_best_effort_blocks_of_256_kib_all_arrive_and_an_overflow_is_named(graph):
    windows = graph.windows()
    node = graph.start("doa_node", **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK, reliable=False)
    samples = np.tile(talker(70, 1, rate=48_000), (11, 1))[: 30 * 16_384]
    for block in blocks(samples, 16_384, 48_000):
        audio.publish(messages.audio(block, "F32LE"))
        graph.pause(0.05)
    graph.until(lambda: windows and windows[-1].stamp_s > START + 9.7)
    assert (len(windows), worst(windows, 70) < 2) == (20, True)
    assert "overflows" not in node.log.read_text()
    with frozen(node):
        for block in blocks(np.tile(samples, (2, 1)), 16_384, 48_000, START + 10.24):
            audio.publish(messages.audio(block, "F32LE"))
    graph.until(lambda: "overflows the receive buffer" in node.log.read_text())


def test_results_that_come_late_are_named(graph):
    reports = graph.diagnostics()
    graph.start("doa_node", **STILL)
    audio = graph.publisher("audio", AUDIO_BLOCK)
    for block in blocks(talker(70, 1), 1600, start=time.time() - 6):
        audio.publish(messages.audio(block))
    graph.until(lambda: any("s late: the audio is that old" in each.message for each in reports))
    late = next(each for each in reports if "s late" in each.message)
    assert late.level != late.OK


@pytest.fixture
def server(graph):
    """The environment of a client of a discovery server on loopback."""
    if not (program := shutil.which("fast-discovery-server")):
        pytest.skip("fast-discovery-server is not installed")
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address, port = free.getsockname()
    # Fast DDS 3 takes its command as a number first, where 2 takes the server's id.
    is_third = Path(program).parents[1].joinpath("share/fastdds").is_dir()
    graph.spawn([program, *(["42"] if is_third else ["-i", "0"]), "-l", address, "-p", port])
    return {"ROS_DISCOVERY_SERVER": f"{address}:{port}"}


@pytest.mark.parametrize(
    ("choice", "topics"), [({}, "/people/*"), ({"ROS_SUPER_CLIENT": "False"}, "/people/ann")]
)
def test_a_replay_and_speaking_topics_work_with_a_discovery_server(
    graph, wav, server, choice, topics
):
    """Ann is silent, so with her topic heard there are no estimates."""

    def start(name, **parameters):
        return graph.spawn(node_command(name, **parameters), env=server | choice)

    ann = graph.spawn([sys.executable, Path(__file__).with_name("stay_silent.py")], env=server)
    nodes = [
        start("doa_node", speaking_topics=topics, **STILL),
        start("recorder_node", output="run"),
    ]
    graph.until(lambda: "heard" in ann.log.read_text())
    player = start("player_node", input=wav, rate=10, wait_for_nodes="doa_node,recorder_node")
    assert graph.finished(player) == 0
    assert [graph.stop(each) for each in nodes] == [0, 0]
    windows = [decode_window(each.content) for each in Bag(graph.folder / "run").messages(["/doa"])]
    assert [each.speakers for each in windows] == [0] * 6
    assert "doa_node" not in graph.node.get_node_names()  # so it was the server that found them
