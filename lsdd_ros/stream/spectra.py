"""Each window's STFT, of the microphones that are working."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.estimator.stft import Framing
from lsdd_ros.stream.channels import ChannelMonitor
from lsdd_ros.stream.status import Status
from lsdd_ros.stream.windows import WindowCutter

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


class SpectraBuffer:
    """Keeps the last window's spectra, so that overlapping windows transform each frame once."""

    def __init__(self, array: MicArray, framing: Framing, status: Status) -> None:
        self.framing, self._array, self._status = framing, array, status
        self._monitor = ChannelMonitor(len(array.channels), framing.stft)
        self._in_use = self._monitor.working
        self.restart()

    def restart(self) -> None:
        """Start a new stream, which numbers its frames from 0."""
        self._last: WindowSpectra | None = None
        self._seen = 0  # the first frame that the channel monitor has not had

    def advance(self, cutter: WindowCutter, frames: range) -> WindowSpectra:
        """Move on to the window that has these frames."""
        unseen = range(max(self._seen, frames.start), frames.stop)
        last, self._last, self._seen = self._last, None, frames.stop
        new = unseen if unseen and last else frames
        spectra, usable = self._transform(cutter, new, len(unseen))
        if self._monitor.working != self._in_use:
            self._switch_microphones()
            if new != frames:
                new, (spectra, usable) = frames, self._transform(cutter, frames, 0)
        if len(self._in_use) < len(spectra):
            spectra = spectra[list(self._in_use)]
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
        self._last = WindowSpectra(spectra, usable, self.framing, self._in_use, frames, len(new))
        return self._last

    def _transform(
        self, cutter: WindowCutter, frames: range, unseen: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Spectra (microphones, frames, bins) with context, and which frames of them are intact."""
        channels, monitor, (stft, before, after) = self._array.channels, self._monitor, self.framing
        context = range(frames.start - before, frames.stop + after)
        samples = cutter.take(channels, context)
        spectra, stop = stft.transform(samples, context), before + len(frames)
        usable = monitor.inspect(spectra, slice(stop - unseen, stop))
        self._status.measure(channels, samples)
        self._status.warn(channels, monitor.dead, "is dead (silent or NaN) and is left out")
        self._status.warn(channels, monitor.noisy, "carries only noise and is left out")
        return spectra, usable

    def _switch_microphones(self) -> None:
        """Go on with the working ones, unless they would confuse a talker with a mirror image."""
        working, needed = self._monitor.working, min(self._array.principal_axes()[0], 2)
        if len(working) < 2 or self._array.subset(working).principal_axes()[0] < needed:
            raise SkippedError(
                "windows with too few channels",
                "too few microphones work to tell directions apart: "
                + "; ".join(self._status.warnings),
            )
        self._in_use = working
