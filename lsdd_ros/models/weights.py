"""The trained weights. docs/model.md says what each was trained on and for."""

from functools import cache
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent


@cache
def trained_weights(network: str) -> dict[str, np.ndarray]:
    """The layers of the network whose file has this name, such as `timbre`."""
    with np.load(FOLDER / f"{network}.npz") as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
