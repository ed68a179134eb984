"""Estimates, tracks and positions as CSV, JSON lines or a bag."""

import json
import math
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.json_values import without_nan
from lsdd_ros.core.results import Estimate, Position, Window
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.engine.engine import Result
from lsdd_ros.messages.pairing import VOICEPRINTS_TOPIC
from lsdd_ros.messages.types import DOA_ARRAY, POSITION_ARRAY, TRACK_ARRAY, VOICEPRINTS
from lsdd_ros.recordings.bags.writer import BagWriter, writing_bag

Sink = Callable[[Result], None]
PositionSink = Callable[[float, Sequence[Position]], None]  # It takes a stamp first.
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


def output_suffix(path: Path | None) -> str:
    """What says an output's form. Standard output and devices get CSV."""
    return path.suffix.lower() if path and not path.is_relative_to("/dev") else ".csv"


def _values(estimate: Estimate) -> dict[str, float]:
    values = (
        math.degrees(estimate.azimuth_rad),
        math.degrees(estimate.elevation_rad),
        estimate.quality,
        estimate.probability,
        math.degrees(estimate.stddev_rad),
    )
    return dict(zip(_COLUMNS, values, strict=True))


@contextmanager
def estimates_output(path: Path | None, start_s: float) -> Iterator[Sink]:
    """The form follows from the name. Tables count time from `start_s`."""
    suffix = output_suffix(path)
    if suffix in _REFUSED_SUFFIXES:
        raise InputError(f"{path}: write to a .csv or .jsonl file, or to a bag")
    if path and suffix not in (".csv", ".jsonl"):
        with writing_bag(path) as bag:
            yield partial(_write_messages, bag)
        return

    def write_rows(window: Window) -> None:
        for values in map(_values, window.estimates):
            print(_ROW.format(window.stamp_s - start_s, *values.values()), file=file)

    def write_line(window: Window) -> None:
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
        write = write_rows if suffix == ".csv" else write_line
        yield lambda result: None if result.is_look else write(result.window)


def _write_messages(bag: BagWriter, result: Result) -> None:
    """What the nodes would publish."""
    window, messages = result.window, bag.messages
    end_s = window.stamp_s + window.duration_s / 2
    if not result.is_look:
        if any(estimate.voiceprint for estimate in window.estimates):
            bag.write(VOICEPRINTS_TOPIC, VOICEPRINTS, end_s, messages.voiceprints(window))
        bag.write("doa", DOA_ARRAY, end_s, messages.doa(window))
    if result.tracks is not None:
        bag.write("tracks", TRACK_ARRAY, end_s, messages.tracks(window, result.tracks))
    if result.positions is not None:
        positions = messages.positions(window.stamp_s, window.frame, result.positions)
        bag.write("positions", POSITION_ARRAY, end_s, positions)


@contextmanager
def tracks_output(path: Path, start_s: float) -> Iterator[Sink]:
    """A CSV row for each track, at each window and at each look that starts a track."""
    check_suffix(path, "a CSV table", (".csv", ".txt"))

    def write_rows(result: Result) -> None:
        for track in result.tracks or ():
            time = f"{result.window.stamp_s - start_s:.3f}"
            azimuth = f"{math.degrees(track.azimuth_rad):.2f}"
            stddev = f"{math.degrees(track.stddev_rad):.2f}"
            print(time, track.id, azimuth, stddev, int(track.speaking), sep=",", file=file)

    with text_output(path) as file:
        print("time,id,azimuth_deg,stddev_deg,speaking", file=file)
        yield write_rows


@contextmanager
def positions_output(path: Path | None, start_s: float) -> Iterator[PositionSink]:
    """A CSV row for each position and stamp."""
    if path:
        check_suffix(path, "a CSV table", (".csv", ".txt"))

    def write_rows(stamp_s: float, positions: Sequence[Position]) -> None:
        for each in positions:
            place = f"{each.x_m:.3f},{each.y_m:.3f}"
            covariance = f"{each.var_x:.6g},{each.cov_xy:.6g},{each.var_y:.6g}"
            print(f"{stamp_s - start_s:.3f}", each.id, place, covariance, sep=",", file=file)

    with text_output(path) as file:
        print("time,id,x,y,var_x,cov_xy,var_y", file=file)
        yield write_rows
