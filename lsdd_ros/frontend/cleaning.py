"""From the microphones' frames to the one cleaned signal: wiring, own sounds and gains."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.dead import RawFrames
from lsdd_ros.frontend.channels.wiring import Wiring
from lsdd_ros.frontend.gains import GainMatcher
from lsdd_ros.frontend.own_sounds import Canceller, OwnSoundMarks
from lsdd_ros.frontend.stft import Stft


class CleanFrames(NamedTuple):
    """The last three are `OwnSoundMarks`, which have no rows if the array has no own sounds."""

    spectra: np.ndarray  # (microphones, frames, bins); zero for those that do not work
    alive: np.ndarray  # (microphones, frames): whether it works, and is whole in this frame
    gains: np.ndarray  # (microphones, frames): the factors that have made them equally loud
    level: np.ndarray  # (1, frames): the recent power of a frame at one microphone
    foreign: np.ndarray
    untouched: np.ndarray
    sounding: np.ndarray

    def own_sounds(self) -> OwnSoundMarks | None:
        if not len(self.sounding):
            return None
        return OwnSoundMarks(self.foreign, self.untouched, self.sounding)


def wired(spectra: np.ndarray, array: MicArray, wiring: Wiring) -> np.ndarray:
    """A copy of the working microphones' spectra, with their polarities and known gains undone."""
    rows = list(wiring.working)
    working = spectra[rows]
    if array.gains_db or wiring.reversed:
        factors = array.gain_factors()
        factors[list(wiring.reversed)] *= -1
        working *= factors[rows, None, None]
    return working


class Cleaner:
    """For one wiring. It goes frame by frame, so it does not matter how many come at once."""

    def __init__(self, array: MicArray, stft: Stft, wiring: Wiring) -> None:
        if len(wiring.working) < 2:  # No window is answered, so only a voice needs these frames.
            wiring = wiring._replace(working=tuple(range(len(array.channels))))
        self._array, self._wiring = array, wiring
        self._is_whole = len(wiring.working) == len(array.channels)
        working = array if self._is_whole else array.subset(wiring.working)
        self._canceller = Canceller(working, stft) if array.own_sounds else None
        self._gains = GainMatcher(working, stft)

    def __call__(self, raw: RawFrames, alive: np.ndarray) -> CleanFrames:
        """Take the next frames, and whether each microphone is whole in each."""
        rows = self._wiring.working
        spectra = wired(raw.spectra, self._array, self._wiring)
        if self._canceller:
            spectra, marks = self._canceller(spectra)
        else:
            nothing = np.empty((0, spectra.shape[1]))
            marks = OwnSoundMarks(nothing, nothing, nothing)
        factors, level = self._gains(spectra, raw.usable(rows))
        spectra *= factors[..., None]
        alive = alive.take(rows, axis=0)
        spectra, alive, factors = map(self._in_rows, (spectra, alive, factors))
        return CleanFrames(spectra, alive, factors, level[None], *marks)

    def _in_rows(self, values: np.ndarray) -> np.ndarray:
        """Put the working microphones' values in their rows of the array, with zeros between."""
        if self._is_whole:
            return values
        whole = np.zeros((len(self._array.channels), *values.shape[1:]), values.dtype)
        whole[list(self._wiring.working)] = values
        return whole
