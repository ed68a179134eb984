"""Still scenes with what real rooms add to the restaurant: they are used for development.

Voices beam forward and the room dies away sooner as frequency rises, talkers differ in level, and
a table or the wearer's head may be next to the microphones.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyroomacoustics
from scipy import fft, signal
from scipy.spatial.transform import Rotation

from lsdd_ros.api import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S, Sphere
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.simulation.scenes import Scene
from lsdd_ros.simulation.speech import RATE_HZ, read_clips, speak

_TAPS = 16_384
_HZ = fft.rfftfreq(_TAPS, 1 / RATE_HZ)
_OCTAVES_HZ = 125 * 2 ** np.arange(7)
_BEAMING = np.interp(_HZ, (200, 1000, 6000), (0, 0.5, 1.5))  # the power of a cardioid
_LATE_WAVES = 48


@dataclass(frozen=True)
class StillRoom:
    """Everything else is drawn from the seed."""

    seed: int
    worn: bool = False
    duration_s: float = 14.0


def simulate_still_room(array: MicArray, scene: StillRoom, speech: Path) -> Scene:
    """One to three talkers who speak throughout, and diffuse babble."""
    rng = np.random.default_rng(scene.seed)
    clips, length = read_clips(speech), round(scene.duration_s * RATE_HZ)
    size_m = rng.uniform((6, 6, 2.6), (10, 8, 4))
    seat_m = np.append(size_m[:2] / 2 + rng.uniform(-0.4, 0.4, 2), rng.uniform(1, 1.4))
    rt60_s = rng.uniform(0.3, 0.9 if scene.worn else 1.5)
    room = _Room(size_m, seat_m, rt60_s, rng.choice([0, rng.uniform(0.15, 0.45)]), rng)
    if scene.worn:
        head = Sphere(rng.uniform(0.07, 0.085), (rng.uniform(-0.09, -0.07), 0, -0.01))
        room.head = replace(array, model=head)
    is_line = array.principal_axes()[0] == 1
    reach_deg = 70 if is_line or scene.worn else 180
    azimuths_deg = np.zeros(2)
    while np.diff(azimuths_deg, append=azimuths_deg[0] + 360).min() < 35:
        azimuths_deg = np.sort(rng.uniform(-reach_deg, reach_deg, rng.integers(1, 4 - is_line)))
    raised_deg = 0 if is_line or scene.worn else rng.choice([0, 0, 20])
    heard, places_m = np.zeros((length, len(array.channels))), []
    for azimuth_deg in azimuths_deg:
        way = unit_vectors(*np.radians([azimuth_deg, raised_deg + rng.uniform(-5, 5)]))
        places_m.append(seat_m + rng.uniform(1, 2.4) * way)
        response = room.response(places_m[-1], array.positions_m)
        voice = signal.oaconvolve(speak(clips, length, rng)[:, None], response, axes=0)[:length]
        heard += voice / voice.std() * 10 ** (rng.uniform(-3, 3) / 20)
    babble = sum(
        signal.oaconvolve(speak(clips, length + _TAPS, rng)[:, None], late, "valid", axes=0)
        for late in (fft.irfft(room.late(array.positions_m), axis=0) for _ in range(8))
    )[:length]
    snr_db = rng.uniform(0, 12) if scene.worn else rng.uniform(8, 30)
    heard += babble / babble.std() * 10 ** (-snr_db / 20) + rng.normal(0, 0.005, heard.shape)
    heard *= 10 ** (rng.normal(0, 1, heard.shape[1]) / 20)
    return Scene(
        samples=(heard * 0.5 / np.abs(heard).max()).astype(np.float32),
        times_s=(times_s := np.linspace(0, scene.duration_s, round(20 * scene.duration_s) + 1)),
        head_m=np.tile(seat_m, (len(times_s), 1)),
        orientations=Rotation.identity(len(times_s)),
        talkers_m=np.array(places_m)[:, None].repeat(len(times_s), axis=1),
        turns=[(0.0, scene.duration_s, who) for who in range(len(places_m))],
    )


@dataclass
class _Room:
    size_m: np.ndarray
    seat_m: np.ndarray
    rt60_s: float
    table_below_m: float  # 0 for none
    rng: np.random.Generator
    head: MicArray | None = None

    def response(self, source_m: np.ndarray, microphones_m: np.ndarray) -> np.ndarray:
        """Impulse responses (taps, microphones) of a talker who roughly faces the seat."""
        box = pyroomacoustics.ShoeBox(self.size_m, max_order=2)
        box.add_source(source_m).add_microphone(self.seat_m).image_source_model()
        images = box.sources[0]
        places_m, flips = images.images.T - self.seat_m, (-1.0) ** images.orders_xyz.T
        gains = self.rng.uniform(0.6, 0.95, len(flips)) ** images.orders
        direct_m = source_m - self.seat_m
        if self.table_below_m:
            mirrored_m = direct_m * (1, 1, -1) - (0, 0, 2 * self.table_below_m)
            places_m, flips = np.vstack([places_m, mirrored_m]), np.vstack([flips, (1, 1, -1)])
            gains = np.append(gains, 0.6)
        distances_m = np.linalg.norm(places_m, axis=1)
        ways = places_m / distances_m[:, None]
        facing = Rotation.from_euler("z", self.rng.normal(0, 0.5)).apply(direct_m)
        cardioid = 0.55 + 0.45 * (ways * flips) @ facing / np.linalg.norm(facing)
        early = gains * cardioid ** _BEAMING[:, None] / distances_m
        early = early * np.exp(-2j * np.pi * _HZ[:, None] * distances_m / SOUND_SPEED_M_S)
        spectra = np.einsum("fi,fim->fm", early, self._waves(places_m, microphones_m))
        return fft.irfft(spectra + self.late(microphones_m), axis=0)

    def late(self, microphones_m: np.ndarray) -> np.ndarray:
        """The spectra of decaying noise from all sides, at the level of Sabine's theory."""
        times_s = np.arange(_TAPS) / RATE_HZ
        noise = self.rng.standard_normal((_LATE_WAVES, _TAPS)) * np.clip(times_s / 0.02 - 0.5, 0, 1)
        spectra = np.zeros((_LATE_WAVES, len(_HZ)), complex)
        for share, shortening in zip(np.eye(7), (1, 1, 1, 0.95, 0.85, 0.65, 0.45), strict=True):
            decay = 10 ** (-3 * times_s / (shortening * self.rt60_s))
            spectra += fft.rfft(noise * decay) * np.interp(_HZ, _OCTAVES_HZ, share)
        power = 4 * np.pi * SOUND_SPEED_M_S / (self.size_m.prod() * RATE_HZ * _LATE_WAVES)
        spectra *= np.sqrt(power / (2 * _BEAMING + 1))
        ways = Rotation.random(_LATE_WAVES, self.rng).apply((100, 0, 0))
        return np.einsum("if,fim->fm", spectra, self._waves(ways, microphones_m))

    def _waves(self, places_m: np.ndarray, microphones_m: np.ndarray) -> np.ndarray:
        """(frequencies, places, microphones), relative to the wave at the seat."""
        distances_m = np.linalg.norm(places_m, axis=1, keepdims=True)
        paths_m = np.linalg.norm(places_m[:, None] - microphones_m, axis=2)
        phase = 2j * np.pi * _HZ[:, None, None] / SOUND_SPEED_M_S
        waves = distances_m / paths_m * np.exp(phase * (distances_m - paths_m))
        if self.head and isinstance(sphere := self.head.model, Sphere):
            # What the head does to the nearest point of its surface, it does to a microphone.
            outward = microphones_m - sphere.centre_m
            surface_m = sphere.radius_m * outward / np.linalg.norm(outward, axis=1, keepdims=True)
            ways = places_m / distances_m
            waves *= self.head.steering(ways, _HZ) * np.exp(-phase * (ways @ surface_m.T))
        return waves
