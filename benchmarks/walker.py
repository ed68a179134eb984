"""AV16.3's walking talker, followed by each of its two arrays, without a VAD.

The recording has no truth here. But two right bearings cross, in front of both arrays.
"""

from collections import Counter

import numpy as np

from benchmarks.real_data import data_folder
from lsdd_ros.api import Settings, Track, Tracker, make_array
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.display.text import TextTable
from lsdd_ros.recordings.opening import open_recording
from lsdd_ros.recordings.run import Run

CIRCLE = make_array(0.1 * unit_vectors(np.radians(-180 + 45 * np.arange(8))))
BASELINE_M = np.array([0.0, -0.8])  # from the first array to the second


def follow(name: str) -> list[tuple[bool, list[Track]]]:
    """For each window: whether it has an estimate, and the tracks that speak."""
    tracker, recording = Tracker(), open_recording(data_folder() / "av163" / name)
    return [
        (bool(window.estimates), [track for track in tracker.update(window) if track.speaking])
        for window in Run(recording, CIRCLE, Settings())
    ]


def cross(first: Track, second: Track) -> bool:
    """Whether the two bearings meet within 6 m."""
    ways = unit_vectors(np.array([first.azimuth_rad, second.azimuth_rad]))[:, :2].T * (1, -1)
    distances_m = np.linalg.lstsq(ways, BASELINE_M, rcond=None)[0]
    return bool(np.all((distances_m > 0) & (distances_m < 6)))


if __name__ == "__main__":
    runs = {name: follow(name) for name in ("array1.flac", "array2.flac")}
    rows = [["", "windows with speech", "identities", "share of the main identity"]]
    for name, run in runs.items():
        speech = sum(heard for heard, _ in run)
        names = Counter(track.id for heard, tracks in run for track in tracks if heard)
        rows.append(
            [
                name,
                f"{speech} of {len(run)}",
                str(len(names)),
                f"{max(names.values()) / speech:.0%}",
            ]
        )
    pairs = [(a[0], b[0]) for (_, a), (_, b) in zip(*runs.values(), strict=True) if a and b]
    print(TextTable("AV16.3", rows).text())
    print(f"The bearings cross in {sum(cross(*pair) for pair in pairs)} of {len(pairs)} windows.")
