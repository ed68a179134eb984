"""Open whatever a path holds as a recording."""

from dataclasses import replace
from pathlib import Path

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.limits import check_playback
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.bags.reader import BagRecording
from lsdd_ros.recordings.bags.storage import storage_files
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.sound.channels import ChannelFiles, channel_files
from lsdd_ros.recordings.sound.reader import open_sound
from lsdd_ros.recordings.sound.writer import playback_path, table_path
from lsdd_ros.recordings.tables.annotations.reader import read_truth, read_turns
from lsdd_ros.recordings.tables.poses import read_poses
from lsdd_ros.recordings.tables.rows import TableContext
from lsdd_ros.recordings.tables.times import EPOCH_S

TABLES = ("poses", "vad", "truth")
COMPANIONS = (*TABLES, "reference")  # the files that may go with an input
_ENDS_EARLY_S = 1.0


def find_companions(path: Path) -> dict[str, Path]:
    """The tables and the reference that lie beside a file and are named like it."""
    if not path.is_file():
        return {}
    beside = {kind: table_path(path, kind) for kind in TABLES} | {"reference": playback_path(path)}
    return {kind: each for kind, each in beside.items() if each.is_file()}


def open_input(path: Path, settings: BagSettings, *, with_tf: bool) -> Recording:
    """A sound file, a folder or a pattern of them, a bag or an EasyCom segment."""
    if path.exists() and storage_files(path):
        return BagRecording(path, settings, with_tf=with_tf)
    files = channel_files(path)
    if len(files) > 1:
        return ChannelFiles(path, files, settings)
    if path.is_dir():
        raise InputError(
            f"{path}: this folder is not a bag, and has no sound file for each microphone"
        )
    if not path.exists():
        cause = "only one file fits" if files else "no such file or folder"
        raise InputError(f"{path}: {cause}")
    if easycom.is_segment(path):
        return easycom.open_segment(path)
    return open_sound(path, settings)


def table_context(
    settings: BagSettings, span_s: tuple[float, float], warnings: list[str], *, posed: bool
) -> TableContext:
    """For tables that go with sound of this start and duration. `posed` if one has the poses."""
    start_s, duration_s = span_s
    if not posed:
        settings = replace(settings, label_start=settings.label_start or settings.sound_start)
    starts_s = [start_s] if start_s > EPOCH_S[0] else []
    return TableContext(settings, duration_s, warnings, starts_s, plays=False)


def open_recording(
    path: Path,
    settings: BagSettings | None = None,
    poses: Path | None = None,
    vad: Path | None = None,
    truth: Path | None = None,
    reference: Path | None = None,
) -> Recording:
    """An input with any `COMPANIONS`."""
    settings = settings or BagSettings()
    recording = open_input(path, settings, with_tf=not poses)
    span_s = recording.start_s, recording.duration_s
    context = table_context(settings, span_s, recording.warnings, posed=bool(poses))
    context.sound = path
    context.plays = True
    if poses:
        recording.use_poses(read_poses(poses, context), poses)
    if recording.poses is not None:  # A table does not name its world.
        recording.world_frame = settings.world_frame or recording.world_frame
    if vad:
        recording.use_turns(read_turns(vad, context), vad)
    if truth:
        recording.known_truth = read_truth(truth, context)
        recording.inputs.append(truth)
    if reference:
        recording.use_reference(_open_reference(reference, settings, recording))
    return recording


def _open_reference(path: Path, settings: BagSettings, recording: Recording) -> Recording:
    """A sound file with what was played during the recording."""
    reference = open_sound(path, settings.for_reference(), prefix="reference-")
    first = next(reference.blocks(0), None)
    try:
        if first:
            check_playback(first.rate_hz, first.samples.shape[1])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    recording.warnings += reference.warnings
    if reference.duration_s < recording.duration_s - _ENDS_EARLY_S:
        recording.warnings.append(
            f"{path}: the reference is cut off after {reference.duration_s:.1f} of "
            f"{recording.duration_s:.1f} s, so no later echo is cancelled"
        )
    return reference
