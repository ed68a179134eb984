"""Saves a network's weights, and beside them a card of what they were trained on and for."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lsdd_ros.frontend.stft import FRAME_S, HOP_S
from training.corpus import corpus, fingerprint
from training.probes import PROBES

TOOLS = ("numpy", "scipy", "soundfile", "torch")


class Recipe(NamedTuple):
    """The options of `python -m training` that shape the weights."""

    rooms: int
    epochs: int
    seed: int
    gpl: bool


def front_end(network: str) -> dict[str, Any]:
    """What today's code gives the network."""
    return {"frame_s": FRAME_S, "hop_s": HOP_S, "probe": PROBES[network]().round(4).tolist()}


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def save(network: str, weights: dict[str, np.ndarray], recipe: Recipe, folder: Path) -> Path:
    path = folder / f"{network}.npz"
    halved: dict[str, Any] = {name: layer.astype(np.float16) for name, layer in weights.items()}
    np.savez_compressed(path, **halved)
    card = {
        "sha256": checksum(path),
        "front_end": front_end(network),
        "recipe": recipe._asdict(),
        "tools": {name: version(name) for name in TOOLS},
        "corpus": fingerprint(),
        "sounds": [credit.source for credit in corpus().credits],
    }
    path.with_suffix(".json").write_text(json.dumps(card, indent=2) + "\n")
    return path
