"""Cases in files, so that any release can be scored on the very same sound.

Given a folder of them, this prints each one's mean error as JSON.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.listening import WINDOW, errors_deg
from benchmarks.real_data import RATE_HZ
from lsdd_ros.api import Audio, Pipeline, Pose, Settings, make_array


class Case(NamedTuple):
    """People who talk throughout, and stay where they are in the world."""

    name: str
    samples: np.ndarray
    positions_m: np.ndarray
    talkers_deg: np.ndarray
    poses: np.ndarray = np.zeros((0, 5))  # rows of a stamp and a quaternion

    def save(self, path: Path) -> None:
        np.savez(path, **self._asdict())


def case_errors_deg(case: Case) -> list[float]:
    """Of `adaptive` with the true count, for each talker in each window."""
    settings = Settings(method="adaptive", speakers=len(case.talkers_deg))
    world_frame = "world" if len(case.poses) else ""
    pipeline = Pipeline(make_array(case.positions_m), settings, world_frame=world_frame)
    poses = [Pose(stamp_s, (0, 0, 0), tuple(turn)) for stamp_s, *turn in case.poses.tolist()]
    windows = []
    for start in range(0, len(case.samples), WINDOW):
        while poses and poses[0].stamp_s < (start + 2 * WINDOW) / RATE_HZ:
            windows += pipeline.push(poses.pop(0))
        windows += pipeline.push(Audio(case.samples[start : start + WINDOW], RATE_HZ))
    windows += pipeline.flush()
    return [each for window in windows for each in errors_deg(window, case.talkers_deg)]


def mean_errors_deg(folder: Path) -> dict[str, float]:
    found = {}
    for path in sorted(folder.glob("*.npz")):
        with np.load(path) as stored:
            case = Case(**stored)
        found[str(case.name)] = float(np.mean(case_errors_deg(case)))
    return found


if __name__ == "__main__":
    print(json.dumps(mean_errors_deg(Path(sys.argv[1]))))
