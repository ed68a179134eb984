"""Voices whose owners start, pause and stop, or never talk, while others do."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.vectors import squared
from lsdd_ros.separation.activity import describe
from lsdd_ros.separation.bands import RATE_HZ, STFT
from lsdd_ros.separation.voices import VoiceState, mask
from training import scenes
from training.mixtures import FRAMES, Cast, Studio
from training.rooms import LOOP
from training.sounds import speech, words

PER_ROOM = 16
_HANDOVER_SHARE = 0.5  # of the scenes
_SILENT_SHARE, _WORDS_SHARE = 0.15, 0.12  # of the talkers
_TALKING_DB, _SILENT_DB = -32, -42  # against the talker's loudest frame


class Examples(NamedTuple):
    """Each array starts with the axes (examples, frames)."""

    inputs: np.ndarray
    talking: np.ndarray  # NaN where it is too faint to say


def _talking(said: np.ndarray) -> np.ndarray:
    samples = np.ascontiguousarray(said[None, STFT.start(FRAMES.start) :], np.float32)
    powers = squared(STFT.transform(samples, FRAMES)[0]).sum(axis=1)
    levels_db = 10 * np.log10(powers / (powers.max() + 1e-3) + 1e-9)
    return np.select([levels_db > _TALKING_DB, levels_db < _SILENT_DB], [1, 0], np.nan)


def _anybody(rng: np.random.Generator) -> np.ndarray:
    draw = rng.uniform()
    if draw < _SILENT_SHARE:
        return np.zeros(LOOP, np.float32)
    if draw < _SILENT_SHARE + _WORDS_SHARE:
        return scenes.scattered(words(int(rng.integers(1, 4)), rng), rng)[0]
    return speech(rng, ordinary=rng.uniform() < 0.7)


def _handover(rng: np.random.Generator) -> list[np.ndarray]:
    """Two loops. One talker starts about when the other stops, and mostly the first stops."""
    stop_s = rng.uniform(1.2, 3.0)
    start_s, times_s = stop_s + rng.uniform(-0.8, 0.7), np.arange(LOOP) / RATE_HZ
    gains = np.clip([(stop_s - times_s) / 0.05, (times_s - start_s) / 0.02], 0, 1)
    loops = [speech(rng, ordinary=True) * gain for gain in gains.astype(np.float32)]
    return loops if rng.uniform() < 0.65 else loops[::-1]


def _cast(rng: np.random.Generator) -> Cast:
    """A newcomer who follows the owner from close by is the hardest to keep out."""
    huddled = rng.uniform() < 0.6
    if rng.uniform() < _HANDOVER_SHARE:
        return Cast([0, 1], iter(_handover(rng)).__next__, 0, huddled, known_share=0.35)
    return Cast([0.15, 0.55, 0.3], partial(_anybody, rng), 0.6, huddled)


def room_examples(seed: int) -> Examples:
    """`PER_ROOM` voices with one rig in one room."""
    rng = np.random.default_rng([seed, 5])
    studio = Studio(rng)
    inputs: list[np.ndarray] = []
    talking: list[np.ndarray] = []
    while len(inputs) < PER_ROOM:
        mixture, _, formed = studio.take(_cast(rng))
        states = [VoiceState(0) for _ in range(formed.beams.shape[1])]
        inputs += list(describe(formed, mask(states, formed.features)).swapaxes(0, 1))
        talking += map(_talking, mixture.said[: len(states)])
    return Examples(*(np.array(each[:PER_ROOM], np.float16) for each in (inputs, talking)))
