"""A few people in one room, each heard by the adaptive method from several places."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from lsdd_ros.core.angles import azimuth_of, distance_deg
from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.adaptive.network import TALKER
from training import scenes
from training.colours import colour_filter
from training.corpus import Pool, corpus
from training.listening import Listener
from training.rigs import log_uniform, random_rig
from training.rooms import PLACES, Room, random_room
from training.scenes import WINDOW, WINDOWS, Scene, Source
from training.talkers.examples import listen

PEOPLE, TAKES = 4, 3
_MEETINGS = [(0, 1), (2, 3), (0, 2), (1,), (3,), (0,), (1, 3), (2,)]  # `TAKES` for each
_APART_DEG, _THEIRS_DEG = 35, 17


class Examples(NamedTuple):
    """Each array starts with the axes (rooms, `PEOPLE`, `TAKES`, windows)."""

    maps: np.ndarray
    heard: np.ndarray


class _Person(NamedTuple):
    clips: Pool
    speed: float
    colour: np.ndarray


def _two_places(room: Room, rng: np.random.Generator) -> list[int]:
    """They are the same if the room has none that are far enough apart."""
    azimuths_rad, first = azimuth_of(room.directions), int(rng.integers(PLACES))
    apart = np.flatnonzero(distance_deg(azimuths_rad[first], azimuths_rad) > _APART_DEG)
    return [first, int(rng.choice(apart)) if len(apart) else first]


def _meeting(
    seated: list[tuple[_Person, int]],
    room: Room,
    crowd: np.ndarray | None,
    rng: np.random.Generator,
) -> Scene:
    """These people talk at once, each from their place."""
    spectra, sources = scenes.background(room, crowd, rng), []
    for person, place in seated:
        speed = person.speed * log_uniform(rng, 0.985, 1.015)
        sound = scenes.strung(person.clips, speed, 0.05, rng)
        heard, sounding = scenes.play(sound, room.responses[place] * person.colour)
        spectra += heard * 10 ** (rng.normal(0, 2) / 20)
        sources.append(Source(room.directions[place], True, sounding))
    samples = fft.irfft(spectra)[:, : WINDOWS * WINDOW + WINDOW // 8]
    hiss_db = rng.uniform(20, 60)
    samples += rng.standard_normal(samples.shape, np.float32) * 10 ** (-hiss_db / 20)
    return Scene(0.01 * samples.T, sources)


def room_examples(seed: int) -> Examples:
    """A person is one pool of clips, at one speed and in one colour."""
    rng, speech = np.random.default_rng([seed, 2]), corpus().voices["speech"]
    rig = random_rig(rng)
    room = random_room(rig, rng)
    listener = Listener(rig.array, Settings())
    crowd = scenes.babble(room, rng) if rng.uniform() < 0.55 else None
    people = [
        _Person(speech.clips[pool], log_uniform(rng, 0.8, 1.22), colour_filter(rng, 2))
        for pool in rng.choice(len(speech.clips), PEOPLE, replace=False, p=speech.chances)
    ]
    maps: list[list[np.ndarray]] = [[] for _ in people]
    heard: list[list[np.ndarray]] = [[] for _ in people]
    for meeting in _MEETINGS:
        places = _two_places(room, rng)
        seats = list(zip(meeting, places, strict=False))
        scene = _meeting([(people[who], place) for who, place in seats], room, crowd, rng)
        found = listen(scene, listener, rng)
        for who, place in seats:
            errors_deg = distance_deg(found.azimuth_rad[0], azimuth_of(room.directions[place]))
            theirs = (found.label[0] == TALKER) & (errors_deg < _THEIRS_DEG)
            maps[who].append(found.maps[0, range(WINDOWS), theirs.argmax(axis=1)])
            heard[who].append(theirs.any(axis=1) & (places[0] != places[1]))
    return Examples(np.array([maps]), np.array([heard]))
