"""Open whatever a path holds as a recording, and run the pipeline over it."""

from collections.abc import Iterator
from pathlib import Path

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.estimator.settings import Settings
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.annotations import read_poses, read_truth, read_turns
from lsdd_ros.recordings.bag import BagRecording
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.sound import SoundRecording
from lsdd_ros.recordings.storage import storage_files
from lsdd_ros.stream.events import Event, Pose, Window
from lsdd_ros.stream.pipeline import Pipeline


def open_recording(
    path: Path,
    *,
    poses: Path | None = None,
    vad: Path | None = None,
    truth: Path | None = None,
    settings: BagSettings | None = None,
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


class Run:
    """A pipeline on a recording. A bad pose is counted, as in the node, and bad audio refused."""

    def __init__(self, recording: Recording, array: MicArray, settings: Settings) -> None:
        self._recording = recording
        self.pipeline = Pipeline(
            array, settings, world_frame=recording.world_frame, array_frame=recording.array_frame
        )
        self._warnings = dict.fromkeys(recording.warnings)

    def __iter__(self) -> Iterator[Window]:
        for event in self._recording.events():
            yield from self.push(event)
        yield from self.finish()

    def push(self, event: Event) -> list[Window]:
        """The windows that this event completes."""
        try:
            windows = self.pipeline.push(event)
        except InputError as error:
            if not isinstance(event, Pose):
                raise InputError(f"{self._recording.path}: {error}") from error
            self.pipeline.status.faults["bad poses"] += 1
            return []
        if windows:
            self._warnings.update(dict.fromkeys(self.pipeline.status.warnings))
        return windows

    def finish(self) -> list[Window]:
        """The last windows. It is an error if there were none at all."""
        windows = self.pipeline.flush()
        status = self.pipeline.status
        self._warnings.update(dict.fromkeys(status.warnings))
        if not status.windows:
            too_short = f"shorter than one window of {self.pipeline.settings.window_s:g} s"
            raise InputError(f"{self._recording.path}: {status.last_skipped or too_short}")
        return windows

    def warnings(self) -> list[str]:
        """What was wrong with the recording, each thing once."""
        status = self.pipeline.status
        faults = [f"{fault}: {count}" for fault, count in status.faults.items() if count]
        return [*self._warnings, *faults, *filter(None, [status.last_skipped])]
