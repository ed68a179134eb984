"""AV16.3's walking talker, followed by each of its two arrays, without a VAD.

The recording has no truth here. But two right bearings cross, in front of both arrays.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.real_data import data_folder
from lsdd_ros.api import Settings, Track, Tracker, Window, make_array
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.ellipses import ellipse_of
from lsdd_ros.display.text import TextTable
from lsdd_ros.engine.engine import Result
from lsdd_ros.recordings.fused_run import FusedRun
from lsdd_ros.recordings.opening import open_recording
from lsdd_ros.recordings.run import Run

CIRCLE = make_array(0.1 * unit_vectors(np.radians(-180 + 45 * np.arange(8))))
CENTRES_M = {"array1.flac": (0.0, 0.4, 0.0), "array2.flac": (0.0, -0.4, 0.0)}
BASELINE_M = np.subtract(CENTRES_M["array2.flac"], CENTRES_M["array1.flac"])[:2]


def tracked(name: str) -> list[Result]:
    """One array's windows, each with its tracks."""
    recording = open_recording(data_folder() / "av163" / name)
    return list(Run(recording, CIRCLE, Settings(), tracker=Tracker()).results())


def in_the_room(name: str, results: list[Result]) -> list[Window]:
    """An array's windows, in a frame that the two share."""
    return [replace(each.window, frame="room", position_m=CENTRES_M[name]) for each in results]


def follow(results: list[Result]) -> list[tuple[bool, list[Track]]]:
    """For each window: whether it has an estimate, and the tracks that speak."""
    return [
        (bool(each.window.estimates), [track for track in each.tracks or [] if track.speaking])
        for each in results
    ]


def fused(arrays: dict[str, list[Window]]) -> str:
    """There is no truth, but a person is one id, stays in the room, and walks at a human pace."""
    seen = list(FusedRun(arrays))
    heard = [each for stamp_s, all_ in seen for each in all_ if each.last_heard_s == stamp_s]
    ids = Counter(each.id for each in heard)
    main = [each for each in heard if each.id == ids.most_common(1)[0][0]]
    times_s, x_m, y_m = np.array([(each.last_heard_s, each.x_m, each.y_m) for each in main]).T
    paces_m_s = np.hypot(np.diff(x_m), np.diff(y_m)) / np.diff(times_s)
    ranges_m = np.quantile(np.hypot(x_m, y_m), [0, 0.5, 1])
    long_m, short_m, _ = np.median([ellipse_of(each) for each in main], axis=0)
    return (
        f"Fused: {len(ids)} ids, the main one in {len(main)} of {len(heard)} windows, with a known "
        f"distance in {sum(each.distance_known for each in main)}.\n"
        f"Least, median and greatest distance: {ranges_m.round(1)} m. "
        f"Median and greatest pace: {np.quantile(paces_m_s, [0.5, 1]).round(1)} m/s.\n"
        f"The median ellipse reaches {long_m:.2f} m along and {short_m:.2f} m across."
    )


def cross(first: Track, second: Track) -> bool:
    """Whether the two bearings meet within 6 m."""
    ways = unit_vectors(np.array([first.azimuth_rad, second.azimuth_rad]))[:, :2].T * (1, -1)
    distances_m = np.linalg.lstsq(ways, BASELINE_M, rcond=None)[0]
    return bool(np.all((distances_m > 0) & (distances_m < 6)))


if __name__ == "__main__":
    arrays = {name: tracked(name) for name in CENTRES_M}
    runs = {name: follow(results) for name, results in arrays.items()}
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
    print(fused({name: in_the_room(name, results) for name, results in arrays.items()}))
