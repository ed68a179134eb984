"""Known speakers in random rooms, as the separator's own voices give them."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.people.voiceprint import powers_of
from lsdd_ros.separation.voices import VoiceState, mask, mixed, overlap_add
from lsdd_ros.simulation.speech import RATE_HZ
from training.corpus import corpus
from training.mixtures import Cast, Studio
from training.rigs import log_uniform
from training.sounds import strung

PER_ROOM = 16
_ENOUGH_S = 100  # More of one speaker does not make them likelier to be drawn.


class Examples(NamedTuple):
    log_powers: np.ndarray  # (examples, frames, bins)
    speaker: np.ndarray


def room_examples(seed: int) -> Examples:
    """`PER_ROOM` voices with one rig in one room. Each has a colour of its own."""
    rng, pools = np.random.default_rng([seed, 4]), corpus().voices["speech"].clips
    chances = np.sqrt([min(sum(map(len, pool)) / RATE_HZ, _ENOUGH_S) for pool in pools])
    talking: list[int] = []

    def say() -> np.ndarray:
        talking.append(rng.choice(len(pools), p=chances / chances.sum()))
        return strung(pools[talking[-1]], log_uniform(rng, 0.985, 1.015), 0.05, rng)

    studio, cast = Studio(rng), Cast([0.55, 0.45], say, turn_share=0)
    log_powers: list[np.ndarray] = []
    speakers: list[int] = []
    while len(speakers) < PER_ROOM:
        talking.clear()
        beams, features, *_ = studio.take(cast).formed
        states = [VoiceState(0) for _ in range(beams.shape[1])]
        voices = overlap_add(states, mixed(beams, mask(states, features)))
        log_powers += [np.log(powers_of(voice) + 1e-7) for voice in voices]
        speakers += talking[: len(voices)]
    return Examples(np.array(log_powers[:PER_ROOM], np.float16), np.array(speakers[:PER_ROOM]))
