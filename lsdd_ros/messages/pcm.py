"""Interleaved little-endian PCM, under the names that GStreamer, ALSA and the drivers give it."""

from typing import Any

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.limits import MAX_BLOCK_S, check_limits

# Name: kind, significant bits, bytes for each sample.
FORMATS = {
    "S8": ("i", 8, 1),
    "U8": ("u", 8, 1),
    "S16LE": ("i", 16, 2),
    "U16LE": ("u", 16, 2),
    "S24LE": ("i", 24, 3),
    "U24LE": ("u", 24, 3),
    "S24_32LE": ("i", 24, 4),
    "U24_32LE": ("u", 24, 4),
    "S32LE": ("i", 32, 4),
    "U32LE": ("u", 32, 4),
    "F32LE": ("f", 32, 4),
    "F64LE": ("f", 64, 8),
}
_SIZES = {"8": "8", "16": "16LE", "24": "24LE", "PADDED_24": "24_32LE", "32": "32LE"}
_OTHER_NAMES = {"FLOAT": "F32LE", "DOUBLE": "F64LE"} | {
    f"{sign}_{size}": sign[0] + _SIZES[size] for sign in ("SIGNED", "UNSIGNED") for size in _SIZES
}


def layout(sample_format: str) -> tuple[str, int, int]:
    """The entry of `FORMATS` for any of a format's names."""
    name = sample_format.upper()
    name = _OTHER_NAMES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"unknown sample format '{sample_format}'; use {', '.join(FORMATS)}")
    return FORMATS[name]


def decode(
    data: Any, sample_format: str, channels: int, rate_hz: int, longest_s: float = MAX_BLOCK_S
) -> np.ndarray:
    """Any buffer of PCM as float32 of shape (samples, channels) and full scale 1."""
    kind, bits, size = layout(sample_format)
    raw = np.frombuffer(data, np.uint8)
    check_limits(rate_hz, channels, len(raw) // (size * max(channels, 1)), longest_s)
    if len(raw) % (size * channels):
        raise InputError(
            f"{len(raw)} bytes are not whole frames of {channels} channels of {sample_format}: "
            "the channel count or the sample format is wrong"
        )
    if kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return raw.view(f"<f{size}").astype(np.float32).reshape(-1, channels)
    if bits == 24:  # Widen to 32 bits, with the three bytes that matter on top.
        wide = np.zeros((len(raw) // size, 4), np.uint8)
        wide[:, 1:] = raw.reshape(-1, size)[:, :3]
        raw, size = wide.ravel(), 4
    samples = np.multiply(raw.view(f"<{kind}{size}"), 2.0 ** (1 - 8 * size), dtype=np.float32)
    if kind == "u":
        samples -= 1
    return samples.reshape(-1, channels)


def to_int16(samples: np.ndarray) -> np.ndarray:
    """From full scale 1. What lies beyond it is clipped."""
    return np.rint(samples * 32768).clip(-32768, 32767).astype("<i2")
