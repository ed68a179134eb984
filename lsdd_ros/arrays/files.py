"""Array files and the presets, which are array files too."""

import math
import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lsdd_ros.arrays.array import MicArray, make_array
from lsdd_ros.arrays.formats import read_keys
from lsdd_ros.arrays.learnt import Correction, OwnSound, checksum, is_marked, read_tables
from lsdd_ros.arrays.measured import read_responses
from lsdd_ros.arrays.steering import Sphere
from lsdd_ros.core.errors import InputError, warn
from lsdd_ros.core.resources import resource

_KEYS = (
    *("microphones", "channels", "stream_channels", "reversed_channels"),
    "reference_channels",
    *("sphere", "responses", "mirror"),
    *("gains_db", "pose_delay_s", "own_sounds", "tables", "tables_checksum"),
)
_FILES = ("responses", "tables")
_NOTES = ("name", "description", "source")


def presets() -> dict[str, Path]:
    """The shipped array files, by name."""
    return {path.stem: path for path in sorted((resource("config") / "arrays").glob("*.yaml"))}


def array_path(name: str | Path) -> Path:
    """The file behind a preset's name or a path."""
    if Path(name).is_file():
        return Path(name)
    if str(name).lower() in presets():
        return presets()[str(name).lower()]
    raise InputError(f"the array '{name}' is neither a file nor a preset ({', '.join(presets())})")


