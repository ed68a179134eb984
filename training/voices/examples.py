"""Runs the separator's own beams on random scenes, and sums up what each talker said alone."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of, elevation_of, unit_vectors
from lsdd_ros.core.vectors import squared
from lsdd_ros.separation.bands import STFT, in_bands
from lsdd_ros.separation.beamformer import Beamformer
from lsdd_ros.separation.beams import BEAMS
from lsdd_ros.separation.steering import BROAD
from training import scenes
from training.colours import colour_filter
from training.listening import cleaned
from training.noises import wander
from training.own_sounds import OwnSource, maybe_calibrated
from training.rigs import log_uniform, random_rig
from training.rooms import LOOP, LOOP_HZ, PLACES, Room, random_room

PER_ROOM = 8
PAIRS = np.triu_indices(BEAMS, 1)
_FRAMES = range(22, 202)  # Those before them only settle the gains.


class Examples(NamedTuple):
    """Each array starts with the axes (examples, frames, bands). Sizes are against the level."""

    features: np.ndarray
    sizes: np.ndarray  # of the beams, and last of the talker alone
    cosines: np.ndarray  # between the `PAIRS` of beams, and then between each beam and the talker


class _Mixture(NamedTuple):
    samples: np.ndarray  # (samples, microphones)
    places: list[int]  # of the talkers, and then of any noise
    said: list[np.ndarray]  # by each talker, before the room


def _dry_spectrum(sound: np.ndarray, response: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """In another colour, at about unit level after the response, and perhaps for a turn only."""
    spectrum = fft.rfft(sound * np.exp(0.3 * wander(rng, LOOP, 1)).astype(np.float32))
    spectrum *= colour_filter(rng, 3) * (LOOP_HZ > 60)
    spectrum *= LOOP**0.5 / ((spectrum * response).std() + 1e-3)
    spread_db = rng.choice([1.5, 4, 8], p=[0.55, 0.35, 0.1])
    spectrum *= 10 ** (rng.normal(0, spread_db) / 20)
    if rng.uniform() < 0.25:
        spectrum = fft.rfft(fft.irfft(spectrum) * scenes.turn_gain(rng))
    return spectrum


def _mix(
    room: Room, crowd: np.ndarray | None, own: OwnSource | None, rng: np.random.Generator
) -> _Mixture:
    talkers = 1 + rng.choice(4, p=[0.2, 0.5, 0.23, 0.07])
    noises = int(rng.uniform() < 0.25)
    places = scenes.places_apart(room, rng)[: talkers + noises]
    heard = scenes.background(room, crowd, rng) * np.float32(rng.choice([1, 1, 0.3]))
    spectra = []
    for index, place in enumerate(places):
        if index < talkers:
            sound = scenes.speech(rng, ordinary=rng.uniform() < 0.6)
        else:
            sound = scenes.noise(rng)
        spectra.append(_dry_spectrum(sound, room.responses[place], rng))
        heard = heard + spectra[-1] * room.responses[place]
    samples = fft.irfft(heard).T
    if own:
        samples = own.added_to(samples, rng)
    hiss_db = rng.uniform(5, 20) if rng.uniform() < 0.1 else rng.uniform(20, 70)
    samples += rng.standard_normal(samples.shape, np.float32) * 10 ** (-hiss_db / 20)
    passed = np.ones(len(LOOP_HZ), bool)
    if rng.uniform() < 0.08:  # A low sample rate.
        passed = log_uniform(rng, 3500, 7000) > LOOP_HZ
        samples = fft.irfft(fft.rfft(samples.T) * passed).T
    return _Mixture(samples, places, [fft.irfft(each * passed) for each in spectra[:talkers]])


def _rivals(mixture: _Mixture, voiced: int, rng: np.random.Generator) -> list[int]:
    """The places that get a null. Some sources are missed, and some tracks are on nothing."""
    rivals = []
    for index, place in enumerate(mixture.places[voiced:], start=voiced):
        if rng.uniform() < (0.8 if index < len(mixture.said) else 0.6):
            rivals.append(place)
    empty = (place for place in range(PLACES) if place not in mixture.places)
    return rivals + [place for place in empty if rng.uniform() < 0.07]


def _aimed(array: MicArray, directions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Where a tracker would put the sources. It may not know their elevation."""
    errors_deg = rng.normal(0, rng.choice([0, 2, 4, 8]), len(directions))
    known = array.principal_axes()[0] > 1 and rng.uniform() < 0.8
    lifts_deg = rng.normal(0, rng.choice([0, 5, 10]), len(directions))
    elevations_rad = known * (elevation_of(directions) + np.radians(lifts_deg))
    return unit_vectors(azimuth_of(directions) + np.radians(errors_deg), elevations_rad)


