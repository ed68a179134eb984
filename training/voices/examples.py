"""Runs the separator's own beams on random scenes, and sums up what each talker said alone."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from lsdd_ros.core.vectors import squared
from lsdd_ros.separation.bands import STFT, in_bands
from lsdd_ros.separation.beams import BEAMS
from lsdd_ros.separation.steering import BROAD
from training import scenes
from training.mixtures import FRAMES, Cast, Studio, Take

PER_ROOM = 8
PAIRS = np.triu_indices(BEAMS, 1)


class Examples(NamedTuple):
    """Each array starts with the axes (examples, frames, bands). Sizes are against the level."""

    features: np.ndarray
    sizes: np.ndarray  # of the beams, and last of the talker alone
    cosines: np.ndarray  # between the `PAIRS` of beams, and then between each beam and the talker


def _alone(
    said: np.ndarray, direct: np.ndarray, gains: np.ndarray, broad: np.ndarray
) -> np.ndarray:
    """The talker's direct sound (frames, bins): the broad beam's phase, at the mean level."""
    samples = signal.oaconvolve(said[None], direct, axes=1)[:, STFT.start(FRAMES.start) :]
    spectra = STFT.transform(np.ascontiguousarray(samples, np.float32), FRAMES) * gains[..., None]
    phases = (spectra * broad[:, None]).sum(axis=0)
    return phases * np.sqrt(squared(spectra).mean(axis=0) / (squared(phases) + 1e-20))


def _example(features: np.ndarray, signals: np.ndarray) -> Examples:
    """`signals` (frames, `BEAMS` + 1, bins) are the beams, and last the talker alone."""
    sizes = np.sqrt(in_bands(squared(signals)))
    first, second = np.hstack([PAIRS, [range(BEAMS), [BEAMS] * BEAMS]])
    products = in_bands((signals[:, first] * signals[:, second].conj()).real)
    cosines = products / (sizes[:, first] * sizes[:, second] + 1e-12)
    return Examples(features, sizes.swapaxes(1, 2), cosines.swapaxes(1, 2))


def _take_examples(studio: Studio, take: Take) -> list[Examples]:
    clean, (beams, features, _, aims) = take.history.clean(FRAMES), take.formed
    steering = studio.beamformer.steering(tuple(range(len(studio.array.channels))))
    scale = np.sqrt(beams.shape[-1] / clean.level[0])[:, None, None]
    made = []
    for index, [(weights, _)] in enumerate(steering(aims[:1])):
        direct = studio.room.direct[take.mixture.places[index]]
        alone = _alone(take.mixture.said[index], direct, clean.gains, weights[BROAD])
        signals = np.concatenate([beams[:, index], alone[:, None]], axis=1)
        made.append(_example(features[:, index], signals * scale))
    return made


def room_examples(seed: int) -> Examples:
    """`PER_ROOM` voices with one rig in one room."""
    rng = np.random.default_rng([seed, 1])

    def say() -> np.ndarray:
        return scenes.speech(rng, ordinary=rng.uniform() < 0.6)

    studio = Studio(rng)
    cast = Cast([0.2, 0.5, 0.23, 0.07], say, turn_share=0.25)
    made: list[Examples] = []
    while len(made) < PER_ROOM:
        made += _take_examples(studio, studio.take(cast))
    fields = zip(*made[:PER_ROOM], strict=True)
    return Examples(*(np.array(field, np.float16) for field in fields))
