"""Tables as people save them: any common delimiter, decimal mark, column order and preamble."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables import columns as rules
from lsdd_ros.recordings.tables.columns import Column
from lsdd_ros.recordings.tables.lines import COMMENT, Layout, TextFile
from lsdd_ros.recordings.tables.plain import PlainTable, find_plain
from lsdd_ros.recordings.tables.rows import (
    CLOCK,
    DELIMITERS,
    MISSING,
    NUMBER,
    Line,
    OptionError,
    Record,
    Rows,
    TableContext,
    cells_at,
)

_BEFORE_A_HEADER = re.compile(r"^[#%/ ]*([\w ]+: +)?")
_LONGEST_PREAMBLE = 100
# Roles that say nothing about which line is the header, and of which a table may have two.
_ASIDES = ("recording", "tier", "text")
_Result = TypeVar("_Result")


def read_table(
    path: Path, context: TableContext, kind: str, read: Callable[["Table"], _Result]
) -> _Result:
    """Read a table. A plain one that is refused for what else it holds is read without that."""
    table = Table(path, context, kind)
    earlier = len(context.warnings)
    try:
        return read(table)
    except InputError as refusal:
        if not table.plain or isinstance(refusal, OptionError):
            raise
        del context.warnings[earlier:]
        option = "--pose-columns" if kind == "pose" else "--label-columns"
        context.warnings.append(
            f"{refusal} (for now, it is read as {','.join(table.plain.places)} alone; "
            f"{option} says what its columns are)"
        )
        table.bare = True
        try:
            return read(table)
        except InputError:
            raise refusal from None


class Table(TextFile):
    """A text file's lines. Find its columns in one of four ways, and then read its `rows`.

    `kind` is pose, vad or truth.
    """

    def __init__(self, path: Path, context: TableContext, kind: str) -> None:
        super().__init__(path, context.settings.encoding)
        self.context = context
        self._kind = kind
        self.plain = find_plain(self.lines, kind, context)
        self.bare = False  # whether to read no more than the plain table
        if not self.plain:
            self.lines = _section(self.lines)
        self._layout = Layout()

    def find_header(self, wanted: Iterable[Collection[str]]) -> bool:
        """Take the first line, or comment, that names all the roles in one of these sets."""
        choices = [set(roles) for roles in wanted]
        for layout in self._headers():
            layout = self._as_stated(layout)
            roles = {column.role for column in layout.columns}
            if any(choice <= roles for choice in choices) and not self._is_prose(layout):
                self._layout = layout
                return True
        return False

    def _headers(self) -> Iterator[Layout]:
        """The layouts that the lines would give as headers. A plain table's own comes first."""
        if self.plain and self.plain.header is not None:
            yield self._plain_layout(self.plain, self.plain.header)
        lines = [] if self.bare else self.lines[:_LONGEST_PREAMBLE]
        if self.plain and self.plain.header is None:  # A comment among its rows is no header.
            lines = [(number, line) for number, line in lines if number < self.plain.records[0][0]]
        for index, (_, line) in enumerate(lines):
            if re.match(r"\W*\d", line):  # A header does not start with a number.
                continue
            for delimiter in DELIMITERS:
                yield self._under(index, delimiter)

    def _plain_layout(self, plain: PlainTable, header: int) -> Layout:
        """The documented names come before any others. Its other columns are found as usual."""
        usual = self._under(header, plain.delimiter)
        # A comment under the header gives units only if it has a cell for each column.
        taken = (line for _, line in self.lines[header + 1 : usual.first])
        widths = {len(self.split(line, plain.delimiter)) for line in taken}
        widths.add(len(usual.titles))
        if self.bare:
            usual = Layout()
        elif widths != {len(plain.titles)}:
            usual = Layout(rules.recognise(plain.titles))
        columns = usual.columns
        for name, place in plain.places.items():
            columns = rules.renamed(columns, place, plain.titles[place], name, rules.DOCUMENTED)
        # Any other note would follow from a guess at the tool, and no such tool has these names.
        notes = {key: note for key, note in usual.notes.items() if key == "length_unit"}
        return Layout(
            columns, plain.titles, plain.delimiter, header + 1, notes, records=plain.records
        )

    def _as_stated(self, layout: Layout) -> Layout:
        """The layout with the names that the user gave to columns of labels."""
        names = {} if self._kind == "pose" else self.context.settings.column_names()
        columns = layout.columns
        for place, title in enumerate(layout.titles):
            name = names.get(rules.column_key(title, place))
            if name:
                columns = rules.renamed(columns, place, title, name, rules.STATED)
        return replace(layout, columns=columns)

    def assume(self, names: Sequence[str], least: int, *, exactly: bool = False) -> bool:
        """Take `names` for the header, if the first line has `least` numbers before any more."""
        untitled = Layout(titles=[""] * len(names), assumed=names)
        for place, name in enumerate(names):
            untitled.columns = rules.renamed(untitled.columns, place, "", name, rules.DOCUMENTED)
        if self.plain:
            untitled.delimiter = self.plain.delimiter
            untitled.records = self.plain.records
            self._layout = self._as_stated(untitled)
            return self.plain.header is None
        texts = [line for _, line in self.lines]
        indices = [index for index, text in enumerate(texts) if not COMMENT.match(text)]
        for index in indices[:2]:  # A title may come first, but not a header with other names.
            for delimiter in DELIMITERS:
                filled_in_first = [
                    cell for cell in self.split(texts[indices[0]], delimiter) if cell
                ]
                cells = self.split(texts[index], delimiter)
                titled = index == indices[0] or len(filled_in_first) == 1
                fitting = len(cells) >= least and not (exactly and any(cells[least:]))
                if titled and fitting and _numeric(cells[:least]):
                    layout = replace(untitled, delimiter=delimiter, first=index)
                    self._layout = self._as_stated(layout)
                    return True
        return False

    def adopt(self, titles: Sequence[str], records: list[Record]) -> None:
        """Take rows that were found in a file of another format."""
        columns = [column._replace(rank=rules.DOCUMENTED) for column in rules.recognise(titles)]
        self._layout = Layout(columns, list(titles), records=records)

    def impose(self, titles: Sequence[str]) -> bool:
        """Name the first columns so, whatever stands above the first row."""
        columns = rules.recognise(titles)
        times = [column.place for column in columns if column.role == "time"]
        for index, (_, line) in enumerate(self.lines[:_LONGEST_PREAMBLE]):
            if COMMENT.match(line):
                continue
            for delimiter in DELIMITERS:
                cells = self.split(line, delimiter)
                if times and len(cells) >= len(titles) and _numeric([cells[times[0]]]):
                    padded = list(titles) + [""] * (len(cells) - len(titles))
                    self._layout = Layout(columns, padded, delimiter, index)
                    return True
        return False

    def roles(self, body: str = "") -> set[str]:
        return {column.role for column in self._layout.columns if column.body == body}

    def units(self, role: str) -> list[str]:
        """The unit, or a blank, of each column of this role that belongs to no named body."""
        return [each.unit for each in self._layout.columns if each.role == role and not each.body]

    def bodies(self) -> list[str]:
        """The names that the header gives to groups of columns. The unnamed group is ''."""
        return sorted({column.body for column in self._layout.columns})

    def rows(self, needed: Sequence[str], optional: Sequence[str] = (), body: str = "") -> Rows:
        """The cells of these roles, and for voice activity and truth those of the other columns."""
        layout = self._layout
        chosen = dict(self._choose([*needed, *optional], body))
        rows = Rows(self.path, self.context, chosen, layout.notes)
        rows.plain = rows.lenient = bool(self.plain)
        least = max(chosen[role].place for role in needed) + 1
        records = layout.records
        if records is None:
            records = self.whole_records(layout, rows, least)
        rows.extend(records)
        if self.plain and records is self.plain.records:
            self.warn_of_odd_rows(layout, rows)
        if self._kind != "pose":
            for column in self._others(chosen.values()):
                rows.unused.append((column, cells_at(column.place, records)))
        return rows

    def _others(self, used: Iterable[Column]) -> Iterator[Column]:
        """The best reading of each column that was neither used nor said to be skipped."""
        columns = self._layout.columns
        done = {column.place for column in used}
        done |= {column.place for column in columns if column.role == "skip"}
        for place, title in enumerate(self._layout.titles):
            if place not in done:
                unknown = Column(0, False, place, role="", body="", unit="", title=title)
                yield next((column for column in columns if column.place == place), unknown)

    def _choose(self, roles: Sequence[str], body: str) -> Iterator[tuple[str, Column]]:
        """The best column for each role. A time's nanoseconds may follow it, as in ROS."""
        for role in roles:
            found = [
                column
                for column in self._layout.columns
                if column.role == role and column.body in (body, "")
            ]
            if not found:
                continue
            best, *others = sorted(found, key=lambda column: column.body != body)
            yield role, best
            if role in _ASIDES:
                continue
            for other in others:
                if other.place == best.place:
                    continue
                if _equally_good(best, other):
                    raise self.refuse(f"two '{role}' columns: '{best.title}' and '{other.title}'")
                if best.unit == "s" and other.unit == "ns" and other.place == best.place + 1:
                    yield f"{role} nanoseconds", other

    def _under(self, index: int, delimiter: str) -> Layout:
        """The layout if this line is the header."""
        _, line = self.lines[index]
        header = _BEFORE_A_HEADER.sub("", line)
        # A unit in brackets stays with its title, even where spaces part the columns.
        header = re.sub(r" +(?=[(\[])", "_" if delimiter == " " else " ", header)
        titles = self.split(header, delimiter)
        if len(titles) < 2:
            return Layout()
        above = [self.split(text, delimiter) for _, text in self.lines[: index + 1]]
        after = (text for _, text in self.lines[index + 1 : index + _LONGEST_PREAMBLE])
        row = next((text for text in after if not COMMENT.match(text)), "")
        if COMMENT.match(line) and delimiter not in row:
            delimiter = next((other for other in DELIMITERS if other in row), delimiter)
        first = index + 1
        units: list[str] = []
        if row:
            _, next_line = self.lines[first]
            below = self.split(next_line, delimiter)
            if _are_units(below):
                units = below
                first += 1
        columns = rules.recognise(titles, above[:-1], units)
        return Layout(columns, titles, delimiter, first, rules.notes_in(above))

    def _is_prose(self, layout: Layout) -> bool:
        """Whether a line only mentions the columns, as in `# from start to end, in seconds`."""
        if layout.records is not None:
            return False
        known = len({column.place for column in layout.columns if column.role not in _ASIDES})
        lines = (line for _, line in self.lines[layout.first :] if not COMMENT.match(line))
        cells = self.split(next(lines, ""), layout.delimiter)
        _, header = self.lines[layout.first - 1]
        worded = " " in header and len(layout.titles) != len(cells)
        is_comment = bool(COMMENT.match(header))
        unknown = known < len(layout.titles) and (is_comment or layout.delimiter == " ")
        return worded and unknown and (len(cells) < known or is_comment)


