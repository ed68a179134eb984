"""The small network that says whether a voice's owner talks in each frame. See docs/model.md."""

from typing import Any

import numpy as np

from lsdd_ros.core.vectors import row_sums
from lsdd_ros.models.layers import RecurrentLayers
from lsdd_ros.separation import scan
from lsdd_ros.separation.bands import TO_BINS
from lsdd_ros.separation.beamformer import Formed
from lsdd_ros.separation.beams import FEATURES, powers_in
from lsdd_ros.separation.steering import SHARP

GROUPS = 6  # of bands
INPUTS = GROUPS * (FEATURES + 2) + scan.PROFILE
WIDTH, DEPTH = 64, 2
_TO_SCANNED = np.ascontiguousarray(TO_BINS[:, scan.BINS])


def fresh_states() -> list[np.ndarray]:
    """What the network remembers of one voice before it has heard it."""
    return [np.zeros((1, WIDTH), np.float32) for _ in range(DEPTH)]


def describe(formed: Formed, gains: np.ndarray) -> np.ndarray:
    """(frames, voices, `INPUTS`), of the sound that the mask's gains keep."""
    passed = row_sums(gains) + 0.01
    sizes = np.abs(formed.beams[:, :, SHARP, scan.BINS]) * (passed @ _TO_SCANNED)
    around = scan.profiles(formed.scan, sizes, formed.aims)
    return np.concatenate([_by_group(formed.features, passed), around], axis=-1)


def _by_group(features: np.ndarray, passed: np.ndarray) -> np.ndarray:
    """In each group of bands: the mean features of what is kept, its level, and its share."""
    grouped = (*features.shape[:2], GROUPS, -1)
    sharp, total = (each.reshape(grouped) for each in powers_in(features))
    kept = sharp * np.square(passed.reshape(grouped))
    weights = np.sqrt(kept)
    weights /= row_sums(weights)[..., None]
    means = (weights[..., None, :] @ features.reshape(*grouped, FEATURES))[..., 0, :]
    level = np.log(row_sums(kept)[..., None]) / 4
    share = level - np.log(row_sums(total)[..., None]) / 4
    return np.concatenate([means, level, share + 1], axis=-1).reshape(*grouped[:2], -1)


class ActivityNetwork(RecurrentLayers):
    def __call__(self, inputs: Any, states: Any) -> tuple[Any, list[Any]]:
        """Log odds (frames, voices), and the `DEPTH` states (voices, `WIDTH`) to go on from."""
        values, after = self._relu("input", inputs), []
        for layer, state in enumerate(states):
            remembered = self._remember(f"memory {layer}", values, state)
            values = self._relu(f"mix {layer}", remembered, values)
            after.append(remembered[-1])
        return self._linear("odds", self._relu("last", values))[..., 0], after
