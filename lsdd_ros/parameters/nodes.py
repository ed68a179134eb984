"""Which settings each node takes as parameters, and those that only nodes have."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from lsdd_ros.core.declared import Declaration, SettingsGroup, setting
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import WORLD_FRAME
from lsdd_ros.core.settings import Settings
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.people.people import PeopleSettings
from lsdd_ros.recordings.recording import BagSettings
from lsdd_ros.recordings.sound.card import CaptureSettings
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import TrackerSettings

AUTO = "auto"  # A ROS parameter cannot be None.
# In these, ~ is the home folder.
PATHS = ("array", "input", "poses", "vad", "truth", "reference", "output", "last_id_file")
_OF_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_MOST_COMPLAINTS = 20  # Finding the nearest name takes a while.


def from_parameter(value: Any, default: Any, declaration: Declaration) -> Any:
    """A ROS parameter's value as a setting's. A list of names becomes one text, with commas."""
    if default is None and value == AUTO:
        return None
    if declaration.kind is str and isinstance(value, list):
        return ",".join(map(str, value))
    return value


@dataclass(frozen=True, kw_only=True)
class RigSettings(SettingsGroup):
    """What doa_node is connected to."""

    array: str = setting("", "A preset's name, or the path of an array file. Required.")
    world_frame: str = setting(
        WORLD_FRAME, "The frame of the directions. Empty, or the array's frame, needs no TF."
    )
    array_frame: str = setting("", "The array's frame; by default the audio's frame_id.")
    queue_depth: int = setting(
        500, "Messages that may wait on each input; beyond it the oldest are dropped.", (1, 5000)
    )
    tracker: bool = setting(False, "Run tracker_node in this process.")


@dataclass(frozen=True, kw_only=True)
class RestartSettings(SettingsGroup):
    last_id_file: str = setting(
        "", "A file that keeps the last track's id, so that a restart counts on from it."
    )


@dataclass(frozen=True, kw_only=True)
class SeparationSettings(SettingsGroup):
    separate: bool = setting(False, "Publish voices and utterances, while somebody subscribes.")
    voice_block_s: float = setting(
        0.12,
        "How much of a voice is computed at once. Less comes sooner, and takes more CPU.",
        (0.04, 0.5),
        live=True,
    )
    listen_track: int = setting(
        0, "The track on the topic floor; 0 for whoever has the floor.", (0, 2**32 - 1), live=True
    )
    listen_deg: float | None = setting(
        None, "A world azimuth to put on floor instead.", (-360, 360), kind=float, live=True
    )


@dataclass(frozen=True, kw_only=True)
class VoiceNames(SettingsGroup):
    voice_prefix: str = setting(
        "v", "Goes before a track's number in <id>, since a topic name cannot start with a digit."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[A-Za-z]\w*", self.voice_prefix, re.ASCII):
            raise InputError(
                "voice_prefix must start with a letter, as a part of a topic name must"
            )


@dataclass(frozen=True, kw_only=True)
class Rep155Settings(VoiceNames):
    """What tracker_node publishes beside the tracks, in the form of REP 155."""

    publish_tf: bool = setting(False, "Publish a frame voice_<id> for each track.")
    publish_voices: bool = setting(False, "Publish /humans/voices/<id>/is_speaking for each track.")
    voice_distance_m: float = setting(
        1.0, "How far away a voice's frame is put until its distance is known.", (0, 100)
    )
    publish_matches: bool = setting(
        False, "Match voices to the frames face_<id> and body_<id>, on /humans/candidate_matches."
    )


@dataclass(frozen=True, kw_only=True)
class FusionSettings(SettingsGroup):
    doa_topics: str = setting(
        "/*", "The arrays' topics, as a list or with commas. A name with * is a pattern."
    )


@dataclass(frozen=True, kw_only=True)
class WebSettings(SettingsGroup):
    web_address: str = setting(
        "127.0.0.1", "Where the page is served. With 0.0.0.0, anybody on the network can see it."
    )
    web_port: int = setting(8360, "The page's port; 0 for any that is free.", (0, 65535))


@dataclass(frozen=True, kw_only=True)
class PlayerSettings(SettingsGroup):
    input: str = setting("", "A bag, a sound file or an EasyCom segment. Required.")
    poses: str = setting("", "A pose table.")
    vad: str = setting("", "A voice-activity table.")
    truth: str = setting("", "A truth table.")
    reference: str = setting("", "A sound file with what the rig played.")
    rate: float = setting(1.0, "Speed against real time.", (0.01, 1000))
    block_s: float = setting(0.02, "Audio in each message, from a sound file.", (0.001, 10))
    wait_s: float = setting(30.0, "How long to wait for subscribers.", (0, 1e6))
    audio_subscribers: int = setting(1, "Start when audio has this many subscribers.", (0, 100))
    wait_for: str = setting("", "Other topics that must have a subscriber first, with commas.")
    wait_for_nodes: str = setting("", "Nodes of this package that must be up first, with commas.")
    best_effort: bool = setting(False, "Do not resend what the network loses.")
    queue_depth: int = setting(500, "Messages kept on each topic for resending.", (1, 5000))
    publish_clock: bool = setting(True, "Publish /clock.")


@dataclass(frozen=True, kw_only=True)
class RecorderSettings(SettingsGroup):
    output: str = setting("", "The bag for doa, tracks and truth. Required.")


NODE_GROUPS: dict[str, tuple[type[SettingsGroup], ...]] = {
    "doa_node": (
        *(RigSettings, Settings, DriverSettings),
        *(SeparationSettings, VoiceSettings, PeopleSettings, VoiceNames),
    ),
    "tracker_node": (TrackerSettings, RestartSettings, Rep155Settings),
    "fusion_node": (FusionSettings, TrackerSettings),
    "capture_node": (CaptureSettings,),
    "player_node": (PlayerSettings, BagSettings),
    "recorder_node": (RecorderSettings,),
    "web_node": (WebSettings,),
}
DECLARATIONS = {
    name: declared
    for groups in NODE_GROUPS.values()
    for group in groups
    for name, declared in group.declarations().items()
}


def unknown_parameters(names: Iterable[str]) -> list[str]:
    """Complaints of the first names that none of our nodes has. They may share one file."""
    known = [*DECLARATIONS, *_OF_ROS]
    unknown = sorted(name for name in map(str, names) if name.partition(".")[0] not in known)
    complaints = [
        f"unknown parameter '{name}'; the nearest is '{get_close_matches(name, known, 1, 0)[0]}'"
        for name in unknown[:_MOST_COMPLAINTS]
    ]
    if len(unknown) > _MOST_COMPLAINTS:
        complaints.append(f"{len(unknown) - _MOST_COMPLAINTS} more parameters are unknown")
    return complaints
