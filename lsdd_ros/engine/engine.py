"""The stages, in order. The command, the nodes and the Python API all run this."""

from collections.abc import Iterable
from typing import NamedTuple

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Event, PoseRows
from lsdd_ros.core.results import Position, Scene, Track, VoiceBlock, Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.estimator import METHOD_CLASSES, Estimator, Locates, filtered
from lsdd_ros.estimator.swing import SwingMonitor
from lsdd_ros.frontend.frontend import FrontEnd, Observation, Step, StreamEnd
from lsdd_ros.people.diarization import Diarization, Said
from lsdd_ros.people.people import People
from lsdd_ros.separation.aims import Aims
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.separation.separation import Separation
from lsdd_ros.talkers.tracker import Tracker


class Result(NamedTuple):
    """What the engine makes of one window, or of an early look."""

    window: Window
    tracks: list[Track] | None  # None without a tracker, and for a look that has started no track
    place_s: float  # of the window's middle in the voices, which count samples and never jump
    positions: list[Position] | None = None  # None unless the engine `finds_positions`
    is_look: bool = False  # There are such results only if the engine `gives_looks`.


class Speech(NamedTuple):
    """What has become ready of the voices, and the utterances that it ends."""

    blocks: list[VoiceBlock]
    said: list[Said]


class Engine:
    """Events in; windows, and on request their tracks, voices and utterances, out.

    The voices follow the `tracker`. Without one, the caller steers them through `separation.aims`.
    With `voices` there are voices, and with `people` too there are utterances.
    """

    def __init__(
        self,
        array: MicArray,
        settings: Settings,
        *,
        world_frame: str = "",
        array_frame: str = "",
        tracker: Tracker | None = None,
        voices: VoiceSettings | None = None,
        people: People | None = None,
        estimator: Locates | None = None,
    ) -> None:
        self.estimator = estimator or Estimator(array, settings)
        self.frontend = FrontEnd(
            array,
            settings,
            self.estimator.prepare,
            world_frame=world_frame,
            array_frame=array_frame,
            separates=voices is not None,
        )
        self.tracker = tracker
        self.finds_positions = False  # They cost about as much as the tracks.
        self.gives_looks = False
        self.separation = Separation(array, self.frontend, voices) if voices else None
        self.diarization = Diarization(people) if people else None
        self.status = self.frontend.status
        if self.separation:
            self.frontend.history_s = self.separation.aims.recent.reach_s
        self._swing = SwingMonitor()
        # A user's own tracker, or a subclass with an `update` of its own, expects windows alone.
        self._glances = getattr(type(tracker), "update", None) is Tracker.update

    @property
    def settings(self) -> Settings:
        return self.frontend.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.frontend.settings = self.estimator.settings = settings

    def push(self, event: Event | PoseRows) -> list[Result]:
        """Take one event. Bad input raises `InputError`, and leaves the engine as it was."""
        return self._run(self.frontend.push(event))

    def flush(self) -> list[Result]:
        """Stop waiting, and finish every window whose own samples have come. More may follow."""
        return self._run(self.frontend.flush())

    def take_speech(self, block_s: float | None = None, *, to_the_end: bool = False) -> Speech:
        """Each window advances the voices. With `block_s`, so does that much audio after it."""
        separation = self.separation
        if not separation:
            return Speech([], [])
        if to_the_end:
            separation.flush()
        elif block_s is not None:
            separation.keep_up(block_s)
        pieces, said = separation.take(), []
        if self.diarization:
            awake = [] if to_the_end else separation.awake
            said = self.diarization.add(pieces, awake, separation.length)
        return Speech([piece.block for piece in pieces], said)

    def _run(self, steps: Iterable[Step]) -> list[Result]:
        self.frontend.looks_early = self._needs_looks()
        results = []
        for step in steps:
            if isinstance(step, StreamEnd):
                if self.separation:
                    self.separation.end_stream()
            elif step.is_look:
                if (result := self._look(step)) and self.gives_looks:
                    results.append(result)
            elif result := self._process(step):
                results.append(result)
        return results

    def _needs_looks(self) -> bool:
        """They are for our tracker, here or in another process."""
        if not (self._glances if self.tracker else self.gives_looks):
            return False
        settings = self.settings
        return settings.early_looks and METHOD_CLASSES[settings.method].gives_probabilities

    def _look(self, observation: Observation) -> Result | None:
        """Even without a pose it goes to the estimator, since the next look follows on from it."""
        scene = filtered(self.estimator.locate(observation), self.settings)
        if not observation.is_answered:
            return None
        tracks, is_open = None, True  # A tracker in another process cannot end the looks.
        if self.tracker:
            tracks, is_open = self.tracker.glance(scene.window)
        if not is_open:
            self.frontend.stop_looking()
        if self.separation and tracks:
            self.separation.advance(observation.end)
            self._steer(self.separation.aims, scene, tracks)
        return self._result(observation, scene, tracks)

    def _process(self, observation: Observation) -> Result | None:
        if self.separation:  # As on a live rig, a window steers only the audio that follows it.
            self.separation.advance(observation.end)
        found = self.estimator.locate(observation)
        scene = filtered(found, self.settings)
        self._note(observation, found, scene)
        if not observation.is_answered:
            return None
        tracks = self.tracker.update(scene.window) if self.tracker else None
        if self.separation:
            self._steer(self.separation.aims, scene, tracks)
        return self._result(observation, scene, tracks)

    def _result(self, observation: Observation, scene: Scene, tracks: list[Track] | None) -> Result:
        has_positions = self.finds_positions and tracks is not None
        positions = self.tracker.positions if self.tracker and has_positions else None
        return Result(scene.window, tracks, observation.place_s, positions, observation.is_look)

    def _steer(self, aims: Aims, scene: Scene, tracks: list[Track] | None) -> None:
        """Audio is kept for as long as the tracker weighs whether to give somebody a track."""
        # There may be no tracker, or a user's own that has only `update`.
        aims.note(scene, getattr(self.tracker, "undecided_s", 0.0))
        if tracks is not None:
            aims.steer(scene.window.stamp_s, tracks)
        self.frontend.history_s = aims.recent.reach_s

    def _note(self, observation: Observation, found: Scene, reported: Scene) -> None:
        """Count the estimates in the status, and warn if they swing as the array turns."""
        if not observation.audio:
            return
        status = self.status
        if observation.posed and self.estimator.bins is None:
            status.silent_windows += 1
        status.estimates += len(reported.window.estimates)
        status.filtered_estimates += len(found.window.estimates) - len(reported.window.estimates)
        said = self._swing.warning
        rotations = observation.audio.frames.rotations
        self._swing.observe(found.window, rotations, self.frontend.poses.delay_s)
        if warning := self._swing.warning:
            if said != warning:
                status.forget(said)
            status.warnings.append(warning)
