"""Options that come from the declared settings, and those that several commands share."""

import argparse
from pathlib import Path
from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_yaml
from lsdd_ros.core.resources import resource
from lsdd_ros.core.settings import SettingsGroup
from lsdd_ros.estimator.settings import Settings
from lsdd_ros.nodes.settings import NODE_GROUPS, from_parameter
from lsdd_ros.recordings.recording import BagSettings
from lsdd_ros.tracking.tracker import TrackerSettings


def add_group(parser: argparse.ArgumentParser, title: str, group: type[SettingsGroup]) -> None:
    """An option for each setting. One that is not given stays None."""
    section = parser.add_argument_group(title)
    for name, (default, declaration) in group.declarations().items():
        text = declaration.meaning + ("" if default in (None, "") else f" Default: {default}.")
        details: dict[str, Any] = {"type": declaration.kind}
        if declaration.kind is bool:
            details = {"action": argparse.BooleanOptionalAction}
        elif declaration.choices:
            details["choices"] = declaration.choices
        else:
            details["metavar"] = "TEXT" if declaration.kind is str else "N"
        section.add_argument("--" + name.replace("_", "-"), help=text.replace("%", "%%"), **details)


def add_tables(parser: argparse.ArgumentParser, *, truth: bool = False) -> None:
    """--poses and --vad, and perhaps --truth."""
    parser.add_argument("--poses", type=Path, metavar="FILE", help="CSV table or TUM trajectory")
    parser.add_argument("--vad", type=Path, metavar="FILE", help="CSV, RTTM or Audacity labels")
    if truth:
        parser.add_argument("--truth", type=Path, metavar="FILE", help="CSV of true azimuths")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Everything that `locate` and `evaluate` have in common."""
    parser.add_argument("--array", metavar="NAME|FILE", help="a preset or an array file")
    parser.add_argument(
        "--params",
        type=Path,
        metavar="FILE",
        help="a ROS parameter file, or 'paper' for the paper's",
    )
    add_group(parser, "estimator", Settings)
    add_group(parser, "tracker", TrackerSettings)
    add_group(parser, "bags", BagSettings)


def chosen(options: argparse.Namespace) -> dict[str, Any]:
    """The parameter file's values, with the options that were given on top."""
    values = read_params(options.params) if getattr(options, "params", None) else {}
    return values | {name: value for name, value in vars(options).items() if value is not None}


def read_params(path: Path) -> dict[str, Any]:
    """What a ROS parameter file gives to doa_node and tracker_node, in any namespace."""
    if str(path) == "paper" and not path.exists():
        path = resource("config") / "paper.yaml"
    values = _parameters(read_yaml(path), "")
    if not values:
        raise InputError(f"{path}: no 'ros__parameters' for '/**', doa_node or tracker_node")
    known = {
        name: declared
        for groups in NODE_GROUPS.values()
        for group in groups
        for name, declared in group.declarations().items()
    }
    if unknown := sorted(map(str, values.keys() - known - {"use_sim_time", "qos_overrides"})):
        raise InputError(f"{path}: unknown parameter '{unknown[0]}'")
    if empty := [name for name, value in values.items() if value is None]:
        raise InputError(f"{path}: the parameter '{empty[0]}' has no value")
    return {name: from_parameter(values[name], *known[name]) for name in known.keys() & values}


def _parameters(document: Any, name: str) -> dict[str, Any]:
    if not isinstance(document, dict):
        return {}
    if isinstance(own := document.get("ros__parameters"), dict):
        return dict(own) if name.endswith(("*", "doa_node", "tracker_node")) else {}
    return {k: v for key, each in document.items() for k, v in _parameters(each, str(key)).items()}
