"""A rig in a random room, as the frequency responses from a few places in it.

Sound is played in a loop, so that a room is one product of spectra and rings from the start.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.simulation.speech import RATE_HZ
from training.rigs import HZ, TAPS, Rig, delayed, log_uniform

LOOP = 65_536  # samples
LOOP_HZ = fft.rfftfreq(LOOP, 1 / RATE_HZ)
PLACES = 7
_IMAGES = np.array([each for each in product(range(-3, 4), repeat=3) if np.abs(each).sum() <= 3])
_ORDERS = np.abs(_IMAGES).sum(axis=1)
_SMALL_SHARE, _IRREGULAR_SHARE = 0.2, 0.55
_LEAD = 64  # taps before a wave passes the array's origin
_LONGEST_TAIL = 24_000


@dataclass(frozen=True)
class Room:
    """Spectra are at `LOOP_HZ`."""

    directions: np.ndarray  # (places, 3), from the array
    responses: np.ndarray  # (places, microphones, frequencies)
    diffuse: np.ndarray  # the same, of the reverberation alone and all at one level
    direct: np.ndarray  # (places, microphones, taps): the impulse responses without the room


@dataclass(frozen=True)
class _Interior:
    """A box, and how the room differs from it."""

    size_m: np.ndarray
    rt60_s: float
    reflection: float  # a wall's mean gain
    seat_m: np.ndarray  # where the array is
    jitter_m: np.ndarray  # (images, 3): what askew and broken walls do to the image sources
    image_gains: np.ndarray
    furniture_m: np.ndarray  # (pieces, 3), from the array


def _interior(rng: np.random.Generator) -> _Interior:
    if rng.uniform() < _SMALL_SHARE:
        size_m = np.append(rng.uniform(2.5, 4, 2), rng.uniform(2.3, 3))
        rt60_s = log_uniform(rng, 0.15, 0.7)
    else:
        size_m = np.append(log_uniform(rng, 4, 12) * rng.uniform(0.8, 1.25, 2), rng.uniform(2.4, 4))
        rt60_s = log_uniform(rng, 0.2, 1.7) if rng.uniform() < 0.88 else 0.02
        size_m *= max(rt60_s / 0.7, 1) ** 0.5
    surface_m2 = 2 * np.sum(size_m * np.roll(size_m, 1))
    reflection = np.exp(-0.08 * size_m.prod() / (surface_m2 * rt60_s))
    seat_m = np.append(size_m[:2] * rng.uniform(0.25, 0.75, 2), rng.uniform(0.7, 1.7))
    jitter_m, gains, furniture_m = np.zeros(_IMAGES.shape), reflection**_ORDERS, np.zeros((0, 3))
    if rt60_s > 0.1 and rng.uniform() < _IRREGULAR_SHARE:
        jitter_m = rng.normal(0, rng.uniform(0.05, 0.3), _IMAGES.shape) * np.sqrt(_ORDERS)[:, None]
        # Some ways are blocked or curtained, and others are bare.
        gains = np.minimum(gains * rng.lognormal(0, rng.uniform(0.1, 0.5), len(gains)), 1)
        gains[_ORDERS == 0] = 1
        pieces = rng.integers(2, 9)
        ways = unit_vectors(rng.uniform(0, 2 * np.pi, pieces), rng.uniform(-0.6, 0.3, pieces))
        furniture_m = ways * rng.uniform(0.4, min(size_m[:2].min() / 2, 2.5), (pieces, 1))
    return _Interior(size_m, rt60_s, reflection, seat_m, jitter_m, gains, furniture_m)


def _paths(
    interior: _Interior, way: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """From a source that way: each path's directions of arrival and departure, length and gain."""
    size_m, seat_m = interior.size_m, interior.seat_m
    free_m = np.where(way > 0, size_m - seat_m, seat_m) / np.maximum(np.abs(way), 1e-9)
    distance_m = min(log_uniform(rng, 0.6, 4), 0.9 * free_m.min())
    source_m = seat_m + way * distance_m
    odd = _IMAGES % 2
    images_m = (_IMAGES + odd) * size_m + (1 - 2 * odd) * source_m - seat_m + interior.jitter_m
    image_lengths_m = np.linalg.norm(images_m, axis=1)
    image_lengths_m = np.maximum(image_lengths_m, distance_m + 0.05 * (_ORDERS > 0))
    image_gains = interior.image_gains * rng.uniform(0.7, 1.05, len(_IMAGES)) ** _ORDERS
    outward_m = interior.furniture_m - way * distance_m
    detours_m = np.linalg.norm(outward_m, axis=1) + np.linalg.norm(interior.furniture_m, axis=1)
    arrivals = _unit(np.vstack([images_m, interior.furniture_m]))
    departures = _unit(np.vstack([-images_m * (1 - 2 * odd), outward_m]))
    lengths_m = np.append(image_lengths_m, np.maximum(detours_m, distance_m + 0.05))
    gains = np.append(image_gains, 0.1 + 0.7 * rng.uniform(size=len(detours_m)) ** 3)
    return arrivals, departures, lengths_m, gains


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def random_room(rig: Rig, rng: np.random.Generator) -> Room:
    """Image sources up to the third order, furniture, and a diffuse tail by Sabine's theory."""
    interior = _interior(rng)
    to_array = Rotation.from_euler("z", rng.uniform(0, 7)).as_matrix()
    beaming = np.interp(HZ, (200, 1000, 6000), (0, 0.5, 1.5)) * rng.choice([0, 1, 1])
    directions, tails = _directions(rig, rng), _tails(rig, interior.rt60_s, rng)
    volume_m3 = interior.size_m.prod()
    tail_gain = np.sqrt(4 * np.pi * SOUND_SPEED_M_S / (volume_m3 * RATE_HZ * (2 * beaming + 1)))
    tail_gain *= interior.reflection**2
    responses = tails * np.interp(LOOP_HZ, HZ, tail_gain).astype(np.float32)
    direct = []
    for direction, response in zip(directions, responses, strict=True):
        way = to_array.T @ direction
        arrivals, departures, lengths_m, gains = _paths(interior, way, rng)
        facing = Rotation.from_euler("z", rng.normal(0, 0.6)).apply(-way)
        cardioid = 0.55 + 0.45 * departures @ facing
        gains = (gains / lengths_m * cardioid ** beaming[:, None]).astype(np.float32)
        delays = (lengths_m - lengths_m.min()) / SOUND_SPEED_M_S * RATE_HZ
        waves = rig.waves(arrivals @ to_array.T) * gains[..., None]
        response += _arrivals(waves, delays)
        direct.append(np.roll(fft.irfft(waves[:, delays.argmin()], axis=0), _LEAD, axis=0).T)
    return Room(directions, responses, tails / tails.std(), np.array(direct, np.float32))


