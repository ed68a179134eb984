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
_SMALL_HEADS_SHARE = 0.2
_SCATTERERS = 5


def delayed(delays_s: np.ndarray) -> np.ndarray:
    """The responses (`HZ`, ...) of these delays."""
    phase = np.multiply.outer((-2 * np.pi * HZ).astype(np.float32), delays_s.astype(np.float32))
    response = np.empty(phase.shape, np.complex64)
    response.real, response.imag = np.cos(phase), np.sin(phase)
    return response


@dataclass(frozen=True)
class Shell:
    """How a real head differs from a sphere: edges and cavities that ring, and detours."""

    scatterers_m: np.ndarray  # (scatterers, 3), from the head's centre
    couplings: np.ndarray  # (`HZ`, scatterers, microphones)
    detours_m: np.ndarray  # (microphones, 3, 3): a quadratic form of the direction

    def delays_s(self, directions: np.ndarray) -> np.ndarray:
        detours_m = np.einsum("di,mij,dj->dm", directions, self.detours_m, directions)
        return detours_m / SOUND_SPEED_M_S

    def scattered(self, directions: np.ndarray) -> np.ndarray:
        """The waves (`HZ`, directions, microphones) that come by way of the scatterers."""
        ahead_m = directions @ self.scatterers_m.T
        exposure = 0.6 + 0.4 * ahead_m / np.linalg.norm(self.scatterers_m, axis=1)
        return delayed(-ahead_m / SOUND_SPEED_M_S) * exposure.astype(np.float32) @ self.couplings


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
    shell: Shell | None = None

    def waves(self, directions: np.ndarray) -> np.ndarray:
        """The response (`HZ`, directions, microphones) to plane waves and their reflection."""
        waves = self._open_waves(directions)
        if self.reflector:
            normal = self.reflector.normal
            cosines = directions @ normal
            mirrored = self._open_waves(directions - 2 * cosines[:, None] * normal)
            delays_s = 2 * self.reflector.distance_m * np.abs(cosines) / SOUND_SPEED_M_S
            late = self.reflector.gain * delayed(delays_s)[..., None]
            in_front = cosines[:, None] > 0  # What would come from behind is itself an echo.
            waves = np.where(in_front, waves + late * mirrored, mirrored + late * waves)
        return waves * self.sensitivities[:, None]

    def _open_waves(self, directions: np.ndarray) -> np.ndarray:
        if not self.head:
            return delayed(-directions @ self.positions_m.T / SOUND_SPEED_M_S)
        outward = self.positions_m - self.head.centre_m
        nearest_m = self.head.radius_m * outward / np.linalg.norm(outward, axis=1)[:, None]
        delays_s = directions @ (nearest_m - self.positions_m).T / SOUND_SPEED_M_S
        on_head = self.head.steering(self.positions_m, directions, HZ)
        if not self.shell:
            return on_head * delayed(delays_s)
        delays_s += self.shell.delays_s(directions)
        return on_head * delayed(delays_s) + self.shell.scattered(directions)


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


def _small_head(rng: np.random.Generator) -> tuple[np.ndarray, Sphere]:
    """Microphones close together on a small head's top, front or back, as on a NAO."""
    radius_m = rng.uniform(0.04, 0.08)
    count = rng.choice([3, 4, 5, 6], p=[0.1, 0.7, 0.08, 0.12])
    angles_rad = 2 * np.pi * (np.arange(count) + rng.choice([0, 0.5, rng.uniform()])) / count
    angles_rad += rng.normal(0, rng.choice([0, 0.2]), count)
    reach_m = np.minimum(rng.uniform(0.025, 0.052, 2), 0.93 * radius_m)
    positions_m = unit_vectors(angles_rad) * np.append(reach_m, 0)
    positions_m[:, 2] = np.sqrt(radius_m**2 - np.sum(positions_m**2, axis=1))
    lean_rad = rng.normal(0, 0.15)
    if rng.uniform() < 0.35:
        lean_rad = rng.choice([-1, 1]) * rng.uniform(0.4, 1.3)
    return Rotation.from_rotvec((0, lean_rad, 0)).apply(positions_m), Sphere(radius_m)


def _shell(positions_m: np.ndarray, head: Sphere, rng: np.random.Generator) -> Shell:
    ways = Rotation.random(_SCATTERERS, rng).apply((1, 0, 0))
    scatterers_m = ways * head.radius_m * rng.uniform(1, 2.2, (_SCATTERERS, 1))
    paths_m = np.linalg.norm(scatterers_m[:, None] - positions_m, axis=2)
    paths_m += rng.uniform(0, 0.03, paths_m.shape)
    centres_hz = np.exp(rng.uniform(np.log(700), np.log(6000), _SCATTERERS))
    ratios = HZ[:, None] / centres_hz
    widths = 1j * ratios / rng.uniform(0.5, 5, _SCATTERERS)
    resonances = widths / (1 - ratios**2 + widths)
    gains = log_uniform(rng, 0.1, 0.5) * rng.normal(0.5, 0.7, paths_m.shape)
    couplings = gains * resonances[..., None] * delayed(paths_m / SOUND_SPEED_M_S)
    detours_m = rng.normal(0, rng.uniform(0, 0.06) * head.radius_m, (len(positions_m), 3, 3))
    return Shell(scatterers_m, couplings.astype(np.complex64), detours_m)


def _sensitivities(rng: np.random.Generator, count: int) -> np.ndarray:
    """Gains, and a gentle minimum-phase ripple over frequency."""
    cepstra = np.zeros((TAPS, count))
    cepstra[0] = rng.normal(0, rng.choice([0, 0.1, 0.25]), count)
    cepstra[0, rng.integers(count)] += rng.uniform(-1.4, 1.4) * (rng.uniform() < 0.1)
    cepstra[1:8] = rng.normal(0, rng.choice([0, 0.02, 0.06]), (7, count))
    return np.exp(fft.rfft(cepstra, axis=0)).astype(np.complex64)


def random_rig(rng: np.random.Generator) -> Rig:
    """Most array files leave the head out."""
    is_small_head = rng.uniform() < _SMALL_HEADS_SHARE
    positions_m, head = _small_head(rng) if is_small_head else _layout(rng)
    if np.linalg.matrix_rank(positions_m - positions_m[0]) > 1 and rng.uniform() < 0.3:
        positions_m = Rotation.from_rotvec(rng.normal(0, 0.2, 3)).apply(positions_m)
    array = make_array(positions_m)
    if head and not is_small_head and rng.uniform() < 0.15:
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
    has_shell = rng.uniform() < (0.7 if is_small_head else 0.25)
    shell = _shell(built_m, head, rng) if head and has_shell else None
    return Rig(array, built_m, head, reflector, _sensitivities(rng, len(built_m)), shell)
