"""Tables as people save them: any common delimiter, decimal mark, column order and preamble."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_text

_DELIMITERS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
# Audacity starts a label's second line with a backslash. A spreadsheet's #N/A is no comment.
_COMMENT = re.compile(r"\s*(\\|#(?![A-Z]+([!?]|/A|/0!)))")
_OTHER_NAMES = {"timestamp": "time", "t": "time", "tx": "x", "ty": "y", "tz": "z"}
_UNIT = re.compile(r"[_ ]*[(\[_](s|sec|seconds|m)[)\]]?$")


@dataclass(frozen=True)
class Row:
    """One line's cells by column name."""

    where: str
    cells: dict[str, str]
    marks: set[str]  # the decimal marks seen so far in the file

    def refuse(self, cause: str) -> InputError:
        """An error that names this file and line."""
        return InputError(f"{self.where}: {cause}")

    def number(self, column: str) -> float:
        """A finite number, with a decimal point or a decimal comma but not both in one file."""
        text = self.cells.get(column, "")
        value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise self.refuse(f"{column} is '{text}', which is not a plain finite number")
        self.marks.update(mark for mark in ".," if mark in text)
        if len(self.marks) > 1:
            raise self.refuse(
                f"{column} is '{text}', but the file has both decimal points and commas; "
                "use one, without thousands separators"
            )
        return value


class Table:
    """A text file's lines, ready to be read as one of several layouts."""

    def __init__(self, path: Path) -> None:
        self.path = path
        numbered = enumerate(read_text(path).split("\n"), start=1)
        self.lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
        self._marks: set[str] = set()

    def with_header(self, required: Sequence[str]) -> Iterator[Row] | None:
        """The rows under the first line that names the `required` columns, if one does."""
        for index, (number, line) in enumerate(self.lines[:50]):
            for delimiter in _DELIMITERS:
                names = [_column_name(cell) for cell in self._split(line.lstrip("# "), delimiter)]
                if set(required) <= set(names):
                    if twice := [name for name in names if name and names.count(name) > 1]:
                        raise InputError(f"{self.path}: line {number}: two '{twice[0]}' columns")
                    return self._rows(self.lines[index + 1 :], names, delimiter, len(required))
        return None

    def without_header(self, names: Sequence[str], least: int) -> Iterator[Row] | None:
        """Rows of `names` in order, if the first line starts with `least` numbers."""
        lines = [line for line in self.lines if not _COMMENT.match(line[1])]
        for skipped in (0, 1):  # A title, but not a header with other names.
            for delimiter in _DELIMITERS if len(lines) > skipped else ():
                cells = self._split(lines[skipped][1], delimiter)
                title = [cell for cell in self._split(lines[0][1], delimiter) if cell]
                numeric = all(_NUMBER.fullmatch(cell) for cell in cells[:least])
                if numeric and len(cells) >= least and (not skipped or len(title) == 1):
                    return self._rows(lines[skipped:], names, delimiter, least)
        return None

    def _split(self, line: str, delimiter: str) -> list[str]:
        try:
            line = " ".join(line.split()) if delimiter == " " else line
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"{self.path}: not a table: {error}") from error
        return [cell.strip() for cell in cells]

    def _rows(
        self, lines: list[tuple[int, str]], names: Sequence[str], delimiter: str, least: int
    ) -> Iterator[Row]:
        for number, line in lines:
            cells = self._split(line, delimiter)
            if _COMMENT.match(line) or list(map(_column_name, cells[:2])) == names[:2]:
                continue  # A comment, or the header again where two files were joined.
            named = dict(zip(names, cells, strict=False))
            row = Row(f"{self.path}: line {number}", named, self._marks)
            if len(cells) < least:
                raise row.refuse(
                    f"only {len(cells)} of {len(names)} values; is the file truncated?"
                )
            if any(cells[len(names) :]):
                raise row.refuse(
                    f"{len(cells)} values for {len(names)} columns; "
                    "decimal commas need semicolons between the columns"
                )
            yield row


def _column_name(cell: str) -> str:
    name = _UNIT.sub("", cell.lower())
    name = re.sub(r"[ \-(\[]+", "_", name).strip("_)]")
    return _OTHER_NAMES.get(name, name)