def _alone(
    said: np.ndarray, direct: np.ndarray, gains: np.ndarray, broad: np.ndarray
) -> np.ndarray:
    """The talker's direct sound (frames, bins): the broad beam's phase, at the mean level."""
    samples = signal.oaconvolve(said[None], direct, axes=1)[:, STFT.start(_FRAMES.start) :]
    spectra = STFT.transform(np.ascontiguousarray(samples, np.float32), _FRAMES) * gains[..., None]
    phases = (spectra * broad[:, None]).sum(axis=0)
    return phases * np.sqrt(squared(spectra).mean(axis=0) / (squared(phases) + 1e-20))


def _example(features: np.ndarray, signals: np.ndarray) -> Examples:
    """`signals` (frames, `BEAMS` + 1, bins) are the beams, and last the talker alone."""
    sizes = np.sqrt(in_bands(squared(signals)))
    first, second = np.hstack([PAIRS, [range(BEAMS), [BEAMS] * BEAMS]])
    products = in_bands((signals[:, first] * signals[:, second].conj()).real)
    cosines = products / (sizes[:, first] * sizes[:, second] + 1e-12)
    return Examples(features, sizes.swapaxes(1, 2), cosines.swapaxes(1, 2))


def _scene_examples(
    array: MicArray, room: Room, mixture: _Mixture, beamformer: Beamformer, rng: np.random.Generator
) -> list[Examples]:
    history = cleaned(array, mixture.samples)
    clean = history.clean(_FRAMES)
    voiced = min(len(mixture.said), 2) if rng.uniform() < 0.8 else 1
    places = mixture.places[:voiced] + _rivals(mixture, voiced, rng)
    aims = _aimed(array, room.directions[places], rng)
    directions = np.broadcast_to(aims, (len(_FRAMES), *aims.shape))
    beams, features = beamformer(history, _FRAMES, directions, voiced)
    steering = beamformer.steering(tuple(range(len(array.channels))))
    scale = np.sqrt(beams.shape[-1] / clean.level[0])[:, None, None]
    made = []
    for index, [(weights, _)] in enumerate(steering(directions[:1, :voiced])):
        direct = room.direct[places[index]]
        alone = _alone(mixture.said[index], direct, clean.gains, weights[BROAD])
        signals = np.concatenate([beams[:, index], alone[:, None]], axis=1)
        made.append(_example(features[:, index], signals * scale))
    return made


def room_examples(seed: int) -> Examples:
    """`PER_ROOM` voices with one rig in one room."""
    rng = np.random.default_rng([seed, 1])
    rig = random_rig(rng)
    room = random_room(rig, rng)
    array, own = maybe_calibrated(rig, room, rng)
    beamformer = Beamformer(array)
    crowd = scenes.babble(room, rng) if rng.uniform() < 0.35 else None
    made: list[Examples] = []
    while len(made) < PER_ROOM:
        made += _scene_examples(array, room, _mix(room, crowd, own, rng), beamformer, rng)
    fields = zip(*made[:PER_ROOM], strict=True)
    return Examples(*(np.array(field, np.float16) for field in fields))
