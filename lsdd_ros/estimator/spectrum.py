"""The directional spectrum: how alike each bin is to a plane wave from each direction."""

import numpy as np

# |<x, v>|^2 is linear in the products of pairs of microphones, so one real matrix product gives
# it, summed over a band. Pairs grow with the square, and for more microphones projecting wins.
_MOST_MICROPHONES_BY_PAIRS = 6


def normalised(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors along the last axis (zero stays zero), and their squared lengths before."""
    parts = np.ascontiguousarray(vectors).view(np.float32)
    power = np.einsum("...m,...m->...", parts, parts)
    return (parts / np.sqrt(np.maximum(power, 1e-36))[..., None]).view(np.complex64), power


def whitening(steering: np.ndarray, load: float) -> np.ndarray:
    """Matrices (bins, microphones, microphones) that decorrelate a diffuse field.

    `steering` (bins, directions, microphones) covers the sphere evenly; apply as `row @ matrix`.
    """
    coherence = steering.conj().transpose(0, 2, 1) @ steering
    values, vectors = np.linalg.eigh(coherence)
    values = values / np.maximum(values.mean(axis=1, keepdims=True), 1e-30) + load
    return (vectors / np.sqrt(values)[:, None]).astype(np.complex64)


class Spectrum:
    """Squared cosine similarity to a fixed table of steering vectors."""

    def __init__(self, steering: np.ndarray, band_bins: int) -> None:
        """`steering` holds unit vectors, of shape (bins, directions, microphones)."""
        bins, directions, microphones = steering.shape
        self._band_bins = band_bins
        self._pairs = np.triu_indices(microphones, 1)
        self._by_pairs = microphones <= _MOST_MICROPHONES_BY_PAIRS
        if self._by_pairs:
            self.table = np.empty((bins // band_bins, microphones**2 * band_bins, directions), "f")
            for table, band in zip(self.table, np.split(steering, len(self.table)), strict=True):
                table[:] = self._products(band.transpose(2, 0, 1), 2).reshape(table.shape)
        else:
            self.table = steering.view(np.float32).transpose(0, 2, 1)

    def _products(self, vectors: np.ndarray, cross_gain: float = 1) -> np.ndarray:
        """The real numbers in the outer products of vectors that lie along the first axis."""
        cross = vectors[self._pairs[0]] * vectors[self._pairs[1]].conj()
        if cross_gain != 1:
            cross *= cross_gain
        return np.concatenate([vectors.real**2 + vectors.imag**2, cross.real, cross.imag])

    def operand(self, vectors: np.ndarray) -> np.ndarray:
        """The left side of the matrix product with `table`."""
        bins, frames, _ = vectors.shape
        if not self._by_pairs:
            return np.concatenate([vectors, 1j * vectors], axis=1).view(np.float32)
        products = self._products(np.ascontiguousarray(vectors.transpose(2, 0, 1)))
        bands = products.reshape(-1, bins // self._band_bins, self._band_bins, frames)
        return bands.transpose(1, 0, 2, 3).reshape(len(self.table), -1, frames).transpose(0, 2, 1)

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """Sum |<x, v>|^2 over each band: (bins, frames, microphones) to (bands, frames, L)."""
        operand = self.operand(vectors)
        if self._by_pairs:
            return operand @ self.table
        bins, frames, _ = vectors.shape
        result = np.empty((bins // self._band_bins, frames, self.table.shape[2]), np.float32)
        for index, band in enumerate(result):  # A band at a time stays in the cache.
            span = slice(index * self._band_bins, (index + 1) * self._band_bins)
            parts = (operand[span] @ self.table[span]).reshape(-1, *band.shape)
            np.einsum("ntl,ntl->tl", parts, parts, out=band)
        return result


def similarity(squared: np.ndarray, measure: str) -> np.ndarray:
    """Turn squared cosines into the chosen measure, in place."""
    if measure == "cosine":
        return np.sqrt(np.abs(squared, out=squared), out=squared)  # Rounding can dip below 0.
    if measure == "distance":
        return 1 / np.sqrt(np.maximum(1 - squared, 1e-6))
    return squared


def band_means(values: np.ndarray, band_bins: int) -> np.ndarray:
    """From (bins, frames) to (bands, frames)."""
    return values.reshape(-1, band_bins, values.shape[1]).mean(axis=1)


def moving_sum(values: np.ndarray, width: int, axis: int) -> np.ndarray:
    """Sums of `width` neighbours, an odd number; the axis comes out `width - 1` shorter."""
    if width == 1:
        return values
    values = values.swapaxes(0, axis)
    length = len(values) - width + 1
    pairs = values[:-1] + values[1:]
    total = pairs[:length] + values[width - 1 :]
    for offset in range(2, width - 1, 2):
        total += pairs[offset : offset + length]
    return total.swapaxes(0, axis)
