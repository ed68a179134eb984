"""Pose, voice-activity and truth files."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables import Row, Table
from lsdd_ros.recordings.truth import Truth, Turn, talkers_from, turns_from
from lsdd_ros.stream.events import Voice

POSE_COLUMNS = ("time", "x", "y", "z", "qx", "qy", "qz", "qw")
WEARER = "self"  # the speaker name that marks own voice
_MAX_SPEED_M_S = 50.0
_YES_NO = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def read_poses(path: Path) -> np.ndarray:
    """Rows of `POSE_COLUMNS` in time order, from a CSV table or a TUM trajectory."""
    table = Table(path)
    rows = table.with_header(POSE_COLUMNS) or table.without_header(POSE_COLUMNS, 8)
    poses = np.fromiter((value for row in rows or () for value in _pose(row)), float).reshape(-1, 8)
    if not len(poses):
        raise InputError(
            f"{path}: no poses; expected the columns {','.join(POSE_COLUMNS)}, or a TUM trajectory"
        )
    poses = poses[np.unique(poses[:, 0], return_index=True)[1]]
    speeds = np.linalg.norm(np.diff(poses[:, 1:4], axis=0), axis=1) / np.diff(poses[:, 0])
    # Map coordinates can be large in x and y, so only the height and the speed give it away.
    tall = np.median(np.abs(poses[:, 3])) > 300 and np.abs(poses[:, 1:3]).max() < 1e5
    if tall or (len(speeds) and np.median(speeds) > _MAX_SPEED_M_S):
        raise InputError(f"{path}: the positions look like millimetres; give them in metres")
    return poses


def _pose(row: Row) -> list[float]:
    values = [row.number(column) for column in POSE_COLUMNS]
    length = sum(part**2 for part in values[4:]) ** 0.5
    if abs(length - 1) >= 0.05:
        raise row.refuse(f"the quaternion has length {length:.3g}, not 1")
    return values


def read_turns(path: Path) -> list[Turn]:
    """Who talks when, from a CSV table, RTTM or Audacity labels."""
    table = Table(path)
    records = [(number, line.split()) for number, line in table.lines]
    speakers = [record for record in records if record[1][0].upper() == "SPEAKER"]
    columns = ("start", "end", "speaker")
    rows = table.with_header(columns[:2])
    if rows is None and speakers:
        return _rttm(path, speakers)
    rows = rows or table.without_header(columns, 2)
    if rows is None:
        raise InputError(
            f"{path}: expected the columns start,end[,speaker], RTTM or Audacity labels"
        )
    return [_turn(row, row.number("end")) for row in rows]


def _rttm(path: Path, records: list[tuple[int, list[str]]]) -> list[Turn]:
    names = ("type", "file", "channel", "start", "duration", "text", "subtype", "speaker")
    marks: set[str] = set()
    rows = [Row(f"{path}: line {n}", dict(zip(names, c, strict=False)), marks) for n, c in records]
    for row in rows:
        if "speaker" not in row.cells:
            raise row.refuse("too few fields for RTTM; is the file truncated?")
        if row.cells["file"] != rows[0].cells["file"]:
            raise row.refuse("the file describes several recordings; keep one")
    return [_turn(row, row.number("start") + row.number("duration")) for row in rows]


def _turn(row: Row, end_s: float) -> Turn:
    """A row that names nobody is a speaker of its own."""
    start_s = row.number("start")
    if end_s < start_s:
        raise row.refuse(f"it ends at {end_s:g}, before its start at {start_s:g}")
    speaker = row.cells.get("speaker", "").casefold()
    return Turn(start_s, end_s, speaker or row.where.rpartition(": ")[2])


def voice_changes(turns: Iterable[Turn], start_s: float) -> Iterator[Voice]:
    """The turns as voice activity, with their time 0 at `start_s`."""
    changes: defaultdict[float, Counter[str]] = defaultdict(Counter, {0.0: Counter()})
    for turn in turns:
        changes[max(turn.start_s, 0.0)][turn.speaker] += 1
        changes[max(turn.end_s, 0.0)][turn.speaker] -= 1
    talking: Counter[str] = Counter()
    for time_s in sorted(changes):
        talking += changes[time_s]
        yield Voice(start_s + time_s, len(talking.keys() - {WEARER}), WEARER in talking)


def read_truth(path: Path) -> Truth:
    """World directions, as turns from fixed places or as samples in the form of a tracks table."""
    table = Table(path)
    if rows := table.with_header(("start", "end", "azimuth_deg")):
        truth = _truth_from_turns(rows)
    elif rows := table.with_header(("time", "id", "azimuth_deg")):
        truth = _truth_from_samples(rows)
    else:
        raise InputError(
            f"{path}: expected the columns start,end,azimuth_deg[,speaker][,elevation_deg] "
            "or time,id,azimuth_deg[,speaking][,elevation_deg]"
        )
    if not truth.talkers:
        raise InputError(f"{path}: no talkers under the header")
    return truth


def _direction_rad(row: Row) -> tuple[float, float]:
    """Return the azimuth and the elevation, which is NaN if its cell is blank or absent."""
    azimuth_deg = row.number("azimuth_deg")
    elevation_deg = row.number("elevation_deg") if row.cells.get("elevation_deg") else np.nan
    if abs(elevation_deg) > 90:
        raise row.refuse(f"elevation_deg is {elevation_deg:g}, but must be from -90 to 90")
    return np.radians(azimuth_deg), np.radians(elevation_deg)


def _truth_from_turns(rows: Iterable[Row]) -> Truth:
    turns = []
    samples: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
    for row in rows:
        turn = _turn(row, row.number("end"))
        if turn.speaker != WEARER:
            if not row.cells.get("speaker"):
                turn = turn._replace(speaker=f"at {row.number('azimuth_deg'):g}")
            ends_s = turn.start_s, turn.end_s - 1e-6
            samples[turn.speaker] += [(time_s, *_direction_rad(row)) for time_s in ends_s]
        turns.append(turn)
    return Truth(talkers_from(samples), turns)


def _truth_from_samples(rows: Iterable[Row]) -> Truth:
    samples, states = defaultdict(list), defaultdict(list)
    for row in rows:
        name, time_s = row.cells.get("id", "").casefold(), row.number("time")
        speaking = row.cells.get("speaking", "yes")
        if speaking.lower() not in _YES_NO:
            raise row.refuse(f"speaking is '{speaking}'; write 1 or 0")
        states[name].append((time_s, _YES_NO[speaking.lower()]))
        if name != WEARER:
            samples[name].append((time_s, *_direction_rad(row)))
    return Truth(talkers_from(samples), turns_from({name: sorted(states[name]) for name in states}))
