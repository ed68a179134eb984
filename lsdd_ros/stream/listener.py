"""Turns a window's audio into bins, with whichever microphones are working."""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.estimator.bins import Bins
from lsdd_ros.estimator.estimator import Estimator
from lsdd_ros.estimator.settings import Settings
from lsdd_ros.stream.channels import ChannelMonitor
from lsdd_ros.stream.status import Status
from lsdd_ros.stream.windows import Span, WindowCutter

_LEAST_USABLE_SHARE = 0.3


class SkippedError(Exception):
    """A window cannot be answered. The arguments are the fault's name and the reason."""


class Listener:
    """Keeps the last window's bins, so that overlapping windows analyse each frame once."""

    def __init__(self, array: MicArray, settings: Settings, rate_hz: int, status: Status) -> None:
        self.rate_hz = rate_hz
        self.estimator = self._whole = Estimator(array, settings, rate_hz)
        self._array, self._status = array, status
        frequencies_hz, hop_s = self._whole.stft.frequencies_hz, self._whole.recipe.frame_hop_s
        self._monitor = ChannelMonitor(len(array.channels), frequencies_hz, hop_s)
        self._in_use = self._monitor.working
        self.restart()

    def restart(self) -> None:
        """A new stream numbers its frames from 0."""
        self._bins: Bins | None = None
        self._heard = 0  # the first frame that has not been seen
        self._usable = np.zeros(0, bool)

    def hear(
        self,
        cutter: WindowCutter,
        span: Span,
        rotations: np.ndarray,
        settings: Settings,
        *,
        analyse: bool,
    ) -> Bins | None:
        """The window's bins; or without `analyse`, only follow the noise and the channels."""
        unseen = range(max(self._heard, span.frames.start), span.frames.stop)
        frames = unseen if unseen and (self._bins or not analyse) else span.frames
        old, self._bins, self._heard = self._bins, None, span.frames.stop
        spectra, usable = self._spectra(cutter, frames, len(unseen))
        if self._monitor.working != self._in_use:
            self._switch(settings)
            if frames != span.frames:
                frames = span.frames
                spectra, usable = self._spectra(cutter, frames, 0)
        analyser = self.estimator.analyser
        own = usable[analyser.frames_before :][: len(frames)]
        kept = len(span.frames) - len(frames)
        self._usable = np.concatenate([self._usable[len(self._usable) - kept :], own])
        if self._usable.sum() < _LEAST_USABLE_SHARE * len(span.frames):
            raise SkippedError(
                "windows lost to gaps",
                "most of the window's audio is missing or not finite; check the link to the driver "
                "and the sample format",
            )
        if len(self._in_use) < len(spectra):
            spectra = spectra[list(self._in_use)]
        spectra[:, ~usable] = 0
        if not analyse:
            analyser.listen(spectra, usable)
            return None
        threshold = settings.threshold
        threshold = self.estimator.recipe.threshold if threshold is None else threshold
        bins = analyser.analyse(spectra, usable, rotations[kept:], threshold)
        self._bins = old.slide(kept, bins) if old and kept else bins
        return self._bins

    def _spectra(
        self, cutter: WindowCutter, frames: range, unseen: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Spectra of the frames with their context, and which of them are sound."""
        channels, monitor, analyser = self._array.channels, self._monitor, self._whole.analyser
        samples = cutter.take(channels, frames)
        context = range(frames.start - analyser.frames_before, frames.stop + analyser.frames_after)
        spectra = self._whole.stft.transform(samples, context)
        stop = analyser.frames_before + len(frames)
        usable = monitor.inspect(spectra, slice(stop - unseen, stop))
        self._status.measure(channels, samples)
        self._status.warn(channels, monitor.dead, "is dead (silent or NaN) and is left out")
        self._status.warn(channels, monitor.noisy, "carries only noise and is left out")
        return spectra, usable

    def _switch(self, settings: Settings) -> None:
        """Go on with the working microphones, unless they would mistake a talker for a mirror."""
        working = self._monitor.working
        if len(working) == len(self._array.channels):
            self.estimator = self._whole
        elif len(working) >= 2 and self._same_coverage(subset := self._array.subset(working)):
            self.estimator = Estimator(subset, settings, self.rate_hz)
        else:
            raise SkippedError(
                "windows with too few channels",
                "too few microphones work to tell directions apart: "
                + "; ".join(self._status.warnings),
            )
        self._in_use = working

    def _same_coverage(self, subset: MicArray) -> bool:
        return subset.principal_axes()[0] >= min(self._array.principal_axes()[0], 2)
