"""Steers one array's beams in the cleaned frames. Training hears through this too."""

from functools import lru_cache, partial

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.frames import FrameBuffer
from lsdd_ros.separation.beams import form_beams
from lsdd_ros.separation.steering import Steering
from lsdd_ros.separation.stretches import stretches


class Beamformer:
    """Keeps the steering for the last few sets of microphones that were alive."""

    def __init__(self, array: MicArray) -> None:
        self.steering = lru_cache(4)(partial(Steering, array))

    def __call__(
        self, history: FrameBuffer, frames: range, directions: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """`form_beams` for these frames. The directions are in the array's frame."""
        parts = [
            form_beams(self.steering(microphones), spectra, levels, directions[part], count)
            for part, microphones, spectra, levels in stretches(history, frames)
        ]
        if len(parts) == 1:
            return parts[0]
        beams, features = zip(*parts, strict=True)
        return np.concatenate(beams), np.concatenate(features)
