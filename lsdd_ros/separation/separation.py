"""A voice for each track, from the front end's cleaned frames."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.results import Track, VoiceBlock
from lsdd_ros.frontend.frames import FIRST_FRAME
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.frontend.stream import Stream
from lsdd_ros.separation.aims import Aims, is_fixed
from lsdd_ros.separation.bands import FRAME, HOP, RATE_HZ, STEP
from lsdd_ros.separation.beamformer import Beamformer
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.separation.voices import SKIPPED, VoiceState, mask, mixed, overlap_add, talking

_MOST_FRAMES = 32  # at a time, so that they stay in the cache
_MOST_SILENT_FRAMES = 500  # in one block
_SETTLING = 8  # frames. The start of a stream sounds like that of a word.
_NEVER = -20.0  # log odds


class Ungated(NamedTuple):
    """A voice before its gate. Each array has a value for each sample."""

    samples: np.ndarray
    odds: np.ndarray  # the log odds that its owner talks
    talking: np.ndarray  # the gate's verdict


class Piece(NamedTuple):
    """A block of a voice, with what the utterances need."""

    block: VoiceBlock
    ungated: Ungated | None  # None while the voice rests
    azimuth_rad: float
    heard_until_s: float  # the end of the last window that has heard its owner


class Separation:
    """Voices do not wait for a window, nor for a pose: the latest `aims` and pose steer them.

    A voice rests while its owner is silent. That silence is given out only when the windows have
    shown that no turn began in it, so that the next turn can be separated from its start.
    """

    def __init__(self, array: MicArray, frontend: FrontEnd, settings: VoiceSettings) -> None:
        self.aims = Aims()
        self.settings = settings
        self.wanted: Collection[int | None] | None = None  # the tracks to compute, if not all
        self._frontend = frontend
        self._beamformer = Beamformer(array)
        self._voices: dict[int, VoiceState] = {}
        self._tracks: dict[int, Track] = {}  # of those, as they last were
        self._paused: dict[int, int] = {}  # the frame at which each unwanted voice may go on
        self._pieces: list[Piece] = []
        self._reached = FIRST_FRAME  # the stream's first frame that no voice has had

    @property
    def length(self) -> int:
        """Of the input so far, in samples of a voice."""
        stream = self._frontend.stream
        return _samples(stream.place_s) + _samples(stream.duration_s) if stream else 0

    @property
    def awake(self) -> list[int]:
        """The voices that are being computed."""
        stream = self._frontend.stream
        return [each for each in self._voices if stream and self._is_awake(stream, each)]

    def due_in_s(self, block_s: float) -> float:
        """How much more audio the voices' next block needs. It is infinite if all rest."""
        stream = self._frontend.stream
        if not (stream and self.awake):
            return math.inf
        needed = stream.history.stft.end(self._reached + _frames_in(block_s) - 1)
        return (needed - stream.samples.count) / stream.clock.rate_hz

    def keep_up(self, block_s: float) -> None:
        """Go on to the newest audio, if that makes a block. A voice that has woken never waits."""
        if stream := self._frontend.stream:
            stop = stream.history.stft.first_incomplete(stream.samples.count)
            is_due = stop >= self._reached + _frames_in(block_s)
            self._go_on(stream, stop if is_due else self._reached)

    def advance(self, until: int) -> None:
        """Go on through the frames that end by this sample of the stream."""
        if stream := self._frontend.stream:
            self._go_on(stream, stream.history.stft.first_incomplete(until))

    def flush(self) -> None:
        """Go on through every frame that touches the stream, as if it ended here."""
        if stream := self._frontend.stream:
            self._render(stream, math.ceil(stream.duration_s / HOP_S) + STEP - 1)
            self._rest(stream, self._reached)

    def end_stream(self) -> None:
        """The voices go on from the first frame of the next, once its tracks have come."""
        self.flush()
        self.aims.are_stale = True
        self._voices = {track_id: VoiceState(FIRST_FRAME) for track_id in self._voices}
        self._paused = {}
        self._reached = FIRST_FRAME

    def take(self) -> list[Piece]:
        """Those that have become ready."""
        pieces, self._pieces = self._pieces, []
        return pieces

    def _go_on(self, stream: Stream, stop: int) -> None:
        self._render(stream, stop)
        self._rest(stream, self._frame_at(stream, self.aims.settled_s))

    def _render(self, stream: Stream, stop: int) -> None:
        self._choose_voices(stream)
        self._reached = max(self._reached, _step_at(stop))
        while True:
            by_frame = defaultdict(list)  # One that has just woken is behind the others.
            for track_id in self.awake:
                by_frame[self._voices[track_id].frame].append(track_id)
            first, *later = sorted([*by_frame, self._reached])
            if first == self._reached:
                return
            frames = range(first, min(first + _MOST_FRAMES, later[0]))
            self._separate(stream, frames, tuple(by_frame[first]))

    def _separate(self, stream: Stream, frames: range, ids: tuple[int, ...]) -> None:
        stft = stream.history.stft
        times_s = stream.clock.time_of(stft.starts(frames) + stft.length / 2)
        rotations = self._frontend.poses.held_at(times_s)
        directions = self.aims.directions(ids, times_s) @ rotations
        formed = self._beamformer(stream.history, frames, directions, len(ids))
        voices = [self._voices[track_id] for track_id in ids]
        gains = mask(voices, formed.features)
        sounds = mixed(formed.beams, gains)
        sounds *= FRAME / stft.length  # A spectrum grows with the sample rate.
        odds = talking(voices, formed, gains)
        # What is left of an echo is in nobody's voice, nor is what came before the first pose.
        kept = stream.echo_marks.gates(stft, frames) * rotations.any(axis=(1, 2))
        without_wearer = kept * ~self._frontend.wearer_talks(frames, times_s)
        are_fixed = [is_fixed(self._tracks[track_id]) for track_id in ids]
        for row, voice in enumerate(voices):
            factors = kept if are_fixed[row] else without_wearer
            odds[factors < 0.5, row] = _NEVER
            if (level_dbfs := self.settings.level_dbfs) is not None:
                factors = factors * voice.leveller(sounds[:, row], odds[:, row] > 0, level_dbfs)
            sounds[:, row] *= factors[:, None]
        for row, samples in enumerate(overlap_add(voices, sounds)):
            heard = self.aims.recent.heard(self._tracks[ids[row]].azimuth_rad, times_s)
            odds[(np.array(frames) < _SETTLING) & ~heard, row] = _NEVER
            talks, gates = voices[row].gate(odds[:, row], heard)
            ungated = Ungated(samples, odds[:, row].repeat(HOP), talks.repeat(HOP))
            gated = samples if are_fixed[row] else samples * gates
            self._emit(stream, ids[row], frames.start, gated, ungated)

    def _is_awake(self, stream: Stream, track_id: int) -> bool:
        """Windows wake a voice. Its gate keeps it so, if they then miss its owner for a while."""
        voice = self._voices[track_id]
        time_s = stream.clock.time_of(stream.history.stft.start(voice.frame))
        track = self._tracks[track_id]
        return time_s < self.aims.heard_until_s(track, is_talking=voice.gate.has_talked)

    def _rest(self, stream: Stream, stop: int) -> None:
        """Give out the resting voices' silence, up to this frame."""
        for track_id in self._voices.keys() - self.awake:
            self._keep_silent(stream, track_id, stop)

    def _keep_silent(self, stream: Stream, track_id: int, stop: int) -> None:
        voice = self._voices[track_id]
        while voice.frame < stop:
            count = min(stop - voice.frame, _MOST_SILENT_FRAMES)
            samples = np.zeros(count * HOP, np.float32)
            samples[: len(voice.tail)] = voice.tail * voice.gate.gain
            self._emit(stream, track_id, voice.frame, samples)
            voice.frame += count
            voice.tail = np.zeros_like(voice.tail)
            voice.gate.close()

    def _choose_voices(self, stream: Stream) -> None:
        """End the voices that are no longer wanted. A turn is separated from its onset on."""
        tracks = self.aims.tracks
        wanted = [each for each in tracks if self.wanted is None or each in self.wanted]
        for track_id in self._voices.keys() - wanted:
            voice = self._voices.pop(track_id)
            gain = 1 if is_fixed(self._tracks[track_id]) else voice.gate.gain
            self._emit(stream, track_id, voice.frame, voice.tail * gain)
            self._paused[track_id] = voice.frame + STEP
        for track_id in self._paused.keys() - tracks:
            del self._paused[track_id]
        self._tracks = {track_id: tracks[track_id] for track_id in wanted}
        for track_id in wanted:
            onset = self._frame_at(stream, self.aims.onsets_s[track_id])
            if track_id not in self._voices:
                start = max(onset, self._paused.pop(track_id, onset))
                self._voices[track_id] = VoiceState(self._remembered(stream, start))
            elif self._is_awake(stream, track_id):
                voice = self._voices[track_id]
                start = voice.frame if voice.gate.has_talked else max(onset, voice.frame)
                self._keep_silent(stream, track_id, self._remembered(stream, start))

    def _frame_at(self, stream: Stream, time_s: float) -> int:
        """The first frame of the step at a time, within the stream so far."""
        frame = (stream.duration_s - (stream.clock.now_s - time_s)) / HOP_S
        return _step_at(round(min(max(frame, FIRST_FRAME), self._reached)))

    def _remembered(self, stream: Stream, frame: int) -> int:
        """That frame, or if it is forgotten, the next to come."""
        return frame if frame >= stream.history.oldest else self._reached

    def _emit(
        self,
        stream: Stream,
        track_id: int,
        frame: int,
        samples: np.ndarray,
        ungated: Ungated | None = None,
    ) -> None:
        """The samples are those of this frame on. Those before or after the stream are left out."""
        first = frame * HOP + SKIPPED
        start = max(first, 0)
        inside = slice(start - first, max(_samples(stream.duration_s) - first, 0))
        if len(samples := samples[inside]):
            stamp_s = stream.clock.time_of(start * stream.clock.rate_hz / RATE_HZ)
            block = VoiceBlock(track_id, stamp_s, _samples(stream.place_s) + start, samples)
            ungated = ungated and Ungated(*(each[inside] for each in ungated))
            track = self._tracks[track_id]
            heard_until_s = self.aims.heard_until_s(track, is_talking=False)
            self._pieces.append(Piece(block, ungated, track.azimuth_rad, heard_until_s))


def _samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


def _frames_in(block_s: float) -> int:
    """Whole steps of the network, and at least one."""
    return STEP * max(math.ceil(block_s / (STEP * HOP_S) - 1e-6), 1)


def _step_at(frame: int) -> int:
    """The first frame of the network's step that holds this one."""
    return frame - (frame - FIRST_FRAME) % STEP
