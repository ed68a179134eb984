"""doa_node's CPU, delay, memory and start.

It is fed 6 channels at 48 kHz in 10 ms blocks, and /tf at 100 Hz. This needs
the built package: `make benchmark-node`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from graph import Graph, node_command
from signals import heard, placed, poses, speech, turning

from lsdd_ros.api import Audio, Settings, load_array
from lsdd_ros.display.text import TextTable
from lsdd_ros.estimator.estimator import METHOD_CLASSES
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import (
    AUDIO_BLOCK,
    DOA_ARRAY,
    PERSON_ARRAY,
    TF_MESSAGE,
    TRACK_ARRAY,
    UTTERANCE,
    VOICE_BLOCK,
)
from lsdd_ros.nodes.base import message_class, messages, waiting

RATE_HZ, BLOCK = 48_000, 480
LOOP_S = 12  # The head is back where it began.
TURNS = {30: (0, 4.4), -80: (3.4, 3.8), 150: (7.5, 4.2)}  # by azimuth, each start and length
HEAD = turning(60)
GLASSES = load_array("easycom")
TYPES = {
    "tracks": TRACK_ARRAY,
    "people": PERSON_ARRAY,
    "utterances": UTTERANCE,
    "floor": VOICE_BLOCK,
}
WITH_PEOPLE: dict[str, tuple[list[str], dict[str, Any]]] = {
    "tracks and people": ([], {}),
    "and the floor's voice": (["floor"], {}),
    "with voice_block_s 0.04": (["floor"], {"voice_block_s": 0.04}),
    "with hop_s 0.1": (["floor"], {"hop_s": 0.1}),
    "with the tracker apart": (["floor"], {"tracker": False}),
}


def usage(process: subprocess.Popen) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the node under a `timeout` wrapper."""
    (pid,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    peak_kb = Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak_kb) / 1024


def taken(inbox: Any) -> list[tuple[Any, float]]:
    """The new messages, each with when DDS received it here."""
    return [(message, details["received_timestamp"] * 1e-9) for message, details in waiting(inbox)]


def percentiles(delays_s: list[float]) -> list[str]:
    return [f"{1000 * each:.0f} ms" for each in np.percentile(delays_s, [50, 99])]


class Rig:
    """Publishes a conversation in real time, to any number of namespaces, and times the answers."""

    def __init__(self, graph: Graph, namespaces: list[str]) -> None:
        sound = sum(
            heard(placed(speech(length_s, abs(at)), start_s, LOOP_S), at, head=HEAD, rate=RATE_HZ)
            for at, (start_s, length_s) in TURNS.items()
        )
        sound = np.column_stack([sound, sound[:, :2]])
        self._blocks = [
            messages.audio(Audio(each, RATE_HZ, 0), "S16LE") for each in sound.reshape(-1, BLOCK, 6)
        ]
        self._moves = [messages.transforms([pose]) for pose in poses(HEAD, LOOP_S, 0, 0.01)]
        node = graph.node
        self._audio = [
            node.create_publisher(message_class(AUDIO_BLOCK), f"{each}/audio", 100)
            for each in namespaces
        ]
        self._tf = node.create_publisher(message_class(TF_MESSAGE), "/tf", 100)
        self._inboxes = [
            node.create_subscription(message_class(DOA_ARRAY), f"{each}/doa", lambda _: None, 1000)
            for each in namespaces
        ]
        self.start_s = time.time()
        self.sent_s: list[float] = []

    def play(self, seconds: float) -> None:
        """Go on for this long."""
        for index in range(len(self.sent_s), len(self.sent_s) + round(seconds * 100)):
            time.sleep(max(self.start_s + (index + 1) / 100 - time.time(), 0))
            block, move = (
                self._blocks[index % len(self._blocks)],
                self._moves[index % len(self._blocks)],
            )
            block.header.stamp = move.transforms[0].header.stamp = messages.time(
                self.start_s + index / 100
            )
            self._tf.publish(move)
            self.sent_s.append(time.time())
            for publisher in self._audio:
                publisher.publish(block)

    def answers(self, index: int = 0) -> list[tuple[float, float]]:
        """Each new window's stamp, and when it came."""
        return [(seconds(each.header.stamp), at_s) for each, at_s in taken(self._inboxes[index])]


def cpu_shares(rig: Rig, processes: list[Any], seconds: float) -> np.ndarray:
    """Of one core, after time to settle."""
    rig.play(4)
    before = np.array([usage(each)[0] for each in processes])
    rig.play(seconds)
    return (np.array([usage(each)[0] for each in processes]) - before) / seconds


