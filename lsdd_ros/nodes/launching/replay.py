"""What replay.launch.py starts. What can be refused is refused before any process starts."""

from collections.abc import Mapping
from os.path import expanduser
from pathlib import Path
from typing import Any

from lsdd_ros.arrays.files import load_array
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.writing import check_outputs, check_place
from lsdd_ros.nodes.launching import bag_play
from lsdd_ros.nodes.launching.arguments import REPLAY
from lsdd_ros.nodes.launching.plan import NO_RVIZ, RVIZ, Machine, Plan, Process
from lsdd_ros.parameters.nodes import PlayerSettings
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.bags.reader import BagRecording
from lsdd_ros.recordings.bags.writer import is_single_file
from lsdd_ros.recordings.opening import COMPANIONS, open_recording
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.run import Run

_READING = [*BagSettings.declarations()]
_FRAMES = ("world_frame", "array_frame")


def plan_replay(configurations: Mapping[str, Any], machine: Machine) -> Plan:
    """Topics and frames among the arguments and in the parameter file are the recording's."""
    plan = Plan(configurations, REPLAY)
    given, plan.is_replay = plan.given, True
    if given.get("player", "auto") not in ("auto", "player_node"):
        raise InputError(f"player must be auto or player_node, not '{given['player']}'")
    if given.get("rviz") and RVIZ not in machine.packages:
        raise InputError(NO_RVIZ)
    if "input" not in given:
        raise InputError("give input:= a bag or a sound file")
    in_file = plan.in_file("doa_node")
    playing = {name: in_file[name] for name in _READING if name in in_file}
    playing |= plan.in_file("player_node") | plan.arguments("input", "rate", *COMPANIONS, *_READING)
    rate, reading = PlayerSettings.pick(playing).rate, BagSettings.pick(playing)
    tables = {kind: Path(expanduser(playing[kind])) for kind in COMPANIONS if playing.get(kind)}
    recording = open_recording(Path(given["input"]), reading, **tables)
    rig = _rig(plan, recording, reading, in_file)
    if "record" in given:
        plan.record = _new_bag(Path(given["record"]), recording)

    clock = {"use_sim_time": (in_file | given).get("use_sim_time", True)}
    plain = given.get("player") != "player_node" and plan.namespace == "/" and not plan.record
    bag = recording if isinstance(recording, BagRecording) else None
    if bag and plain and not tables and bag_play.can_play(bag, machine):
        plan.processes.append(Process("player", command=bag_play.command(bag, rate)))
        voices = bag.voice_topics
        plan.remappings["audio"] = bag.audio_topic
        plan.remappings["vad"] = next((t for t, single in voices.items() if not single), "vad")
        rig |= plan.arguments("stamp", "sample_format", "sample_rate_hz", "channel_count")
        rig["speaking_topics"] = ",".join(topic for topic, single in voices.items() if single)
    else:
        plan.processes.append(Process("player_node", playing))
        plan.remappings |= {f"/{topic}": topic for topic in ("tf", "tf_static", "clock")}
        rig["stamp"] = "driver"  # The player has applied it, and sends all voice activity on vad.
        if bag or recording.turns is not None:
            rig["speaking_topics"] = ""
    player = plan.processes[0]
    player.needed = True
    plan.add_estimation(rig, clock)
    if plan.record:
        plan.processes.append(Process("recorder_node", needed=True))
    awaited = [node for process in plan.processes[1:] for node in process.nodes]
    player.parameters["wait_for_nodes"] = ",".join(awaited)
    plan.add_web()
    if given.get("rviz"):
        plan.add_rviz()
    return plan


def _rig(
    plan: Plan, recording: Recording, reading: BagSettings, in_file: dict[str, Any]
) -> dict[str, Any]:
    """doa_node's array and frames. They are tried on the recording's first window."""
    rig = plan.arguments("array", "method") | {name: getattr(recording, name) for name in _FRAMES}
    if in_file.get("world_frame") == "" and "world_frame" not in plan.given:
        rig["world_frame"] = ""
    for name in _FRAMES:
        if (wanted := getattr(reading, name).lstrip("/")) not in ("", rig[name].lstrip("/")):
            plan.warnings.append(f"{name}: the recording has no '{wanted}'; using '{rig[name]}'")
    if reading.speaking_topics and recording.turns is not None:
        plan.warnings.append("speaking_topics: the recording's table of voice activity is used")
    if easycom.is_segment(recording.path) and not (in_file | rig).get("array"):
        rig["array"] = "easycom"
    if not (array := (in_file | rig).get("array")):
        raise InputError("give array:= a preset's name or an array file, or set it in params_file")
    settings = Settings.pick(in_file | rig)
    next(iter(Run(recording, load_array(expanduser(str(array))), settings)), None)
    return rig


def _new_bag(path: Path, recording: Recording) -> Path:
    check_outputs([path], recording.inputs)
    try:
        check_place(path, folder=not is_single_file(path))
    except InputError as error:
        raise InputError(f"record: {error}") from error
    return path.absolute()
