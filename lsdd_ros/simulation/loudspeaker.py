"""A robot's loudspeaker, which stays on its body while the head turns over it."""

import numpy as np
from scipy import signal

from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.simulation.room import Room
from lsdd_ros.simulation.speech import RATE_HZ, speak

_DISTANCE_M, _BELOW_RAD = 0.17, np.radians(45)
_LATENCY_S = 0.04  # of the sound card
_LOWEST_HZ = 180
_TALKS_S, _PAUSES_S = (3, 7), (0.5, 2.5)
_PEAK = 0.7


def robot_speech(clips: list[np.ndarray], length: int, rng: np.random.Generator) -> np.ndarray:
    """What is sent to the loudspeaker: sentences and pauses, whoever else is talking."""
    parts: list[np.ndarray] = []
    while sum(map(len, parts)) < length:
        parts.append(speak(clips, round(rng.uniform(*_TALKS_S) * RATE_HZ), rng))
        parts.append(np.zeros(round(rng.uniform(*_PAUSES_S) * RATE_HZ)))
    played = np.concatenate(parts)[:length]
    return (_PEAK * played / np.abs(played).max()).astype(np.float32)


def without_bass(sound: np.ndarray) -> np.ndarray:
    """As a small loudspeaker plays it."""
    return signal.sosfilt(signal.butter(2, _LOWEST_HZ, "high", fs=RATE_HZ, output="sos"), sound)


def echo_of(
    played: np.ndarray, room: Room, seat_m: np.ndarray, facing_rad: float, microphones_m: np.ndarray
) -> np.ndarray:
    """What the microphones hear of it, as (microphones, samples), at unit level while it plays."""
    late = np.pad(played, (round(_LATENCY_S * RATE_HZ), 0))[: len(played)]
    place_m = seat_m + _DISTANCE_M * unit_vectors(facing_rad, -_BELOW_RAD)
    path_m = np.tile(place_m, (len(microphones_m), 1))
    echo = room.render(without_bass(late), path_m, microphones_m, early=2)
    return echo / echo[:, late != 0].std()
