"""Segments of the EasyCom data set, in its own tree."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_text
from lsdd_ros.recordings.sound.reader import SoundRecording
from lsdd_ros.recordings.truth import WEARER, Trajectory, Truth, Turn

_AUDIO_FOLDER = "Glasses_Microphone_Array_Audio"
_FRAME_RATE_HZ = 20
_WEARER_ID = 2
# EasyCom's axes are X left, Y up and Z forward.
_POSE_KEYS = [f"Position_{axis}" for axis in "ZXY"] + [f"Quaternion_{axis}" for axis in "ZXYW"]


def is_segment(path: Path) -> bool:
    """Whether this is a WAV file in the place where EasyCom has its array audio."""
    return path.suffix.lower() == ".wav" and path.absolute().parent.parent.name == _AUDIO_FOLDER


def find_segments(folder: Path) -> list[Path]:
    """The segments under a folder. `Extra` has no transcriptions, so `Main` is preferred."""
    root = folder / "Main" if (folder / "Main").is_dir() else folder
    return sorted(filter(is_segment, root.rglob("*.wav")))


def open_segment(path: Path) -> SoundRecording:
    """A segment with its poses, and with its VAD and truth where it has a transcription.

    The data set tracks each person's glasses, so the true directions point above the mouths.
    """
    recording = SoundRecording(path)
    session = path.absolute().parent
    root = session.parent.parent
    poses_path = root / "Tracked_Poses" / session.name / f"{path.stem}.json"
    words_path = root / "Speech_Transcriptions" / session.name / f"{path.stem}.json"
    poses = _parse(poses_path, _poses)
    if _WEARER_ID not in poses:
        raise InputError(f"{poses_path}: no poses of participant {_WEARER_ID}, who wears the array")
    wearer = poses.pop(_WEARER_ID)
    recording.use_poses(wearer, poses_path)
    if not words_path.exists():
        recording.warnings.append(f"{words_path} is absent, so there is no VAD and no truth")
        return recording
    turns = _parse(words_path, _turns)
    recording.use_turns(turns, words_path)
    talkers = {}
    for participant, rows in sorted(poses.items()):
        times_s, mine, theirs = np.intersect1d(wearer[:, 0], rows[:, 0], return_indices=True)
        if len(times_s):
            array_m = wearer[mine, 1:4]
            talker_m = rows[theirs, 1:4]
            talkers[str(participant)] = Trajectory.seen_from(times_s, array_m, talker_m)
    recording.known_truth = Truth(talkers, turns)
    return recording


def _parse(path: Path, parser: Any) -> Any:
    text = read_text(path)
    try:
        return parser(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON, or truncated: {error}") from error
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: not in EasyCom's form: {error!r}") from error


def _poses(frames: Any) -> dict[int, np.ndarray]:
    """Each participant's pose rows, without the samples where tracking flipped or was lost."""
    rows = defaultdict(list)
    for frame in sorted(frames, key=lambda frame: frame["Frame_Number"]):
        time_s = (int(frame["Frame_Number"]) - 1) / _FRAME_RATE_HZ
        for person in frame["Participants"]:
            pose = [float(person[key]) for key in _POSE_KEYS]
            if not person.get("isUpSideDown") and abs(np.linalg.norm(pose[3:]) - 1) < 0.05:
                rows[int(person["Participant_ID"])].append([time_s, *pose])
    return {participant: np.array(poses) for participant, poses in rows.items()}


def _turns(utterances: Any) -> list[Turn]:
    """An utterance takes in both its first and its last frame."""
    turns = []
    for utterance in utterances:
        first = int(utterance["Start_Frame"])
        last = int(utterance["End_Frame"])
        participant = int(utterance["Participant_ID"])
        speaker = WEARER if participant == _WEARER_ID else str(participant)
        turns.append(Turn((first - 1) / _FRAME_RATE_HZ, last / _FRAME_RATE_HZ, speaker))
    return turns
