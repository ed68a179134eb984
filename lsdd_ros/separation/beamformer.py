"""Steers one array's beams in the cleaned frames. Training hears through this too."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.frames import FrameBuffer
from lsdd_ros.separation.beams import form_beams
from lsdd_ros.separation.scan import Scanner
from lsdd_ros.separation.steering import Steering
from lsdd_ros.separation.stretches import stretches


class Formed(NamedTuple):
    """Each array's first axis is the frames."""

    beams: np.ndarray  # this and the next are from `form_beams`
    features: np.ndarray
    scan: np.ndarray  # from a `Scanner`
    aims: np.ndarray  # (frames, voices, 3)


class Beamformer:
    """Keeps the steering for the last few sets of microphones that were alive."""

    def __init__(self, array: MicArray) -> None:
        self.steering = steering = lru_cache(4)(partial(Steering, array))
        self._scanner = lru_cache(4)(lambda microphones: Scanner(steering(microphones)))

    def __call__(
        self, history: FrameBuffer, frames: range, directions: np.ndarray, count: int
    ) -> Formed:
        """For the first `count` of (frames, sources, 3), which are in the array's frame."""
        parts = []
        for part, microphones, spectra, levels in stretches(history, frames):
            beams = form_beams(self.steering(microphones), spectra, levels, directions[part], count)
            scan = self._scanner(microphones)(spectra)
            parts.append(Formed(*beams, scan, directions[part, :count]))
        if len(parts) == 1:
            return parts[0]
        return Formed(*map(np.concatenate, zip(*parts, strict=True)))
