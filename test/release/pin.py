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
from signals import talker, turning

from lsdd_ros.arrays.files import presets

ROOT = Path(__file__).resolve().parents[2]
RATE = 8000


def lsdd(command, status=0):
    assert subprocess.run(["lsdd", *command.split()], timeout=120).returncode == status


def describe(scratch):
    soundfile.write(scratch / "talk.wav", talker(0), 16_000)
    nodes = {}
    for name in interface.NODES:
        with Graph(scratch) as graph:
            nodes[name] = interface.node(graph, name, scratch / "talk.wav")
    return {
        "api": interface.python_api(),
        "options": {command: interface.options(command) for command in interface.COMMANDS},
        "presets": list(presets()),
        "executables": interface.executables(),
        "launch": {p.name: interface.launch_arguments(p) for p in ROOT.glob("launch/*.py")},
        "nodes": nodes,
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


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        described = describe(Path(folder))
        text = yaml.safe_dump(described, default_flow_style=None, sort_keys=False, width=100)
        Path("interface.yaml").write_text(text)
        write_files(Path(folder), described["nodes"])
