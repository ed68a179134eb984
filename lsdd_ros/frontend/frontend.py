"""The part of the pipeline that every method shares: events in, windows ready to analyse out."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Event, Pose, VoiceActivity
from lsdd_ros.core.limits import check_limits
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.channels.wiring import SkippedError, SpectraBuffer, WindowSpectra
from lsdd_ros.frontend.clock import MAX_STEP_S
from lsdd_ros.frontend.link import SAME_TIME_S
from lsdd_ros.frontend.status import Status
from lsdd_ros.frontend.stft import Frames, Framing
from lsdd_ros.frontend.transforms import TransformTree, why_no_pose
from lsdd_ros.frontend.vad import Activity, VadHistory
from lsdd_ros.frontend.windows import Span, WindowCutter

_SLOW_LINK_S = 0.25
_MOST_PATIENCE_S = 60.0  # of audio, which must be kept meanwhile


class Observation(NamedTuple):
    """All that is known of one window before a method has run."""

    window: Window  # with its stamp and pose, and no estimates
    spectra: WindowSpectra
    rotations: np.ndarray  # (frames, 3, 3) from the array to the world; NaN without a pose
    posed: bool  # whether half of the frames have a pose; if not, the window is not published
    activity: Activity

    def last_frames(self, count: int, framing: Framing, *, with_own_voice: bool) -> Frames:
        """The last `count` frames with a method's context."""
        stop = self.spectra.framing.before + len(self.rotations)
        span = slice(stop - count - framing.before, stop + framing.after)
        rotations = self.rotations[-count:]
        if not with_own_voice:
            rotations = np.where(self.activity.own_voice[-count:, None, None], np.nan, rotations)
        return Frames(self.spectra.spectra[:, span], self.spectra.usable[span], rotations)


