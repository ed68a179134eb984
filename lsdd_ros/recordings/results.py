"""Estimates and tracks as CSV, JSON lines or a bag."""

import json
import math
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Estimate, Track, Window
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.messages.types import DOA_ARRAY, TRACK_ARRAY
from lsdd_ros.recordings.bags.writer import writing_bag

Sink = Callable[[Window, Sequence[Track] | None], None]
_COLUMNS = ("azimuth_deg", "elevation_deg", "quality", "probability", "stddev_deg")
_ROW = "{:.3f},{:.2f},{:.2f},{:.6g},{:.3f},{:.2f}"
# No release has written estimates to these. Other misleading names have worked, as a bag's folder,
# so `check_suffix` only warns of them: a new suffix belongs there.
_REFUSED_SUFFIXES = (".json", ".txt", ".tsv", ".xlsx", ".yaml", ".wav", ".flac", ".png", ".bag")


@contextmanager
def text_output(path: Path | None) -> Iterator[IO[str]]:
    """Standard output, too, gets everything or nothing."""
    if path:
        with atomic_output(path) as draft, draft.open("w", encoding="utf-8") as file:
            yield file
        return
    with tempfile.TemporaryFile("w+", encoding="utf-8") as file:
        yield file
        file.seek(0)
        shutil.copyfileobj(file, sys.stdout)


def _values(estimate: Estimate) -> dict[str, float]:
    values = (
        math.degrees(estimate.azimuth_rad),
        math.degrees(estimate.elevation_rad),
        estimate.quality,
        estimate.probability,
        math.degrees(estimate.stddev_rad),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def without_nan(value: Any) -> Any:
    """JSON has no NaN or infinity: use null."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


@contextmanager
def estimates_output(path: Path | None, start_s: float) -> Iterator[Sink]:
    """The form follows from the name. Tables count time from `start_s`."""
    suffix = path.suffix.lower() if path and not path.is_relative_to("/dev") else ".csv"
    if suffix in _REFUSED_SUFFIXES:
        raise InputError(f"{path}: write to a .csv or .jsonl file, or to a bag")
    if path and suffix not in (".csv", ".jsonl"):
        with writing_bag(path) as bag:

            def write_messages(window: Window, tracks: Sequence[Track] | None) -> None:
                end_s = window.stamp_s + window.duration_s / 2
                bag.write("doa", DOA_ARRAY, end_s, bag.messages.doa(window))
                if tracks is not None:
                    bag.write("tracks", TRACK_ARRAY, end_s, bag.messages.tracks(window, tracks))

            yield write_messages
        return

    def write_rows(window: Window, _: object) -> None:
        for values in map(_values, window.estimates):
            print(_ROW.format(window.stamp_s - start_s, *values.values()), file=file)

    def write_line(window: Window, _: object) -> None:
        line = {
            "time": round(window.stamp_s - start_s, 6),
            "frame": window.frame,
            "speakers": window.speakers,
            "own_voice": window.own_voice,
            "estimates": [_values(estimate) for estimate in window.estimates],
        }
        print(json.dumps(without_nan(line)), file=file)

    with text_output(path) as file:
        if suffix == ".csv":
            print("time", *_COLUMNS, sep=",", file=file)
        yield write_rows if suffix == ".csv" else write_line


@contextmanager
def tracks_output(path: Path, start_s: float) -> Iterator[Sink]:
    """A CSV row for each track and window."""
    check_suffix(path, "a CSV table", (".csv", ".txt"))

    def write_rows(window: Window, tracks: Sequence[Track] | None) -> None:
        for track in tracks or ():
            time = f"{window.stamp_s - start_s:.3f}"
            azimuth = f"{math.degrees(track.azimuth_rad):.2f}"
            stddev = f"{math.degrees(track.stddev_rad):.2f}"
            print(time, track.id, azimuth, stddev, int(track.speaking), sep=",", file=file)

    with text_output(path) as file:
        print("time,id,azimuth_deg,stddev_deg,speaking", file=file)
        yield write_rows
