"""From spectra to a weighted world direction for every time-frequency bin."""

from dataclasses import dataclass, fields

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of, unit_vectors, whole_degrees
from lsdd_ros.estimator import spectrum
from lsdd_ros.estimator.directivity import directivity_map
from lsdd_ros.estimator.grid import make_grid
from lsdd_ros.estimator.recipe import Recipe
from lsdd_ros.estimator.salience import Salience
from lsdd_ros.estimator.settings import Settings

_EVIDENCE_POWER = 1.5
_UNIT_TILT_HZ = 4000


@dataclass(frozen=True, eq=False)
class Bins:
    """Arrays that start with (bands, frames). A band is one bin in the paper's methods."""

    azimuth_rad: np.ndarray  # in the world
    height: np.ndarray  # the sine of the world elevation
    similarity: np.ndarray  # the paper's xi; -1 where the bin is not valid
    weight: np.ndarray  # the paper's w times V
    excess: np.ndarray  # level over the noise floor
    spectrum: np.ndarray  # (bands, frames, directions), where aliases are to be removed
    peak: np.ndarray  # the spectrum's largest value
    rotations: np.ndarray  # (1, frames, 3, 3), from the array to the world

    def slide(self, keep: int, new: "Bins") -> "Bins":
        """The last `keep` frames of these, then the new ones."""
        pairs = ((getattr(self, each.name), getattr(new, each.name)) for each in fields(self))
        return Bins(*(np.concatenate([old[:, -keep:], more], axis=1) for old, more in pairs))


