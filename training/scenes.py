"""Four seconds of talkers, noises and background, and who really sounds in each window."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from lsdd_ros.core.angles import azimuth_of, distance_deg
from lsdd_ros.simulation.speech import RATE_HZ
from training.clips import block_powers
from training.colours import colour_filter, maybe_overdriven, source_filter
from training.noises import wander
from training.rigs import log_uniform
from training.rooms import LOOP, LOOP_HZ, PLACES, Room
from training.sounds import noise, short_noises, speech, steady_noise, words
from training.sounds import strung as strung

WINDOWS, WINDOW = 8, RATE_HZ // 2
_PAUSE_DB = -24  # A source sounds in the windows that are louder, against its level.
_LEAST_SHARE = 0.05  # A word sounds in the windows that hold this much of its energy.
_APART_DEG = 20


class Source(NamedTuple):
    direction: np.ndarray
    is_talker: bool
    sounding: np.ndarray  # in each window


@dataclass(frozen=True)
class Scene:
    samples: np.ndarray  # (samples, microphones)
    sources: list[Source]


def turn_gain(rng: np.random.Generator) -> np.ndarray:
    """A gain that is 1 for a part of the loop."""
    edges = np.sort(rng.integers(0, LOOP, 2))
    gain = np.interp(np.arange(LOOP), np.repeat(edges, 2) + (-200, 0, 1, 200), (0, 1, 1, 0))
    return (gain if rng.uniform() < 0.5 else 1 - gain).astype(np.float32)


def _levels(sound: np.ndarray) -> tuple[np.ndarray, float]:
    """The power in each window, and its mean over those that are no pause."""
    levels = block_powers(sound, WINDOW)[:WINDOWS] + 1e-12
    return levels, float(levels[levels > 0.05 * levels.max()].mean())


def play(sound: np.ndarray, response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spectra heard, at unit level while the source sounds, and in which windows it does."""
    levels, level = _levels(sound)
    heard = fft.rfft(sound) * response
    power = np.vdot(heard, heard).real / heard.size / LOOP * level / levels.mean()
    sounding = levels > max(level * 10 ** (_PAUSE_DB / 10), 1e-9)
    return heard / np.float32(np.sqrt(power) + 1e-3), sounding


def _crowd(rng: np.random.Generator) -> np.ndarray:
    return np.sum([speech(rng, ordinary=True) for _ in range(rng.integers(2, 6))], axis=0)


def babble(room: Room, rng: np.random.Generator) -> np.ndarray:
    """The spectra of a crowd all around, at unit level. Nobody in it counts as a talker."""
    direct = rng.choice([0, 0.5, 1, 2]) / room.responses.std(axis=(1, 2), keepdims=True)
    crowds = (_crowd(rng) for _ in range(PLACES))
    responses = room.diffuse + direct.astype(np.float32) * room.responses
    heard = [play(*each)[0] for each in zip(crowds, responses, strict=True)]
    return np.sum(heard, axis=0) / PLACES**0.5


def background(room: Room, crowd: np.ndarray | None, rng: np.random.Generator) -> np.ndarray:
    if crowd is not None and rng.uniform() < 0.7:
        shift = np.exp(2j * np.pi * LOOP_HZ * rng.integers(LOOP) / RATE_HZ).astype(np.complex64)
        return crowd * shift * 10 ** (-rng.uniform(-3, 15) / 20)
    colour = colour_filter(rng, 4) / (1 + LOOP_HZ.astype(np.float32) / log_uniform(rng, 100, 8000))
    white = rng.standard_normal((4, 1, 2 * len(LOOP_HZ)), np.float32).view(np.complex64)
    heard = np.sum(white * room.diffuse[:4], axis=0) * colour
    power = np.vdot(heard, heard).real / heard.size / LOOP
    return heard * np.float32(10 ** (-rng.uniform(3, 60) / 20) / np.sqrt(power))


