"""Each window's STFT, of the microphones that are working."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.estimator.stft import Framing
from lsdd_ros.stream.channels import ChannelMonitor, live_channels
from lsdd_ros.stream.moves import describe_move, find_shift, live_shifts, moved
from lsdd_ros.stream.status import Status
from lsdd_ros.stream.windows import WindowCutter

COPIED_WINDOWS = "windows with one signal on several channels"
_LEAST_USABLE_SHARE = 0.3
_SEARCH_EVERY_S = 0.5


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


class SpectraBuffer:
    """Keeps the last window's spectra, so that overlapping windows transform each frame once."""

    def __init__(self, array: MicArray, framing: Framing, status: Status) -> None:
        self.framing, self._array, self._status = framing, array, status
        self._reversed_rows = array.reversed_rows()
        self._stream_channels = 0
        self._read_from(0)
        self.restart()

    def restart(self) -> None:
        """Start a new stream, which numbers its frames from 0."""
        self._last: WindowSpectra | None = None
        self._seen = 0  # the first frame that the channel monitor has not had
        self._next_search = 0  # the frame from which moved channels may be looked for again

    def advance(self, cutter: WindowCutter, frames: range) -> WindowSpectra:
        """Move on to the window that has these frames."""
        if self._stream_channels != cutter.format[1]:
            self._stream_channels = cutter.format[1]
            if self._shift:
                self._read_from(0)
        unseen = range(max(self._seen, frames.start), frames.stop)
        last, self._last, self._seen = self._last, None, frames.stop
        new = unseen if unseen and last else frames
        spectra, usable = self._transform(cutter, new, len(unseen))
        if len(self._monitor.working) < len(spectra) and self._follow_move(cutter, frames):
            new, (spectra, usable) = frames, self._transform(cutter, frames, len(frames))
        if new != frames and self._in_use != (self._monitor.working, self._monitor.reversed):
            new, (spectra, usable) = frames, self._transform(cutter, frames, 0)
        # Only now is the verdict final, and it is the one that `usable` was judged by.
        if self._in_use != (self._monitor.working, self._monitor.reversed):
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

    def _read_from(self, shift: int) -> None:
        """Take the array's channels as moved by `shift`, and judge them afresh."""
        self._shift, channels = shift, self._array.channels
        self._channels = moved(channels, shift, self._stream_channels) if shift else channels
        self._monitor = ChannelMonitor(self._array, self.framing.stft)
        self._in_use = self._monitor.working, self._monitor.reversed

    def _transform(
        self, cutter: WindowCutter, frames: range, unseen: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Spectra (microphones, frames, bins) with context, and which frames of them are intact."""
        channels, (stft, before, after) = self._channels, self.framing
        context = range(frames.start - before, frames.stop + after)
        samples = cutter.take(channels, context)
        for row in self._reversed_rows:
            samples[row] *= -1
        spectra, stop = stft.transform(samples, context), before + len(frames)
        usable = self._monitor.inspect(spectra, slice(stop - unseen, stop))
        self._status.measure(channels, samples)
        if self._shift:
            self._status.warnings.append(
                f"{describe_move(self._shift, channels)}, and are read from there; restart the "
                "driver, or run 'lsdd array check'"
            )
        self._status.warnings += self._monitor.warnings(channels)
        return spectra, usable

    def _follow_move(self, cutter: WindowCutter, frames: range) -> bool:
        """Look for missing microphones elsewhere in the stream, and say if they were found."""
        channels, stft = self._array.channels, self.framing.stft
        if self._stream_channels == len(channels) or frames.stop < self._next_search:
            return False
        samples = cutter.take(tuple(range(self._stream_channels)), frames)
        live = live_channels(samples)
        working = {row: self._channels[row] for row in self._monitor.working}
        shifts = [shift for shift in live_shifts(channels, live) if shift != self._shift]
        if not shifts:
            return False
        samples[~live] = 0
        samples = np.nan_to_num(samples, posinf=0, neginf=0)
        shift = find_shift(self._monitor.waves, stft.transform(samples, frames), channels, shifts, working)
        if shift is None:
            self._next_search = frames.stop + int(_SEARCH_EVERY_S / stft.hop_s) - 1
            return False
        self._read_from(shift)
        return True

    def _switch_microphones(self) -> None:
        """Go on with the working ones, unless they would confuse a talker with a mirror image."""
        working, needed = self._monitor.working, min(self._array.principal_axes()[0], 2)
        if len(working) < 2 or self._array.subset(working).principal_axes()[0] < needed:
            copied = any(copies.left_out for copies in self._monitor.copies.found)
            raise SkippedError(
                COPIED_WINDOWS if copied else "windows with too few channels",
                "too few microphones work to tell directions apart: "
                + "; ".join(self._status.warnings),
            )
        self._in_use = working, self._monitor.reversed
