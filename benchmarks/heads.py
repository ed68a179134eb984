"""A head that turns in a room, heard through its measured responses, with unequal microphones."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy import fft, interpolate, signal
from scipy.spatial.transform import Rotation

from lsdd_ros.api import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.core.angles import azimuth_of, elevation_of, unit_vectors
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn
from lsdd_ros.simulation.scenes import Scene, SceneRecording
from lsdd_ros.simulation.speech import RATE_HZ, speak

KEMAR = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
_HOP, _LENGTH, _LEAD = 256, 1024, 64  # samples
_HZ = fft.rfftfreq(_LENGTH, 1 / RATE_HZ)
_IMAGES = np.array(list(product(range(-12, 13), repeat=3)))
_LOWEST_DEG = -40  # KEMAR was measured no lower.
_RINGS_DEG = {0: 9, 35: 4, -35: 4}  # Echoes come from this many azimuths at each elevation.


@dataclass(frozen=True, eq=False)
class Head:
    """A rig as its file describes it, and as it is."""

    described: MicArray
    real: MicArray
    level_only: bool = False  # Its responses were measured on the horizon alone.
    gains: np.ndarray | float = 1.0  # of the real microphones; a negative one is reversed
    order: list[int] | slice | None = None  # the microphone on each channel
    pose_delay_s: float = 0.0

    def flawed(self, seed: int) -> "Head":
        """With gains up to 4 dB off, and poses up to 200 ms early or late."""
        rng = np.random.default_rng(seed)
        gains = 10 ** (rng.uniform(-4, 4, len(self.real.channels)) / 20)
        return replace(self, gains=gains, pose_delay_s=rng.uniform(-0.2, 0.2))


def swaying(seed: int, seconds: float, reach_deg: float, pace_s: float) -> np.ndarray:
    """Yaws in radians, 100 a second, that rest for a second and then swing every `pace_s`."""
    rng, count = np.random.default_rng(seed), round(1.5 * seconds / pace_s) + 3
    times_s = np.append(0, np.cumsum(rng.uniform(0.7, 1.3, count) * pace_s))
    yaws_deg = np.append(0, reach_deg * rng.uniform(0.6, 1, count) * (-1) ** np.arange(count))
    steps_s = np.maximum(np.arange(round(100 * seconds) + 1) / 100 - 1, 0)
    return np.radians(interpolate.pchip_interpolate(times_s, yaws_deg, steps_s))


def _arrivals(way: np.ndarray, seed: int, rng: np.random.Generator) -> list[tuple[np.ndarray, ...]]:
    """Directions and impulse responses: a box's first arrivals, and its later ones in sectors."""
    room = np.random.default_rng(seed)
    size_m, rt60_s = room.uniform((5, 5, 2.5), (8, 8, 3.2)), room.uniform(0.3, 0.6)
    seat_m = np.append(room.uniform(2.1, size_m[:2] - 2.1), 1.2)
    source_m, odd = seat_m + way * rng.uniform(1.2, 1.9), _IMAGES % 2
    images_m = (_IMAGES + odd) * size_m + (1 - 2 * odd) * source_m - seat_m
    distances_m, orders = np.linalg.norm(images_m, axis=1), np.abs(_IMAGES).sum(axis=1)
    reflection = np.exp(-0.04 * size_m.prod() / (np.sum(size_m * np.roll(size_m, 1)) * rt60_s))
    sizes = (
        reflection**orders / distances_m * np.where(orders > 2, rng.choice([-1, 1], len(odd)), 1)
    )
    rings = [
        unit_vectors(np.radians((np.arange(n) + rng.uniform()) * 360 / n), np.radians(elevation))
        for elevation, n in _RINGS_DEG.items()
    ]
    early = np.flatnonzero(orders <= 1)
    ways = np.vstack([images_m[early] / distances_m[early, None], *rings])
    sectors = len(early) + (images_m @ ways[len(early) :].T).argmax(axis=1)
    sectors[early] = range(len(early))
    taps = np.rint((distances_m - distances_m.min()) / SOUND_SPEED_M_S * RATE_HZ).astype(int)
    return [(each, np.bincount(taps, sizes * (sectors == i))) for i, each in enumerate(ways)]


