"""A table's cells by role, as numbers or names, with errors that say which line is at fault."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import encoding_doubt
from lsdd_ros.recordings.tables.columns import Column
from lsdd_ros.recordings.tables.settings import TableSettings

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[T ](?=\d+:\d+:))?"
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,4}):(?P<seconds>[0-6]\d(?:[.,]\d+)?)"
    r"(?: ?Z|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?"
)
MISSING = {"", "nan", "-nan", "-nan(ind)", "na", "n/a", "#n/a", "null", "none"}
DELIMITERS = ("\t", ";", ",", "|", " ")
_WITHOUT_NUMERALS = str.maketrans("", "", "0123456789.eE+-")
_LONG_LINE = 10_000
Line = tuple[int, str]  # with its number
Record = tuple[int, list[str]]  # a line's number and its cells


class OptionError(InputError):
    """An option asks for something that the table does not have."""


@dataclass
class TableContext:
    """The settings, the sound that the tables go with, and a place for their warnings."""

    settings: TableSettings = field(default_factory=TableSettings)
    duration_s: float = math.inf  # infinite if there is no sound to check against
    warnings: list[str] = field(default_factory=list)
    starts_s: list[float] = field(default_factory=list)  # when it starts on other known clocks
    sound: Path | None = None  # its name picks the rows of a table of several recordings
    plays: bool = True  # whether the sound is played, or only earlier results are scored


class Rows:
    """The cells of some columns. `notes` are what the lines above the header say."""

    def __init__(
        self, path: Path, context: TableContext, columns: dict[str, Column], notes: dict[str, str]
    ) -> None:
        self.path = path
        self.context = context
        self.settings = context.settings
        self.columns = columns
        self.notes = notes
        self.lines: list[int] = []
        self.cells: dict[str, list[str]] = {role: [] for role in columns}
        self.unused: list[tuple[Column, list[str]]] = []  # other columns, with their cells
        self.plain = False  # whether the table is as `plain.py` describes
        self.lenient = False  # whether even a grave doubt is only warned of
        self._marks: set[str] = set()  # the decimal marks seen so far
        self._doubted = False  # whether the encoding has been warned of

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def extend(self, records: Sequence[Record]) -> None:
        self.lines += [line for line, _ in records]
        for role, column in self.columns.items():
            self.cells[role] += cells_at(column.place, records)

    def keep(self, wanted: np.ndarray) -> None:
        """Drop the rows whose flag is off."""
        if wanted.all():
            return
        self.lines = list(compress(self.lines, wanted))
        self.cells = {role: list(compress(cells, wanted)) for role, cells in self.cells.items()}

    def note_unused(self, role: str) -> None:
        """Count a column as unused, unless it is known what it is."""
        if not self.columns[role].sure:
            self.unused.append((self.columns[role], self.cells[role]))

    def refuse(self, cause: str, row: int | None = None) -> InputError:
        """An error that names this file, and the row's line."""
        line = "" if row is None else f" line {self.lines[row]}:"
        return InputError(f"{self.path}:{line} {cause}")

    def warn(self, cause: str) -> None:
        self.context.warnings.append(f"{self.path}: {cause}")

    def doubt(self, cause: str, *, grave: bool, meanwhile: str = "") -> None:
        """Warn of a reading that may be wrong. Refuse one that probably is, unless `lenient`."""
        if grave and not self.lenient:
            raise self.refuse(cause)
        self.warn(f"{cause} (for now, {meanwhile})" if meanwhile else cause)

    def missing(self, role: str) -> np.ndarray:
        cells = self.cells[role]
        if all(cells) and not "".join(cells).translate(_WITHOUT_NUMERALS):
            return np.zeros(len(cells), bool)
        return np.array([cell.lower() in MISSING for cell in cells], bool)

    def numbers(self, role: str, *, optional: np.ndarray | bool = False) -> np.ndarray:
        """Finite numbers, with decimal points or decimal commas but not both in one file.

        A missing value is NaN in the rows where it is `optional`.
        """
        cells = self.cells[role]
        title = self.columns[role].title or role
        text = "".join(cells)
        values = floats(cells, text)
        may_be_missing = np.broadcast_to(optional, len(cells))
        for row in np.flatnonzero(~np.isfinite(values)):
            if cells[row].lower() not in MISSING or not may_be_missing[row]:
                cause = f"{title} is '{cells[row]}', which is not a plain finite number"
                raise self.refuse(cause, row)
        firsts = [(_first_with(mark, cells), mark) for mark in ".," if mark in text]
        for row, mark in sorted(firsts):
            self._marks.add(mark)
            if len(self._marks) > 1:
                raise self.refuse(
                    f"{title} is '{cells[row]}', but the file has both decimal points and commas; "
                    "use one, without thousands separators",
                    row,
                )
        return values

    def angles_rad(self, roles: Sequence[str], *, optional: np.ndarray | bool) -> np.ndarray:
        """Shape (rows, roles). Without a unit they are degrees, unless all could be radians."""
        angles = np.stack([self.numbers(role, optional=optional) for role in roles], axis=1)
        units = [self.columns[role].unit for role in roles]
        usual = self.settings.angle_unit or self.notes.get("angle_unit") or max(units)
        if not usual and 0 < np.abs(np.nan_to_num(angles)).max(initial=0) < 6.3:
            self.doubt(
                "its angles have no unit, and are small enough to be radians; "
                "give --angle-unit rad or --angle-unit deg",
                grave=True,
                meanwhile="they are degrees",
            )
        in_radians = [(unit or usual) == "rad" for unit in units]
        return np.where(in_radians, angles, np.radians(angles))

    def names(self, role: str) -> list[str]:
        """Names as they are compared, or blanks if there is no such column."""
        if role not in self.cells:
            return [""] * len(self)
        cells = self.cells[role]
        doubt = "" if self.settings.encoding or self._doubted else encoding_doubt(self.path, cells)
        if doubt:
            self._doubted = True
            self.context.warnings.append(f"{doubt}, or give --encoding")
        return [folded(cell) for cell in cells]


def _first_with(mark: str, cells: list[str]) -> int:
    return next(row for row, cell in enumerate(cells) if mark in cell)


def cells_at(place: int, records: Sequence[Record]) -> list[str]:
    """A column, with blanks where a row ends before it."""
    with suppress(IndexError):
        return [cells[place] for _, cells in records]
    return [cells[place] if place < len(cells) else "" for _, cells in records]


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, of which there is at least one. It may raise `csv.Error`."""
    if delimiter != " " and _is_bare(line):  # as nearly every row of a long table is
        return line.split(delimiter)
    line = " ".join(line.split()) if delimiter == " " else line
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells] or [""]


def _is_bare(line: str) -> bool:
    """Whether it has no quote, no space or other blank, and nothing that the csv module refuses."""
    return line.isprintable() and '"' not in line and " " not in line and len(line) < _LONG_LINE


def floats(cells: list[str], text: str) -> np.ndarray:
    """NaN where a cell is no `NUMBER`. `text` is all of the cells."""
    if not text.translate(_WITHOUT_NUMERALS):  # Then float() is as strict, and much faster.
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    plain = (cell.replace(",", ".") if NUMBER.fullmatch(cell) else "nan" for cell in cells)
    return np.fromiter(map(float, plain), float, len(cells))


def folded(name: str) -> str:
    """A name without regard to case, or to how its accents and wide letters are stored."""
    return unicodedata.normalize("NFKC", name.strip()).casefold()
