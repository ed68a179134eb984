"""Lines up audio, poses and voice activity, and gives out each window once it is complete."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Audio, Event, Playback, Pose, PoseRows, VoiceActivity
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.channels.wiring import WiringCheck
from lsdd_ros.frontend.clock import LONGEST_OUTAGE_S, MAX_STEP_S
from lsdd_ros.frontend.echo.playbacks import Playbacks
from lsdd_ros.frontend.intake import checked_audio, checked_playback
from lsdd_ros.frontend.link import SAME_TIME_S
from lsdd_ros.frontend.own_sounds import SHORTEST_OWN_VOICE_S
from lsdd_ros.frontend.poses import ArrayPoses, PosesAt
from lsdd_ros.frontend.status import SkippedError, Status
from lsdd_ros.frontend.stft import HOP_S, Framing
from lsdd_ros.frontend.stream import Stream, WindowFrames
from lsdd_ros.frontend.vad import Activity, VadHistory
from lsdd_ros.frontend.windows import Span

_MOST_PATIENCE_S = 60.0  # of audio, which must be kept meanwhile


class Observation(NamedTuple):
    """All that is known of one window, or of an early look, before a method has run."""

    window: Window  # with its stamp and pose, and no estimates
    audio: WindowFrames | None  # None if too much of it is lost
    posed: bool  # whether half of the frames have a pose
    activity: Activity
    echo_alone: np.ndarray  # for each frame, whether nothing but the playback sounds in it
    end: int  # the stream's sample after its last
    place_s: float  # of its middle in the whole input, counted in samples
    is_look: bool = False  # whether it is an early look, between two windows

    @property
    def is_answered(self) -> bool:
        """If not, the status says why."""
        return self.posed and self.audio is not None


class StreamEnd:
    """The stream has had its last sample, and another is about to start."""


Step = Observation | StreamEnd


class FrontEnd:
    """Time comes in with the data, and no call waits.

    `push` and `flush` yield their steps one by one, and go on only when the reader does. So at each
    step, the `stream` and the `poses` are still those that it belongs to.
    """

    def __init__(
        self,
        array: MicArray,
        settings: Settings,
        framing_at: Callable[[int], Framing],
        *,
        world_frame: str = "",
        array_frame: str = "",
        separates: bool = False,
    ) -> None:
        """`framing_at` says which frames the windows need at a sample rate, or refuses the rate."""
        self.status = Status()
        self.poses = ArrayPoses(array, settings, world_frame, array_frame)
        self.vad = VadHistory()
        self._playbacks = Playbacks(self.status.echo)
        self.stream: Stream | None = None
        self.patient = False  # While set, windows wait for overdue input beyond max_wait_s.
        self.looks_early = False  # While set, there are looks between the windows.
        self.history_s = 0.0  # how far the separator may go back before the next window
        self.array = array
        self._framing_at = framing_at
        self._separates = separates

    @property
    def settings(self) -> Settings:
        return self.poses.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.poses.settings = settings

    @property
    def now_s(self) -> float:
        """The capture time that the audio has reached."""
        return self.stream.clock.now_s if self.stream else -math.inf

    @property
    def due_in_s(self) -> float:
        """How much more audio the next window or look needs."""
        if not self.stream:
            return math.inf
        return min(self.stream.windows.missing_s(), self.stream.looks.missing_s())

    @property
    def overdue(self) -> bool:
        """Whether a source of poses or VAD that comes regularly is behind the audio."""
        return self._is_overdue(self.now_s - self.settings.max_wait_s)

    def push(self, event: Event | PoseRows) -> Iterator[Step]:
        """Take one event. Bad input raises `InputError`, and leaves everything as it was."""
        if isinstance(event, Audio):
            yield from self._push_audio(checked_audio(event, self.array))
        elif isinstance(event, Playback):
            self._push_playback(checked_playback(event))
        elif isinstance(event, Pose):
            self.poses.tree.add(event)
        elif isinstance(event, PoseRows):
            self.poses.tree.extend(event)
        elif isinstance(event, VoiceActivity):
            self.vad.add(event, self.now_s)
        else:
            raise TypeError(f"expected Audio, Playback, Pose or Voice, not {type(event).__name__}")
        stream = self.stream
        while stream and (span := self._next_span(stream)) and self._is_ready(stream, span):
            yield from self._finish(stream, span)

    def flush(self) -> Iterator[Step]:
        """Stop waiting, and give every window whose own samples have come. More may follow."""
        while stream := self.stream:
            yield from self._drain(stream)
            if not stream.clock.broken:
                break

    def stop_looking(self) -> None:
        """No more looks are needed until sound rises again."""
        if self.stream:
            self.stream.looks.stop_looking()

    def wearer_talks(self, frames: range, times_s: np.ndarray) -> np.ndarray:
        """Whether these frames of the stream's history hold an own voice that only a VAD knows."""
        stream = self.stream
        is_calibrated = any(sound.is_voice for sound in self.array.own_sounds)
        if not stream or not self.vad.has_sources or is_calibrated:
            return np.zeros(len(frames), bool)
        # A frame reaches nearly to its neighbours' middles.
        around_s = np.concatenate([times_s[:1] - HOP_S, times_s, times_s[-1:] + HOP_S])
        marked = self.vad.activity(around_s, self.settings.vad_timeout_s).own_voice
        cancelled = stream.echo_marks.cancelled(stream.history.stft, frames)
        return (marked[:-2] | marked[1:-1] | marked[2:]) & ~cancelled

    def _push_playback(self, block: Playback) -> None:
        if not len(block.samples):
            return
        self._playbacks.push(block, self.now_s)
        if self.stream:
            self.stream.cancel_echo(self._playbacks)
            self.stream.push(None, self.settings.max_wait_s)

    def _push_audio(self, block: Audio) -> Iterator[Step]:
        if not len(block.samples):
            return
        stream = self.stream
        if stream is None:
            stream = self._start(block, self._framing_at(block.rate_hz))
        elif not stream.fits(block):
            same_rate = block.rate_hz == stream.samples.rate_hz
            framing = stream.framing if same_rate else self._framing_at(block.rate_hz)
            yield from self.flush()
            yield StreamEnd()
            self.status.faults["format changes"] += 1
            if block.stamp_s is None:
                block = replace(block, stamp_s=self.now_s)
            stream = self._start(block, framing)
        stream.push(block, self.settings.max_wait_s)
        if stream.clock.broken:
            yield from self._drain(stream)

    def _drain(self, stream: Stream) -> Iterator[Step]:
        """Finish a stream's windows. If time jumped, start the next with the blocks after it."""
        stream.flush()
        while span := self._next_span(stream):
            yield from self._finish(stream, span)
        if stream.clock.broken:
            yield StreamEnd()
            self._start(stream.clock.held[0], stream.framing)
            for block in stream.clock.held:
                yield from self._push_audio(block)

    def _start(self, block: Audio, framing: Framing) -> Stream:
        """An outage keeps its length in the whole input. Any other jump is left out of it."""
        last, place_s = self.stream, 0.0
        if last:
            jump_s = (block.stamp_s or 0) - self.now_s
            outage_s = jump_s if 0 < jump_s < LONGEST_OUTAGE_S else 0
            place_s = last.place_s + last.duration_s + outage_s
        if block.stamp_s is not None and block.stamp_s < self.now_s - MAX_STEP_S / 2:
            self.poses.tree.forget_after(block.stamp_s + 2 * MAX_STEP_S)
            self.vad.rewind(block.stamp_s)
        if last and last.framing is framing:
            check = last.check
        else:
            check = WiringCheck(self.array, framing.stft, self.status)
        self.poses.audio_frame = block.frame
        self.stream = Stream(
            block,
            self.array,
            framing,
            self.settings,
            check,
            self.status,
            place_s=place_s,
            separates=self._separates,
        )
        self._playbacks.begin(self.stream.clock.now_s)
        if self.array.reference_channels or self._playbacks.references:
            self.stream.cancel_echo(self._playbacks)
        return self.stream

    def _next_span(self, stream: Stream) -> Span | None:
        return stream.next_span(with_looks=self.looks_early)

    def _is_ready(self, stream: Stream, span: Span) -> bool:
        """Whether it has its poses and VAD, or has waited long enough."""
        clock = stream.clock
        last_s = span.frame_times_s[-1]
        wait_s = self.settings.max_wait_s + max(self.poses.delay_s, 0)
        waited = clock.count - span.complete_at
        if waited >= wait_s * clock.rate_hz:
            patient = self.patient and waited < _MOST_PATIENCE_S * clock.rate_hz
            return not (patient and self._is_overdue(last_s))
        posed = self.poses.until_s >= last_s - SAME_TIME_S
        return posed and self.vad.covers(last_s, self.settings.vad_timeout_s)

    def _is_overdue(self, time_s: float) -> bool:
        heard = self.vad.covers(time_s, math.inf, only_periodic=True)
        return self.poses.until_s < time_s - SAME_TIME_S or not heard

    def _finish(self, stream: Stream, span: Span) -> Iterator[Observation]:
        if span is stream.looks.pending:
            stream.looks.pending = None
            yield self._observe(stream, span, is_look=True)
            return
        yield self._observe(stream, span, is_look=False)
        stream.drop_window(self.history_s)
        self.poses.forget_before(span.frame_times_s[0] - self.history_s)
        self.vad.forget_before(span.frame_times_s[0] - self.history_s)

    def _observe(self, stream: Stream, span: Span, *, is_look: bool) -> Observation:
        activity = self.vad.activity(span.frame_times_s, self.settings.vad_timeout_s)
        times_s = np.concatenate([span.frame_times_s, [span.stamp_s]])
        poses = self.poses.at(times_s)
        posed = bool(2 * np.count_nonzero(poses.known) >= len(times_s))
        rotations = poses.rotations[:-1]
        rotations[~poses.known[:-1]] = np.nan
        if is_look:
            audio = stream.frames_of_look(span, rotations)
        else:
            audio = self._checked_frames(stream, span, rotations, posed=posed)
        playing, echo_alone = stream.echo_marks.playing(stream.framing.stft, span.frames)
        plays = np.count_nonzero(playing) * stream.framing.stft.hop_s > SHORTEST_OWN_VOICE_S
        own_voice = bool(plays or activity.own_voice.any())
        window = self._empty_window(times_s, poses, own_voice=own_voice)
        end = span.samples.stop
        place_s = stream.place_s + (span.samples.start + end) / 2 / stream.clock.rate_hz
        return Observation(window, audio, posed, activity, echo_alone, end, place_s, is_look)

    def _checked_frames(
        self, stream: Stream, span: Span, rotations: np.ndarray, *, posed: bool
    ) -> WindowFrames | None:
        """A window's frames. The status gets what is wrong with them."""
        try:
            audio = stream.frames_of(span, rotations)
            self._count(span, posed=posed)
        except SkippedError as error:
            audio = None
            self.status.skip(*error.args)
        self.status.warnings += self.status.echo.take_warnings()
        return audio

    def _count(self, span: Span, *, posed: bool) -> None:
        """Note a window that has its audio in the status."""
        end_s = span.frame_times_s[-1]
        if not posed:
            self.status.skip("windows without a pose", self.poses.why_unknown(end_s))
            return
        self.status.windows += 1
        self.status.skipped = ""
        for source in self.vad.expired(end_s, self.settings.vad_timeout_s):
            self.status.warnings.append(f"the VAD {source} has gone silent, so it is ignored")

    def _empty_window(self, times_s: np.ndarray, poses: PosesAt, *, own_voice: bool) -> Window:
        """Its stamp is the last of the times, and its pose the known one nearest to that."""
        stamp_s = float(times_s[-1])
        nearest = np.where(poses.known, np.abs(times_s - stamp_s), np.inf).argmin()
        return Window(
            stamp_s=stamp_s,
            duration_s=self.settings.window_s,
            frame=self.poses.world_frame,
            array_frame=self.poses.array_frame,
            position_m=tuple(poses.positions_m[nearest].tolist()),
            quaternion=tuple(poses.quaternions[nearest].tolist()),
            speakers=0,
            own_voice=own_voice,
            estimates=(),
            odom=self.poses.odom_at(times_s[nearest]),
        )