def _equally_good(best: Column, other: Column) -> bool:
    """Whether nothing decides between two columns of one role.

    Of two with a lesser name for it, the first is taken, unless their titles are the same.
    """
    if (other.rank, other.body, other.unit) != (best.rank, best.body, best.unit):
        return False
    return best.rank == 0 or rules.words(other.title) == rules.words(best.title)


def _are_units(cells: Sequence[str]) -> bool:
    """Whether the line under a header gives units, or leaves room for them."""
    if any(_numeric([cell]) for cell in cells):
        return False
    return any(map(rules.unit_named, cells)) or set(cells) <= {"", "-"}


def _section(lines: list[Line]) -> list[Line]:
    """The table of poses, if the file has several tables under titles, and else all lines."""
    section: list[Line] = []
    for number, line in lines:
        if section and rules.OTHER_SECTION.fullmatch(line):
            break
        if section or rules.POSE_SECTION.fullmatch(line):
            section.append((number, line))
    return section or lines


def _numeric(cells: Sequence[str]) -> bool:
    """Whether these start a row: the first is a time, and a later one may be missing."""
    known = [bool(NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell)) for cell in cells]
    missing = [cell.lower() in MISSING for cell in cells[1:]]
    return all(known) or (known[0] and len(cells) > 2 and all(missing))