def load_array(name: str | Path) -> MicArray:
    """Read a preset, an array file, measured responses, or a file of ODAS, HARK or Acoular."""
    path = array_path(name)
    document, _ = read_keys(path)
    try:
        entries = _mapping(document, _KEYS + _NOTES)
        return _calibrated(_build(entries, path.parent), entries, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def has_board_reference(array: MicArray) -> bool:
    """Whether it is a preset's board, as far as its size and its stream tell.

    That holds for a file that was made from the preset too, wherever its channels have moved.
    """
    return any(
        _stream_layout(array) == _stream_layout(board)
        and math.isclose(array.span_m(), board.span_m(), rel_tol=0.1)
        for board in _boards()
    )


def _stream_layout(array: MicArray) -> tuple[int, int]:
    return array.channel_count(), len(array.reference_channels)


@cache
def _boards() -> list[MicArray]:
    return [array for array in map(load_array, presets().values()) if array.reference_channels]


def array_inputs(name: str | Path) -> list[Path]:
    """Every file that `load_array` reads."""
    path = array_path(name)
    content, included = read_keys(path)
    document = _mapping(content, _KEYS + _NOTES)
    named = (_named_file(document, key, path.parent) for key in _FILES if key in document)
    return [path, *included, *named]


def array_notes(name: str | Path) -> dict[str, Any]:
    """The file's free text."""
    document = _mapping(read_keys(array_path(name))[0], _KEYS + _NOTES)
    return {key: value for key, value in document.items() if key in _NOTES}


def _named_file(document: dict[str, Any], key: str, folder: Path) -> Path:
    if document[key] in (None, ""):
        raise InputError(f"'{key}' needs the name of a file")
    return folder / os.path.expanduser(str(document[key]))


def _mapping(value: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected keys such as '{keys[0]}:'")
    entries = {str(key).strip().lower(): entry for key, entry in value.items()}
    if unknown := [key for key in entries if key not in keys]:
        raise InputError(f"unknown key '{unknown[0]}'; the keys are {', '.join(keys)}")
    return entries


def _number(value: Any, what: str) -> float:
    """YAML leaves 1e-3, quoted numbers and decimal commas as text."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        raise InputError(f"{what}: '{value}' is not a number") from None


def _whole_number(value: Any, what: str) -> int:
    if not _number(value, what).is_integer():
        raise InputError(f"{what}: '{value}' is not a whole number")
    return int(_number(value, what))


def _flag(document: dict[str, Any], key: str) -> bool:
    if not isinstance(flag := document.get(key, False), bool):
        raise InputError(f"'{key}' is true or false, not '{flag}'")
    return flag


def _point(value: Any, what: str) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(f"{what} must be [x, y, z] with decimal points (no commas), not {value}")
    return tuple(_number(entry, what) for entry in value)


def _entries(document: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(document.get(key), list):
        raise InputError(f"'{key}' must be a list with an entry for each microphone")
    return list(document[key])


def _build(document: dict[str, Any], folder: Path) -> MicArray:
    if "responses" in document:
        if "microphones" in document or "sphere" in document:
            raise InputError("'responses' replaces 'microphones' and 'sphere'; give one model")
        file = _named_file(document, "responses", folder)
        responses, positions = read_responses(file, mirror=_flag(document, "mirror"))
        array = MicArray(positions, *_channel_map(document, len(positions)), responses)
        return replace(array, reference_channels=_reference_channels(document))
    rows = [_point(row, "a microphone") for row in _entries(document, "microphones")]
    channels, stream_channels = _channel_map(document, len(rows))
    array = replace(
        make_array(rows, channels=channels),
        stream_channels=stream_channels,
        reference_channels=_reference_channels(document),
    )
    if "sphere" not in document:
        return array
    entries = _mapping(document["sphere"], ("radius", "centre"))
    centre = _point(entries.get("centre", [0, 0, 0]), "the sphere's centre")
    radius_m = _number(entries.get("radius"), "the sphere's radius")
    if not 0.005 <= radius_m <= 0.5:
        raise InputError(f"the sphere's radius is {radius_m:g}: give 0.005 to 0.5, in metres")
    if not np.linalg.norm(array.positions_m - centre, axis=1).min() >= radius_m / 2:
        raise InputError("a microphone lies deep inside the sphere; check its centre and radius")
    return replace(array, model=Sphere(radius_m, centre))


def _calibrated(array: MicArray, document: dict[str, Any], path: Path) -> MicArray:
    """Add what `lsdd array check` and `lsdd calibrate` find."""
    tables = _own_tables(document, path) if "tables" in document else {}
    reversed_channels = _list(document, "reversed_channels", "channels, such as [2]")
    gains_db = _list(document, "gains_db", "decibels, one for each microphone")
    sounds = _list(document, "own_sounds", "what 'lsdd calibrate --self' has learnt")
    return replace(
        array,
        reversed_channels=tuple(_whole_number(e, "reversed_channels") for e in reversed_channels),
        gains_db=tuple(_number(entry, "gains_db") for entry in gains_db),
        pose_delay_s=_number(document.get("pose_delay_s", 0), "pose_delay_s"),
        correction=Correction(tables["correction"]) if "correction" in tables else None,
        own_sounds=tuple(_own_sound(entry, tables) for entry in sounds),
    )


def _own_tables(document: dict[str, Any], path: Path) -> dict[str, np.ndarray]:
    """Files of the first format have no checksum, and their tables no mark."""
    file = _named_file(document, "tables", path.parent)
    tables = read_tables(file)
    cure = "put this file's own tables back, or calibrate again"
    if "tables_checksum" in document:
        if str(document["tables_checksum"]) != checksum(tables):
            raise InputError(f"{file} holds the tables of another calibration; {cure}")
    elif is_marked(file):
        warn(
            f"{path}: {file} was written for another array file, so the directions may be wrong; "
            f"{cure}, or if they do belong together add 'tables_checksum: {checksum(tables)}'"
        )
    return tables


def _list(document: dict[str, Any], key: str, what: str) -> list[Any]:
    if not isinstance(entries := document.get(key, []), list):
        raise InputError(f"'{key}' is a list of {what}, not '{entries}'")
    return entries


def _own_sound(entry: Any, tables: dict[str, np.ndarray]) -> OwnSound:
    sound = _mapping(entry, ("name", "voice", "table"))
    if (table := str(sound.get("table"))) not in tables:
        raise InputError(f"an own sound's table '{table}' is not in the file that 'tables' names")
    return OwnSound(str(sound.get("name", table)), _flag(sound, "voice"), tables[table])


def _reference_channels(document: dict[str, Any]) -> tuple[int, ...]:
    entries = _list(document, "reference_channels", "channels, such as [5]")
    return tuple(_whole_number(entry, "reference_channels") for entry in entries)


def _channel_map(document: dict[str, Any], count: int) -> tuple[tuple[int, ...], int | None]:
    stream_channels = None
    if "stream_channels" in document:
        stream_channels = _whole_number(document["stream_channels"], "stream_channels")
    if "channels" not in document:
        last = max(count - 1, *_reference_channels(document), 0)
        return tuple(range(count)), stream_channels or last + 1
    entries = _entries(document, "channels")
    return tuple(_whole_number(entry, "channels") for entry in entries), stream_channels
