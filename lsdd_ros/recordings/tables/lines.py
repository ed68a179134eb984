"""A table's lines, and which of them are whole rows under a layout."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_text
from lsdd_ros.recordings.tables import columns as rules
from lsdd_ros.recordings.tables.columns import Column
from lsdd_ros.recordings.tables.rows import NUMBER, Line, Record, Rows, split

# Audacity starts a label's second line with a backslash. A spreadsheet's #N/A is no comment.
COMMENT = re.compile(r"\s*(\\|%|//|#(?![A-Z]+([!?]|/A|/0!)))")


@dataclass
class Layout:
    """Where a table's rows are, and what their cells are."""

    columns: list[Column] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    delimiter: str = ","
    first: int = 0  # the index of the first line that may be a row
    notes: dict[str, str] = field(default_factory=dict)
    assumed: Sequence[str] = ()  # the names of columns without titles
    records: list[Record] | None = None  # the rows, if they have been found already


class TextFile:
    """A file's text, and its lines that are not blank."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.path = path
        self.text = read_text(path, encoding)
        lines = self.text.split("\n")
        self._unended = len(lines)  # the number of a last line without a line end
        self.lines = [line for line in enumerate(lines, 1) if line[1].strip(' \t,;|"')]

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}")

    def split(self, line: str, delimiter: str) -> list[str]:
        try:
            return split(line, delimiter)
        except csv.Error as error:
            raise self.refuse(f"not a table: {error}") from error

    def whole_records(self, layout: Layout, rows: Rows, least: int) -> list[Record]:
        """The rows under the header. A last one that was cut short is left out, with a warning."""
        below = self.lines[layout.first :]
        lines = [(number, line) for number, line in below if not COMMENT.match(line)]
        if self._is_cut(layout, lines, least):
            number, _ = lines.pop()
            rows.warn(f"line {number} is cut short, and was left out")
        header = [rules.words(title) for title in (layout.assumed or layout.titles)[:2]]
        records = []
        for number, line in lines:
            cells = self.split(line, layout.delimiter)
            is_header = not cells[0][-1:].isdigit() and list(map(rules.words, cells[:2])) == header
            if not is_header:
                self._check_length(layout, number, cells, least)
                records.append((number, cells))
        return records

    def warn_of_odd_rows(self, layout: Layout, rows: Rows) -> None:
        """Every row of a plain table counts, even one that may not be meant to."""
        numbers = set(rows.lines)
        lines = [line for line in self.lines if line[0] in numbers]
        if self._is_cut(layout, lines, 0):
            number, _ = lines[-1]
            rows.warn(
                f"line {number} may be cut short, but was read; if it is whole, end it with "
                "a line break"
            )
        for number, line in lines:
            if COMMENT.match(line):
                rows.warn(f"line {number} was read as a row; if it is a comment, start it with #")
                break

    def _check_length(self, layout: Layout, number: int, cells: list[str], least: int) -> None:
        width = len(layout.titles)
        # Motion capture leaves out a row's cells after the time while it sees nothing.
        if len(cells) < least and (len(cells) > 2 or least < 5):
            unclosed = dict(self.lines)[number].count('"') % 2
            cause = "a cell may not have a line break" if unclosed else "is the file truncated?"
            raise self.refuse(f"line {number}: only {len(cells)} of {width} values; {cause}")
        if any(cells[width:]):
            raise self.refuse(
                f"line {number}: {len(cells)} values for {width} columns; "
                "decimal commas need semicolons between the columns"
            )

    def _is_cut(self, layout: Layout, lines: list[Line], least: int) -> bool:
        """Whether the last row lacks cells, or some of the decimals that those before it have."""
        if len(lines) < 3:
            return False
        before = [self.split(line, layout.delimiter) for _, line in lines[-9:-1]]
        last_number, last_line = lines[-1]
        last = self.split(last_line, layout.delimiter)
        if len(last) < least:
            return True
        if last_number != self._unended:
            return False
        decimals = {_decimals(cells[-1]) for cells in before}
        steady = len(before) == 8 and len(decimals) == 1 and min(decimals) > 2
        shorter = len(last) < min(map(len, before)) or _decimals(last[-1]) < min(decimals)
        return (steady and shorter) or last[-1] == "-"


def _decimals(cell: str) -> int:
    """How many characters follow a number's decimal mark."""
    if not NUMBER.fullmatch(cell):
        return 0
    _, _, fraction = cell.replace(",", ".").partition(".")
    return len(fraction)
