"""The processes that a launch starts, and those that a live rig and a replay have in common."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from posixpath import join
from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import ARRAY_FRAME, WORLD_FRAME
from lsdd_ros.core.resources import resource
from lsdd_ros.nodes.launching.arguments import PARAMS_FILE, Table, given_values, stray_arguments
from lsdd_ros.parameters.files import node_values

RVIZ = "rviz2"
NO_RVIZ = "rviz:=true needs the package rviz2, which is not installed or sourced"
_LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")


@dataclass(frozen=True)
class Machine:
    """What is installed."""

    packages: Collection[str] = ()
    distribution: str = ""


@dataclass
class Process:
    """One of our nodes, RViz, or a `command`. Its `parameters` win over the parameter file's."""

    name: str
    parameters: dict[str, Any] = field(default_factory=dict)
    arguments: list[str] = field(default_factory=list)
    command: list[str] = field(default_factory=list)
    needed: bool = False  # whether the others are of no use without it
    hosted: dict[str, dict[str, Any]] = field(default_factory=dict)  # other nodes' parameters

    @property
    def nodes(self) -> list[str]:
        return [self.name, *self.hosted]


class Plan:
    """The processes, from upstream to downstream, and what they share."""

    def __init__(self, configurations: Mapping[str, Any], table: Table) -> None:
        self.given = given = given_values(configurations, table)
        self.warnings = stray_arguments(configurations, table)
        self.processes: list[Process] = []
        self.remappings = {"doa": given.get("doa_topic", "doa")}
        self.is_replay = False
        self.record: Path | None = None
        self.params_file = Path(given.get("params_file", PARAMS_FILE))
        if not self.params_file.is_file():
            raise InputError(f"params_file: {self.params_file} is not a file")
        # ros_namespace is what PushRosNamespace has set.
        namespace = join("/", configurations.get("ros_namespace", ""), given.get("namespace", ""))
        self.namespace = namespace.rstrip("/") or "/"
        if not re.fullmatch(r"/|(/[A-Za-z_]\w*)+", self.namespace, re.ASCII):
            raise InputError(f"namespace: '{self.namespace}' is not a name that ROS allows")
        self.log_level = given.get("log_level", "info")
        if self.log_level.rpartition(":=")[2].lower() not in _LOG_LEVELS:
            raise InputError(f"log_level must be one of {', '.join(_LOG_LEVELS)}")

    def in_file(self, node: str) -> dict[str, Any]:
        """What the parameter file says to one of our nodes."""
        return node_values(self.params_file, join(self.namespace, node))

    def arguments(self, *names: str) -> dict[str, Any]:
        return {name: self.given[name] for name in names if name in self.given}

    def add_estimation(self, parameters: dict[str, Any], clock: dict[str, Any]) -> None:
        """doa_node, with the tracker in it on request. `clock` may set use_sim_time."""
        if topic := self.given.get("floor_audio_topic"):
            if self.given.get("separate") is False:
                raise InputError("floor_audio_topic needs the voices, so leave separate:=false out")
            self.remappings["floor/audio"] = topic
            parameters = parameters | {"separate": True}
        parameters = parameters | self.arguments("separate", "tracker") | clock
        process = Process("doa_node", parameters, needed=True)
        self.processes.append(process)
        values = self.in_file("doa_node") | parameters
        needs_tracks = values.get("separate") or self.given.get("web")
        if values.get("tracker", needs_tracks):
            process.parameters["tracker"] = True
            process.hosted["tracker_node"] = dict(clock)

    def keep_ids_in(self, folder: Path) -> None:
        """A tracker that is started again must not give a new person an earlier one's id."""
        if not self.given.get("respawn") or self.in_file("tracker_node").get("last_id_file"):
            return
        for process in self.processes:
            if "tracker_node" in process.hosted:
                process.hosted["tracker_node"]["last_id_file"] = str(folder / "last_id")

    def add_web(self) -> None:
        if self.given.get("web"):
            self.processes.append(Process("web_node", self.arguments("web_address", "web_port")))

    def add_rviz(self) -> None:
        """With doa_node's frame and clock."""
        (doa,) = (each for each in self.processes if each.name == "doa_node")
        values = self.in_file(doa.name) | doa.parameters
        frame = values.get("world_frame", WORLD_FRAME) or values.get("array_frame") or ARRAY_FRAME
        arguments = ["-d", str(resource("config") / "lsdd.rviz"), "-f", str(frame)]
        clock = {name: values[name] for name in ["use_sim_time"] if name in values}
        self.processes.append(Process(RVIZ, clock, arguments))
