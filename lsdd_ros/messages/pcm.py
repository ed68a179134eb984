"""Interleaved little-endian PCM, under the names that GStreamer, ALSA and the drivers give it."""

import re
from functools import cache
from typing import Any

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.stream.events import check_limits

# Signed, unsigned or float; the significant bits; and the bits of a sample where they are more.
FORMATS = "S8, U8, S16LE, U16LE, S24LE, U24LE, S24_32LE, U24_32LE, S32LE, U32LE, F32LE, F64LE"


@cache
def _layout(sample_format: str) -> tuple[str, str, int, int]:
    """A format's name in `FORMATS`, numpy's kind, its significant bits and its bytes a sample."""
    name = {"FLOAT": "F32LE", "DOUBLE": "F64LE"}.get(sample_format.upper(), sample_format.upper())
    if found := re.fullmatch(r"(SIGNED|UNSIGNED)_(\d+|PADDED_24)", name):  # audio_utils' names
        name = found[1][0] + found[2].replace("PADDED_24", "24_32") + "LE" * (found[2] != "8")
    if name not in FORMATS.split(", "):
        raise InputError(f"unknown sample format '{sample_format}'; use {FORMATS}")
    widths = [int(number) for number in re.findall(r"\d+", name)]
    return name, name[0].replace("S", "i").lower(), widths[0], widths[-1] // 8


def decode(data: Any, sample_format: str, channels: int, rate_hz: int) -> np.ndarray:
    """Any buffer of PCM as float32 of shape (samples, channels) and full scale 1."""
    name, kind, bits, size = _layout(sample_format)
    raw = np.frombuffer(data, np.uint8)
    check_limits(rate_hz, channels, len(raw) // (size * max(channels, 1)))
    if len(raw) % (size * channels):
        raise InputError(
            f"{len(raw)} bytes are not whole frames of {channels} channels of {name}: "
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
