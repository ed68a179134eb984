"""A recording of any kind, as the stream of events that a live rig would have sent."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lsdd_ros.core.declared import setting
from lsdd_ros.core.events import (
    ARRAY_FRAME,
    WORLD_FRAME,
    Audio,
    Event,
    Playback,
    PoseRows,
    VoiceActivity,
)
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.recordings.tables.settings import TableSettings
from lsdd_ros.recordings.truth import Truth, Turn, voice_changes

# Where a file's first sample is put on the clock. ROS takes a stamp of 0 for no stamp.
FILE_START_S = 1000.0
_BULK_BLOCK_S = 1.0
_PLAYED_AHEAD_S = 0.05  # The canceller looks a little ahead in the reference.


@dataclass(frozen=True, kw_only=True)
class BagSettings(TableSettings, DriverSettings):
    """How to read a recording. Left empty, a bag's topics and frames are found from the bag."""

    audio_topic: str = setting("", "The audio topic, if the bag has several.")
    vad_topic: str = setting("", "The VAD topic, if the bag has several; 'none' for no VAD.")
    reference_topic: str = setting(
        "", "The topic of the playback's reference, if it is not 'playback'; 'none' for none."
    )
    world_frame: str = setting("", "The world frame; by default the root of the array's TF tree.")
    array_frame: str = setting("", "The array's frame; by default the audio's frame_id.")
    truth_frames: str = setting("", "The talkers' TF frames: names or * patterns, with commas.")


class Recording(ABC):
    """A source of events. Tables and a reference's file replace what it holds itself."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.inputs = [path]
        self.warnings: list[str] = []
        self.start_s = FILE_START_S
        self.duration_s = 0.0
        self.sample_format = "F32LE"  # one that loses nothing
        self.world_frame = self.array_frame = ARRAY_FRAME
        self.turns: list[Turn] | None = None
        self.known_truth: Truth | None = None
        self.poses: np.ndarray | None = None
        self.reference: Recording | None = None  # the playback, which starts with this one

    @abstractmethod
    def _own_events(self, block_s: float) -> Iterator[Event]: ...

    def truth(self) -> Truth | None:
        """Where the talkers were, if that is known."""
        return self.known_truth

    def use_poses(self, poses: np.ndarray, source: Path) -> None:
        """Take rows of time, position and quaternion. A single row holds throughout."""
        self.poses = poses
        self.world_frame = WORLD_FRAME
        self.inputs.append(source)

    def use_turns(self, turns: list[Turn], source: Path) -> None:
        self.turns = turns
        self.inputs.append(source)

    def use_reference(self, reference: "Recording") -> None:
        self.reference = reference
        self.inputs += reference.inputs

    def events(self, block_s: float = 0.25) -> Iterator[Event]:
        """Everything, in order. Sound files are cut into blocks of `block_s`."""
        static = self.poses is not None and len(self.poses) == 1
        for event in self._events(block_s):
            if isinstance(event, PoseRows):
                yield from (event.pose(row, static=static) for row in range(len(event.rows)))
            else:
                yield event

    def events_in_bulk(self) -> Iterator[Event | PoseRows]:
        """The same in longer blocks, for speed. A table's poses come together, if all are good."""
        if self.poses is not None and _are_good(self.poses):
            return self._events(_BULK_BLOCK_S)
        return self.events(_BULK_BLOCK_S)

    def _events(self, block_s: float) -> Iterator[Event | PoseRows]:
        poses = np.zeros((0, 8)) if self.poses is None else np.array(self.poses, float, order="F")
        poses[:, 0] += self.start_s
        changes = deque(voice_changes(self.turns, self.start_s) if self.turns is not None else ())
        voice = None
        sent = 0  # poses
        playback, played_s = self._playback(block_s), self.start_s
        for event in self._own_events(block_s):
            if isinstance(event, Audio):
                end_s = (event.stamp_s or self.start_s) + event.duration_s
                while played_s < end_s + _PLAYED_AHEAD_S and (played := next(playback, None)):
                    yield played
                    played_s += played.duration_s
                # One pose beyond the block, so that all of it can be interpolated.
                if len(due := poses[sent : poses[:, 0].searchsorted(end_s) + 1]):
                    yield PoseRows(due, self.world_frame, self.array_frame)
                    sent += len(due)
                while changes and (changes[0].stamp_s or 0) <= end_s:
                    voice = changes.popleft()
                    yield voice
                if voice:  # Repeated, so that no window has to wait in case it changes.
                    yield replace(voice, stamp_s=end_s)
            elif self._is_replaced(event):
                continue
            yield event

    def _playback(self, block_s: float) -> Iterator[Playback]:
        if not self.reference:
            return
        count = 0
        for block in self.reference.blocks(block_s):
            yield Playback(block.samples, block.rate_hz, self.start_s + count / block.rate_hz)
            count += len(block.samples)

    def _is_replaced(self, event: Event) -> bool:
        if isinstance(event, Playback):
            return self.reference is not None
        if isinstance(event, VoiceActivity):
            return self.turns is not None
        return self.poses is not None

    def blocks(self, block_s: float) -> Iterator[Audio]:
        """The audio alone."""
        return (event for event in self._own_events(block_s) if isinstance(event, Audio))


def _are_good(poses: np.ndarray) -> bool:
    """Whether there are several, all finite and in order, with quaternions of about length 1."""
    if len(poses) < 2 or not np.isfinite(poses).all() or np.abs(poses[:, 4:]).max() > 2:
        return False
    are_unit = np.abs(np.linalg.norm(poses[:, 4:], axis=1) - 1) < 0.04
    return bool(are_unit.all() and (np.diff(poses[:, 0]) > 1e-6).all())
