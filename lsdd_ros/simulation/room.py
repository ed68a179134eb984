"""A shoebox room in which sources and microphones may move.

pyroomacoustics supplies the image sources. Early ones follow the motion sample by sample, as
spherical waves; the late field, which has no direction to speak of, is that of the mean positions.
Nothing here comes from the estimator's steering code, so a sign error there cannot cancel.
"""

from typing import Any

import numpy as np
from scipy import signal

from lsdd_ros.core.errors import require
from lsdd_ros.simulation.speech import RATE_HZ

PATH_RATE_HZ = 100  # Paths are positions at this rate, from time 0.
_OVERSAMPLING = 8
# Image sources in a shoebox ring longer than Eyring's formula says. With this factor the measured
# reverberation time is the requested one, which a test checks.
_DECAY_CORRECTION = 1.25


class Room:
    """Renders one source at a time."""

    def __init__(self, size_m: np.ndarray, rt60_s: float) -> None:
        self._library = require("pyroomacoustics", "simulating a room")
        self._speed_m_s = self._library.constants.get("c")
        self._size_m = size_m
        surface_m2 = 2 * np.sum(size_m * np.roll(size_m, 1))
        decay = _DECAY_CORRECTION * 0.161 * size_m.prod() / (surface_m2 * max(rt60_s, 1e-3))
        self._absorption = min(1 - np.exp(-decay), 1.0)
        self._order = min(int(np.ceil(rt60_s * 55)), 50)

    def render(
        self, sound: np.ndarray, source_m: np.ndarray, microphones_m: np.ndarray, *, early: int
    ) -> np.ndarray:
        """What the microphones hear, as (microphones, samples).

        The paths have shapes (steps, 3) and (steps, microphones, 3). Reflections up to the order
        `early` follow them.
        """
        middle_m = source_m.mean(axis=0)
        room = self._shoebox(middle_m, microphones_m.mean(axis=0))
        images = room.sources[0]
        moving = np.flatnonzero(images.orders <= early)
        fine = signal.resample_poly(sound, _OVERSAMPLING, 1)
        fine = np.concatenate([[0], fine, [0, 0]]).astype(np.float32)
        heard = np.zeros((microphones_m.shape[1], len(sound)))
        for index in moving:
            flips = (-1.0) ** images.orders_xyz[:, index]
            image_m = images.images[:, index] + flips * (source_m - middle_m)
            distances_m = np.linalg.norm(microphones_m - image_m[:, None], axis=-1)
            for channel, distance_m in zip(heard, distances_m.T, strict=True):
                channel += images.damping[0, index] * self._travel(fine, distance_m, len(sound))
        if len(moving) < len(images.orders):
            images.damping[:, moving] = 0
            room.compute_rir()
            delay = self._library.constants.get("frac_delay_length") // 2
            for channel, (response,) in zip(heard, room.rir, strict=True):
                channel += signal.oaconvolve(sound, response)[delay : delay + len(sound)]
        return heard

    def _shoebox(self, source_m: np.ndarray, microphones_m: np.ndarray) -> Any:
        room = self._library.ShoeBox(
            self._size_m,
            fs=RATE_HZ,
            materials=self._library.Material(self._absorption),
            max_order=self._order,
        )
        room.add_source(source_m)
        room.add_microphone_array(microphones_m.T)
        room.image_source_model()
        return room

    def _travel(self, fine: np.ndarray, distances_m: np.ndarray, length: int) -> np.ndarray:
        """The oversampled sound, delayed and weakened by a changing distance."""
        samples = np.arange(length)
        steps = np.arange(len(distances_m)) * (RATE_HZ / PATH_RATE_HZ)
        distance_m = np.interp(samples, steps, distances_m)
        position = (samples - distance_m * (RATE_HZ / self._speed_m_s)) * _OVERSAMPLING + 1
        position = np.maximum(position, 0)
        before = position.astype(int)
        return (fine[before] + (position - before) * (fine[before + 1] - fine[before])) / distance_m
