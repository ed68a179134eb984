"""Recordings that a release got wrong. They are known, so they have no reported half."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from benchmarks.listening import NEAR_DEG, locate, off_deg
from benchmarks.real_data import data_folder
from lsdd_ros.api import MicArray, Tracker, load_array, make_array


class Recorded(NamedTuple):
    name: str
    samples: np.ndarray
    rate_hz: int
    array: MicArray
    talkers_deg: list[float]  # empty if nobody knows


def _recorded(name: str, array: MicArray, talkers_deg: list[float]) -> Recorded:
    samples, rate_hz = soundfile.read(data_folder() / name, dtype="float32")
    return Recorded(Path(name).stem, samples, rate_hz, array, talkers_deg)


def robot_heads() -> Iterator[Recorded]:
    """Two talkers round a NAO's head, which its array file leaves out."""
    folder = data_folder() / "field/rigs"
    array = load_array(str(folder / "robot_head.yaml"))
    for path in sorted(folder.glob("robot_head_*.flac")):
        talkers_deg = [float(each) for each in path.stem.split("_")[2:]]
        yield _recorded(f"field/rigs/{path.name}", array, talkers_deg)


def lone_talkers() -> Iterator[Recorded]:
    """The real recordings of one person. AV16.3's walks about."""
    for entry in json.loads((data_folder() / "labels.json").read_text()):
        if len(entry["azimuths_deg"]) == 1:
            array = make_array(entry["microphones"], channels=entry.get("channels"))
            yield _recorded(entry["file"], array, entry["azimuths_deg"])
    angles = np.radians(-180 + 45 * np.arange(8))
    circle = make_array(0.1 * np.transpose([np.cos(angles), np.sin(angles), 0 * angles]))
    for name in ("av163/array1.flac", "av163/array2.flac"):
        yield _recorded(name, circle, [])


def further_tracks(recorded: Recorded) -> int:
    """How many tracks are heard in one window with an older one, or far from the one talker."""
    tracker, further = Tracker(), set()
    for window in locate(recorded.samples, recorded.array, recorded.rate_hz):
        heard = [each for each in tracker.update(window) if each.last_heard_s == window.stamp_s]
        far = {t.id for t in heard for at in recorded.talkers_deg if off_deg(t, at) > NEAR_DEG}
        further |= far | set(sorted({each.id for each in heard} - far)[1:])
    return len(further)
