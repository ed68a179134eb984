"""Which channels are silent or not finite in a single frame."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.core.vectors import energy_of
from lsdd_ros.frontend.stft import Stft

LOWEST_HZ = 80  # Clear of a DC offset.
_DEAD_POWER_RATIO = 1e-3
_ABSURD_POWER = 1e30
_EDGE = 16  # A channel with so many zeros at a frame's edge has just died, or just come back.


class RawFrames(NamedTuple):
    """Frames as the microphones gave them, but for any that are not finite, which are zero."""

    spectra: np.ndarray  # (microphones, frames, bins)
    power: np.ndarray  # (microphones, frames)
    failed: np.ndarray  # (microphones, frames): whether it is silent or not finite

    def usable(self, rows: tuple[int, ...]) -> np.ndarray:
        """For each frame, whether none of these microphones has failed in it."""
        return np.logical_not(self.failed.take(rows, axis=0).any(axis=0))


def lowest_bin(stft: Stft) -> int:
    """The first bin that the checks go by."""
    return max(int(stft.frequencies_hz.searchsorted(LOWEST_HZ)), stft.offset_bins)


def checked(spectra: np.ndarray, stft: Stft) -> RawFrames:
    """Compare each microphone with the others. The spectra are mended in place."""
    with np.errstate(over="ignore", invalid="ignore"):
        power = energy_of(spectra, lowest_bin(stft))
    finite = power < _ABSURD_POWER
    if not finite.all():
        power[~finite] = 0
        spectra[~finite] = 0
    ranked = np.sort(power, axis=0)
    median, loudest = ranked[len(ranked) // 2], ranked[-1]
    floor = np.maximum(_DEAD_POWER_RATIO * median, 1e-9 * loudest)
    return RawFrames(spectra, power, ~finite | (power < floor))


def cut_off(samples: np.ndarray, stft: Stft, frames: range) -> np.ndarray:
    """Whether each microphone starts or ends each frame with zeros, while others have sound there.

    Such a frame has power enough to pass `checked`, but would click in a voice.
    """
    starts = stft.starts(frames) - stft.start(frames.start)
    edges = np.add.outer([0, stft.length - _EDGE], range(_EDGE))
    sounding = samples.take(starts[:, None, None] + edges, axis=1).any(axis=3)
    return np.any(~sounding & sounding.any(axis=0), axis=2)
