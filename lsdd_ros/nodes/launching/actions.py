"""A plan as launch's actions. An exception here would end the whole launch, so none gets out."""

import os
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from posixpath import join
from typing import Any

import yaml
from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    Shutdown,
)
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger, launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from lsdd_ros.core.errors import InputError, input_warnings_to, printable
from lsdd_ros.nodes.launching.arguments import Table
from lsdd_ros.nodes.launching.plan import RVIZ, Machine, Plan, Process
from lsdd_ros.nodes.launching.supervisor import Supervisor

_Planner = Callable[[Mapping[str, Any], Machine], Plan]
_RESPAWN_DELAY_S = 1.0


def describe(arguments: Table, make_plan: _Planner) -> LaunchDescription:
    """The plan is made before the defaults are set, so that it can tell what was given.

    The group keeps those defaults from a launch file that includes ours.
    """
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    start = OpaqueFunction(function=_start, args=[make_plan])
    return LaunchDescription([GroupAction([start, *declared])])


def _start(context: LaunchContext, make_plan: _Planner) -> list[Any]:
    machine = Machine(get_packages_with_prefixes(), os.environ.get("ROS_DISTRO", ""))
    try:
        with input_warnings_to(_warn):
            plan = make_plan(context.launch_configurations, machine)
        hosted_files = _write_hosted_parameters(plan)
        supervisor = Supervisor(plan)
    except (InputError, OSError) as error:
        _fail(context, str(error))
        asked = str(context.launch_configurations.get("shutdown_at_end")).lower() == "true"
        return [Shutdown(reason="the replay was refused")] if asked else []
    for warning in plan.warnings:
        _warn(warning)

    def on_exit(name: str, event: Any, context: LaunchContext) -> list[Any]:
        following = supervisor.exited(name, event.returncode, interrupted=context.is_shutdown)
        if following:
            stop = ShutdownProcess(process_matcher=matches_action(actions[following]))
            return [EmitEvent(event=stop)]
        if supervisor.finished and supervisor.failure:
            _fail(context, supervisor.failure)
        ends_all = supervisor.finished and plan.given.get("shutdown_at_end")
        return [Shutdown(reason="the replay has ended")] if ends_all else []

    actions: dict[str, Any] = {}
    for process in plan.processes:
        files = hosted_files if process.hosted else []
        actions[process.name] = _action(plan, process, files, partial(on_exit, process.name))
    return list(actions.values())


def _write_hosted_parameters(plan: Plan) -> list[Path]:
    """launch_ros gives parameters to one node of a process, so the others' go in a file."""
    if not any(process.hosted for process in plan.processes):
        return []
    folder = Path(tempfile.mkdtemp(prefix="lsdd_ros-", dir=launch_config.log_dir))
    plan.keep_ids_in(folder)
    sections = {}
    for process in plan.processes:
        for node, parameters in process.hosted.items():
            if parameters:
                sections[join(plan.namespace, node)] = {"ros__parameters": parameters}
    if not sections:
        return []
    file = folder / "parameters.yaml"
    file.write_text(yaml.safe_dump(sections))
    return [file]


def _warn(warning: str) -> None:
    get_logger("lsdd_ros").warning(printable(warning))


def _fail(context: LaunchContext, cause: str) -> None:
    """This is the one way to a non-zero exit status that leaves others' processes running."""
    context.asyncio_loop.call_exception_handler({"message": f"lsdd_ros: {printable(cause)}"})


def _action(
    plan: Plan, process: Process, hosted_files: list[Path], on_exit: Callable[..., list[Any]]
) -> Any:
    options: dict[str, Any] = {"output": "screen", "on_exit": on_exit}
    if process.command:
        return ExecuteProcess(cmd=process.command, **options)
    ours = process.name != RVIZ
    if plan.given.get("respawn"):
        options = {"output": "screen", "respawn": ours, "respawn_delay": _RESPAWN_DELAY_S}
    typed = {
        key: ParameterValue(each, value_type=type(each)) for key, each in process.parameters.items()
    }
    parameters: list[Any] = [str(plan.params_file), *map(str, hosted_files)]
    if typed:
        parameters.append(typed)
    return Node(
        package="lsdd_ros" if ours else RVIZ,
        executable=process.name,
        name=process.name if ours else None,
        namespace=plan.namespace,
        parameters=parameters,
        remappings=list(plan.remappings.items()),
        arguments=process.arguments,
        ros_arguments=["--log-level", plan.log_level],
        **options,
    )
