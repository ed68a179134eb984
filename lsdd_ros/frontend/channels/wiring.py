"""Each window's STFT, of the microphones that are working."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.monitor import ChannelMonitor
from lsdd_ros.frontend.channels.moves import MoveFinder, describe_move
from lsdd_ros.frontend.channels.waves import PlaneWaves
from lsdd_ros.frontend.status import Status
from lsdd_ros.frontend.stft import Framing
from lsdd_ros.frontend.windows import WindowCutter

COPIED_WINDOWS = "windows with one signal on several channels"
_LEAST_USABLE_SHARE = 0.3


class SkippedError(Exception):
    """A window cannot be answered. The arguments are the fault's name and the reason."""


class WindowSpectra(NamedTuple):
    """The arrays are those of `Frames`, for a whole window with the context of `framing`."""

    spectra: np.ndarray
    usable: np.ndarray
    framing: Framing
    microphones: tuple[int, ...]  # the rows of the array that are in `spectra`
    frames: range
    new_frames: int  # how many of the last frames the window before did not have


class Wiring(NamedTuple):
    """How to read the microphones, by the array file and by the faults found so far."""

    channels: tuple[int, ...]
    factors: np.ndarray  # which undo each microphone's gain and polarity
    working: tuple[int, ...]  # rows of the array


class SpectraBuffer:
    """Keeps the last window's spectra, so that overlapping windows transform each frame once."""

    def __init__(self, array: MicArray, framing: Framing, status: Status) -> None:
        self.framing, self._array, self._status = framing, array, status
        self._reversed_rows = np.flatnonzero(array.polarities() < 0).tolist()
        self._waves = PlaneWaves(array, framing.stft.frequencies_hz)
        self._stream_channels = 0
        self._moves = MoveFinder(array, framing.stft, self._waves)
        self._judge_afresh()
        self.restart()

    def restart(self) -> None:
        """Start a new stream, which numbers its frames from 0."""
        self._last: WindowSpectra | None = None
        self._seen = 0  # the first frame that the channel monitor has not had
        self._moves.restart()

    @property
    def wiring(self) -> Wiring:
        factors = self._array.gain_factors()
        for row in (*self._reversed_rows, *self._monitor.polarity.reversed):
            factors[row] *= -1
        return Wiring(self._moves.channels, factors, self._monitor.working)

    def advance(self, cutter: WindowCutter, frames: range) -> WindowSpectra:
        """Move on to the window that has these frames."""
        if self._stream_channels != cutter.format[1] and self._moves.shift:
            self._moves = MoveFinder(self._array, self.framing.stft, self._waves)
            self._judge_afresh()
        self._stream_channels = cutter.format[1]
        unseen = range(max(self._seen, frames.start), frames.stop)
        last, self._last, self._seen = self._last, None, frames.stop
        new = unseen if unseen and last else frames
        samples, spectra, usable = self._transform(cutter, new, len(unseen))
        if self._follow_move(cutter, frames):
            new, (samples, spectra, usable) = frames, self._transform(cutter, frames, len(frames))
        if new != frames and self._in_use != self._verdict():
            new, (samples, spectra, usable) = frames, self._transform(cutter, frames, 0)
        # Only now is the verdict final, and it is the one that `usable` was judged by.
        self._report(samples)
        if self._in_use != self._verdict():
            self._switch_microphones()
        microphones = self._monitor.working
        if len(microphones) < len(spectra):
            spectra = spectra[list(microphones)]
        spectra[:, ~usable] = 0
        if last and new != frames:
            kept = slice(frames.start - last.frames.start, new.start - last.frames.start)
            spectra = np.concatenate([last.spectra[:, kept], spectra], axis=1)
            usable = np.concatenate([last.usable[kept], usable])
        if usable[self.framing.before :][: len(frames)].sum() < _LEAST_USABLE_SHARE * len(frames):
            raise SkippedError(
                "windows lost to gaps",
                "most of the window's audio is missing or not finite; check the link to the driver "
                "and the sample format",
            )
        self._last = WindowSpectra(spectra, usable, self.framing, microphones, frames, len(new))
        return self._last

    def _judge_afresh(self) -> None:
        self._monitor = ChannelMonitor(self._array, self.framing.stft, self._waves)
        self._in_use = self._verdict()
        self._complaints: list[str] = []

    def _verdict(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return self._monitor.working, self._monitor.polarity.reversed

    def _transform(
        self, cutter: WindowCutter, frames: range, unseen: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Samples and spectra (microphones, frames, bins) with context, and the intact frames."""
        stft, before, after = self.framing
        context = range(frames.start - before, frames.stop + after)
        samples = cutter.take(self._moves.channels, context)
        for row in self._reversed_rows:
            samples[row] *= -1
        spectra, stop = stft.transform(samples, context), before + len(frames)
        usable = self._monitor.inspect(spectra, slice(stop - unseen, stop))
        if self._array.gains_db:
            spectra = spectra * self._array.gain_factors()[:, None, None]
        return samples, spectra, usable

    def _follow_move(self, cutter: WindowCutter, frames: range) -> bool:
        """Look for the microphones elsewhere in the stream, and say if they were found there."""
        count, working = len(self._array.channels), self._monitor.working
        failing = len(working) < count
        if self._stream_channels == count or (self._monitor.polarity.reversed and not failing):
            return False
        if not self._moves.is_due(frames, failing=failing):
            return False
        samples = cutter.take(tuple(range(self._stream_channels)), frames)
        if not self._moves.follow(samples, frames, working):
            return False
        self._status.retract(self._complaints)
        self._judge_afresh()
        return True

    def _report(self, samples: np.ndarray) -> None:
        shift, channels = self._moves.shift, self._moves.channels
        self._complaints = self._monitor.warnings(channels)
        self._status.measure(channels, samples)
        self._status.left_out = frozenset(range(len(channels))).difference(self._monitor.working)
        if shift:
            self._status.warnings.append(
                f"{describe_move(shift, channels)}, and are read from there; restart the driver, "
                "or run 'lsdd array check'"
            )
        self._status.warnings += self._complaints

    def _switch_microphones(self) -> None:
        """Go on with the working ones, unless they would confuse a talker with a mirror image."""
        working, needed = self._monitor.working, min(self._array.principal_axes()[0], 2)
        if len(working) < 2 or self._array.subset(working).principal_axes()[0] < needed:
            raise SkippedError(
                COPIED_WINDOWS if self._monitor.copies.proven else "windows with too few channels",
                "too few microphones work to tell directions apart: "
                + "; ".join(self._status.warnings),
            )
        self._in_use = self._verdict()
