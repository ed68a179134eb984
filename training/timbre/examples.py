"""Spectrograms of one sound at a time, as a beam would hear it.

With one channel and no search, they cost a tenth of a scene, so there can be many more.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from lsdd_ros.estimator.adaptive import beams
from lsdd_ros.frontend.stft import FRAME_S, Stft
from lsdd_ros.simulation.speech import RATE_HZ
from training import sounds
from training.clips import block_powers
from training.colours import maybe_overdriven, source_filter
from training.rigs import log_uniform
from training.rooms import LOOP
from training.scenes import scattered

PER_ROOM = 16
_STFT = Stft(RATE_HZ, FRAME_S, beams.FRAME_HOP_S, broad=True)
_FRAMES = range(_STFT.first_incomplete(LOOP))
_BINS, _TO_BANDS = beams.band_filters(_STFT.frequencies_hz)
_BRIEF_SHARE, _BRIEF_SOUNDS = 0.25, 5


class Examples(NamedTuple):
    """Levels are natural logs of powers, against their mean."""

    levels: np.ndarray  # (examples, frames, bands)
    dry_levels: np.ndarray  # (examples, frames), before the room
    kind: np.ndarray  # an index of `sounds.KINDS`


def _room(rng: np.random.Generator) -> np.ndarray:
    """The response of a direct sound, a few echoes and a tail."""
    rt60_s = log_uniform(rng, 0.1, 1.3)
    times_s = np.arange(round(rt60_s * RATE_HZ)) / RATE_HZ
    taps = rng.standard_normal(len(times_s)) * 10 ** (-3 * times_s / rt60_s)
    taps *= np.minimum(times_s / 0.02, 1)
    taps /= np.linalg.norm(taps)
    taps[rng.integers(10, 400, 4)] += rng.uniform(0, 0.5, 4)
    taps *= 10 ** (rng.uniform(-24, 2) / 20)
    taps[0] = 1
    return fft.rfft(taps.astype(np.float32), LOOP)


def _levels(powers: np.ndarray) -> np.ndarray:
    return np.log(powers / (powers.mean() + 1e-20) + 1e-9).astype(np.float16)


def room_examples(seed: int) -> Examples:
    """`PER_ROOM` sounds in one room. Half are voices."""
    rng = np.random.default_rng([seed, 3])
    room, made = _room(rng), []
    for index in range(PER_ROOM):
        kind, clips = sounds.voice_clips(rng) if index % 2 else sounds.noise_clips(rng)
        if rng.uniform() < _BRIEF_SHARE:
            dry, _ = scattered(sounds.excerpts(kind, clips, _BRIEF_SOUNDS, rng), rng)
        else:
            dry = sounds.lasting(kind, clips, rng)
        dry = maybe_overdriven(dry, rng)
        heard = fft.irfft(fft.rfft(dry) * (room * source_filter(rng))).astype(np.float32)
        powers = np.abs(_STFT.transform(heard[None], _FRAMES)[0][:, _BINS]) ** 2 @ _TO_BANDS
        dry_powers = block_powers(dry, _STFT.start(1))[: len(_FRAMES)]
        made.append((_levels(powers), _levels(dry_powers), sounds.KINDS.index(kind)))
    return Examples(*map(np.array, zip(*made, strict=True)))
