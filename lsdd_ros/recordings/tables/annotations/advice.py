"""A table's own words in a warning, and in the options that the warning suggests."""

import shlex
from collections.abc import Iterable, Sequence

from lsdd_ros.recordings.tables.columns import Column, column_key

_LONGEST = 60


def listed(cells: Sequence[str], most: int = 5) -> str:
    """The first few cells, each in quotes."""
    shown = [cell if len(cell) <= _LONGEST else cell[:_LONGEST] + "..." for cell in cells[:most]]
    rest = f" and {len(cells) - most} more" if len(cells) > most else ""
    return ", ".join(f"'{cell}'" for cell in shown) + rest


def option(name: str, values: Iterable[str]) -> str:
    """An option with a list, as it is typed into a shell."""
    joined = ",".join(value.replace(",", " ") for value in values)
    return f"{name} {shlex.quote(joined)}"


def column_option(column: Column, role: str) -> str:
    """The option that says what a column of voice activity or truth is."""
    return option("--label-columns", [f"{column_key(column.title, column.place)}={role}"])
