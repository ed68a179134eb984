"""Refuses blocks that cannot be used, and copies the rest, since sound cards reuse buffers."""

import math
from dataclasses import replace

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Playback
from lsdd_ros.core.limits import check_limits, check_playback


def checked_audio(block: Audio, array: MicArray) -> Audio:
    samples = _copied(block.samples)
    check_limits(block.rate_hz, samples.shape[1], len(samples))
    array.check_stream(samples.shape[1])
    if not math.isfinite(block.stamp_s or 0):
        raise InputError("the audio's stamp is not finite")
    return Audio(samples, block.rate_hz, block.stamp_s, block.frame, block.on_arrival)


def checked_playback(block: Playback) -> Playback:
    """It may be a whole speech, so it can have any length."""
    samples = _copied(block.samples)
    check_playback(block.rate_hz, samples.shape[1])
    if not math.isfinite(block.stamp_s or 0):
        raise InputError("the playback's stamp is not finite")
    return replace(block, samples=samples)


def _copied(samples: np.ndarray) -> np.ndarray:
    if not isinstance(samples, np.ndarray) or samples.ndim != 2 or samples.dtype.kind != "f":
        raise InputError("samples must be a floating-point array of shape (samples, channels)")
    return samples.astype(np.float32, order="C")
