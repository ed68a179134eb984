"""Write an array file, with its tables beside it."""

import itertools
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.files import array_inputs
from lsdd_ros.arrays.learnt import checksum, write_tables
from lsdd_ros.arrays.measured import MeasuredResponses
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_small_text
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output


def beside(path: Path, suffix: str) -> Path:
    """The name of a file that goes with an array file."""
    return path.with_name(f"{path.stem}.calibration{suffix}")


def tables_path(path: Path) -> Path:
    """Where an array file's new tables go.

    They replace only those of the file that it replaces, and only if no neighbour shares them.
    Any others may belong to a file that was renamed or moved.
    """
    numbered = (beside(path, f".{number}.npz") for number in itertools.count(2))
    names = itertools.chain([beside(path, ".npz")], numbered)
    return next(each for each in names if not os.path.lexists(each) or _is_only_for(each, path))


def _is_only_for(tables: Path, path: Path) -> bool:
    neighbours = (each for each in path.parent.iterdir() if each.name != path.name)
    return _uses(path, tables) and not any(_uses(each, tables) for each in neighbours)


def _uses(file: Path, tables: Path) -> bool:
    """Whether this is an array file that needs these tables."""
    with suppress(InputError, OSError):
        if file.is_file() and "tables" in read_small_text(file).lower():
            return tables.resolve() in (each.resolve() for each in array_inputs(file))
    return False


def write_array(array: MicArray, path: Path, notes: Mapping[str, Any]) -> None:
    """`notes` are the free-text keys. If anything fails, neither file changes."""
    with atomic_output(path) as draft:
        write_draft(array, path, notes, draft)


def write_draft(array: MicArray, path: Path, notes: Mapping[str, Any], draft: Path) -> None:
    """Write the array file for `path` to its draft, and its tables beside `path`."""
    check_suffix(path, "an array file in YAML", (".yaml", ".yml", ".txt"))
    tables_file = tables_path(path)
    document = {**notes, **_geometry(array, path.parent), "channels": list(array.channels)}
    tables = {"correction": array.correction.logs} if array.correction else {}
    sounds = []
    for number, sound in enumerate(array.own_sounds, 1):
        tables[f"own_{number}"] = sound.covariance
        sounds.append({"name": sound.name, "voice": sound.is_voice, "table": f"own_{number}"})
    optional = {
        "stream_channels": array.stream_channels,
        "reference_channels": list(array.reference_channels),
        "reversed_channels": list(array.reversed_channels),
        "gains_db": list(array.gains_db),
        "pose_delay_s": array.pose_delay_s,
        "own_sounds": sounds,
        "tables": tables and tables_file.name,
        "tables_checksum": tables and checksum(tables),
    }
    document |= {key: value for key, value in optional.items() if value}
    text = yaml.safe_dump(document, default_flow_style=None, sort_keys=False, allow_unicode=True)
    draft.write_text(text, "utf-8")
    if tables:
        with atomic_output(tables_file) as tables_draft:
            write_tables(tables_draft, tables)


def _geometry(array: MicArray, folder: Path) -> dict[str, Any]:
    model = array.model
    if isinstance(model, MeasuredResponses):
        file, folder = model.path.resolve(), folder.resolve()
        name = file.relative_to(folder) if file.is_relative_to(folder) else file
        return {"responses": str(name), "mirror": model.mirror}
    geometry: dict[str, Any] = {"microphones": (array.positions_m.round(6) + 0.0).tolist()}
    if model:
        geometry["sphere"] = {"radius": model.radius_m, "centre": list(model.centre_m)}
    return geometry
