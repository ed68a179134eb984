"""Play a bag or a recording to doa_node, and end when it does. lsdd.launch.py's arguments apply."""

import shutil
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from lsdd_ros.nodes.replay import plan_replay

ARGUMENTS = {
    "input": (None, "A bag, a sound file or an EasyCom segment"),
    "poses": ("", "A pose table"),
    "vad": ("", "A voice-activity table"),
    "truth": ("", "A truth table"),
    "rate": ("1.0", "Speed against real time"),
    "record": ("", "A new bag for doa, tracks and truth"),
    "player": ("auto", "player_node, or auto: ros2 bag play for a bag if rosbag2 is installed"),
    "namespace": ("", "The nodes' namespace"),
    "use_sim_time": ("true", "Take the time from /clock"),
}
DRAINING_S = 1.5  # For the last window to pass through the nodes.


def actions(context: LaunchContext) -> list[Action]:
    """Look into the recording for its topics and frames, then start everything."""
    given = dict(context.launch_configurations)
    has_rosbag2 = bool(shutil.which("ros2")) and "ros2bag" in get_packages_with_prefixes()
    plan = plan_replay(given, has_rosbag2=has_rosbag2)
    end = TimerAction(period=DRAINING_S, actions=[Shutdown(reason="the recording has ended")])

    def node(name: str, values: dict[str, object], on_exit: Action, **more: object) -> Node:
        typed = {key: ParameterValue(each, value_type=type(each)) for key, each in values.items()}
        place = {"name": name, "namespace": given["namespace"], "output": "screen"}
        return Node(
            package="lsdd_ros",
            executable=name,
            parameters=[typed],
            on_exit=on_exit,
            **place,
            **more,
        )

    rig = PythonLaunchDescriptionSource(str(Path(__file__).with_name("lsdd.launch.py")))
    started = [IncludeLaunchDescription(rig, launch_arguments=plan.rig_arguments.items())]
    if given["record"]:
        remappings = [("truth", plan.truth_topic)]
        started.append(
            node("recorder_node", {"output": given["record"]}, Shutdown(), remappings=remappings)
        )
    if plan.bag_play:
        return [*started, ExecuteProcess(cmd=plan.bag_play, output="screen", on_exit=end)]
    return [*started, node("player_node", plan.player_parameters, end)]


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, then start the nodes."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=actions)])
