"""What a program can rely on, read from the outside: API, options, nodes and launch files."""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

from lsdd_ros import api
from lsdd_ros.core.resources import resource
from lsdd_ros.messages.definitions import known_types
from lsdd_ros.nodes.launching import arguments

COMMANDS = ["locate", "convert", "simulate", "evaluate", "array list", "array show", "array check"]
COMMANDS += ["calibrate", "separate", "view"]
NODES = ["doa_node", "tracker_node", "capture_node", "player_node", "recorder_node", "web_node"]
AUDIO_PACKAGES = ["ros_drivers", "mgonzs13"]
# These nodes answer no handshake, so they are whole once they have made this topic.
_LAST_TOPICS = {"player_node": "/clock", "web_node": "/diagnostics"}
METHODS = {"Pipeline": ["push", "flush"], "Separator": ["push", "flush"], "Tracker": ["update"]}
FIELDS = {"MicArray": ["positions_m", "channels"]}  # Its constructor is private.
PROPERTIES = {"Separator": ["tracks"]}


def _signature(function):
    return [
        str(each.replace(annotation=each.empty)) + " (keyword)" * (each.kind == each.KEYWORD_ONLY)
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_") and each.name not in ("self", "on_arrival", "voiceprint")
    ]


def python_api():
    """The arguments of each name, in order and with their defaults."""
    described = {}
    for name in api.__all__:
        item = getattr(api, name)
        if name in FIELDS:
            described[name] = [f.name for f in dataclasses.fields(item) if f.name in FIELDS[name]]
        elif name == "InputError":
            described[name] = [base.__name__ for base in item.__bases__]
        else:
            described[name] = _signature(item)
        for method in METHODS.get(name, ()):
            described[f"{name}.{method}"] = _signature(getattr(item, method))
        for attribute in PROPERTIES.get(name, ()):
            described[f"{name}.{attribute}"] = [type(getattr(item, attribute)).__name__]
    return described


def message_hashes():
    """A changed hash orphans every bag that users have recorded."""
    names = sorted(f"lsdd_ros/msg/{path.stem}" for path in resource("msg").glob("*.msg"))
    return {name: known_types().hash_rihs01(name) for name in names}


def options(command):
    """The flags in a command's help. One with choices is listed once more for each."""
    call = [sys.executable, "-m", "lsdd_ros.cli", *command.split(), "--help"]
    text, flags = subprocess.check_output(call, text=True, timeout=60), set()
    for line in re.findall(r"^  (-\S+(?: \S+)*)", text, re.MULTILINE):
        names = re.findall(r"(?:^|, )(--?[a-z][a-z0-9-]*)", line)
        choices = "".join(re.findall(r"\{(.*?)\}", line)[:1]).split(",")
        flags |= {*names, *(f"{names[-1]} {choice}" for choice in choices if choice)}
    return sorted(flags)


def launch_arguments(path):
    """Defaults by name, from the table that the file imports: the wheels have no `launch`."""
    (table,) = (each for each in ("LIVE", "REPLAY") if f"describe({each}," in path.read_text())
    defaults = {name: default for name, (default, _) in getattr(arguments, table).items()}
    return defaults | {"params_file": "computed"}


def node(graph, name, sound):
    """A running node's topics with their types, and its parameters with their defaults."""
    from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    given = {
        "doa_node": {"array": "easycom"},
        "tracker_node": {"publish_tf": True},
        "player_node": {"input": sound},  # It stays up, waiting for a subscriber.
        "recorder_node": {"output": "bag"},
        "web_node": {"web_port": 0},
    }.get(name, {})
    graph.start(name, **given)
    names = graph.call(f"/{name}/list_parameters", ListParameters).result.names
    names = [each for each in names if each != "start_type_description_service"]
    values = graph.call(f"/{name}/get_parameters", GetParameters, names=names).values
    details = graph.call(f"/{name}/describe_parameters", DescribeParameters, names=names)
    parameters = {}
    for value, each in zip(values, details.descriptors, strict=True):
        limits = [*each.integer_range, *each.floating_point_range]
        parameters[each.name] = {
            "default": "given" if each.name in given else parameter_value_to_python(value),
            "live": not each.read_only,
            **({"range": [limits[0].from_value, limits[0].to_value]} if limits else {}),
        }
    if name in _LAST_TOPICS:
        graph.until(lambda: _LAST_TOPICS[name] in str(_topics(graph, name)))
    return {"parameters": parameters} | _topics(graph, name)


def voice_topics(graph, sound, audio_package):
    """The topics that come on request, and with a track. Their types follow the sourced package."""
    rig = {"array": "easycom", "world_frame": "", "separate": True}
    graph.start("doa_node", overlay=audio_package, **rig)
    graph.start("tracker_node", overlay="hri", publish_voices=True)
    graph.start("player_node", input=sound, rate=10, wait_for_nodes="doa_node,tracker_node")
    for name, leaf in (("doa_node", "audio"), ("tracker_node", "is_speaking")):
        topic = f"/humans/voices/v1/{leaf}"
        graph.until(lambda name=name, topic=topic: topic in _topics(graph, name)["publishes"])
    return {name: _topics(graph, name) for name in ("doa_node", "tracker_node")}


def _topics(graph, name):
    topics = {
        "publishes": graph.node.get_publisher_names_and_types_by_node(name, "/"),
        "subscribes": graph.node.get_subscriber_names_and_types_by_node(name, "/"),
    }
    ros_own = ("/rosout", "/parameter_events")
    return {
        way: {topic: types[0] for topic, types in pairs if topic not in ros_own}
        for way, pairs in topics.items()
    }


def executables():
    """Paths under the install prefix."""
    from ament_index_python.packages import get_package_prefix

    prefix = Path(get_package_prefix("lsdd_ros"))
    paths = [*prefix.glob("lib/lsdd_ros/*"), *prefix.glob("bin/lsdd*")]
    return sorted(str(path.relative_to(prefix)) for path in paths)
