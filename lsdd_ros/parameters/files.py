"""ROS parameter files, read without ROS."""

from pathlib import Path
from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_yaml
from lsdd_ros.core.resources import resource
from lsdd_ros.parameters.nodes import NODE_GROUPS, from_parameter


def read_params(path: Path) -> dict[str, Any]:
    """What a ROS parameter file gives to doa_node and tracker_node, in any namespace."""
    if str(path) == "paper" and not path.exists():
        path = resource("config") / "paper.yaml"
    values = _parameters(read_yaml(path), "")
    if not values:
        raise InputError(f"{path}: no 'ros__parameters' for '/**', doa_node or tracker_node")
    groups = (group for each in NODE_GROUPS.values() for group in each)
    known = dict(pair for group in groups for pair in group.declarations().items())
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
