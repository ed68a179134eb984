"""People who talk at once in a room, and the separator's own beams aimed at them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of, elevation_of, unit_vectors
from lsdd_ros.frontend.frames import FrameBuffer
from lsdd_ros.separation.beamformer import Beamformer, Formed
from training import scenes
from training.colours import colour_filter
from training.listening import cleaned
from training.noises import wander
from training.own_sounds import OwnSource, maybe_calibrated
from training.rigs import log_uniform, random_rig
from training.rooms import LOOP, LOOP_HZ, PLACES, Room, random_room

FRAMES = range(22, 202)  # Those before them only settle the gains.


class Cast(NamedTuple):
    """Who talks in a network's scenes."""

    chances: Sequence[float]  # of one talker, of two, and so on
    say: Callable[[], np.ndarray]  # gives the next talker's loop
    turn_share: float  # of the talkers who are silent for a part of it
    huddled: bool = False  # whether the others sit as near to the first as they may
    known_share: float = 0.8  # how often a further talker has a voice, and if not, a null


class Mixture(NamedTuple):
    samples: np.ndarray  # (samples, microphones)
    places: list[int]  # of the talkers, and then of any noise
    said: list[np.ndarray]  # by each talker, before the room


class Take(NamedTuple):
    """One scene, as the mask gets it. The first one or two talkers have a voice."""

    mixture: Mixture
    history: FrameBuffer
    formed: Formed


class Studio:
    """One rig in one room."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        rig = random_rig(rng)
        self.room = random_room(rig, rng)
        self.array, self._own = maybe_calibrated(rig, self.room, rng)
        self.beamformer = Beamformer(self.array)
        self._crowd = scenes.babble(self.room, rng) if rng.uniform() < 0.35 else None

    def take(self, cast: Cast) -> Take:
        rng = self._rng
        mixture = _mix(self.room, self._crowd, self._own, cast, rng)
        history = cleaned(self.array, mixture.samples)
        voiced = min(len(mixture.said), 2) if rng.uniform() < cast.known_share else 1
        places = mixture.places[:voiced] + _rivals(mixture, voiced, cast, rng)
        aims = _aimed(self.array, self.room.directions[places], rng)
        directions = np.broadcast_to(aims, (len(FRAMES), *aims.shape))
        return Take(mixture, history, self.beamformer(history, FRAMES, directions, voiced))


def _dry_spectrum(
    sound: np.ndarray, response: np.ndarray, turn_share: float, rng: np.random.Generator
) -> np.ndarray:
    """In another colour, at about unit level after the response, and perhaps for a turn only."""
    spectrum = fft.rfft(sound * np.exp(0.3 * wander(rng, LOOP, 1)).astype(np.float32))
    spectrum *= colour_filter(rng, 3) * (LOOP_HZ > 60)
    spectrum *= LOOP**0.5 / ((spectrum * response).std() + 1e-3)
    spread_db = rng.choice([1.5, 4, 8], p=[0.55, 0.35, 0.1])
    spectrum *= 10 ** (rng.normal(0, spread_db) / 20)
    if rng.uniform() < turn_share:
        spectrum = fft.rfft(fft.irfft(spectrum) * scenes.turn_gain(rng))
    return spectrum


def _mix(
    room: Room,
    crowd: np.ndarray | None,
    own: OwnSource | None,
    cast: Cast,
    rng: np.random.Generator,
) -> Mixture:
    talkers = 1 + rng.choice(len(cast.chances), p=cast.chances)
    noises = int(rng.uniform() < 0.25)
    places = scenes.places_apart(room, rng)
    if cast.huddled:
        nearness = room.directions @ room.directions[places[0]]
        places.sort(key=lambda place: -nearness[place])
    places = places[: talkers + noises]
    heard = scenes.background(room, crowd, rng) * np.float32(rng.choice([1, 1, 0.3]))
    spectra = []
    for index, place in enumerate(places):
        sound = cast.say() if index < talkers else scenes.noise(rng)
        spectra.append(_dry_spectrum(sound, room.responses[place], cast.turn_share, rng))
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
    return Mixture(samples, places, [fft.irfft(each * passed) for each in spectra[:talkers]])


def _rivals(mixture: Mixture, voiced: int, cast: Cast, rng: np.random.Generator) -> list[int]:
    """The places that get a null. Some sources are missed, and some tracks are on nothing."""
    rivals = []
    for index, place in enumerate(mixture.places[voiced:], start=voiced):
        if rng.uniform() < (cast.known_share if index < len(mixture.said) else 0.6):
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