def record(
    head: Head,
    yaws_rad: np.ndarray,
    talks: list[tuple[float, float, float, float]],
    clips: list[np.ndarray],
    seed: int,
) -> SceneRecording:
    """Each talk is a start and an end in seconds, and an azimuth and an elevation in degrees."""
    rng, times_s = np.random.default_rng(seed), np.arange(len(yaws_rad)) / 100
    length, taper = round(times_s[-1] * RATE_HZ), signal.get_window("hann", 2 * _HOP)
    starts = np.arange(0, length, _HOP)
    frame_yaws_rad = np.interp((starts + _HOP) / RATE_HZ, times_s, yaws_rad)
    spectra = np.zeros((len(starts), len(_HZ), len(head.real.channels)), np.complex64)
    tables: dict[int, np.ndarray] = {}
    for start_s, end_s, *angles_deg in talks:
        sound = speak(clips, round((end_s - start_s) * RATE_HZ), rng).astype(np.float32)
        first = round(start_s * RATE_HZ / _HOP)
        for way, response in _arrivals(unit_vectors(*np.radians(angles_deg)), seed, rng):
            heard = signal.oaconvolve(sound, response.astype(np.float32))
            frames = np.lib.stride_tricks.sliding_window_view(heard, 2 * _HOP)[::_HOP]
            frames = frames[: len(starts) - first] * taper.astype(np.float32)
            span = slice(first, first + len(frames))
            raised_deg = 0 if head.level_only else 5 * round(np.degrees(elevation_of(way)) / 5)
            raised_deg = max(raised_deg, _LOWEST_DEG)
            if raised_deg not in tables:
                tables[raised_deg] = _responses(head.real, raised_deg)
            degrees = np.rint(np.degrees(azimuth_of(way) - frame_yaws_rad[span])).astype(int) % 360
            spectra[span] += tables[raised_deg][degrees] * fft.rfft(frames, _LENGTH)[..., None]
    samples = np.zeros((length + _LENGTH + _LEAD, spectra.shape[2]), np.float32)
    for start, piece in zip(starts, fft.irfft(spectra, axis=1), strict=True):
        samples[start : start + _LENGTH] += piece
    samples = samples[_LEAD : _LEAD + length] / samples.std()
    samples = 0.03 * (samples + 0.01 * rng.standard_normal(samples.shape)) * head.gains
    stamped_rad = np.interp(times_s - head.pose_delay_s, times_s, yaws_rad)
    orientations = Rotation.from_rotvec(np.outer(stamped_rad, (0, 0, 1)))
    samples = samples[:, head.order or slice(None)].astype(np.float32)
    still_m = np.zeros((len(times_s), 3))
    recording = SceneRecording(Scene(samples, times_s, still_m, orientations, np.zeros(0), []))
    recording.turns = None
    recording.known_truth = Truth(
        {str(i): Trajectory(times_s[[0, -1]], np.radians([t[2]] * 2)) for i, t in enumerate(talks)},
        [Turn(*talk[:2], str(index)) for index, talk in enumerate(talks)],
    )
    return recording


def _responses(array: MicArray, elevation_deg: int) -> np.ndarray:
    """For each whole degree of azimuth, as (azimuths, `_HZ`, microphones)."""
    directions = unit_vectors(np.radians(np.arange(360)), np.radians(elevation_deg))
    delay = np.exp(-2j * np.pi * _HZ * _LEAD / RATE_HZ).astype(np.complex64)[:, None]
    return np.ascontiguousarray(array.steering(directions, _HZ).swapaxes(0, 1) * delay)
