"""Tells a reference that is cut off from a playback that has ended."""

import numpy as np

from lsdd_ros.core.vectors import normalised, squared
from lsdd_ros.frontend.echo.frames import EchoFrames, without_garbage
from lsdd_ros.frontend.echo.reference import PAUSE_S
from lsdd_ros.frontend.samples import SampleBuffer

_STRETCH_S = 0.5
_LOWEST_HZ = 1500  # Below this, all places sound much alike to a small array.
_AS_LOUD = 0.1  # against the power of the passage's end
_FITS = 0.85  # the share of the power that comes by the loudspeaker's way
_LEAST_HITS = 2  # The next passage's echo may come one stretch earlier than expected.


class CutOffWatch:
    """Listens for the loudspeaker after a passage, while the reference is silent.

    It knows it by its level, and by the way from it to the microphones that the filter has learnt.
    """

    def __init__(
        self,
        frames: EchoFrames,
        heard: SampleBuffer,
        channels: tuple[int, ...],
        way: np.ndarray,
        sample: int,
    ) -> None:
        """`way` is (those channels, bins). At `sample`, the pause has lasted for `PAUSE_S`."""
        self._frames, self._heard, self._channels = frames, heard, channels
        self._bins = slice(frames.frequencies_hz.searchsorted(_LOWEST_HZ), None)
        self._way = normalised(way[:, self._bins].T).T
        self._length = round(_STRETCH_S * frames.rate_hz)
        last_sound = sample - round(PAUSE_S * frames.rate_hz)
        self._least_power = _AS_LOUD * self._take(last_sound - self._length).var(axis=1).mean()
        self._next = sample
        self._hits = 0

    def hears_it(self, until: int) -> bool:
        """Listen on until this sample, and say if the loudspeaker has played since the passage."""
        while self._hits < _LEAST_HITS and self._next + self._length <= until:
            samples = self._take(self._next)
            is_loud = samples.var(axis=1).mean() > self._least_power
            self._hits += is_loud and self._fit(samples) > _FITS
            self._next += self._length
        return self._hits >= _LEAST_HITS

    def _take(self, start: int) -> np.ndarray:
        return without_garbage(self._heard.take(self._channels, start, start + self._length))

    def _fit(self, samples: np.ndarray) -> float:
        length = self._frames.length
        whole = samples[:, : samples.shape[1] // length * length]
        spectra = self._frames.spectra(whole.reshape(len(samples), -1, length))[..., self._bins]
        along = (self._way[:, None].conj() * spectra).sum(axis=0)
        return float(squared(along).sum() / (squared(spectra).sum() + 1e-30))
