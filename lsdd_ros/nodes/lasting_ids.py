"""Ids that a restart of the tracker does not give out again."""

import re
from collections.abc import Callable
from pathlib import Path

from lsdd_ros.core.errors import InputError, cause_of
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_MOST_DIGITS = 9  # An id has 32 bits.


class LastingTracker(Tracker):
    """Counts on from the id in a file, and puts each new id there before anybody learns of it."""

    def __init__(self, settings: TrackerSettings, file: Path, warn: Callable[[str], None]) -> None:
        super().__init__(settings)
        self._file, self._warn = file, warn
        self._last_id = _read_id(file)
        self._save()  # A place that cannot be written is refused at the start.

    def _new_id(self) -> int:
        new_id = super()._new_id()
        try:
            self._save()
        except (InputError, OSError) as error:
            self._warn(f"a restart may give id {new_id} out again: {cause_of(error)}")
        return new_id

    def _save(self) -> None:
        with atomic_output(self._file) as draft:
            draft.write_text(f"{self._last_id}\n")


def _read_id(file: Path) -> int:
    """0 for a file that is new or empty. One that holds anything else is not ours to write over."""
    if not file.exists():
        return 0
    if file.is_file():
        with file.open("rb") as stream:
            text = stream.read(100).strip()
        if re.fullmatch(rb"\d*", text) and len(text) <= _MOST_DIGITS:
            return int(text or 0)
    raise InputError(f"last_id_file: {file} does not hold an id; name a new file")
