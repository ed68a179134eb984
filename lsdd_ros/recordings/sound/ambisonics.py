"""Ambisonic B-format, which has no delays between its channels for the methods to work on."""

import re
from pathlib import Path

import numpy as np

from lsdd_ros.core.errors import InputError

SAMPLE_S = 3.0  # enough sound to tell it by
_CHANNEL_COUNTS = (4, 9, 16, 25, 36, 49, 64)
_SUFFIXES = (".amb", ".ambix")
_B_FORMAT_GUID = bytes.fromhex("2107d3118644c8c1ca000000")
_NAMED = re.compile(rb"ambix|\bfuma\b|\bb-format", re.IGNORECASE)
# The power of the three first-order channels together, over that of the first: AmbiX and FuMa.
_POWER_RATIOS = np.array([1, 2])
_FRAME_SAMPLES = 512


def check_not_ambisonics(path: Path, samples: np.ndarray) -> None:
    """Refuse a file that its name, its header or its first `samples` show to be B-format."""
    with path.open("rb") as file:
        start = file.read(1 << 16)
    header = start.partition(b"data")[0] if start[8:12] == b"WAVE" else b""
    marked = path.suffix.lower() in _SUFFIXES or _B_FORMAT_GUID in header
    count_fits = samples.shape[1] in _CHANNEL_COUNTS
    if marked or (count_fits and (_NAMED.search(header) or _is_b_format(samples))):
        raise InputError(
            f"{path}: this is Ambisonics (B-format), whose channels are not microphones; give "
            "the capsules' own signals (A-format), with an array file of their positions"
        )


def _is_b_format(samples: np.ndarray) -> bool:
    """Its channels are all in phase or opposed, and their powers add up in a fixed way."""
    steps = np.diff(np.nan_to_num(samples[:, :4], posinf=0, neginf=0).astype(float), axis=0)
    powers = np.square(steps).sum(axis=0)
    if not powers[0]:
        return False
    ratios = powers[1:] / powers[0]
    if np.abs(ratios.sum() / _POWER_RATIOS - 1).min() > 0.1:
        return False
    # A line of microphones, of which one is dead, looks the same to a talker straight ahead.
    if np.abs(ratios - 1).min() < 0.02:
        return False
    whole = len(steps) - len(steps) % _FRAME_SAMPLES
    frames = steps[:whole].reshape(-1, _FRAME_SAMPLES, 4) * np.hanning(_FRAME_SAMPLES)[:, None]
    spectra = np.fft.rfft(frames, axis=1)
    cross = (spectra[..., 1:] * spectra[..., :1].conj()).sum(axis=0)
    in_phase = np.abs(cross.real).sum()
    coherent = in_phase > 0.3 * np.square(np.abs(spectra[..., 0])).sum()
    return bool(coherent and np.abs(cross.imag).sum() < 0.1 * in_phase)