def _directions(rig: Rig, rng: np.random.Generator) -> np.ndarray:
    """Places are in front of a line and of a wall. Most are about level with the array."""
    reach_rad = 1.3 if rig.array.principal_axes()[0] == 1 else np.pi
    lowest_deg = -45 if rig.array.principal_axes()[0] == 3 else -15
    raised_deg = rng.uniform(lowest_deg, 55, 200) * (
        rng.uniform(size=200) < rng.choice([0, 0.3, 1])
    )
    elevations_rad = np.radians(raised_deg * min(reach_rad / 2, 1) + rng.normal(0, 3, 200))
    directions = unit_vectors(rng.uniform(-reach_rad, reach_rad, 200), elevations_rad)
    if rig.reflector:
        directions = directions[directions @ rig.reflector.normal > 0.1 - rig.reflector.normal[2]]
    return directions[:PLACES]


def _arrivals(waves: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Add up waves (`HZ`, waves, microphones) that come after these numbers of samples."""
    whole = delays.astype(int)
    shift = delayed((_LEAD + delays - whole) / RATE_HZ)
    pieces = fft.irfft(waves * shift[..., None], axis=0).transpose(1, 2, 0)
    taps = np.zeros((waves.shape[2], LOOP), np.float32)
    for start, piece in zip(whole, pieces, strict=True):
        taps[:, start : start + TAPS] += piece
    return fft.rfft(taps)


def _tails(rig: Rig, rt60_s: float, rng: np.random.Generator) -> np.ndarray:
    """Dying noise for each place. It comes from all around, but no room spreads it evenly."""
    ways = Rotation.random(150, rng).apply((1, 0, 0))
    sizes = np.exp(rng.uniform(0, 0.8) * rng.normal(size=150) - rng.uniform(0, 2) * ways[:, 2] ** 2)
    waves = rig.waves(ways) * sizes[:, None] / np.sqrt(np.mean(sizes**2))
    values, vectors = np.linalg.eigh(waves.transpose(0, 2, 1) @ waves.conj() / waves.shape[1])
    roots = vectors * np.sqrt(np.abs(values))[:, None] @ vectors.conj().transpose(0, 2, 1)
    taps = np.roll(fft.irfft(roots, axis=0), TAPS // 2, axis=0).astype(np.float32)
    mixing = fft.rfft(taps.transpose(1, 2, 0), LOOP)
    length = min(int(1.3 * rt60_s * RATE_HZ), _LONGEST_TAIL)
    times_s = np.arange(length, dtype=np.float32) / RATE_HZ
    noise = rng.standard_normal((PLACES, len(mixing), length + 2), np.float32)
    low = (noise[..., :-2] + 2 * noise[..., 1:-1] + noise[..., 2:]) / 4
    high = noise[..., 1:-1] - low
    low *= 10 ** (-3 * times_s / rt60_s)
    high *= 10 ** (-3 * times_s / (rt60_s * rng.uniform(0.4, 1)))
    spectra = fft.rfft((low + high) * np.minimum(times_s / 0.02, 1), LOOP)
    return np.einsum("ijf,pjf->pif", mixing, spectra)
