"""What replay.launch.py starts for a recording. This module needs no ROS."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from posixpath import basename

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.writing import check_outputs
from lsdd_ros.messages.types import TF_MESSAGE
from lsdd_ros.parameters.nodes import PlayerSettings
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.bag import BagRecording
from lsdd_ros.recordings.opening import TABLES, open_recording
from lsdd_ros.recordings.recording import BagSettings

_OF_THE_BAG = ("audio_topic", "vad_topic", "speaking_topics", "world_frame", "array_frame")
_BAG_PLAY_DELAY_S = 4  # ros2 bag play cannot wait for subscribers.


@dataclass
class Plan:
    """How to replay: with the `bag_play` command if there is one, or else with player_node."""

    rig_arguments: dict[str, str]  # for lsdd.launch.py
    player_parameters: dict[str, object] = field(default_factory=dict)
    bag_play: list[str] = field(default_factory=list)
    truth_topic: str = "truth"


def plan_replay(given: Mapping[str, str], *, has_rosbag2: bool) -> Plan:
    """`given` holds the launch arguments. Topics and frames among them are those of the bag."""
    path = Path(given["input"]).expanduser()
    tables = {kind: Path(given[kind]).expanduser() for kind in TABLES if given.get(kind)}
    reading = {name: given[name] for name in _OF_THE_BAG if given.get(name)}
    recording = open_recording(path, **tables, settings=BagSettings.pick(reading))
    if given.get("record"):
        check_outputs([Path(given["record"])], recording.inputs)
    if given.get("player", "auto") not in ("auto", "player_node"):
        raise InputError(f"player must be auto or player_node, not '{given['player']}'")
    try:
        rate = PlayerSettings(rate=float(given.get("rate", 1))).rate
    except ValueError as error:
        raise InputError(f"rate: {error}") from error

    rig = {"world_frame": recording.world_frame, "array_frame": recording.array_frame}
    if easycom.is_segment(path) and not given.get("array"):
        rig["array"] = "easycom"
    playable = has_rosbag2 and given.get("player", "auto") == "auto" and not tables
    if isinstance(recording, BagRecording) and playable:
        return _with_bag_play(recording, rig, rate)
    rig |= {"audio_topic": "audio", "vad_topic": "vad", "speaking_topics": ""}
    files = {kind: str(table) for kind, table in tables.items()}
    waits = {"wait_for": "doa,truth"} if given.get("record") else {}
    return Plan(rig, {"input": str(path), "rate": rate, **files, **reading, **waits})


def _with_bag_play(recording: BagRecording, rig: dict[str, str], rate: float) -> Plan:
    """Only the inputs are played, since the bag may also hold an earlier run's output."""
    bag, voices = recording.bag, recording.voice_topics
    truths = [topic for topic in bag.types if basename(topic) == "truth"][:1]
    topics = [recording.audio_topic, *recording.info_topics, *voices]
    topics += [*bag.topics_of([TF_MESSAGE]), *truths]
    rig["audio_topic"] = recording.audio_topic
    rig["speaking_topics"] = ",".join(topic for topic, single in voices.items() if single)
    rig["vad_topic"] = next((topic for topic, single in voices.items() if not single), "vad")
    command = ["ros2", "bag", "play", str(recording.path.absolute()), "--clock", "100"]
    command += ["--rate", str(rate), "--delay", str(_BAG_PLAY_DELAY_S), "--topics", *topics]
    return Plan(rig, bag_play=command, truth_topic=next(iter(truths), "truth"))
