"""Tables of voice activity or truth that cover several recordings."""

import re
from itertools import accumulate
from pathlib import PurePosixPath

import numpy as np

from lsdd_ros.recordings.tables.annotations.advice import column_option, listed
from lsdd_ros.recordings.tables.rows import OptionError, Rows, folded


def keep_one_recording(rows: Rows, *, may_mix: bool = True) -> None:
    """Keep the rows of the recording that the settings name, or else those of the input."""
    # A spreadsheet may give a name only in the first of its rows.
    cells = list(accumulate(rows.cells.get("recording", ()), lambda above, cell: cell or above))
    names = [name for name in dict.fromkeys(cells) if name]
    if len({folded(name) for name in names}) < 2:
        return
    wanted, sound = rows.settings.recording_name, rows.context.sound
    found = _best_fits(names, wanted or (sound.absolute().as_posix() if sound else ""))
    covers = f"it covers several recordings ({listed(names)})"
    if wanted and not found:
        raise OptionError(f"{rows.path}: {covers}, and --recording-name '{wanted}' picks none")
    if found:
        rows.keep(np.isin(cells, found))
        rows.lenient |= may_mix  # What opens as a whole must open in part.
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
    found = [name for name in names if fits[name] == best and best[0]]
    return found if len({_as_path(name) for name in found}) == 1 else []


def _as_path(name: str) -> PurePosixPath:
    return PurePosixPath(re.sub(r"\\+", "/", folded(name)))


def _fit(name: PurePosixPath, path: PurePosixPath) -> tuple[int, bool, bool]:
    """How many parts agree from the end, whether the suffix does, and whether all the rest does."""
    same_but_for_suffix = name.name == path.stem or name.stem == path.name
    sounds = all(each.suffix[1:2].isalpha() for each in (name, path)) and name.stem == path.stem
    if not path.name or not (name.name == path.name or same_but_for_suffix or sounds):
        return 0, False, False
    agreeing = 1
    for ours, theirs in zip(name.parent.parts[::-1], path.parent.parts[::-1], strict=False):
        if ours != theirs:
            break
        agreeing += 1
    return agreeing, name.name == path.name, name == path
