"""Stacks of complex vectors and matrices, by the ways that are fastest in numpy."""

import numpy as np


def normalised(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors along the last axis; zero stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-18)


def adjoint(matrices: np.ndarray) -> np.ndarray:
    """The conjugate transpose of each matrix in a stack."""
    return matrices.conj().swapaxes(-1, -2)


def squared(values: np.ndarray) -> np.ndarray:
    """The power of each complex value."""
    sizes = np.abs(values)
    return np.square(sizes, out=sizes)


def row_sums(values: np.ndarray) -> np.ndarray:
    """Along a short last axis of float32, where a product is many times as fast as `sum`."""
    length = values.shape[-1]
    return values.reshape(-1, length).dot(np.ones(length, np.float32)).reshape(values.shape[:-1])


def power_of(vectors: np.ndarray) -> np.ndarray:
    """The squared length (bins, frames) of complex64 vectors (bins, microphones, frames)."""
    parts = vectors.view(np.float32)
    squares = np.einsum("fmt,fmt->ft", parts, parts)
    return squares[:, ::2] + squares[:, 1::2]


def energy_of(spectra: np.ndarray, first: int, stop: int | None = None) -> np.ndarray:
    """The power of complex64 spectra (..., bins), summed over a range of the bins."""
    parts = np.ascontiguousarray(spectra).view(np.float32)[..., 2 * first : stop and 2 * stop]
    return (parts[..., None, :] @ parts[..., None])[..., 0, 0]


def rescaled(vectors: np.ndarray, power: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Give each vector the squared length `weight`, which is then its part in any smoothing."""
    return vectors * np.sqrt(weight / np.maximum(power, 1e-36))[:, None]
