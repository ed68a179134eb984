"""Random arrays, with what real ones have: a head, a wall close by, and unequal microphones."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from lsdd_ros.api import MicArray, make_array
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S, Sphere
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.simulation.speech import RATE_HZ

TAPS = 512
HZ = fft.rfftfreq(TAPS, 1 / RATE_HZ)


@dataclass(frozen=True)
class Reflector:
    """A wall or a table."""

    normal: np.ndarray  # from the surface towards the array
    distance_m: float
    gain: float


@dataclass(frozen=True)
class Rig:
    """An array as its file describes it, and as it really is."""

    array: MicArray
    positions_m: np.ndarray
    head: Sphere | None
    reflector: Reflector | None
    sensitivities: np.ndarray  # (`HZ`, microphones)

    def waves(self, directions: np.ndarray) -> np.ndarray:
        """The response (`HZ`, directions, microphones) to plane waves and their reflection."""
        waves = self._open_waves(directions)
        if self.reflector:
            normal = self.reflector.normal
            cosines = directions @ normal
            mirrored = self._open_waves(directions - 2 * cosines[:, None] * normal)
            delays_s = 2 * self.reflector.distance_m * np.abs(cosines) / SOUND_SPEED_M_S
            late = self.reflector.gain * np.exp(-2j * np.pi * np.outer(HZ, delays_s))[..., None]
            in_front = cosines[:, None] > 0  # What would come from behind is itself an echo.
            waves = np.where(in_front, waves + late * mirrored, mirrored + late * waves)
        return waves * self.sensitivities[:, None]

    def _open_waves(self, directions: np.ndarray) -> np.ndarray:
        offsets_m, on_head = self.positions_m, 1.0
        if self.head:
            outward = self.positions_m - self.head.centre_m
            nearest_m = self.head.radius_m * outward / np.linalg.norm(outward, axis=1)[:, None]
            offsets_m = self.positions_m - nearest_m
            on_head = self.head.steering(self.positions_m, directions, HZ)
        leads_s = directions @ offsets_m.T / SOUND_SPEED_M_S
        return on_head * np.exp(2j * np.pi * HZ[:, None, None] * leads_s)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _layout(rng: np.random.Generator) -> tuple[np.ndarray, Sphere | None]:
    kind = rng.choice(["ring", "line", "cloud", "glasses", "robot"], p=[0.3, 0.2, 0.17, 0.2, 0.13])
    count = rng.choice([3, 4, 5, 6, 7, 8, 12], p=[0.12, 0.42, 0.1, 0.17, 0.07, 0.1, 0.02])
    around = unit_vectors(rng.uniform(0, 7) + 2 * np.pi * np.arange(count) / count)
    if kind == "ring":
        around[-1] *= count < 7 or rng.uniform() < 0.5  # Some have one in the middle.
        return log_uniform(rng, 0.02, 0.16) * around, None
    if kind == "line":
        count = rng.choice([2, 2, 3, 4, 4, 5, 6, 8])
        along = np.linspace(-0.5, 0.5, count) + rng.uniform(-0.3, 0.3, count) / count
        head = Sphere(0.085, (-0.1 * (count > 2), 0, 0)) if rng.uniform() < 0.25 else None
        length_m = 0.17 if head else log_uniform(rng, 0.04, 0.45)
        return np.outer(along, (0, length_m, 0)), head
    if kind == "cloud":
        size_m = log_uniform(rng, 0.06, 0.3) * np.array([1, 1, rng.choice([0, 1, 1])])
        return size_m * rng.uniform(-0.5, 0.5, (max(count, 4), 3)), None
    if kind == "glasses":
        count, reach_rad = np.clip(count, 4, 8), rng.uniform(1.1, 2)
        angles_rad = reach_rad * (np.linspace(-1, 1, count) + rng.uniform(-0.6, 0.6, count) / count)
        positions_m = unit_vectors(angles_rad) * (rng.uniform(0.09, 0.12), 0.085, 0)
        positions_m[:, 2] = rng.normal(0, rng.choice([0.002, 0.012]), count)
        return positions_m, Sphere(rng.uniform(0.07, 0.085), (0, 0, -0.01))
    radius_m, raised_rad = rng.uniform(0.05, 0.13), rng.choice([0, rng.uniform(0, 1.1)])
    on_sphere = np.cos(raised_rad) * around + (0, 0, np.sin(raised_rad))
    return radius_m * on_sphere, Sphere(radius_m)


def _sensitivities(rng: np.random.Generator, count: int) -> np.ndarray:
    """Gains, and a gentle minimum-phase ripple over frequency."""
    cepstra = np.zeros((TAPS, count))
    cepstra[0] = rng.normal(0, rng.choice([0, 0.1, 0.25]), count)
    cepstra[0, rng.integers(count)] += rng.uniform(-1.4, 1.4) * (rng.uniform() < 0.1)
    cepstra[1:8] = rng.normal(0, rng.choice([0, 0.02, 0.06]), (7, count))
    return np.exp(fft.rfft(cepstra, axis=0))


def random_rig(rng: np.random.Generator) -> Rig:
    """Most array files leave the head out."""
    positions_m, head = _layout(rng)
    if np.linalg.matrix_rank(positions_m - positions_m[0]) > 1 and rng.uniform() < 0.3:
        positions_m = Rotation.from_rotvec(rng.normal(0, 0.2, 3)).apply(positions_m)
    array = make_array(positions_m)
    if head and rng.uniform() < 0.15:
        outward = (positions_m - head.centre_m).T
        positions_m = head.centre_m + (head.radius_m * outward / np.linalg.norm(outward, axis=0)).T
        array = replace(make_array(positions_m), model=head)
    errors_m = rng.normal(0, rng.choice([0, 0.008, 0.015]) * array.aperture_m, positions_m.shape)
    wall = unit_vectors(rng.uniform(-1, 1) * (0.6 if array.principal_axes()[0] == 1 else np.pi))
    reflectors = [
        None,
        Reflector(wall, array.aperture_m / 2 + log_uniform(rng, 0.1, 1.3), rng.uniform(0.6, 0.98)),
        Reflector(np.array([0, 0, 1]), rng.uniform(0.1, 0.5), rng.uniform(0.4, 0.8)),
    ]
    reflector = reflectors[rng.choice(3, p=[0.53, 0.35, 0.12])]
    built_m = positions_m * rng.uniform(0.98, 1.02) + errors_m
    return Rig(array, built_m, head, reflector, _sensitivities(rng, len(built_m)))
