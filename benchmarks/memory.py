"""Memory over a simulated eight hours, and for a 10-minute against a 100-minute file."""

import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.scenes import ring
from benchmarks.speed import scene_events
from lsdd_ros.api import Audio, Diarizer, Tracker, Voice, load_array

LOOP_S = 20


def resident_mb(pid: int | str = "self") -> float:
    """What a process holds now."""
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def eight_hours() -> str:
    """Everything at once. Two people come, talk for a minute, and stay away until their tracks end.

    The array drives and turns, and every second time the robot talks too.
    """
    array, scene = ring(4, 0.032), {"rt60_s": 0, "drive": "sideways", "distinct_voices": True}
    talk = scene_events(array, LOOP_S, **scene)
    played = scene_events(array, LOOP_S, loudspeaker_db=10, **scene)
    quiet = [Voice(each.stamp_s, 0) if isinstance(each, Voice) else each for each in talk]
    cycle = [talk, talk, talk, quiet, quiet, talk, played, talk, quiet, quiet]
    tracker = Tracker()
    diarizer = Diarizer(array, world_frame="world", tracker=tracker)
    placed, utterances, sizes_mb = set(), 0, []
    for loop in range(8 * 3600 // LOOP_S):
        for event in cycle[loop % len(cycle)]:
            update = diarizer.push(replace(event, stamp_s=event.stamp_s + loop * LOOP_S))
            utterances += len(update.utterances)
            placed.update(each.id for _ in update.windows for each in tracker.positions)
        sizes_mb.append(resident_mb())
    hours = ", ".join(f"{sizes_mb[at_s // LOOP_S - 1]:.0f}" for at_s in (600, 3600, 14_400, 28_800))
    return (
        f"{len(placed)} tracks and {utterances} utterances: {hours} MB after 10 minutes and "
        f"1, 4 and 8 hours, and at most {max(sizes_mb):.0f} MB"
    )


def locate_peak_mb(minutes: int, samples: np.ndarray) -> float:
    """Of `lsdd locate`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.wav")
        with soundfile.SoundFile(path, "w", 16_000, 4) as file:
            for _ in range(minutes * 60 // LOOP_S):
                file.write(samples)
        command = [sys.executable, "-m", "lsdd_ros.cli", "locate", path, "--array", "easycom"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak_mb = 0.0
        while process.poll() is None:
            peak_mb = max(peak_mb, resident_mb(process.pid))
            time.sleep(0.1)
        assert process.returncode == 0
    return peak_mb


if __name__ == "__main__":
    blocks = [
        e.samples
        for e in scene_events(load_array("easycom"), LOOP_S, rt60_s=0)
        if isinstance(e, Audio)
    ]
    for length in (10, 100):
        print(
            f"{length} minutes: {locate_peak_mb(length, np.concatenate(blocks)):.0f} MB",
            flush=True,
        )
    print(eight_hours())