class FrontEnd(ABC):
    """Lines up audio, poses and voice activity. Time comes in with the data, and no call waits."""

    def __init__(
        self,
        array: MicArray,
        settings: Settings | None = None,
        *,
        world_frame: str = "",
        array_frame: str = "",
    ) -> None:
        self.settings = settings or Settings()
        self.status = Status()
        self.transforms = TransformTree()
        self.vad = VadHistory()
        self.patient = False  # While set, windows wait for overdue input beyond max_wait_s.
        self._array = array
        self._world_frame, self._array_frame = world_frame.lstrip("/"), array_frame.lstrip("/")
        self._buffer: SpectraBuffer | None = None
        self._cutter: WindowCutter | None = None

    @abstractmethod
    def _framing(self, rate_hz: int) -> Framing:
        """Get ready for a sample rate, and say which frames are needed."""

    @abstractmethod
    def _process(self, observation: Observation) -> Window:
        """Add the estimates to a window."""

    def push(self, event: Event) -> list[Window]:
        """Take one event, and return the windows that are now complete.

        Bad input raises `InputError` and leaves the pipeline as it was.
        """
        windows = []
        if isinstance(event, Audio):
            windows = self._push_audio(self._checked(event))
        elif isinstance(event, Pose):
            self.transforms.add(event)
        elif isinstance(event, VoiceActivity):
            self.vad.add(event, self.now_s)
        else:
            raise TypeError(f"expected Audio, Pose or Voice, not {type(event).__name__}")
        return windows + self._finish_windows(force=False)

    def flush(self) -> list[Window]:
        """Stop waiting, and return every window whose own samples have come. More may follow."""
        if self._cutter is None:
            return []
        cutter = self._cutter
        return self._drain(cutter) + (self.flush() if cutter.clock.broken else [])

    @property
    def now_s(self) -> float:
        """The capture time that the audio has reached."""
        return self._cutter.clock.now_s if self._cutter else -math.inf

    @property
    def due_in_s(self) -> float:
        """How much more audio the next window needs."""
        return self._cutter.missing_s() if self._cutter else math.inf

    @property
    def overdue(self) -> bool:
        """Whether a source of poses or VAD that comes regularly is behind the audio."""
        return self._is_overdue(self.now_s - self.settings.max_wait_s)

    @property
    def posed_until_s(self) -> float:
        """The capture time that the poses have reached: inf if none move, -inf without a path."""
        return self.transforms.oldest_link(*self.frames, self._slow_s)[0] - self.pose_delay_s

    @property
    def _slow_s(self) -> float:
        """A link with a longer period cannot be waited for."""
        return max(self.settings.max_wait_s, _SLOW_LINK_S)

    @property
    def frames(self) -> tuple[str, str]:
        """The names of the world frame and the array frame."""
        array_frame = self._array_frame or (self._cutter.format[2] if self._cutter else "")
        return self._world_frame or array_frame, array_frame

    @property
    def pose_delay_s(self) -> float:
        """What to add to the audio's time to look up its pose."""
        given_s = self.settings.pose_delay_s
        return self._array.pose_delay_s if given_s is None else given_s

    def _checked(self, block: Audio) -> Audio:
        samples = block.samples
        if not isinstance(samples, np.ndarray) or samples.ndim != 2 or samples.dtype.kind != "f":
            raise InputError("samples must be a floating-point array of shape (samples, channels)")
        check_limits(block.rate_hz, samples.shape[1], len(samples))
        self._array.check_stream(samples.shape[1])
        if not math.isfinite(block.stamp_s or 0):
            raise InputError("the audio's stamp is not finite")
        # A copy, since callers such as sound cards reuse their buffers.
        copy = samples.astype(np.float32, order="C")
        return Audio(copy, block.rate_hz, block.stamp_s, block.frame, block.on_arrival)

    def _push_audio(self, block: Audio) -> list[Window]:
        if not len(block.samples):
            return []
        windows = []
        cutter = self._cutter
        if cutter is None or cutter.format != (block.rate_hz, block.samples.shape[1], block.frame):
            buffer = self._buffer_for(block.rate_hz)
            windows = self.flush()
            self.status.faults["format changes"] += cutter is not None
            if block.stamp_s is None and cutter:
                block = replace(block, stamp_s=self.now_s)
            cutter = self._start(block, buffer)
        cutter.push(block)
        return windows + self._drain(cutter) if cutter.clock.broken else windows

    def _drain(self, cutter: WindowCutter) -> list[Window]:
        """Finish a stream's windows. If time jumped, start the next with the blocks after it."""
        cutter.flush()
        windows = self._finish_windows(force=True)
        if cutter.clock.broken:
            self._start(cutter.clock.held[0], self._buffer_for(cutter.clock.rate_hz))
            for block in cutter.clock.held:
                windows += self._push_audio(block)
        return windows

    def _buffer_for(self, rate_hz: int) -> SpectraBuffer:
        if self._buffer and self._buffer.framing.stft.rate_hz == rate_hz:
            return self._buffer
        return SpectraBuffer(self._array, self._framing(rate_hz), self.status)

    def _start(self, block: Audio, buffer: SpectraBuffer) -> WindowCutter:
        if block.stamp_s is not None and block.stamp_s < self.now_s - MAX_STEP_S / 2:
            self.transforms.forget_after(block.stamp_s + 2 * MAX_STEP_S)
            self.vad.rewind(block.stamp_s)
        buffer.restart()
        self._buffer = buffer
        self._cutter = WindowCutter(block, buffer.framing, self.settings, self.status.faults)
        return self._cutter

    def _finish_windows(self, *, force: bool) -> list[Window]:
        windows = []
        cutter = self._cutter
        while cutter and cutter.pending and (force or self._is_ready(cutter, cutter.pending[0])):
            span = cutter.pending[0]
            try:
                windows.append(self._finish(cutter, span))
            except SkippedError as error:
                self.status.skip(*error.args)
            cutter.done()
            self.transforms.forget_before(span.frame_times_s[0] + min(self.pose_delay_s, 0))
            self.vad.forget_before(span.frame_times_s[0])
        return windows

    def _is_ready(self, cutter: WindowCutter, span: Span) -> bool:
        wait_s = self.settings.max_wait_s + max(self.pose_delay_s, 0)
        last_s = span.frame_times_s[-1]
        waited = cutter.clock.count - span.complete_at
        if waited >= wait_s * cutter.clock.rate_hz:
            patient = self.patient and waited < _MOST_PATIENCE_S * cutter.clock.rate_hz
            return not (patient and self._is_overdue(last_s))
        posed = self.posed_until_s >= last_s - SAME_TIME_S
        return posed and self.vad.covers(last_s, self.settings.vad_timeout_s)

    def _is_overdue(self, time_s: float) -> bool:
        heard = self.vad.covers(time_s, math.inf, only_periodic=True)
        return self.posed_until_s < time_s - SAME_TIME_S or not heard

    def _finish(self, cutter: WindowCutter, span: Span) -> Window:
        observation = self._observe(cutter, span)
        window = self._process(observation)
        if not observation.posed:
            end_s = span.frame_times_s[-1] + self.pose_delay_s
            reason = why_no_pose(self.transforms, self.frames, end_s, self._slow_s)
            raise SkippedError("windows without a pose", reason)
        self.status.windows += 1
        self.status.skipped = ""
        for source in self.vad.expired(span.frame_times_s[-1], self.settings.vad_timeout_s):
            self.status.warnings.append(f"the VAD {source} has gone silent, so it is ignored")
        return window

    def _observe(self, cutter: WindowCutter, span: Span) -> Observation:
        settings, frames = self.settings, self.frames
        spectra = self._buffer_for(cutter.clock.rate_hz).advance(cutter, span.frames)
        activity = self.vad.activity(span.frame_times_s, settings.vad_timeout_s)
        times_s = np.concatenate([span.frame_times_s, [span.stamp_s]])
        positions, turns, known = self.transforms.look_up(
            *frames, times_s + self.pose_delay_s, settings.max_pose_gap_s, self._slow_s
        )
        rotations = turns.as_matrix()[:-1]
        rotations[~known[:-1]] = np.nan
        middle = np.where(known, np.abs(times_s - span.stamp_s), np.inf).argmin()
        pose = tuple(positions[middle].tolist()), tuple(turns.as_quat()[middle].tolist())
        own_voice = bool(activity.own_voice.any())
        window = Window(span.stamp_s, settings.window_s, *frames, *pose, 0, own_voice, ())
        posed = bool(2 * known.sum() >= len(known))
        return Observation(window, spectra, rotations, posed, activity)
