"""The front end's cleaned frames, in the pieces and the form that the beams take."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lsdd_ros.frontend.frames import FrameBuffer
from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.separation.bands import BIN_HZ, HOP, RATE_HZ


class Stretch(NamedTuple):
    """Consecutive frames in which the same microphones are alive."""

    part: slice  # of the frames that were asked for
    microphones: tuple[int, ...]
    spectra: np.ndarray  # (frames, those microphones, `BIN_HZ`)
    levels: np.ndarray  # for each frame, the recent power in one bin


def stretches(history: FrameBuffer, frames: range) -> Iterator[Stretch]:
    """A microphone is left out from the very frame in which it dies."""
    clean = history.clean(frames)
    spectra = _at_voice_rate(clean.spectra, history, frames).swapaxes(0, 1)
    levels = clean.level[0] / len(BIN_HZ)
    everyone = tuple(range(len(clean.alive)))
    if clean.alive.all():
        yield Stretch(slice(None), everyone, spectra, levels)
        return
    start = 0
    for flags, alike in groupby(clean.alive.T.tolist()):
        part = slice(start, start + len(list(alike)))
        rows = tuple(row for row in everyone if flags[row])
        if len(rows) < 2:  # No beam can be made of them, and what has failed is silent anyway.
            rows = everyone
        yield Stretch(part, rows, spectra[part].take(rows, axis=1), levels[part])
        start = part.stop


def _at_voice_rate(spectra: np.ndarray, history: FrameBuffer, frames: range) -> np.ndarray:
    """A lower rate lacks the highest bins, and at some rates frames fall between samples."""
    stft = history.stft
    if missing := len(BIN_HZ) - spectra.shape[2]:
        spectra = np.pad(spectra, [(0, 0), (0, 0), (0, missing)])
    if stft.rate_hz * HOP % RATE_HZ:
        early_s = np.array(frames) * HOP_S - stft.starts(frames) / stft.rate_hz
        spectra = spectra * np.exp(2j * np.pi * np.outer(early_s, BIN_HZ)).astype(np.complex64)
    return spectra
