"""Options that come from the declared settings, and those that several commands share."""

import argparse
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.files import array_inputs, array_notes, array_path, load_array
from lsdd_ros.cli.main import say
from lsdd_ros.core.declared import SettingsGroup
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import encoding_doubt
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.writing import check_outputs
from lsdd_ros.parameters.files import read_params
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.opening import COMPANIONS, open_recording
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.tables.settings import TableSettings
from lsdd_ros.talkers.tracker import TrackerSettings


def add_group(
    parser: argparse.ArgumentParser,
    title: str,
    group: type[SettingsGroup],
    without: Collection[str] = (),
) -> None:
    """An option for each setting. One that is not given stays None."""
    section = parser.add_argument_group(title)
    for name, (default, declaration) in group.declarations().items():
        if name in without:
            continue
        text = declaration.meaning + ("" if default in (None, "") else f" Default: {default}.")
        details: dict[str, Any] = {"type": declaration.kind}
        if declaration.kind is bool:
            details = {"action": argparse.BooleanOptionalAction}
        elif declaration.choices:
            details["choices"] = declaration.choices
        else:
            details["metavar"] = "TEXT" if declaration.kind is str else "N"
        section.add_argument("--" + name.replace("_", "-"), help=text.replace("%", "%%"), **details)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """The options that make a `BagSettings`."""
    add_group(parser, "bags and raw sound", BagSettings, TableSettings.declarations())
    add_group(parser, "tables", TableSettings)


def add_poses(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--poses", type=Path, metavar="FILE", help="a table or a trajectory")


def add_tables(parser: argparse.ArgumentParser, *, truth: bool = True) -> None:
    add_poses(parser)
    parser.add_argument("--vad", type=Path, metavar="FILE", help="CSV, RTTM or Audacity labels")
    parser.add_argument(
        "--reference", type=Path, metavar="FILE", help="what the rig played, to cancel its echo"
    )
    if truth:
        parser.add_argument("--truth", type=Path, metavar="FILE", help="CSV of true azimuths")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Everything that the commands that run the pipeline have in common."""
    parser.add_argument("--array", metavar="NAME|FILE", help="a preset or an array file")
    parser.add_argument("--params", type=Path, metavar="FILE", help="ROS parameters, or 'paper'")
    add_group(parser, "estimator", Settings)
    add_group(parser, "tracker", TrackerSettings)
    add_reading(parser)


def notes_of(array: str) -> dict[str, Any]:
    """An array file's free text, for a file that is made from it."""
    notes = array_notes(array)
    if doubt := encoding_doubt(array_path(array), map(str, notes.values())):
        say(f"warning: {doubt}")
    return notes


def chosen(options: argparse.Namespace) -> dict[str, Any]:
    """The parameter file's values, with the options that were given on top."""
    values = read_params(options.params) if getattr(options, "params", None) else {}
    return values | {name: value for name, value in vars(options).items() if value is not None}


def chosen_array(name: str | None) -> MicArray:
    if not name:
        raise InputError(
            "say which array recorded it, with --array ('lsdd array list' has presets)"
        )
    return load_array(name)


def open_with_array(
    values: dict[str, Any], outputs: Iterable[Path | None]
) -> tuple[Recording, MicArray]:
    """The `chosen` input with its tables, and its array. No output may be one of their files."""
    name = values.get("array") or ("easycom" if easycom.is_segment(values["input"]) else "")
    array = chosen_array(name)
    recording = open_recording(
        values["input"], BagSettings.pick(values), *map(values.get, COMPANIONS)
    )
    check_outputs(outputs, [*recording.inputs, *array_inputs(name), values.get("params")])
    return recording, array
