"""A recording fed to the engine."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Event, Pose, PoseRows
from lsdd_ros.core.results import VoiceBlock, Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import Engine, Result
from lsdd_ros.estimator.estimator import Locates
from lsdd_ros.frontend.channels.wiring import COPIED_WINDOWS
from lsdd_ros.frontend.echo.status import silence_warning
from lsdd_ros.people.diarization import Said
from lsdd_ros.people.people import People
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import Tracker


class Run:
    """An engine on a recording. A bad pose is counted, as in the node, and bad audio refused."""

    def __init__(
        self,
        recording: Recording,
        array: MicArray,
        settings: Settings,
        *,
        tracker: Tracker | None = None,
        voices: VoiceSettings | None = None,
        people: People | None = None,
        estimator: Locates | None = None,
    ) -> None:
        self.recording = recording
        self.engine = Engine(
            array,
            settings,
            world_frame=recording.world_frame,
            array_frame=recording.array_frame,
            tracker=tracker,
            voices=voices,
            people=people,
            estimator=estimator,
        )

    def __iter__(self) -> Iterator[Window]:
        return (result.window for result in self.results())

    def results(self) -> Iterator[Result]:
        for event in self.recording.events_in_bulk():
            yield from self.push(event)
        yield from self.finish()

    def push(self, event: Event | PoseRows) -> list[Result]:
        """The windows that this event completes."""
        try:
            return self.engine.push(event)
        except InputError as error:
            if not isinstance(event, Pose):
                raise InputError(f"{self.recording.path}: {error}") from error
            self.engine.status.faults["bad poses"] += 1
            return []

    def finish(self) -> list[Result]:
        """The last windows. It is an error if there were none, unless a warning says why."""
        results = self.engine.flush()
        status = self.engine.status
        if not status.windows and not status.faults[COPIED_WINDOWS]:
            too_short = f"shorter than one window of {self.engine.settings.window_s:g} s"
            raise InputError(f"{self.recording.path}: {status.last_skipped or too_short}")
        return results

    def warnings(self) -> list[str]:
        """What was wrong with the recording, each thing once."""
        status = self.engine.status
        faults = [f"{fault}: {count}" for fault, count in status.faults.items() if count]
        warnings = dict.fromkeys([*self.recording.warnings, *status.all_warnings()])
        echo = status.echo
        of_echo = (
            *echo.take_warnings(),
            echo.last_word(),
            silence_warning(echo, self.engine.frontend.array),
        )
        warnings |= dict.fromkeys(filter(None, of_echo))
        return [*warnings, *faults, *filter(None, [status.last_skipped])]


class Progress(NamedTuple):
    """What has become ready."""

    results: list[Result]
    blocks: list[VoiceBlock]
    said: list[Said]


class VoiceRun:
    """A `Run` with a voice for each of the tracker's tracks, or else for each direction.

    With `people`, it gives the utterances too.
    """

    def __init__(
        self,
        recording: Recording,
        array: MicArray,
        settings: Settings,
        *,
        tracker: Tracker | None = None,
        directions_rad: Sequence[float] = (),
        level_dbfs: float | None = None,
        people: People | None = None,
    ) -> None:
        voices = VoiceSettings(level_dbfs=level_dbfs)
        self.run = Run(recording, array, settings, tracker=tracker, voices=voices, people=people)
        assert self.run.engine.separation
        self.separation = self.run.engine.separation
        self.separation.aims.fix(directions_rad)

    def __iter__(self) -> Iterator[Progress]:
        for event in self.run.recording.events_in_bulk():
            results = self.run.push(event)
            if results or isinstance(event, Audio):
                yield Progress(results, *self.run.engine.take_speech())
        yield Progress(self.run.finish(), *self.run.engine.take_speech(to_the_end=True))
