"""The small network that says how much of each beam to keep in each band. See docs/model.md."""

from functools import cache, cached_property
from typing import Any

import numpy as np

from lsdd_ros.models.layers import RecurrentLayers
from lsdd_ros.models.weights import trained_weights
from lsdd_ros.separation.bands import BAND_HZ, STEP

NARROW, WIDE, BLOCKS = 32, 128, 2
BAND_PAIRS = len(BAND_HZ) // 2
_ZEROS = np.zeros((BAND_PAIRS, NARROW), np.float32)


def fresh_states(count: int) -> list[np.ndarray]:
    """What the network remembers of each of `count` voices before it has heard them."""
    shapes = [(count, BAND_PAIRS, NARROW), (count, WIDE)] * BLOCKS
    return [np.zeros(shape, np.float32) for shape in shapes]


class MaskNetwork(RecurrentLayers):
    """Each block follows every pair of bands over time with shared weights, then all together."""

    def __call__(self, features: Any, states: list[Any]) -> tuple[Any, list[Any]]:
        """Gains (frames, voices, bands, beams), and the states to go on from.

        The features are (frames, voices, bands, features), and the frames make whole steps.
        """
        pairs, after = features.reshape(*features.shape[:2], BAND_PAIRS, -1), []
        steps = self._xp.concatenate([pairs[at::STEP] for at in range(STEP)], -1)
        bands = self._relu("input", steps, self._weights["bands"])
        for block in range(BLOCKS):
            narrow = self._remember(f"narrow {block}", bands, states[2 * block])
            bands = self._relu(f"narrow out {block}", narrow, bands)
            squeezed = self._linear(f"squeeze {block}", bands)
            whole = self._relu(f"whole {block}", squeezed.reshape(*bands.shape[:2], -1))
            wide = self._remember(f"wide {block}", whole, states[2 * block + 1])
            spread = self._linear(f"spread {block}", whole + wide).reshape(squeezed.shape)
            bands = self._relu(f"expand {block}", spread, bands)
            after += [narrow[-1], wide[-1]]
        gains = self._sigmoid(self._linear("gains", self._relu("last", bands)))
        by_frame = self._xp.moveaxis(gains.reshape(*bands.shape[:3], STEP, -1), 3, 1)
        return by_frame.reshape(*features.shape[:3], -1), after

    # The rest is numpy's fastest way, and training/ has torch's.

    def _linear(self, name: str, values: Any) -> Any:
        """Numpy is slow with short rows, so the bias is repeated for every pair of bands."""
        layer = self._weights[name]
        sums = (values.reshape(-1, values.shape[-1]) @ layer[:-1]).reshape(*values.shape[:-1], -1)
        sums += self._biases[name] if values.ndim == 4 else layer[-1]
        return sums

    @cached_property
    def _biases(self) -> dict[str, np.ndarray]:
        return {name: np.tile(each[-1], (BAND_PAIRS, 1)) for name, each in self._weights.items()}

    def _relu(self, name: str, values: Any, added: Any = None) -> Any:
        sums = self._linear(name, values)
        if added is not None:
            sums += added
        return np.maximum(sums, _ZEROS if sums.ndim == 4 else 0, out=sums)


@cache
def trained_network() -> MaskNetwork:
    return MaskNetwork(trained_weights("voices"))
