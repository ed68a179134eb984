"""Message definitions for rosbags: this package's, and those of the drivers that it reads."""

from functools import cache
from typing import Any

import yaml

from lsdd_ros.core.errors import require
from lsdd_ros.core.resources import resource


def typestore(definitions: dict[str, str], base: str = "EMPTY") -> Any:
    """A rosbags type store with these `.msg` texts on top of a stock one."""
    typesys = require("rosbags.typesys", "working with bags")
    store = typesys.get_typestore(typesys.Stores[base])
    for name, text in definitions.items():
        types = typesys.get_types_from_msg(text, name)
        store.register({key: value for key, value in types.items() if key not in store.types})
    return store


@cache
def known_types(type_name: str = "") -> Any:
    """ROS's common types, this package's, and those of the first project that has `type_name`."""
    ours = {f"lsdd_ros/msg/{path.stem}": path.read_text() for path in resource("msg").glob("*.msg")}
    projects = yaml.safe_load((resource("config") / "interfaces.yaml").read_text())
    theirs: dict[str, list[str]] = next((t for t in projects.values() if type_name in t), {})
    return typestore(ours | {name: "\n".join(f) for name, f in theirs.items()}, "ROS2_HUMBLE")
