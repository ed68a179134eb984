"""The directional spectrum: how alike each bin is to a plane wave from each direction."""

from collections.abc import Iterable

import numpy as np

from lsdd_ros.core.vectors import normalised

# |<x, v>|^2 is linear in the products of pairs of microphones, so one real matrix product gives
# it, summed over a band. Pairs grow with the square, and for more microphones projecting wins.
_MOST_MICROPHONES_BY_PAIRS = 8
_ROUNDING = 2e-6  # Added to each squared similarity, which rounding could take below 0.
_BASIS_ERROR = 5e-4  # The share of the table's energy that its basis may leave out.
_MOST_DIRECTIONS_AT_ONCE = 3000  # more than any default grid has


def _principal_rows(blocks: Iterable[np.ndarray]) -> np.ndarray:
    energies, vectors = np.linalg.eigh(sum(rows.T @ rows for rows in blocks))
    return np.ascontiguousarray(vectors[:, np.cumsum(energies) > _BASIS_ERROR * energies.sum()].T)


class DirectionalSpectrum:
    """Squared cosine similarity to a fixed table of steering vectors.

    Summed over a band it is a smooth function of direction, which a few dozen basis functions
    describe. The table then holds those and fits in the cache, and `expand` gives the rest.
    """

    def __init__(self, steering: np.ndarray, band_bins: int = 1) -> None:
        """`steering` (bins, directions, microphones) can be large, so it is normalised in place."""
        for vectors in steering:
            vectors[:] = normalised(vectors)
        steering = steering.transpose(0, 2, 1)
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
        self.basis = self._find_basis(bands)
        self.table = np.array([self._rows(band) @ self.basis.T for band in bands])

    def _find_basis(self, bands: list[np.ndarray]) -> np.ndarray:
        """Orthonormal rows. The cost grows with the cube, so a fine grid is thinned out first."""
        count = bands[0].shape[2]
        if count <= _MOST_DIRECTIONS_AT_ONCE:
            return _principal_rows(map(self._rows, bands))
        some = np.random.default_rng(0).choice(count, _MOST_DIRECTIONS_AT_ONCE // 2, replace=False)
        rough = _principal_rows(self._rows(band[..., some]) for band in bands)
        spread = sum(rows.T @ (rows[:, some] @ rough.T) for rows in map(self._rows, bands))
        return np.ascontiguousarray(np.linalg.qr(spread)[0].T)

    def _rows(self, band: np.ndarray) -> np.ndarray:
        products = self._products(band)
        products[:, band.shape[1] :] *= 2  # Each pair also stands for its complex conjugate.
        return products.reshape(-1, band.shape[2])

    def expand(self, values: np.ndarray) -> np.ndarray:
        """Turn (bands, frames, basis functions) into (bands, frames, directions)."""
        if self.basis is None:
            return values
        return (values.reshape(-1, len(self.basis)) @ self.basis).reshape(*values.shape[:2], -1)

    def at(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """`expand` at one direction for each frame, or at one for all: (bands, frames)."""
        if self.basis is None:
            return values[:, np.arange(values.shape[1]), points]
        if len(points) == 1:
            return values @ self.basis[:, points[0]]
        return np.einsum("btk,tk->bt", values, self.basis.T[points])

    def _products(self, vectors: np.ndarray) -> np.ndarray:
        """The real numbers in the outer products of vectors (bins, microphones, n).

        The result is (bands, products, bins of a band * n), since long rows are faster.
        """
        rows = vectors.reshape(-1, self._band_bins, *vectors.shape[1:]).swapaxes(1, 2)
        rows = rows.reshape(*rows.shape[:2], -1)
        cross = rows.take(self._pairs[0], axis=1)
        cross *= rows.conj().take(self._pairs[1], axis=1)
        return np.concatenate([np.abs(rows) ** 2, cross.real, cross.imag], axis=1)

    def __call__(self, vectors: np.ndarray) -> np.ndarray:
        """Sum |<x, v>|^2 over each band, for vectors x of shape (bins, microphones, frames).

        The result is (bands, frames, directions) if a band is one bin, and else needs `expand`.
        """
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
