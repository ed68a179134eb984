"""A voice for each track, from the front end's cleaned frames."""

import math
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.results import VoiceBlock
from lsdd_ros.frontend.frames import FIRST_FRAME
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.frontend.stream import Stream
from lsdd_ros.separation.aims import Aims
from lsdd_ros.separation.bands import FRAME, HOP, RATE_HZ, STEP
from lsdd_ros.separation.beamformer import Beamformer
from lsdd_ros.separation.voices import SKIPPED, VoiceState, advance

_MOST_FRAMES = 32  # at a time, so that they stay in the cache


class Separation:
    """Voices do not wait for a window, nor for a pose: the latest `aims` and pose steer them."""

    def __init__(self, array: MicArray, frontend: FrontEnd) -> None:
        self.aims = Aims()
        self.wanted: Collection[int | None] | None = None  # the tracks to compute, if not all
        self._frontend = frontend
        self._beamformer = Beamformer(array)
        self._voices: dict[int, VoiceState] = {}
        self._paused: dict[int, int] = {}  # the frame at which each unwanted voice may go on
        self._blocks: list[VoiceBlock] = []
        self._reached = FIRST_FRAME  # the stream's first frame that no voice has had

    @property
    def length(self) -> int:
        """Of the input so far, in samples of a voice."""
        stream = self._frontend.stream
        return _samples(stream.place_s) + _samples(stream.duration_s) if stream else 0

    @property
    def due_in_s(self) -> float:
        """How much more audio the voices' next piece needs. It is infinite without a voice."""
        stream = self._frontend.stream
        if not (stream and self._voices):
            return math.inf
        needed = stream.history.stft.end(self._reached + STEP - 1)
        return (needed - stream.samples.count) / stream.clock.rate_hz

    def advance(self, until: int | None = None) -> None:
        """Go on through the frames that end by this sample of the stream, or else by its last."""
        if stream := self._frontend.stream:
            count = stream.samples.count if until is None else until
            self._render(stream, stream.history.stft.first_incomplete(count))

    def flush(self) -> None:
        """Go on through every frame that touches the stream, as if it ended here."""
        if stream := self._frontend.stream:
            self._render(stream, math.ceil(stream.duration_s / HOP_S) + STEP - 1)

    def end_stream(self) -> None:
        """The voices go on from the first frame of the next."""
        self.flush()
        self._voices = {track_id: VoiceState(FIRST_FRAME) for track_id in self._voices}
        self._paused = {}
        self._reached = FIRST_FRAME

    def take(self) -> list[VoiceBlock]:
        """The pieces of the voices that have become ready."""
        blocks, self._blocks = self._blocks, []
        return blocks

    def _render(self, stream: Stream, stop: int) -> None:
        self._choose_voices(stream)
        self._reached = max(self._reached, _step_at(stop))
        by_frame = defaultdict(list)  # A new voice is behind the others until it has caught up.
        for track_id, voice in self._voices.items():
            by_frame[voice.frame].append(track_id)
        for first, ids in sorted(by_frame.items()):
            for start in range(first, self._reached, _MOST_FRAMES):
                frames = range(start, min(start + _MOST_FRAMES, self._reached))
                self._separate(stream, frames, tuple(ids))

    def _separate(self, stream: Stream, frames: range, ids: tuple[int, ...]) -> None:
        stft = stream.history.stft
        times_s = stream.clock.time_of(stft.starts(frames) + stft.length / 2)
        rotations = self._frontend.poses.held_at(times_s)
        directions = self.aims.directions(ids, times_s) @ rotations
        beams, features = self._beamformer(stream.history, frames, directions, len(ids))
        beams[~rotations.any(axis=(1, 2))] = 0  # There has been no pose yet.
        if (gates := stream.gates(frames)) is not None and gates.min() < 1:
            beams *= gates[:, None, None, None]  # What is left of an echo is in nobody's voice.
        voices = [self._voices[track_id] for track_id in ids]
        for track_id, samples in zip(ids, advance(voices, beams, features), strict=True):
            self._emit(stream, track_id, frames.start, samples)

    def _choose_voices(self, stream: Stream) -> None:
        """End the voices that are no longer wanted. A new one starts at its talker's onset."""
        tracks = self.aims.tracks
        wanted = [each for each in tracks if self.wanted is None or each in self.wanted]
        for track_id in self._voices.keys() - wanted:
            voice = self._voices.pop(track_id)
            self._emit(stream, track_id, voice.frame, voice.tail)
            self._paused[track_id] = voice.frame + STEP
        for track_id in self._paused.keys() - tracks:
            del self._paused[track_id]
        for track_id in wanted:
            if track_id not in self._voices:
                onset = self._frame_at(stream, self.aims.onsets_s[track_id])
                self._voices[track_id] = VoiceState(max(onset, self._paused.pop(track_id, onset)))

    def _frame_at(self, stream: Stream, time_s: float) -> int:
        """The first frame of the step at a time, or if that is forgotten, of the next to come."""
        frame = (stream.duration_s - (stream.clock.now_s - time_s)) / HOP_S
        oldest = _step_at(stream.history.oldest + STEP - 1)
        if frame < oldest and oldest > FIRST_FRAME:
            return self._reached
        return _step_at(round(min(max(frame, FIRST_FRAME), self._reached)))

    def _emit(self, stream: Stream, track_id: int, frame: int, samples: np.ndarray) -> None:
        """The samples are those of this frame on. Those before or after the stream are left out."""
        first = frame * HOP + SKIPPED
        start = max(first, 0)
        room = max(_samples(stream.duration_s) - start, 0)
        samples = samples[start - first :][:room]
        if len(samples):
            stamp_s = stream.clock.time_of(start * stream.clock.rate_hz / RATE_HZ)
            scale = FRAME / stream.history.stft.length  # A spectrum grows with the sample rate.
            offset = _samples(stream.place_s) + start
            self._blocks.append(VoiceBlock(track_id, stamp_s, offset, samples * scale))


def _samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


def _step_at(frame: int) -> int:
    """The first frame of the network's step that holds this one."""
    return frame - (frame - FIRST_FRAME) % STEP
