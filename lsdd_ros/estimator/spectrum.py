"""The directional spectrum: how alike each bin is to a plane wave from each direction."""

import math

import numpy as np

# |<x, v>|^2 is linear in the products of pairs of microphones, so one real matrix product gives
# it, summed over a band. Pairs grow with the square, and for more microphones projecting wins.
_MOST_MICROPHONES_BY_PAIRS = 8
_ROUNDING = 2e-6  # Added to each squared similarity, which rounding could take below 0.
_BASIS_ERROR = 1e-4  # The share of the table's energy that its basis may leave out.


def normalised(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors along the last axis; zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-18)


def whitening(steering: np.ndarray, load: float) -> np.ndarray:
    """Matrices (bins, microphones, microphones) that decorrelate a diffuse field.

    `steering` (bins, directions, microphones) covers the sphere evenly; apply as `matrix @ column`.
    """
    coherence = steering.conj().transpose(0, 2, 1) @ steering
    values, vectors = np.linalg.eigh(coherence)
    values = values / np.maximum(values.mean(axis=1, keepdims=True), 1e-30) + load
    return (vectors / np.sqrt(values)[:, None]).transpose(0, 2, 1).astype(np.complex64, order="C")


class Spectrum:
    """Squared cosine similarity to a fixed table of steering vectors.

    Summed over a band it is a smooth function of direction, which a few dozen basis functions
    describe. The table then holds those and fits in the cache, and `expand` gives the rest.
    """

    def __init__(self, steering: np.ndarray, band_bins: int) -> None:
        """`steering` holds unit vectors, of shape (bins, microphones, directions)."""
        bins, microphones, _ = steering.shape
        self._band_bins = band_bins
        self._pairs = np.triu_indices(microphones, 1)
        self._by_pairs = microphones <= _MOST_MICROPHONES_BY_PAIRS
        self.basis: np.ndarray | None = None
        if not self._by_pairs:
            self.table = np.concatenate([steering.real, steering.imag], axis=1)
            return
        bands = np.split(steering, bins // band_bins)
        if band_bins == 1:
            self.table = np.array([self._rows(band) for band in bands])
            self.table[:, :microphones] += _ROUNDING
            return
        energies, vectors = np.linalg.eigh(sum(rows.T @ rows for rows in map(self._rows, bands)))
        needed = np.cumsum(energies) > _BASIS_ERROR * energies.sum()
        self.basis = np.ascontiguousarray(vectors[:, needed].T)
        self.table = np.array([self._rows(band) @ self.basis.T for band in bands])

    def _rows(self, band: np.ndarray) -> np.ndarray:
        return self._products(band, cross_gain=2).reshape(-1, band.shape[2])

    def expand(self, values: np.ndarray) -> np.ndarray:
        """From what a call returns, or any sum of such, to a value for each direction."""
        if self.basis is None:
            return values
        return (values.reshape(-1, len(self.basis)) @ self.basis).reshape(*values.shape[:2], -1)

    def _products(self, vectors: np.ndarray, cross_gain: float = 1) -> np.ndarray:
        """The real numbers in the outer products of vectors that lie along the middle axis."""
        cross = vectors[:, self._pairs[0]]
        cross *= (vectors.conj() * cross_gain)[:, self._pairs[1]]
        return np.concatenate([np.abs(vectors) ** 2, cross.real, cross.imag], axis=1)

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """Sum |<x, v>|^2 over each band: (bins, microphones, frames) to (bands, frames, any)."""
        bins, _, frames = vectors.shape
        if self._by_pairs:
            products = self._products(vectors).reshape(len(self.table), -1, frames)
            return products.transpose(0, 2, 1) @ self.table
        both = np.concatenate([vectors, 1j * vectors], axis=2)
        operand = np.concatenate([both.real, both.imag], axis=1).transpose(0, 2, 1)
        result = np.empty((bins // self._band_bins, frames, self.table.shape[2]), np.float32)
        for index, band in enumerate(result):  # A band at a time stays in the cache.
            span = slice(index * self._band_bins, (index + 1) * self._band_bins)
            parts = (operand[span] @ self.table[span]).reshape(-1, *band.shape)
            np.einsum("ntl,ntl->tl", parts, parts, out=band)
        return result


def similarity(squared: np.ndarray, measure: str) -> np.ndarray:
    """Turn squared cosines into the chosen measure, in place."""
    if measure == "cosine":
        return np.sqrt(squared, out=squared)
    if measure == "distance":
        return 1 / np.sqrt(np.maximum(1 - squared, 1e-6))
    return squared


def band_means(values: np.ndarray, band_bins: int) -> np.ndarray:
    """From (bins, frames) to (bands, frames)."""
    if band_bins == 1:
        return values
    return values.reshape(-1, band_bins, values.shape[1]).sum(axis=1) / band_bins


def moving_sum(values: np.ndarray, width: int, axis: int) -> np.ndarray:
    """Sums of `width` neighbours, an odd number; the axis comes out `width - 1` shorter."""
    if width == 1:
        return values
    # Adding shifted copies of the flat array is twice as fast as adding slices. The sums that
    # run past the end of the axis mean nothing, and are cut off.
    flat, step = values.ravel(), math.prod(values.shape[axis + 1 :])
    total = np.empty_like(flat)
    sums = total[: len(flat) - (width - 1) * step]
    pairs = np.add(flat[:-step], flat[step:], out=total[:-step] if width == 3 else None)
    np.add(pairs[: len(sums)], flat[-len(sums) :], out=sums)
    for offset in range(2 * step, (width - 1) * step, 2 * step):
        sums += pairs[offset : offset + len(sums)]
    return total.reshape(values.shape)[(slice(None),) * axis + (slice(1 - width),)]
