"""One stream's STFT frames, raw and cleaned, each worked out when it is first asked for."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels import dead
from lsdd_ros.frontend.channels.dead import RawFrames
from lsdd_ros.frontend.channels.wiring import Wiring
from lsdd_ros.frontend.cleaning import Cleaner, CleanFrames, wired
from lsdd_ros.frontend.own_sounds import OwnSoundMarks
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.stft import Framing
from lsdd_ros.frontend.store import FrameStore, part_of

FIRST_FRAME = -1  # Of the standard frames, it is the first to overlap the stream.
_BATCH = 50  # frames. More would not stay in the cache.
_MOST_FRAMES = 250  # at a time, or the cleaner's fading sums would underflow


class Frames(NamedTuple):
    """Consecutive frames of the working microphones, as a method takes them."""

    spectra: np.ndarray  # (microphones, frames and their context, bins); zero where not usable
    usable: np.ndarray  # for each of those frames, whether its samples were all intact
    rotations: np.ndarray  # (frames, 3, 3) from the array to the world; NaN leaves a frame out
    own_sounds: OwnSoundMarks | None = None  # for the frames and their context

    def posed(self) -> np.ndarray:
        return np.isfinite(self.rotations[:, 0, 0])

    def part(self, start: int, stop: int, rotations: np.ndarray) -> "Frames":
        """Some of the frames, counted from the first of the context, with these poses."""
        marks = self.own_sounds and part_of(self.own_sounds, start, stop)
        return Frames(self.spectra[:, start:stop], self.usable[start:stop], rotations, marks)


class FrameBuffer:
    """The estimator and the separator share one of these, if they ask for the same frames."""

    def __init__(
        self, samples: SampleBuffer, array: MicArray, framing: Framing, wiring: Wiring
    ) -> None:
        self.stft = framing.stft
        self.finds_cuts = False  # whether `CleanFrames.alive` also goes by `dead.cut_off`
        self._samples, self._array, self._cleaned = samples, array, framing.cleaned
        self._reversed_rows = np.flatnonzero(array.polarities() < 0).tolist()
        first = min(-framing.before, FIRST_FRAME)
        self._raw: FrameStore[RawFrames] = FrameStore(first)
        self._clean: FrameStore[CleanFrames] = FrameStore(first)
        self._padded_at: int | None = None  # the sample count, if frames were made beyond it
        self.rewire(wiring, first)

    @property
    def oldest(self) -> int:
        """The first cleaned frame that is still there."""
        return self._clean.start

    def rewire(self, wiring: Wiring, frame: int) -> None:
        """Read the microphones in another way from this frame on, and read them anew."""
        self.wiring = wiring
        self._raw.drop_from(frame)
        self._clean.drop_from(frame)
        self._cleaner = Cleaner(self._array, self.stft, wiring) if self._cleaned else None

    def raw(self, frames: range) -> RawFrames:
        self._transform_until(frames.stop)
        return self._raw.between(frames.start, frames.stop)

    def transformed(self, buffer: SampleBuffer, frames: range) -> RawFrames:
        """Raw frames of any version of the stream's samples. They are not kept."""
        samples = self._take(buffer, frames)
        for row in self._reversed_rows:
            samples[row] *= -1
        return dead.checked(self.stft.transform(samples, frames), self.stft)

    def clean(self, frames: range) -> CleanFrames:
        self.clean_until(frames.stop)
        return self._clean.between(frames.start, frames.stop)

    def for_method(self, frames: range, rotations: np.ndarray) -> Frames:
        """These frames, which include their context, as the framing asks for them."""
        working, raw = self.wiring.working, self.raw(frames)
        usable = raw.usable(working)
        if self._cleaned:
            clean = self.clean(frames)
            is_whole = len(working) == len(clean.spectra)
            spectra = clean.spectra if is_whole else clean.spectra[list(working)]
            marks = clean.own_sounds()
        else:
            spectra, marks = wired(raw.spectra, self._array, self.wiring), None
        if not usable.all():
            spectra = np.where(usable[:, None], spectra, 0)
        return Frames(spectra, usable, rotations, marks)

    def clean_until(self, stop: int) -> None:
        self._transform_until(stop)
        while self._cleaner and self._clean.stop < stop:
            first = self._clean.stop
            frames = range(first, min(self._ahead_of(first, stop), first + _MOST_FRAMES))
            self._transform_until(frames.stop)
            raw = self._raw.between(frames.start, frames.stop)
            failed = raw.failed
            if self.finds_cuts:
                failed = failed | dead.cut_off(self._take(self._samples, frames), self.stft, frames)
            self._clean.add(self._cleaner(raw, ~failed))

    def forget_before(self, raw_frame: int, clean_frame: int) -> None:
        self._raw.forget_before(raw_frame)
        self._clean.forget_before(clean_frame)

    def _transform_until(self, stop: int) -> None:
        count = self._samples.count
        if self._padded_at is not None and count > self._padded_at:  # The stream went on after all.
            padded = self.stft.first_incomplete(self._padded_at)
            self._raw.drop_from(padded)
            self._clean.drop_from(padded)
            self._padded_at = None
        if stop <= self._raw.stop:
            return
        frames = range(self._raw.stop, self._ahead_of(self._raw.stop, stop))
        if self.stft.end(frames[-1]) > count:
            self._padded_at = count
        self._raw.add(self.transformed(self._samples, frames))

    def _ahead_of(self, first: int, stop: int) -> int:
        """Where to stop instead. Frames cost less together, so any that have come go along."""
        return max(stop, min(self.stft.first_incomplete(self._samples.count), first + _BATCH))

    def _take(self, buffer: SampleBuffer, frames: range) -> np.ndarray:
        """A voice needs the stream's very first and last samples, so its frames reach past them."""
        take = buffer.take_padded if self._cleaned else buffer.take
        return take(self.wiring.channels, *self.stft.extent(frames))