class BinAnalyser:
    """Holds what is computed once for an array: the grid, steering table and directivity map."""

    def __init__(
        self, array: MicArray, settings: Settings, recipe: Recipe, frequencies_hz: np.ndarray
    ) -> None:
        self._recipe = recipe
        self._method = settings.method
        self._chance = 1 / len(array.channels)
        step_rad, front_rad = np.radians([recipe.grid_step_deg, settings.front_deg])
        self.grid = make_grid(array, step_rad, front_rad, elevations=recipe.elevations)

        size = recipe.band_bins
        low, high = frequencies_hz.searchsorted([recipe.low_hz - 1, recipe.high_hz + 1])
        bands = (high - low) // size
        self._reach = recipe.smoothing_bins // size // 2
        # Single bins are smoothed with their neighbours outside the band; zeros pad the rest.
        below = min(self._reach, low - 2) if size == 1 else 0
        above = min(self._reach, len(frequencies_hz) - high) if size == 1 else 0
        self._padding = (self._reach - below, self._reach - above)
        self._used = slice(low - below, low + bands * size + above)
        self.band_hz = frequencies_hz[low : low + bands * size].reshape(bands, size).mean(axis=1)

        steering = array.steering(self.grid.directions, frequencies_hz[self._used])
        self._whitening = None
        if recipe.whitening_load is not None:
            diffuse = array.steering(_even_sphere(), frequencies_hz[self._used])
            self._whitening = spectrum.whitening(diffuse, recipe.whitening_load)
            for vectors, matrix in zip(steering, self._whitening, strict=True):
                vectors[:] = vectors @ matrix.T
        for vectors in steering:  # In place: the table of a large array is tens of megabytes.
            vectors[:] = spectrum.normalised(vectors)
        self.spectrum = spectrum.Spectrum(steering.transpose(0, 2, 1), size)
        self._map = directivity_map(array, self.band_hz, settings) if self._method == "wq" else None
        self._salience = Salience(recipe) if self._method == "adaptive" else None
        self.frames_after = recipe.smoothing_frames // 2
        self.frames_before = self.frames_after + (self._salience.lookback if self._salience else 0)

    def listen(self, spectra: np.ndarray, usable: np.ndarray) -> None:
        """Only follow the noise. The arguments are those of `analyse`."""
        if self._salience:
            self._salience.learn(self._vectors(spectra)[1], usable)

    def analyse(
        self, spectra: np.ndarray, usable: np.ndarray, rotations: np.ndarray, threshold: float
    ) -> Bins:
        """Analyse spectra (microphones, frames, bins), which are zero where not `usable`.

        `frames_before` and `frames_after` of them are context. The others have `rotations`, which
        are NaN for frames that are to be left out.
        """
        vectors, power = self._vectors(spectra)
        excess = None
        if self._salience:
            excess = self._salience.learn(power, usable)
            mass = self._salience.weigh(vectors, power)
        else:
            mass = (power > 0).astype(np.float32)
        # Each vector gets the squared length `mass`, which is its say in the smoothing.
        own = np.s_[..., -mass.shape[1] :]
        vectors = vectors[own] * np.sqrt(mass / np.maximum(power[own], 1e-36))[:, None]
        similarity = spectrum.similarity(self.spectrum(vectors), self._recipe.similarity)
        if self._recipe.similarity == "distance":  # It is 1, not 0, where there is no sound.
            similarity *= mass[..., None]
        smooth = self.spectrum.expand(self._smooth(similarity))
        mass = self._smooth(spectrum.band_means(mass, self._recipe.band_bins))
        flat = smooth.reshape(mass.size, -1)
        peaks = flat.argmax(axis=1)
        peak = flat[np.arange(mass.size), peaks].reshape(mass.shape)
        top = peak / np.maximum(mass * self._recipe.band_bins, 1e-9)

        posed = np.isfinite(rotations[:, 0, 0])
        heard = usable[self.frames_before : len(usable) - self.frames_after]
        valid = (top >= threshold) & (top > 0) & (posed & heard)
        bands, frames = valid.nonzero()
        cells = bands * len(posed) + frames
        local = self.grid.refine(flat, cells, peaks[cells])
        world = self.grid.to_world(local, rotations[frames])
        azimuth_rad, height, weight = np.zeros((3, *mass.shape))
        azimuth_rad[valid], height[valid] = azimuth_of(world), world[:, 2]
        weight[valid] = self._weights(bands, local, world, top[valid], mass[valid])
        top[~valid] = -1
        return Bins(
            azimuth_rad=azimuth_rad,
            height=height,
            similarity=top,
            weight=weight,
            excess=np.zeros(mass.shape) if excess is None else excess,
            spectrum=smooth if self._recipe.alias_margin else np.zeros((*mass.shape, 0)),
            peak=peak,
            rotations=np.where(posed[:, None, None], rotations, 0)[None],
        )

    def _weights(
        self,
        bands: np.ndarray,
        local: np.ndarray,
        world: np.ndarray,
        similarity: np.ndarray,
        mass: np.ndarray,
    ) -> np.ndarray:
        """The paper's w for valid bins, from their directions in the array and world frames."""
        if self._method == "base":
            return np.ones(len(bands))
        if self._map is not None:
            return self._map[bands, whole_degrees(azimuth_of(local))] * similarity
        contrast = np.maximum(similarity - self._chance, 0) / (1 - self._chance)
        tilt = (self.band_hz / _UNIT_TILT_HZ) ** -self._recipe.tilt
        level = np.hypot(world[:, 0], world[:, 1])  # A steep direction says little of azimuth.
        neighbours = (2 * self._reach + 1) * self._recipe.smoothing_frames
        return (contrast * mass / neighbours) ** _EVIDENCE_POWER * tilt[bands] * level

    def _vectors(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The band's vectors (bins, microphones, frames), and their power (bins, frames)."""
        vectors = np.ascontiguousarray(spectra[..., self._used].transpose(2, 0, 1))
        if self._whitening is not None:
            vectors = self._whitening @ vectors
        parts = vectors.view(np.float32)
        squares = np.einsum("fmt,fmt->ft", parts, parts)
        return vectors, squares[:, ::2] + squares[:, 1::2]

    def _across_bands(self, values: np.ndarray) -> np.ndarray:
        if any(self._padding):
            below, above = (np.zeros((n, *values.shape[1:]), values.dtype) for n in self._padding)
            values = np.concatenate([below, values, above])
        return spectrum.moving_sum(values, 2 * self._reach + 1, 0)

    def _smooth(self, values: np.ndarray) -> np.ndarray:
        return spectrum.moving_sum(self._across_bands(values), self._recipe.smoothing_frames, 1)


def _even_sphere(count: int = 400) -> np.ndarray:
    """A Fibonacci lattice."""
    index = np.arange(count) + 0.5
    return unit_vectors(np.pi * (1 + np.sqrt(5)) * index, np.arcsin(2 * index / count - 1))
