"""Open whatever a path holds as a recording."""

from pathlib import Path

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.annotations import read_poses, read_truth, read_turns
from lsdd_ros.recordings.bag import BagRecording
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.sound import SoundRecording
from lsdd_ros.recordings.storage import storage_files

TABLES = ("poses", "vad", "truth")


def open_recording(
    path: Path,
    settings: BagSettings | None = None,
    poses: Path | None = None,
    vad: Path | None = None,
    truth: Path | None = None,
) -> Recording:
    """A sound file, a bag or an EasyCom segment, with any tables that go with it."""
    recording: Recording
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if storage_files(path):
        recording = BagRecording(path, settings or BagSettings(), own_poses=poses is None)
    elif path.is_dir():
        raise InputError(f"{path}: this folder is not a bag: it has no .mcap or .db3 file")
    elif easycom.is_segment(path):
        recording = easycom.open_segment(path)
    else:
        recording = SoundRecording(path)
    if poses:
        recording.use_poses(read_poses(poses), poses)
    if vad:
        recording.use_turns(read_turns(vad), vad)
    if truth:
        recording.known_truth = read_truth(truth)
        recording.inputs.append(truth)
    return recording
