"""The small network that sums up what an utterance's speaker sounds like. See docs/model.md."""

from typing import Any

import numpy as np

from lsdd_ros.core.vectors import squared
from lsdd_ros.models.layers import Layers
from lsdd_ros.models.weights import trained_weights
from lsdd_ros.separation.bands import BIN_HZ, FRAME, STFT

# Single bins show the pitch, and wider bands above them the formants.
BAND_HZ = np.append(BIN_HZ[3:40], np.geomspace(BIN_HZ[40], 7000, 43))
STEPS = (1, 2, 3)  # how far each layer looks back and ahead, in pairs of frames
_FLOOR = 1e-3  # the least power that counts, against the mean


def to_bands(band_hz: np.ndarray) -> np.ndarray:
    """(bins, bands): triangles that each add up to 1."""
    peaks = np.eye(len(band_hz))
    triangles = np.array([np.interp(BIN_HZ, band_hz, peak, 0, 0) for peak in peaks], np.float32)
    return (triangles / (triangles.sum(axis=1, keepdims=True) + 1e-9)).T


_TO_BANDS = to_bands(BAND_HZ)
_RISE = np.sqrt(BAND_HZ / 500).astype(np.float32)  # Speech falls with frequency.


def powers_of(samples: np.ndarray) -> np.ndarray:
    """A voice's spectrogram, as (frames, bins) with a mean of 1."""
    padded = np.pad(samples, (0, 2 * FRAME)).astype(np.float32)
    padded /= np.abs(padded).max() + np.float32(1e-30)
    powers = squared(STFT.transform(padded[None], range(STFT.first_incomplete(len(padded))))[0])
    return powers / (powers.mean() + np.float32(1e-30))


class PeopleNetwork(Layers):
    """A time-delay network with attentive pooling, as for x-vectors."""

    def __call__(self, bands: Any) -> Any:
        """A unit vector for each (frames, `BAND_HZ`) of powers. Their level does not count."""
        xp = self._xp
        bands = bands[..., : bands.shape[-2] // 2 * 2, :] * xp.asarray(_RISE)
        level = bands.mean(-1).mean(-1)[..., None, None] + 1e-30
        logs = xp.log(bands / level + _FLOOR) / 3 + 1
        pairs = logs.reshape(*logs.shape[:-2], -1, 2 * len(BAND_HZ))
        frames = self._normalised(self._relu("input", self._with_neighbours(pairs, 1)))
        for step in STEPS:
            context = self._with_neighbours(self._linear(f"narrow {step}", frames), step)
            frames = self._normalised(frames + self._relu(f"context {step}", context))
        values = self._relu("values", frames)
        weights = xp.exp(3 * xp.tanh(self._linear("attention", frames)))
        weights = weights / weights.sum(-2)[..., None, :]
        means = (weights * values).sum(-2)
        variances = (weights * (values - means[..., None, :]) ** 2).sum(-2)
        pooled = xp.concatenate([means, (variances + 1e-4) ** 0.5], -1)
        vectors = self._linear("print", self._normalised(pooled))
        return vectors / (vectors * vectors).sum(-1)[..., None] ** 0.5

    def _normalised(self, values: Any) -> Any:
        centred = values - values.mean(-1)[..., None]
        return centred / ((centred * centred).mean(-1)[..., None] + 1e-5) ** 0.5


def voiceprint_of(samples: np.ndarray) -> np.ndarray:
    """Those of one person point the same way."""
    return PeopleNetwork(trained_weights("people"))(powers_of(samples) @ _TO_BANDS)
