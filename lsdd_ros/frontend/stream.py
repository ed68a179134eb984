"""One unbroken stream of audio: its samples, its windows, and their frames."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Audio
from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.channels.wiring import WiringCheck
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.echo.canceller import EchoCanceller
from lsdd_ros.frontend.echo.frames import EchoFrames
from lsdd_ros.frontend.echo.marks import EchoMarks
from lsdd_ros.frontend.echo.playbacks import Playbacks
from lsdd_ros.frontend.frames import FrameBuffer, Frames
from lsdd_ros.frontend.looks import LookPlanner
from lsdd_ros.frontend.own_sounds import OwnSoundMarks
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.status import SkippedError, Status
from lsdd_ros.frontend.stft import HOP_S, Framing, standard_framing
from lsdd_ros.frontend.windows import Span, WindowCutter

_LEAST_USABLE_SHARE = 0.3


class WindowFrames(NamedTuple):
    """A window's frames, with the context of `framing`."""

    frames: Frames
    framing: Framing
    microphones: tuple[int, ...]  # the rows of the array that are in them
    new: int  # how many of the last ones the window or look before did not have
    is_misfit: bool = False  # whether the sound fits no direction of the array file


class Stream:
    """It ends where the format changes or time jumps. `place_s` is its start in the whole input.

    With `separates`, it also keeps the standard frames for the separator, as `history`.
    """

    def __init__(
        self,
        first: Audio,
        array: MicArray,
        framing: Framing,
        settings: Settings,
        check: WiringCheck,
        status: Status,
        *,
        place_s: float,
        separates: bool,
    ) -> None:
        self.clock, self.place_s = SampleClock(first, status.faults), place_s
        self.samples = samples = SampleBuffer(first.rate_hz, first.samples.shape[1])
        self.windows = WindowCutter(samples, self.clock, framing, settings)
        self.looks = LookPlanner(samples, self.windows)
        self._array, self._status, self._frame = array, status, first.frame
        self._canceller: EchoCanceller | None = None
        self.echo_marks = EchoMarks(EchoFrames(first.rate_hz))  # empty without a canceller
        self.framing, self.check = framing, check
        check.restart(samples.channel_count)
        self._frames = FrameBuffer(samples, array, framing, check.wiring)
        self.history = self._frames
        standard = standard_framing(samples.rate_hz)
        if separates and not framing.has_frames_of(standard):
            self.history = FrameBuffer(samples, array, standard, check.wiring)
        self.history.finds_cuts = separates
        self._seen = 0  # the first frame that the wiring check has not had
        self._goes_on = False  # whether the last window had frames to give
        self._looked = 0  # the first frame that no look has had

    @property
    def duration_s(self) -> float:
        return self.clock.count / self.clock.rate_hz

    def fits(self, block: Audio) -> bool:
        """Whether the block has this stream's format."""
        own_format = self.samples.rate_hz, self.samples.channel_count, self._frame
        return own_format == (block.rate_hz, block.samples.shape[1], block.frame)

    def cancel_echo(self, playbacks: Playbacks) -> None:
        """From now on, if it is not done already."""
        if not self._canceller:
            samples = self.samples
            heard = SampleBuffer(samples.rate_hz, samples.channel_count, samples.count)
            status = self._status.echo
            self._canceller = EchoCanceller(self._array, self.clock, heard, playbacks, status)
            self.echo_marks = self._canceller.marks

    def push(self, block: Audio | None, wait_s: float) -> None:
        """Take the next block, or with None go on with what has waited for playback."""
        self._add(self.clock.push(block) if block else [], wait_s)
        self.windows.cut()

    def flush(self) -> None:
        """Take in all that has been held back, and cut the windows that it completes."""
        self._add(self.clock.release(), 0)
        if self._canceller:
            self.samples.add(self._canceller.flush())
        self.windows.flush()

    def next_span(self, *, with_looks: bool) -> Span | None:
        """The oldest window or early look whose audio has arrived."""
        if with_looks:
            wiring = self._frames.wiring
            self.looks.plan(wiring.channels[min(wiring.working, default=0)])
        return self.looks.pending or next(iter(self.windows.pending), None)

    def frames_of(self, span: Span, rotations: np.ndarray) -> WindowFrames:
        """Check the channels in the next window, and give its frames. It may be skipped."""
        went_on, self._goes_on = self._goes_on, False
        echo = self._echo_in(span)
        # What is left of an echo could pass for any fault, so the checks get it uncancelled.
        heard = self._canceller.heard if self._canceller and echo else self.samples
        new = self._check_wiring(heard, span.frames, went_on=went_on)
        self.check.watch(heard, new, is_own_sound=bool(echo))
        self.check.report(heard, self._with_context(new))
        self.check.require_enough()
        audio = self._read(span, rotations, echo, len(new))
        self._goes_on = True
        return audio

    def frames_of_look(self, span: Span, rotations: np.ndarray) -> WindowFrames | None:
        """A look goes by the last window's verdict on the channels, and needs one that was good."""
        if not self._goes_on:
            return None
        new = span.frames.stop - max(self._seen, self._looked)
        try:
            audio = self._read(span, rotations, self._echo_in(span), new)
        except SkippedError:
            return None
        self._looked = span.frames.stop
        return audio

    def drop_window(self, history_s: float) -> None:
        """Forget the oldest pending window, and what only it needed, but for so much `history`."""
        history_frames = round(history_s / HOP_S)
        earliest = self.windows.first_needed()  # A look overlaps the window before it.
        self.windows.finish()
        self.looks.note_window()
        frame = self.windows.first_needed()
        sample = self._frames.stft.start(frame)
        self._frames.clean_until(frame)  # Nothing may be left out, even of a skipped window.
        if self.history is self._frames:
            self._frames.forget_before(earliest, min(earliest, frame - history_frames))
        else:
            self._frames.forget_before(earliest, earliest)
            frame = self.history.stft.first_incomplete(sample)
            self.history.clean_until(frame)
            self.history.forget_before(frame, frame - history_frames)
            sample = self.history.stft.start(frame)
        self.samples.forget_before(min(sample, self.looks.first_needed))
        if self._canceller:
            self._canceller.forget_before(self._frames.stft.start(earliest), history_s)

    def _echo_in(self, span: Span) -> OwnSoundMarks | None:
        return self.echo_marks.of(self.framing.stft, self._with_context(span.frames))

    def _read(
        self, span: Span, rotations: np.ndarray, echo: OwnSoundMarks | None, new: int
    ) -> WindowFrames:
        frames = self._frames.for_method(self._with_context(span.frames), rotations)
        if echo:
            frames = frames._replace(own_sounds=echo.beside(frames.own_sounds))
        usable = frames.usable[self.framing.before :][: len(span.frames)]
        if np.count_nonzero(usable) < _LEAST_USABLE_SHARE * len(usable):
            raise SkippedError(
                "windows lost to gaps",
                "most of the window's audio is missing or not finite; check the link to the driver "
                "and the sample format",
            )
        working = self.check.wiring.working
        return WindowFrames(frames, self.framing, working, new, self.check.is_misfit)

    def _add(self, blocks: list[np.ndarray], wait_s: float) -> None:
        if self._canceller:
            blocks = self._canceller.push(blocks, self.check.wiring, wait_s)
        self.samples.add(blocks)

    def _check_wiring(self, heard: SampleBuffer, frames: range, *, went_on: bool) -> range:
        """Return the window's new frames, which are all of them if the wiring has changed."""
        unseen = range(max(self._seen, frames.start), frames.stop)
        self._seen = frames.stop
        new = unseen if unseen and went_on else frames
        self._inspect(heard, new, len(unseen))
        if self.check.follow_move(heard, frames):
            self._rewire()
            new = frames
            self._inspect(heard, frames, len(frames))
        if new != frames and self.check.wiring != self._frames.wiring:
            new = frames
            self._inspect(heard, frames, 0)
        if self.check.wiring != self._frames.wiring:
            self._rewire()
        return new

    def _inspect(self, heard: SampleBuffer, frames: range, unseen: int) -> None:
        """The last `unseen` of the frames are new to the check."""
        whole = self._with_context(frames)
        is_kept = heard is self.samples
        raw = self._frames.raw(whole) if is_kept else self._frames.transformed(heard, whole)
        stop = self.framing.before + len(frames)
        self.check.inspect(raw, slice(stop - unseen, stop))

    def _rewire(self) -> None:
        """The verdict holds from the start of the window that gave it."""
        frame = self.windows.first_needed()
        self._frames.rewire(self.check.wiring, frame)
        if self.history is not self._frames:
            sample = self._frames.stft.start(frame)
            self.history.rewire(self.check.wiring, self.history.stft.first_incomplete(sample))

    def _with_context(self, frames: range) -> range:
        return range(frames.start - self.framing.before, frames.stop + self.framing.after)
