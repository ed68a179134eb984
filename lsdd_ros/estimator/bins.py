"""From spectra to a weighted world direction for every time-frequency bin."""

from dataclasses import dataclass, fields

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.estimator import spectrum
from lsdd_ros.estimator.directivity import directivity_map
from lsdd_ros.estimator.grid import make_grid
from lsdd_ros.estimator.recipe import Recipe
from lsdd_ros.estimator.salience import Salience
from lsdd_ros.estimator.settings import Settings

_CONTRAST_POWER = 1.5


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
        for index, vectors in enumerate(steering):
            whitened = vectors if self._whitening is None else vectors @ self._whitening[index]
            vectors[:] = spectrum.normalised(whitened)[0]
        self.spectrum = spectrum.Spectrum(steering, size)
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
        if self._salience:
            excess = self._salience.learn(power, usable)
            mass = self._salience.weigh(vectors, power)
            vectors = vectors[:, self._salience.lookback :] * np.sqrt(mass)[..., None]
        else:
            mass = (power > 0).astype(np.float32)
        similarity = spectrum.similarity(self.spectrum(vectors), self._recipe.similarity)
        if self._recipe.similarity == "distance":
            similarity *= (mass > 0)[..., None]
        smooth, mass = (
            self._smooth(similarity),
            self._smooth(spectrum.band_means(mass, self._recipe.band_bins)),
        )
        shape = mass.shape
        flat = smooth.reshape(-1, smooth.shape[2])
        peaks = flat.argmax(axis=1)
        peak = flat[np.arange(len(flat)), peaks].reshape(shape)
        top = peak / np.maximum(mass * self._recipe.band_bins, 1e-9)

        own = usable[self.frames_before : len(usable) - self.frames_after]
        valid = (top >= threshold) & (top > 0) & own & np.isfinite(rotations[:, 0, 0])
        cells = np.flatnonzero(valid)
        bands, frames = np.divmod(cells, shape[1])
        local = self.grid.refine(flat, cells, peaks[cells])
        world = self.grid.to_world(local, rotations[frames])
        azimuth_rad, height, weight = np.zeros((3, *shape))
        azimuth_rad[valid], height[valid] = azimuth_of(world), world[:, 2]
        if self._method == "base":
            weight[valid] = 1
        elif self._map is not None:
            degrees = np.rint(np.degrees(azimuth_of(local))).astype(int) % 360
            weight[valid] = self._map[bands, degrees] * top[valid]
        else:
            contrast = np.maximum(top[valid] - self._chance, 0) / (1 - self._chance)
            tilt = (self.band_hz[bands] / 1000) ** -self._recipe.tilt
            level = np.hypot(world[:, 0], world[:, 1])  # A steep direction says little of azimuth.
            amount = mass[valid] / (2 * self._reach + 1) / self._recipe.smoothing_frames
            weight[valid] = contrast**_CONTRAST_POWER * amount * tilt * level
        kept = smooth if self._recipe.alias_margin else smooth[..., :0].copy()
        top[~valid] = -1
        if not self._salience:
            excess = np.zeros(shape)
        return Bins(
            azimuth_rad, height, top, weight, excess, kept, peak, np.nan_to_num(rotations)[None]
        )

    def _vectors(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Unit vectors (bins, frames, microphones) and their power."""
        vectors = np.ascontiguousarray(spectra[..., self._used].transpose(2, 1, 0))
        return spectrum.normalised(
            vectors if self._whitening is None else vectors @ self._whitening
        )

    def _across_bands(self, values: np.ndarray) -> np.ndarray:
        if any(self._padding):
            below, above = (np.zeros((n, *values.shape[1:]), values.dtype) for n in self._padding)
            values = np.concatenate([below, values, above])
        return spectrum.moving_sum(values, 2 * self._reach + 1, 0)

    def _smooth(self, values: np.ndarray) -> np.ndarray:
        return self._across_bands(spectrum.moving_sum(values, self._recipe.smoothing_frames, 1))


def _even_sphere(count: int = 400) -> np.ndarray:
    """A Fibonacci lattice."""
    index = np.arange(count) + 0.5
    return unit_vectors(np.pi * (1 + np.sqrt(5)) * index, np.arcsin(2 * index / count - 1))
