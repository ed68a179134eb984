"""The frequency range that a method works in, and smoothing over time and frequency."""

import math
from functools import cached_property

import numpy as np

from lsdd_ros.core.settings import StageSettings


class Bands:
    """Groups the STFT's bins into bands. In the paper's methods a band is a single bin."""

    def __init__(self, frequencies_hz: np.ndarray, stages: StageSettings) -> None:
        self.width, self._frames = stages.band_bins, stages.smoothing_frames
        low, high = frequencies_hz.searchsorted([stages.low_hz - 1, stages.high_hz + 1])
        high -= (high - low) % self.width
        self._reach = stages.smoothing_bins // self.width // 2
        self.smoothed_cells = (2 * self._reach + 1) * self._frames
        # Single bins are smoothed with their neighbours outside the range; zeros pad the rest.
        below = min(self._reach, low - 2) if self.width == 1 else 0
        above = min(self._reach, len(frequencies_hz) - high) if self.width == 1 else 0
        self._padding = (self._reach - below, self._reach - above)
        self.used = slice(low - below, high + above)
        self.bin_hz = frequencies_hz[self.used]
        self.centre_hz = frequencies_hz[low:high].reshape(-1, self.width).mean(axis=1)

    @cached_property
    def _near(self) -> np.ndarray:
        index = np.arange(len(self.centre_hz))
        return (np.abs(index[:, None] - index) <= self._reach).astype(np.float32)

    def select(self, spectra: np.ndarray) -> np.ndarray:
        """Turn (microphones, frames, all bins) into (bins at `bin_hz`, microphones, frames)."""
        return np.ascontiguousarray(spectra[..., self.used].transpose(2, 0, 1))

    def means(self, values: np.ndarray) -> np.ndarray:
        """Average (bins, frames) within each band, which gives (bands, frames)."""
        return values.reshape(-1, self.width, values.shape[1]).sum(axis=1) / self.width

    def smooth(self, values: np.ndarray) -> np.ndarray:
        """Add up neighbours along (bands, frames, ...), and drop those that were only context."""
        if self.width > 1:  # For a few wide bands, one product is faster.
            values = (self._near @ values.reshape(len(values), -1)).reshape(values.shape)
            return _moving_sum(values, self._frames, 1)
        if any(self._padding):
            below, above = (np.zeros((n, *values.shape[1:]), values.dtype) for n in self._padding)
            values = np.concatenate([below, values, above])
        return _moving_sum(_moving_sum(values, 2 * self._reach + 1, 0), self._frames, 1)


def _moving_sum(values: np.ndarray, width: int, axis: int) -> np.ndarray:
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
