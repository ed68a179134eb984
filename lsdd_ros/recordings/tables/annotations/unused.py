"""Columns of voice activity or truth that were not used, though they may say who talks."""

from lsdd_ros.recordings.tables import vocabulary as known
from lsdd_ros.recordings.tables.annotations.advice import column_option, listed
from lsdd_ros.recordings.tables.annotations.labels import LEVELS, label_key
from lsdd_ros.recordings.tables.columns import Column, column_key
from lsdd_ros.recordings.tables.rows import CLOCK, MISSING, NUMBER, Rows

_MEASURES = ("time", "stamp", "start", "end", "duration", "azimuth", "elevation")
_NO_TALKER = known.SILENCE | known.NOISE | known.SELF | known.NO
_MOST_WORDS = 3  # Anything longer is a transcript or a remark.
_MOST_SPEAKERS = 20


def warn_of_unused(rows: Rows) -> None:
    for column, cells in rows.unused:
        values = list(dict.fromkeys(cells))
        if column.role not in _MEASURES and _look_like_labels(column, values, len(cells)):
            title = column.title or column_key(column.title, column.place)
            rows.warn(
                f"the column '{title}' was not used, but looks like labels or flags "
                f"({listed(values, 3)}); give {column_option(column, 'skip')}, or in place of skip "
                "say speaker, label, speaking, probability or recording"
            )


def _look_like_labels(column: Column, values: list[str], row_count: int) -> bool:
    """Whether a column's distinct values may tell speech from silence, or talkers apart."""
    if any(label_key(value) in _NO_TALKER for value in values):
        return True
    given = [value for value in values if value.lower() not in MISSING]
    if len(values) < 2 or not given or all(map(CLOCK.fullmatch, given)):
        return False
    if not all(map(NUMBER.fullmatch, given)):
        if all(label_key(value) in known.SPEECH for value in values):
            return False
        return any(len(value.split()) <= _MOST_WORDS for value in given)
    numbers = {float(value.replace(",", ".")) for value in given}
    if column.role in LEVELS or numbers <= {0, 1}:
        return True
    small = all(number.is_integer() and abs(number) <= _MOST_SPEAKERS for number in numbers)
    return len(values) < row_count and (small or column.role != "")
