"""Tables of voice activity or truth that cover several recordings."""

import re
from itertools import accumulate
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from lsdd_ros.recordings.tables.annotations.advice import column_option, listed
from lsdd_ros.recordings.tables.rows import OptionError, Rows, folded


class _Fit(NamedTuple):
    """How well a name fits a path. A better fit is greater."""

    agreeing_parts: int  # counted from the end
    same_suffix: bool
    same_throughout: bool


def keep_one_recording(rows: Rows, *, may_mix: bool = True) -> None:
    """Keep the rows of the recording that the settings name, or else those of the input."""
    # A spreadsheet may give a name only in the first of its rows.
    cells = list(accumulate(rows.cells.get("recording", ()), lambda above, cell: cell or above))
    names = [name for name in dict.fromkeys(cells) if name]
    if len({folded(name) for name in names}) < 2:
        return
    wanted = rows.settings.recording_name
    sound_path = rows.context.sound.absolute().as_posix() if rows.context.sound else ""
    found = _best_fits(names, wanted or sound_path)
    covers = f"it covers several recordings ({listed(names)})"
    if wanted and not found:
        raise OptionError(f"{rows.path}: {covers}, and --recording-name '{wanted}' picks none")
    if found:
        rows.keep(np.isin(cells, found))
        if may_mix:  # What opens as a whole must open in part.
            rows.lenient = True
        if not wanted:
            rows.warn(
                f"{covers}, so only the rows of '{found[0]}' were read; "
                "give --recording-name to confirm that, or to choose another"
            )
    elif may_mix:
        rows.warn(
            f"{covers}, and all their rows were read; choose one with --recording-name, or if "
            f"they are one, give {column_option(rows.columns['recording'], 'skip')}"
        )
    else:
        raise rows.refuse(f"{covers}; choose one with --recording-name")


def _best_fits(names: list[str], path: str) -> list[str]:
    """The spellings of the one name that fits a path best, if there is one."""
    fits = {name: _fit(_as_path(name), _as_path(path)) for name in names}
    best = max(fits.values())
    if not best.agreeing_parts:
        return []
    found = [name for name in names if fits[name] == best]
    return found if len({_as_path(name) for name in found}) == 1 else []


def _as_path(name: str) -> PurePosixPath:
    return PurePosixPath(re.sub(r"\\+", "/", folded(name)))


def _fit(name: PurePosixPath, path: PurePosixPath) -> _Fit:
    one_lacks_suffix = name.name == path.stem or name.stem == path.name
    both_name_formats = name.suffix[1:2].isalpha() and path.suffix[1:2].isalpha()  # unlike take.2
    other_format = both_name_formats and name.stem == path.stem
    if not path.name or not (name.name == path.name or one_lacks_suffix or other_format):
        return _Fit(0, same_suffix=False, same_throughout=False)
    agreeing = 1
    for ours, theirs in zip(name.parent.parts[::-1], path.parent.parts[::-1], strict=False):
        if ours != theirs:
            break
        agreeing += 1
    return _Fit(agreeing, same_suffix=name.name == path.name, same_throughout=name == path)
