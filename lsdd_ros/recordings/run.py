"""A recording fed to the streaming core."""

from collections.abc import Callable, Iterator

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Event, Pose
from lsdd_ros.core.results import VoiceBlock, Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import VoicePipeline
from lsdd_ros.engine.pipeline import Pipeline
from lsdd_ros.frontend.channels.wiring import COPIED_WINDOWS
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.recordings.recording import Recording


class Run:
    """A pipeline on a recording. A bad pose is counted, as in the node, and bad audio refused."""

    def __init__(
        self,
        recording: Recording,
        array: MicArray,
        settings: Settings,
        make_pipeline: Callable[..., FrontEnd] = Pipeline,
    ) -> None:
        self._recording = recording
        frames = {"world_frame": recording.world_frame, "array_frame": recording.array_frame}
        self.pipeline = make_pipeline(array, settings, **frames)

    def __iter__(self) -> Iterator[Window]:
        for event in self._recording.events():
            yield from self.push(event)
        yield from self.finish()

    def push(self, event: Event) -> list[Window]:
        """The windows that this event completes."""
        try:
            return self.pipeline.push(event)
        except InputError as error:
            if not isinstance(event, Pose):
                raise InputError(f"{self._recording.path}: {error}") from error
            self.pipeline.status.faults["bad poses"] += 1
            return []

    def finish(self) -> list[Window]:
        """The last windows. It is an error if there were none, unless a warning says why."""
        windows = self.pipeline.flush()
        status = self.pipeline.status
        if not status.windows and not status.faults[COPIED_WINDOWS]:
            too_short = f"shorter than one window of {self.pipeline.settings.window_s:g} s"
            raise InputError(f"{self._recording.path}: {status.last_skipped or too_short}")
        return windows

    def warnings(self) -> list[str]:
        """What was wrong with the recording, each thing once."""
        status = self.pipeline.status
        faults = [f"{fault}: {count}" for fault, count in status.faults.items() if count]
        warnings = dict.fromkeys([*self._recording.warnings, *status.all_warnings()])
        return [*warnings, *faults, *filter(None, [status.last_skipped])]


class VoiceRun(Run):
    """The same with voices. Give its pipeline a tracker or fixed directions first."""

    pipeline: VoicePipeline

    def __init__(self, recording: Recording, array: MicArray, settings: Settings) -> None:
        super().__init__(recording, array, settings, VoicePipeline)

    def blocks(self) -> Iterator[list[VoiceBlock]]:
        """The voices, about a window at a time."""
        for event in self._recording.events():
            windows = self.push(event)
            if (ready := self.pipeline.take_voices()) or windows:
                yield ready
        self.finish()
        self.pipeline.catch_up(to_the_end=True)
        yield self.pipeline.take_voices()
