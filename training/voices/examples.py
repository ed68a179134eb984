"""Runs the separator's own beams on random scenes, and sums up what each talker said alone."""

from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from lsdd_ros.core.angles import azimuth_of, distance_deg, elevation_of, unit_vectors
from lsdd_ros.frontend.gains import Leveller
from lsdd_ros.separation.bands import BIN_HZ, RATE_HZ, analysis, in_bands, power
from lsdd_ros.separation.beams import BEAMS, form_beams
from lsdd_ros.separation.steering import BROAD, Steering
from training import scenes
from training.noises import wander
from training.rigs import Rig, log_uniform, random_rig
from training.rooms import LOOP, LOOP_HZ, PLACES, Room, random_room

PER_ROOM, FRAMES = 8, 224
PAIRS = np.triu_indices(BEAMS, 1)
_SETTLING = 30  # frames at a scene's start, which only the leveller hears


class Examples(NamedTuple):
    """Each array starts with the axes (examples, frames, bands). Sizes are against the level."""

    features: np.ndarray
    sizes: np.ndarray  # of the beams, and last of the talker alone
    cosines: np.ndarray  # between the `PAIRS` of beams, and then between each beam and the talker


def _spectra(samples: np.ndarray) -> np.ndarray:
    frames = range(_SETTLING + FRAMES)
    return (
        analysis(RATE_HZ)
        .transform(np.ascontiguousarray(samples, np.float32), frames)
        .swapaxes(0, 1)
    )


def _mix(
    room: Room, crowd: np.ndarray | None, rng: np.random.Generator
) -> tuple[np.ndarray, list[int], list[np.ndarray]]:
    """The microphones' spectra, the sources' places, and each talker's sound before the room."""
    talkers = 1 + rng.choice(4, p=[0.2, 0.5, 0.23, 0.07])
    azimuths_rad, places = azimuth_of(room.directions), []
    for place in rng.permutation(PLACES):
        if (distance_deg(azimuths_rad[place], azimuths_rad[places]) > 20).all():
            places.append(place)
    places = places[: talkers + (rng.uniform() < 0.25)]
    heard, dry = scenes.background(room, crowd, rng) * rng.choice([1, 1, 0.3]), []
    for index, place in enumerate(places):
        sound = scenes.speech(rng) if index < talkers else scenes.noise(rng)
        spectrum = fft.rfft(sound * np.exp(0.3 * wander(rng, LOOP, 1)).astype(np.float32))
        spectrum *= scenes.colour_filter(rng, 3) * (LOOP_HZ > 60)
        spectrum *= LOOP**0.5 / ((spectrum * room.responses[place]).std() + 1e-3)
        spectrum *= 10 ** (rng.normal(0, rng.choice([1.5, 4, 8], p=[0.55, 0.35, 0.1])) / 20)
        if rng.uniform() < 0.25:
            spectrum = fft.rfft(fft.irfft(spectrum) * scenes.turn_gain(rng))
        heard = heard + spectrum * room.responses[place]
        dry += [fft.irfft(spectrum)] * (index < talkers)
    samples = fft.irfft(heard)
    hiss_db = rng.uniform(5, 20) if rng.uniform() < 0.1 else rng.uniform(20, 70)
    samples += rng.standard_normal(samples.shape, np.float32) * 10 ** (-hiss_db / 20)
    return _spectra(samples), places, dry


def _aimed(rig: Rig, directions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Where a tracker would put the sources. It may not know their elevation."""
    errors_deg = rng.normal(0, rng.choice([0, 2, 4, 8]), len(directions))
    known = rig.array.principal_axes()[0] > 1 and rng.uniform() < 0.8
    lifts_deg = rng.normal(0, rng.choice([0, 5, 10]), len(directions))
    elevations_rad = known * (elevation_of(directions) + np.radians(lifts_deg))
    return unit_vectors(azimuth_of(directions) + np.radians(errors_deg), elevations_rad)


def _scene_examples(
    rig: Rig, room: Room, crowd: np.ndarray | None, steering: Steering, rng: np.random.Generator
) -> list[Examples]:
    spectra, places, dry = _mix(room, crowd, rng)
    passed = (log_uniform(rng, 3500, 7000) if rng.uniform() < 0.08 else np.inf) > BIN_HZ
    levelled, levels = Leveller(has_body=rig.array.has_body)(spectra * passed)
    gains = np.abs(levelled[..., 20]) / np.abs(spectra[..., 20])
    # Some rivals have no track, and some tracks are silent or on an echo.
    voiced = min(len(dry), 2) if rng.uniform() < 0.8 else 1
    rivals = [each for each in places[voiced : len(dry)] if rng.uniform() < 0.8]
    rivals += [
        each for each in range(PLACES) if each not in places[: len(dry)] and rng.uniform() < 0.07
    ]
    aims = _aimed(rig, room.directions[places[:voiced] + rivals], rng)
    directions = np.broadcast_to(aims, (FRAMES, *aims.shape))
    levels, scale = levels[_SETTLING:], 1 / np.sqrt(levels[_SETTLING:, None, None])
    beams, features = form_beams(steering, levelled[_SETTLING:], levels, directions, voiced)
    made = []
    for index, [(weights, _)] in enumerate(steering(directions[:1, :voiced])):
        direct = signal.oaconvolve(dry[index][None], room.direct[places[index]], axes=1)
        alone = (_spectra(direct) * gains[..., None] * passed)[_SETTLING:]
        phases = (alone * weights[BROAD]).sum(axis=1)
        said = phases * np.sqrt(power(alone).mean(axis=1) / (power(phases) + 1e-20))
        signals = np.concatenate([beams[:, index], said[:, None]], axis=1) * scale
        sizes = np.sqrt(in_bands(power(signals)))
        first, second = np.hstack([PAIRS, [range(BEAMS), [BEAMS] * BEAMS]])
        products = in_bands((signals[:, first] * signals[:, second].conj()).real)
        cosines = products / (sizes[:, first] * sizes[:, second] + 1e-12)
        made.append(Examples(features[:, index], sizes.swapaxes(1, 2), cosines.swapaxes(1, 2)))
    return made


def room_examples(seed: int) -> Examples:
    """`PER_ROOM` voices with one rig in one room."""
    rng = np.random.default_rng([seed, 1])
    room = random_room(rig := random_rig(rng), rng)
    steering = Steering(rig.array, tuple(range(len(rig.array.channels))))
    crowd, made = scenes.babble(room, rng) if rng.uniform() < 0.35 else None, []
    while len(made) < PER_ROOM:
        made += _scene_examples(rig, room, crowd, steering, rng)
    return Examples(*(np.array(each[:PER_ROOM], np.float16) for each in zip(*made, strict=True)))