def scattered(events: list[np.ndarray], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A loop that is silent but for these short sounds, and the windows in which they sound."""
    sound, sounding = np.zeros(LOOP, np.float32), np.zeros(WINDOWS, bool)
    slot = WINDOWS * WINDOW // len(events)
    for index, event in enumerate(events):
        start = index * slot + rng.integers(slot - len(event))
        sound[start : start + len(event)] = event
        windows = np.arange(start, start + len(event)) // WINDOW
        energies = np.bincount(windows, event**2, WINDOWS)
        sounding |= energies > _LEAST_SHARE * energies.sum()
    return sound, sounding


class _Part(NamedTuple):
    """A dry sound from one place."""

    is_talker: bool
    sound: np.ndarray
    level_db: float
    sounding: np.ndarray | None = None  # where its level does not tell


def _level_db(is_talker: bool, rng: np.random.Generator) -> float:
    return rng.normal(0, 2.5 if is_talker else 5)


def _brief_part(is_talker: bool, rng: np.random.Generator) -> _Part:
    """One word or a few, or noises as short. While it lasts, a word is as loud as other speech."""
    count = rng.choice([1, 2, 3], p=[0.4, 0.35, 0.25])
    sound, sounding = scattered((words if is_talker else short_noises)(count, rng), rng)
    _, level = _levels(sound)
    return _Part(is_talker, sound, _level_db(is_talker, rng) + 10 * np.log10(level), sounding)


def _lasting_parts(is_talker: bool, take_turns: bool, rng: np.random.Generator) -> list[_Part]:
    sound = speech(rng) if is_talker else noise(rng)
    sound = sound * np.exp(0.4 * wander(rng, LOOP, 1)).astype(np.float32)
    if not take_turns or rng.uniform() < 0.3:
        return [_Part(is_talker, sound, _level_db(is_talker, rng))]
    turn = turn_gain(rng)
    parts = [_Part(is_talker, sound * turn, _level_db(is_talker, rng))]
    if rng.uniform() < 0.25:  # People also make noises, from where they talk.
        other = noise(rng) if is_talker else speech(rng)
        parts.append(_Part(not is_talker, other * (1 - turn), _level_db(not is_talker, rng)))
    return parts


def _cast(is_sparse: bool, rng: np.random.Generator) -> list[list[_Part]]:
    """What is played from each place. In a sparse scene most of it is brief."""
    if is_sparse:
        talkers = rng.choice(3, p=[0.3, 0.5, 0.2])
    else:
        talkers = rng.choice(5, p=[0.24, 0.38, 0.2, 0.15, 0.03])
    noise_chances = [[0.12, 0.8, 0.08], [0.28, 0.67, 0.05], [0.75, 0.25, 0]][min(talkers, 2)]
    noises = rng.choice(3, p=noise_chances)
    has_machine = not is_sparse and noises > 0 and rng.uniform() < 0.3
    take_turns = rng.uniform() < 0.35
    cast = []
    for is_talker in [True] * talkers + [False] * (noises - has_machine):
        if rng.uniform() < (0.9 if is_sparse else 0.07):
            cast.append([_brief_part(is_talker, rng)])
        else:
            cast.append(_lasting_parts(is_talker, take_turns, rng))
    if has_machine:
        sound = steady_noise(rng)
        if rng.uniform() < 0.25:
            sound *= turn_gain(rng)
        cast.insert(talkers, [_Part(False, sound, rng.normal(1, 2.5))])
    return cast


def places_apart(room: Room, rng: np.random.Generator) -> list[int]:
    azimuths_rad = azimuth_of(room.directions)
    places: list[int] = []
    for place in rng.permutation(PLACES):
        if (distance_deg(azimuths_rad[place], azimuths_rad[places]) > _APART_DEG).all():
            places.append(place)
    return places


def random_scene(room: Room, crowd: np.ndarray | None, rng: np.random.Generator) -> Scene:
    """`crowd` is the room's `babble`, if it has any."""
    is_sparse = rng.uniform() < 0.2
    is_quiet = rng.uniform() < (0.5 if is_sparse else 0.1)
    spectra = np.zeros_like(room.responses[0]) if is_quiet else background(room, crowd, rng)
    sources = []
    for place, parts in zip(places_apart(room, rng), _cast(is_sparse, rng), strict=False):
        for part in parts:
            sound = maybe_overdriven(part.sound, rng)
            heard, sounding = play(sound, room.responses[place] * source_filter(rng))
            spectra += heard * np.float32(10 ** (part.level_db / 20))
            if part.sounding is not None:
                sounding = part.sounding
            sources.append(Source(room.directions[place], part.is_talker, sounding))
    if rng.uniform() < 0.08:  # A narrow-band link.
        spectra[:, log_uniform(rng, 3300, 7000) < LOOP_HZ] *= 0.003
    samples = fft.irfft(spectra)[:, : WINDOWS * WINDOW + WINDOW // 8]
    if is_quiet:
        hiss_db = rng.uniform(25, 80)
    else:
        hiss_db = rng.uniform(-5, 12) if rng.uniform() < 0.14 else rng.uniform(15, 70)
    samples += rng.standard_normal(samples.shape, np.float32) * 10 ** (-hiss_db / 20)
    return Scene(samples.T * log_uniform(rng, 1e-3, 0.03), sources)
