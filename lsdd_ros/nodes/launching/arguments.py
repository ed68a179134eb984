"""The launch files' arguments: each one's default and meaning, and the values that were given."""

from collections.abc import Mapping
from difflib import get_close_matches
from os.path import expanduser
from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.resources import resource
from lsdd_ros.parameters.nodes import DECLARATIONS, PATHS, WebSettings
from lsdd_ros.recordings.recording import BagSettings

Table = Mapping[str, tuple[str | None, str]]

PARAMS_FILE = str(resource("config") / "lsdd.yaml")
_SHARED = {
    "array": ("", "A preset's name, or an array file"),
    "method": ("", "adaptive, wq or base"),
    "world_frame": ("", "The frame of the directions; the array's own frame needs no TF"),
    "array_frame": ("", "The array's frame, if not the audio's frame_id"),
    "speaking_topics": ("", "Bool topics of one talker each: names or * patterns, with commas"),
    "doa_topic": ("doa", "Where the directions go"),
    "tracker": ("false", "Start tracker_node, in doa_node's process"),
    "separate": ("false", "Publish voices, utterances and people; this starts tracker_node too"),
    "floor_audio_topic": ("", "Where a recogniser listens for the floor's voice; implies separate"),
    "rviz": ("false", "Start RViz"),
    "web": ("false", "Start web_node, for the live page; this starts tracker_node too"),
    **{name: ("", each.meaning) for name, (_, each) in WebSettings.declarations().items()},
    "params_file": (PARAMS_FILE, "The nodes' parameters"),
    "namespace": ("", "The nodes' namespace"),
    "log_level": ("info", "debug, info, warn or error"),
}
LIVE: Table = _SHARED | {
    "audio_topic": ("audio", "Where the audio comes from"),
    "vad_topic": ("vad", "Where voice activity comes from"),
    "reference_topic": ("playback", "Where what the rig plays comes from, to cancel its echo"),
    "capture": ("false", "Start capture_node, to read a sound card"),
    "device": ("", "Part of the sound card's name"),
    "respawn": ("false", "Start a node again when it has died"),
    "use_sim_time": ("false", "Take the time from /clock"),
}
REPLAY: Table = {
    "input": (None, "A bag, a sound file or an EasyCom segment"),
    "poses": ("", "A pose table"),
    "vad": ("", "A voice-activity table"),
    "truth": ("", "A truth table"),
    "reference": ("", "A sound file with what the rig played"),
    "rate": ("1.0", "Speed against real time"),
    "record": ("", "A new bag for doa, tracks and truth"),
    "player": ("auto", "player_node, or auto: ros2 bag play for the bags that it plays well"),
    "shutdown_at_end": ("false", "At the end, also end the launch that includes this one"),
    "use_sim_time": ("true", "Take the time from /clock"),
    **{name: ("", each.meaning) for name, (_, each) in BagSettings.declarations().items()},
    **_SHARED,
}
_SWITCHES = ("rviz", "web", "capture", "respawn", "use_sim_time", "shutdown_at_end")


def given_values(configurations: Mapping[str, Any], table: Table) -> dict[str, Any]:
    """The arguments that were given, each as its type. An empty one counts as not given."""
    texts = {name: str(configurations.get(name, "")) for name in table}
    return {name: _typed(name, text) for name, text in texts.items() if text}


def _kind_of(name: str) -> type:
    if name in _SWITCHES:
        return bool
    if name in DECLARATIONS:
        _, declaration = DECLARATIONS[name]
        return declaration.kind
    return str


def _typed(name: str, text: str) -> Any:
    kind = _kind_of(name)
    if kind is bool:
        if text.lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, not '{text}'")
        return text.lower() == "true"
    try:
        return kind(expanduser(text) if name in (*PATHS, "record", "params_file") else text)
    except ValueError as error:
        raise InputError(
            f"{name} must be a number of type {kind.__name__}, not '{text}'"
        ) from error


def stray_arguments(configurations: Mapping[str, Any], table: Table) -> list[str]:
    """Warnings for names that seem meant for us. The others belong to whoever includes us."""
    warnings = []
    for name in sorted(configurations.keys() - table.keys()):
        near = get_close_matches(name, table, 1, 0.8)
        if name in DECLARATIONS:
            warnings.append(f"'{name}' is no launch argument here; set it in params_file")
        elif near and f"_{near[0]}" not in name and f"{near[0]}_" not in name:
            warnings.append(f"unknown argument '{name}'; the nearest is '{near[0]}'")
    return warnings
