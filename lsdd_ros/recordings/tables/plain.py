"""Plain tables: numbers under the documented column names, or in their order without a header.

Every release has read these, so no guess may refuse one. These rules decide what is plain, and must
never become narrower. Other names, units and layouts belong in `columns.py`.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsdd_ros.recordings.tables.rows import (
    DELIMITERS,
    NUMBER,
    Line,
    Record,
    TableContext,
    cells_at,
    floats,
    split,
)
from lsdd_ros.recordings.truth import WEARER

POSE_COLUMNS = ("time", "x", "y", "z", "qx", "qy", "qz", "qw")
RTTM_COLUMNS = ("type", "file", "channel", "start", "duration", "text", "subtype", "speaker")
# For each kind of table, the columns that it needs and those that it may have.
_FORMS: dict[str, list[tuple[Sequence[str], Sequence[str]]]] = {
    "pose": [(POSE_COLUMNS, ())],
    "vad": [(("start", "end"), ("speaker",))],
    "truth": [
        (("start", "end", "azimuth_deg"), ("speaker",)),
        (("time", "id", "azimuth_deg"), ("speaking",)),
    ],
}
_COMMENT = re.compile(r"\s*(\\|#(?![A-Z]+([!?]|/A|/0!)))")
_UNIT = re.compile(r"[_ ]*[(\[_](s|sec|seconds|m)[)\]]?$")
_OTHER_NAMES = {"timestamp": "time", "t": "time", "tx": "x", "ty": "y", "tz": "z"}
_FLAGS = {"1", "true", "yes", "0", "false", "no"}
_LONGEST_PREAMBLE = 50


@dataclass
class PlainTable:
    """The rows of a plain table, and which of their cells are which."""

    titles: list[str]
    places: dict[str, int]  # by the documented names
    records: list[Record]
    delimiter: str
    header: int | None = None  # its index among the lines

    def cells(self, name: str) -> list[str]:
        """A column, with blanks where a row ends before it or the table lacks it."""
        return cells_at(self.places.get(name, len(self.titles)), self.records)


def find_plain(lines: Sequence[Line], kind: str, context: TableContext) -> PlainTable | None:
    """The table of this kind in these lines, if it is plain."""
    try:
        table = _with_header(lines, kind) or _without_header(lines, kind)
    except csv.Error:
        return None
    if table is None or _has_a_name_twice(table):
        return None
    numbers = _numbers(table)
    if numbers is None:
        return None
    if kind == "truth" and any(len(cells) < 3 for _, cells in table.records):
        return None
    if "speaking" in table.places and not _complete_flags(table):
        return None
    if kind == "pose":
        return table if _are_poses(numbers, context.duration_s) else None
    if "end" in numbers and (numbers["end"] < numbers["start"]).any():
        return None
    if kind == "truth" and not len(numbers["azimuth_deg"]):
        return None
    # Sound is played only with voice activity that reaches it, and scored only with such truth.
    needed_now = context.plays if kind == "vad" else not context.plays
    times_s = numbers["start" if "start" in numbers else "time"]
    too_late = len(times_s) and times_s.min() >= context.duration_s
    return None if too_late and needed_now else table


def rttm_records(lines: Sequence[Line]) -> list[Record]:
    """The lines that are RTTM's records of speakers."""
    records = ((number, line.split()) for number, line in lines)
    return [(number, cells) for number, cells in records if cells and cells[0].upper() == "SPEAKER"]


def _name(title: str) -> str:
    name = re.sub(r"[ \-(\[]+", "_", _UNIT.sub("", title.lower())).strip("_)]")
    return _OTHER_NAMES.get(name, name)


def _has_a_name_twice(table: PlainTable) -> bool:
    names = [name for name in map(_name, table.titles) if name]
    return len(set(names)) < len(names)


def _with_header(lines: Sequence[Line], kind: str) -> PlainTable | None:
    for needed, optional in _FORMS[kind]:
        for index, (_, line) in enumerate(lines[:_LONGEST_PREAMBLE]):
            for delimiter in DELIMITERS:
                titles = split(line.lstrip("# "), delimiter)
                names = [_name(title) for title in titles]
                if set(needed) <= set(names):
                    present = [name for name in (*needed, *optional) if name in names]
                    places = {name: names.index(name) for name in present}
                    records = _records(lines[index + 1 :], names, delimiter)
                    return PlainTable(titles, places, records, delimiter, index)
    return None


