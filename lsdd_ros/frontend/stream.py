"""One unbroken stream of audio: its samples, its windows, and their frames."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.settings import Settings
from lsdd_ros.frontend.channels.dead import RawFrames
from lsdd_ros.frontend.channels.wiring import WiringCheck
from lsdd_ros.frontend.frames import FrameBuffer, Frames
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.status import SkippedError
from lsdd_ros.frontend.stft import HOP_S, Framing, standard_framing
from lsdd_ros.frontend.windows import Span, WindowCutter

_LEAST_USABLE_SHARE = 0.3


class WindowFrames(NamedTuple):
    """A window's frames, with the context of `framing`."""

    frames: Frames
    framing: Framing
    microphones: tuple[int, ...]  # the rows of the array that are in them
    new: int  # how many of the last ones the window before did not have


class Stream:
    """It ends where the format changes or time jumps. `place_s` is its start in the whole input.

    With `separates`, it also keeps the standard frames for the separator, as `history`.
    """

    def __init__(
        self,
        samples: SampleBuffer,
        array: MicArray,
        framing: Framing,
        settings: Settings,
        check: WiringCheck,
        *,
        place_s: float,
        separates: bool,
    ) -> None:
        self.samples, self.clock, self.place_s = samples, samples.clock, place_s
        self.windows = WindowCutter(self.clock, framing, settings)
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

    @property
    def duration_s(self) -> float:
        return self.clock.count / self.clock.rate_hz

    def frames_of(self, span: Span, rotations: np.ndarray) -> WindowFrames:
        """Check the channels in the next window, and give its frames. It may be skipped."""
        went_on, self._goes_on = self._goes_on, False
        new, raw = self._check_wiring(span.frames, went_on=went_on)
        self.check.report(self.samples, self._with_context(new))
        self.check.require_enough()
        whole = self._with_context(span.frames)
        if new != span.frames:
            raw = self._frames.raw(whole)
        frames = self._frames.for_method(whole, raw, rotations)
        usable = frames.usable[self.framing.before :][: len(span.frames)]
        if usable.sum() < _LEAST_USABLE_SHARE * len(usable):
            raise SkippedError(
                "windows lost to gaps",
                "most of the window's audio is missing or not finite; check the link to the driver "
                "and the sample format",
            )
        self._goes_on = True
        return WindowFrames(frames, self.framing, self.check.wiring.working, len(new))

    def drop_window(self, history_s: float) -> None:
        """Forget the oldest pending window, and what only it needed, but for so much `history`."""
        history_frames = round(history_s / HOP_S)
        self.windows.pending.popleft()
        frame = self.windows.first_needed()
        sample = self._frames.stft.start(frame)
        self._frames.clean_until(frame)  # Nothing may be left out, even of a skipped window.
        if self.history is self._frames:
            self._frames.forget_before(frame, history_frames)
        else:
            self._frames.forget_before(frame)
            frame = self.history.stft.first_incomplete(sample)
            self.history.clean_until(frame)
            self.history.forget_before(frame, history_frames)
            sample = self.history.stft.start(frame)
        self.samples.forget_before(sample)

    def _check_wiring(self, frames: range, *, went_on: bool) -> tuple[range, RawFrames]:
        """Return the window's new frames, which are all of them if the wiring has changed."""
        unseen = range(max(self._seen, frames.start), frames.stop)
        self._seen = frames.stop
        new = unseen if unseen and went_on else frames
        raw = self._inspect(new, len(unseen))
        if self.check.follow_move(self.samples, frames):
            self._rewire()
            new = frames
            raw = self._inspect(frames, len(frames))
        if new != frames and self.check.wiring != self._frames.wiring:
            new = frames
            raw = self._inspect(frames, 0)
        if self.check.wiring != self._frames.wiring:
            self._rewire()
        return new, raw

    def _inspect(self, frames: range, unseen: int) -> RawFrames:
        """The last `unseen` of the frames are new to the check."""
        raw = self._frames.raw(self._with_context(frames))
        stop = self.framing.before + len(frames)
        self.check.inspect(raw, slice(stop - unseen, stop))
        return raw

    def _rewire(self) -> None:
        """The verdict holds from the start of the window that gave it."""
        frame = self.windows.first_needed()
        self._frames.rewire(self.check.wiring, frame)
        if self.history is not self._frames:
            sample = self._frames.stft.start(frame)
            self.history.rewire(self.check.wiring, self.history.stft.first_incomplete(sample))

    def _with_context(self, frames: range) -> range:
        return range(frames.start - self.framing.before, frames.stop + self.framing.after)
