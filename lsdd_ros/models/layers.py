"""What the small networks are built from. See docs/model.md.

Each is written once: `xp` is numpy here, and torch in training/, where arrays have more axes.
"""

from collections.abc import Mapping
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np


class Layers:
    """Each layer is a matrix, whose last row is its bias."""

    def __init__(self, weights: Mapping[str, Any], xp: ModuleType = np) -> None:
        self._weights, self._xp = weights, xp
        self._rectify = partial(np.maximum, np.float32(0)) if xp is np else xp.relu

    def _linear(self, name: str, values: Any) -> Any:
        layer = self._weights[name]
        rows = values.reshape(-1, values.shape[-1]) @ layer[:-1]
        rows += layer[-1]
        return rows.reshape(*values.shape[:-1], -1)

    def _relu(self, name: str, values: Any, added: Any = None) -> Any:
        sums = self._linear(name, values)
        return self._rectify(sums if added is None else sums + added)

    def _with_neighbours(self, frames: Any, step: int) -> Any:
        """Put beside each of (..., frames, values) those `step` before and after it, or zeros."""
        xp = self._xp
        zeros = xp.zeros((*frames.shape[:-2], step, frames.shape[-1]), dtype=frames.dtype)
        padded = xp.concatenate([zeros, frames, zeros], -2)
        return xp.concatenate([padded[..., : -2 * step, :], frames, padded[..., 2 * step :, :]], -1)

    def _pooled(self, frames: Any) -> Any:
        """The mean and the maximum over the frames."""
        means = frames.sum(-2) / frames.shape[-2]
        return self._xp.concatenate([means, self._xp.amax(frames, -2)], -1)


class RecurrentLayers(Layers):
    """For a network that follows (frames, ...) as they come, and keeps a state."""

    def _remember(self, name: str, values: Any, state: Any) -> Any:
        """A gated recurrent layer whose gate sees only the input, so that little runs in a loop."""
        gates = self._sigmoid(self._linear(f"{name} gate", values))
        return self._scan(gates, self._linear(name, values), state)

    # The rest is numpy's fastest way, and training/ has torch's.

    def _sigmoid(self, values: Any) -> Any:
        """Of twice the values."""
        values *= -2
        with np.errstate(over="ignore"):
            np.exp(values, out=values)
        values += 1
        return np.divide(1, values, out=values)

    def _scan(self, gates: Any, values: Any, state: Any) -> Any:
        """At each frame, the state moves towards the value by the gate's share of the way."""
        values *= gates
        for kept, value in zip(1 - gates, values, strict=True):
            kept *= state
            value += kept
            state = value
        return values