def _without_header(lines: Sequence[Line], kind: str) -> PlainTable | None:
    if kind == "truth":
        return None
    records = rttm_records(lines) if kind == "vad" else []
    if records:
        places = {name: RTTM_COLUMNS.index(name) for name in ("start", "duration", "speaker")}
        records = [(number, cells[: len(RTTM_COLUMNS)]) for number, cells in records]
        whole = all(len(cells) == len(RTTM_COLUMNS) for _, cells in records)
        one_file = whole and len({cells[1] for _, cells in records}) == 1
        return PlainTable(list(RTTM_COLUMNS), places, records, " ") if one_file else None
    needed, optional = _FORMS[kind][0]
    names = [*needed, *optional]
    lines = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    for first, (_, line) in enumerate(lines[:2]):
        for delimiter in DELIMITERS:
            cells = split(line, delimiter)[: len(needed)]
            under_a_title = sum(map(bool, split(lines[0][1], delimiter))) == 1
            numeric = len(cells) == len(needed) and all(map(NUMBER.fullmatch, cells))
            if numeric and (first == 0 or under_a_title):
                places = {name: place for place, name in enumerate(names)}
                records = _records(lines[first:], names, delimiter)
                return PlainTable(names, places, records, delimiter)
    return None


def _records(lines: Sequence[Line], names: list[str], delimiter: str) -> list[Record]:
    """The rows, without comments, and without the header where two files were joined."""
    records = []
    has_numeric_title = names[0][:1].isdigit()
    for number, line in lines:
        cells = split(line, delimiter)
        is_row = line[0].isdigit() and not has_numeric_title  # That much is quick to see.
        if is_row or not (list(map(_name, cells[:2])) == names[:2] or _COMMENT.match(line)):
            records.append((number, cells))
    return records


def _numbers(table: PlainTable) -> dict[str, np.ndarray] | None:
    """The numeric columns, if they are whole, and have one decimal mark between them."""
    width = len(table.titles)
    if any(any(cells[width:]) for _, cells in table.records if len(cells) > width):
        return None
    numbers = {}
    marks: set[str] = set()
    for name in table.places.keys() - {"speaker", "id", "speaking"}:
        cells = table.cells(name)
        if name == "azimuth_deg":
            speakers = table.cells("id" if "id" in table.places else "speaker")
            pairs = zip(cells, speakers, strict=True)
            cells = [cell for cell, speaker in pairs if speaker.casefold() != WEARER]
        text = "".join(cells)
        marks.update(mark for mark in ".," if mark in text)
        numbers[name] = floats(cells, text)
    finite = all(np.isfinite(values).all() for values in numbers.values())
    return numbers if finite and len(marks) < 2 else None


def _complete_flags(table: PlainTable) -> bool:
    """A row that ends before its flag is speech. Say whether all the other rows have one."""
    place = table.places["speaking"]
    for _, cells in table.records:
        if len(cells) <= place:
            cells += [""] * (place - len(cells)) + ["1"]
    return {cell.lower() for cell in table.cells("speaking")} <= _FLAGS


def _are_poses(numbers: dict[str, np.ndarray], sound_s: float) -> bool:
    """Whether these are unit quaternions and metres, at times that reach the sound."""
    poses = np.column_stack([numbers[name] for name in POSE_COLUMNS])
    with np.errstate(over="ignore", invalid="ignore"):
        if not len(poses) or (np.abs(np.linalg.norm(poses[:, 4:], axis=1) - 1) >= 0.05).any():
            return False
        times_s, firsts = np.unique(poses[:, 0], return_index=True)
        positions_m = poses[firsts, 1:4]
        speeds_m_s = np.linalg.norm(np.diff(positions_m, axis=0), axis=1) / np.diff(times_s)
    if np.median(np.abs(positions_m[:, 2])) > 300 and np.abs(positions_m[:, :2]).max() < 1e5:
        return False
    if len(times_s) == 1:
        return True
    return bool(np.median(speeds_m_s) <= 50 and times_s[0] < sound_s and times_s[-1] > 0)
