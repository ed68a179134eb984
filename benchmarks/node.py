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
from signals import poses, talker, turning

from lsdd_ros.api import Audio, Settings, load_array
from lsdd_ros.display.text import TextTable
from lsdd_ros.estimator.estimator import METHOD_CLASSES
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import AUDIO_BLOCK, DOA_ARRAY, TF_MESSAGE, VOICE_BLOCK
from lsdd_ros.nodes.base import message_class, messages

RATE_HZ, BLOCK = 48_000, 480
LOOP_S = 6  # The head is back where it began.
HEAD = turning(60)
GLASSES = load_array("easycom")


def usage(process: subprocess.Popen) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the node under a `timeout` wrapper."""
    (pid,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    peak_kb = Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak_kb) / 1024


class Rig:
    """Publishes two talkers in real time, to any number of namespaces, and times the answers."""

    def __init__(self, graph: Graph, namespaces: list[str]) -> None:
        sound = sum(talker(at, LOOP_S, voice=abs(at), head=HEAD, rate=RATE_HZ) for at in (30, -80))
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
        """Each new message's stamp, and when DDS received it here."""
        inbox, taken = self._inboxes[index], []
        while result := inbox.handle.take_message(inbox.msg_type, False):
            taken.append((seconds(result[0].header.stamp), result[1]["received_timestamp"] * 1e-9))
        return taken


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
    ours, yardstick = cpu_shares(rig, [node, idle], 50)

    stft, _, after, _ = METHOD_CLASSES[method](GLASSES, Settings(method=method), RATE_HZ).framing
    answers, delays_s = rig.answers(), []
    for stamp_s, received_s in answers[8:]:
        end = round((stamp_s + 0.25 - rig.start_s) * RATE_HZ)
        # The last frame is centred up to one hop before the end; take the earliest that it can be.
        reach = stft.length // 2 + stft.start(after - 1)
        delays_s.append(received_s - rig.sent_s[(end + reach - 1) // BLOCK])
    cells = [f"{ours:.1%}", f"{yardstick:.1%}", f"{ours / yardstick:.2f}"]
    delays = [f"{1000 * each:.0f} ms" for each in np.percentile(delays_s, [50, 99])]
    return [method, *cells, *delays, f"{usage(node)[1]:.0f} MB", f"{first_s:.2f} s"]


def with_voices(graph: Graph, hop_s: float, *, apart: bool = False) -> list[str]:
    """doa_node with the tracker in it, as the launch files start them, or else `apart`.

    A voice's delay is that of the oldest sample in each message.
    """
    inbox = graph.node.create_subscription(
        message_class(VOICE_BLOCK), "voices", lambda _: None, 9999
    )
    settings = {"array": "easycom", "separate": True, "hop_s": hop_s, "tracker": not apart}
    nodes = [graph.start("doa_node", **settings)]
    if apart:
        nodes.append(graph.start("tracker_node"))
    idle = graph.spawn([sys.executable, Path(__file__).with_name("idle_node.py")])
    graph.pause(4)
    rig = Rig(graph, [""])
    *ours, yardstick = cpu_shares(rig, [*nodes, idle], 30)
    delays_s = []
    while result := inbox.handle.take_message(inbox.msg_type, False):
        if (age_s := seconds(result[0].header.stamp) - rig.start_s) > 4:
            delays_s.append(result[1]["received_timestamp"] * 1e-9 - rig.sent_s[int(age_s * 100)])
    cells = [f"{sum(ours):.1%}", f"{yardstick:.1%}", f"{sum(ours) / yardstick:.2f}"]
    delays = [f"{1000 * each:.0f} ms" for each in np.percentile(delays_s, [50, 99])]
    memory_mb = sum(usage(each)[1] for each in nodes)
    name = f"tracks and voices, hop_s {hop_s}" + (", tracker apart" if apart else "")
    return [name, *cells, *delays, f"{memory_mb:.0f} MB", "-"]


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
        for hop, apart in ((0.5, False), (0.1, False), (0.5, True)):
            with Graph(folder) as own_graph:
                rows.append(with_voices(own_graph, hop, apart=apart))
        with Graph(folder) as own_graph:
            four = four_nodes(own_graph)
    print(TextTable("doa_node", rows).text(), four, sep="\n")
