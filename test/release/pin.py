"""Record a release: its interface, and small files that it writes. Run it on the release itself:

PYTHONPATH=test tools/run python test/release/pin.py test/release/COMMIT
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import interface
import numpy as np
import soundfile
import yaml
from graph import Graph
from rclpy.serialization import serialize_message
from signals import GLASSES, nearby, poses, speech, swaying, talker, turning

from lsdd_ros.api import make_array
from lsdd_ros.arrays.files import presets
from lsdd_ros.messages import types
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.recordings.bags.writer import writing_bag

ROOT = Path(__file__).resolve().parents[2]
RATE = 8000
OPTIONAL_TOPICS = {
    "voices": types.VOICE_BLOCK,
    "floor": types.VOICE_BLOCK,
    "voiceprints": types.VOICEPRINTS,
    "rig": types.RIG_STATE,
}


def lsdd(command, status=0):
    assert subprocess.run(["lsdd", *command.split()], timeout=120).returncode == status


def describe(scratch):
    soundfile.write(scratch / "talk.wav", talker(0), 16_000)
    nodes = {}
    for name in interface.NODES:
        with Graph(scratch) as graph:
            nodes[name] = interface.node(graph, name, scratch / "talk.wav")
    voices = {}
    for package in interface.AUDIO_PACKAGES:
        with Graph(scratch) as graph:
            voices[package] = interface.voice_topics(graph, scratch / "talk.wav", package)
    return {
        "api": interface.python_api(),
        "messages": interface.message_hashes(),
        "options": {command: interface.options(command) for command in interface.COMMANDS},
        "presets": list(presets()),
        "executables": interface.executables(),
        "launch": {p.name: interface.launch_arguments(p) for p in ROOT.glob("launch/*.py")},
        "nodes": nodes,
        "voices": voices,
    }


def write_files(scratch, nodes):
    """A talker at 40 degrees and a turning head, for 2 s. `wq` gives results that never change."""
    head, times = turning(30), np.arange(0, 2.05, 0.1)
    soundfile.write("talk.flac", talker(40, 2, head=head, rate=RATE), RATE)
    rows = np.column_stack([times, np.zeros((len(times), 3)), head(times).as_quat()])
    np.savetxt(scratch / "poses.txt", rows)
    (scratch / "truth.csv").write_text("start,end,azimuth_deg,speaker\n0,2,40,ann\n")
    tables = f"--poses {scratch}/poses.txt --vad {scratch}/truth.csv --truth {scratch}/truth.csv"
    for storage in ("sqlite3", "mcap"):
        lsdd(f"convert talk.flac {tables} --block-s 0.1 --storage {storage} -o input_{storage}")
    os.remove("talk.flac")

    dump = {
        f"/{name}": {"ros__parameters": {k: v["default"] for k, v in each["parameters"].items()}}
        for name, each in nodes.items()
        if name in ("doa_node", "tracker_node")
    }
    dump["/doa_node"]["ros__parameters"] |= {"array": "easycom", "method": "wq"}
    dump["/tracker_node"]["ros__parameters"] |= {"publish_tf": False}
    Path("parameters.yaml").write_text(yaml.safe_dump(dump))
    for name in ("lsdd.yaml", "paper.yaml"):
        shutil.copy(ROOT / "config" / name, name)
    for output in ("estimates.csv", "estimates.jsonl", "output_sqlite3", "output.mcap"):
        lsdd(f"locate input_mcap --params parameters.yaml --tracks tracks.csv -o {output}")
    lsdd("evaluate input_mcap --params parameters.yaml --json figures.json")

    for azimuth in (0, 90):
        soundfile.write(scratch / f"{azimuth}.wav", talker(azimuth)[:, [0, 2, 1, 3]], 16_000)
    lsdd(
        f"array check easycom --from 0 {scratch}/0.wav --from 90 {scratch}/90.wav -o array.yaml", 1
    )
    lsdd("simulate --duration-s 1 --talkers 1 --rt60-s 0 --snr-db 100 -o scene.wav")
    soundfile.write("scene.flac", *soundfile.read("scene.wav"))
    os.remove("scene.wav")
    lsdd("separate input_mcap --params parameters.yaml -o voices")


def write_node_bags(scratch):
    """What recorder_node keeps of a replay, and the topics that come only on request."""
    with Graph(scratch) as graph:
        heard = {topic: graph.collect(topic, kind) for topic, kind in OPTIONAL_TOPICS.items()}
        nodes = [
            graph.start("doa_node", array="easycom", separate=True),
            graph.start("tracker_node"),
            graph.start("recorder_node", output=Path("recorded").absolute()),
        ]
        waits = {"wait_for_nodes": "doa_node,tracker_node,recorder_node", "wait_for": "voices"}
        player = graph.start("player_node", input=Path("input_sqlite3").absolute(), **waits)
        assert graph.finished(player) == 0
        assert [graph.stop(each) for each in nodes] == [0, 0, 0]
    with writing_bag(Path("optional_topics.mcap")) as bag:
        for topic, messages in heard.items():
            assert messages, topic
            for each in messages[-3:]:
                stamp_s = seconds(each.header.stamp)
                bag.write(topic, OPTIONAL_TOPICS[topic], stamp_s, serialize_message(each))


def write_calibration(scratch):
    """A rig with every flaw that is learnt: wiring, gains, shape, clock and an own voice."""
    real, head = make_array(GLASSES.positions_m * (1.25, 0.85, 1)), swaying(100, 7)

    def save(path, samples):
        soundfile.write(path, samples[:, [0, 2, 1, 3]] * (1.4, 1, 0.7, -1), 16_000)

    def save_poses(path, seconds):
        late = poses(head, seconds, 0.12, step=0.05)
        np.savetxt(path, [(p.stamp_s, *p.position_m, *p.quaternion) for p in late], "%.6f")

    save(scratch / "turn.wav", talker(0, 30, real, head=head))
    save_poses(scratch / "turn.txt", 30)
    save(scratch / "wearer.wav", nearby(speech(10, 1), (0.02, 0, -0.08), real))
    takes = f"{scratch}/turn.wav --poses {scratch}/turn.txt --self {scratch}/wearer.wav"
    os.mkdir("calibrated")
    lsdd(f"calibrate {takes} --array easycom -o calibrated/mine.yaml")
    os.remove("calibrated/mine.calibration.png")

    save("calibrated/talk.flac", talker(140, 2, real, voice=1, head=head))
    save_poses("calibrated/poses.txt", 2)
    save("calibrated/wearer.flac", nearby(speech(1.5, 2), (0.02, 0, -0.08), real))
    rig = "--poses calibrated/poses.txt --array calibrated/mine.yaml --method wq --speakers 1"
    lsdd(f"locate calibrated/talk.flac {rig} -o calibrated/estimates.csv")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        described = describe(Path(folder))
        text = yaml.safe_dump(described, default_flow_style=None, sort_keys=False, width=100)
        Path("interface.yaml").write_text(text)
        write_files(Path(folder), described["nodes"])
        write_node_bags(Path(folder))
        write_calibration(Path(folder))