def one_node(graph: Graph, method: str) -> list[str]:
    """The node and the yardstick run side by side, on the same messages."""
    rig, launched_s = Rig(graph, [""]), time.time()
    # Not `start`, which would wait: the audio must be there when the node comes up.
    node = graph.spawn(node_command("doa_node", array="easycom", method=method))
    rig.play(8)  # DDS's discovery sometimes needs a second try.
    first_s = rig.answers()[0][1] - launched_s
    idle = graph.spawn([sys.executable, Path(__file__).with_name("idle_node.py")])
    ours, yardstick = cpu_shares(rig, [node, idle], 3 * LOOP_S)

    stft, _, after, _ = METHOD_CLASSES[method](GLASSES, Settings(method=method), RATE_HZ).framing
    answers, delays_s = rig.answers(), []
    for stamp_s, received_s in answers[8:]:
        end = round((stamp_s + 0.25 - rig.start_s) * RATE_HZ)
        # The last frame is centred up to one hop before the end; take the earliest that it can be.
        reach = stft.length // 2 + stft.start(after - 1)
        delays_s.append(received_s - rig.sent_s[(end + reach - 1) // BLOCK])
    cells = [f"{ours:.1%}", f"{yardstick:.1%}", f"{ours / yardstick:.2f}"]
    return [method, *cells, *percentiles(delays_s), f"{usage(node)[1]:.0f} MB", f"{first_s:.2f} s"]


def with_people(graph: Graph, name: str, topics: list[str], settings: dict[str, Any]) -> list[str]:
    """doa_node with the tracker in it, as the launch files start them, unless the settings differ.

    A voice's delay is that of the oldest sample in each message, but for a turn's first burst.
    """
    inboxes = {
        topic: graph.node.create_subscription(message_class(TYPES[topic]), topic, id, 9999)
        for topic in ["tracks", "people", "utterances", *topics]
    }
    settings = {"array": "easycom", "separate": True, "tracker": True} | settings
    nodes = [graph.start("doa_node", **settings)]
    if not settings["tracker"]:
        nodes.append(graph.start("tracker_node"))
    idle = graph.spawn([sys.executable, Path(__file__).with_name("idle_node.py")])
    graph.pause(4)
    rig = Rig(graph, [""])
    *ours, yardstick = cpu_shares(rig, [*nodes, idle], 3 * LOOP_S)
    assert len(taken(inboxes["utterances"])) >= 2 * len(TURNS)
    delays = ["-", "-"]
    if "floor" in inboxes:
        delays = percentiles(voice_delays_s(rig, inboxes["floor"]))
    cells = [f"{sum(ours):.1%}", f"{yardstick:.1%}", f"{sum(ours) / yardstick:.2f}"]
    memory_mb = sum(usage(each)[1] for each in nodes)
    return [name, *cells, *delays, f"{memory_mb:.0f} MB", "-"]


def voice_delays_s(rig: Rig, inbox: Any) -> list[float]:
    delays_s = []
    for message, received_s in taken(inbox):
        is_steady = len(message.samples) <= 0.2 * message.sample_rate and any(message.samples)
        if is_steady and (age_s := seconds(message.header.stamp) - rig.start_s) > 4:
            delays_s.append(received_s - rig.sent_s[int(age_s * 100)])
    return delays_s


def four_nodes(graph: Graph) -> str:
    """Four arrays in four namespaces."""
    namespaces = [f"/array_{number}" for number in range(4)]
    nodes = [graph.start("doa_node", "-r", f"__ns:={each}", array="easycom") for each in namespaces]
    graph.pause(4)
    rig = Rig(graph, namespaces)
    share = cpu_shares(rig, nodes, 16).sum()
    counts = [len(rig.answers(index)) for index in range(4)]
    memory_mb = sum(usage(node)[1] for node in nodes)
    return f"Four arrays: {share:.1%} of a core, {memory_mb:.0f} MB, {counts} windows in 20 s"


if __name__ == "__main__":
    rows = [["method", "CPU", "yardstick", "ratio", "median delay", "99%", "peak", "first result"]]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("adaptive", "wq"):
            with Graph(folder) as own_graph:
                rows.append(one_node(own_graph, name))
        for name, case in WITH_PEOPLE.items():
            with Graph(folder) as own_graph:
                rows.append(with_people(own_graph, name, *case))
        with Graph(folder) as own_graph:
            four = four_nodes(own_graph)
    print(TextTable("doa_node", rows).text(), four, sep="\n")
