"""doa_node on a live rig, and on request the sound card, the tracker and RViz."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

CONFIG = Path(get_package_share_directory("lsdd_ros"), "config")
SWITCHES = {
    "use_sim_time": "Take the time from /clock",
    "capture": "Start capture_node, to read a sound card",
    "tracker": "Start tracker_node",
    "rviz": "Start RViz",
}
# Left empty, these leave the parameter file's value, or the node's default.
TEXTS = {
    "array": "A preset's name, or an array file",
    "method": "adaptive, wq or base",
    "world_frame": "The frame of the directions; the array's own frame needs no TF",
    "array_frame": "The array's frame, if not the audio's frame_id",
    "speaking_topics": "Bool topics of one talker each: names or * patterns, with commas",
    "device": "Part of the sound card's name",
}
OTHERS = {
    "namespace": ("", "The nodes' namespace"),
    "params_file": (str(CONFIG / "lsdd.yaml"), "The nodes' parameters"),
    "log_level": ("info", "debug, info, warn or error"),
    "audio_topic": ("audio", "Where the audio comes from"),
    "vad_topic": ("vad", "Where voice activity comes from"),
}


def nodes(context: LaunchContext) -> list[Node]:
    """Every node gets the same parameters, and takes those that it declares."""
    given = context.launch_configurations
    on = {name: given[name].lower() == "true" for name in SWITCHES}
    if not Path(given["params_file"]).is_file():
        raise RuntimeError(f"params_file: {given['params_file']} is not a file")
    texts = {name: ParameterValue(given[name], value_type=str) for name in TEXTS if given[name]}
    common = {
        "namespace": given["namespace"],
        "output": "screen",
        "parameters": [given["params_file"], {"use_sim_time": on["use_sim_time"], **texts}],
        "remappings": [("audio", given["audio_topic"]), ("vad", given["vad_topic"])],
        "ros_arguments": ["--log-level", given["log_level"]],
    }
    names = ["doa_node", *(f"{part}_node" for part in ("capture", "tracker") if on[part])]
    started = [
        Node(package="lsdd_ros", executable=name, name=name, on_exit=Shutdown(), **common)
        for name in names
    ]
    if on["rviz"]:
        arguments = ["-d", str(CONFIG / "lsdd.rviz"), "-f", given["world_frame"] or "world"]
        started.append(Node(package="rviz2", executable="rviz2", arguments=arguments, **common))
    return started


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, then start the nodes."""
    booleans = ["true", "false", "True", "False"]
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(n, default_value="", description=t) for n, t in TEXTS.items()),
            *(
                DeclareLaunchArgument(
                    name, default_value="false", description=text, choices=booleans
                )
                for name, text in SWITCHES.items()
            ),
            *(
                DeclareLaunchArgument(name, default_value=default, description=text)
                for name, (default, text) in OTHERS.items()
            ),
            OpaqueFunction(function=nodes),
        ]
    )
