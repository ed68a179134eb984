"""Fits the network's weights to the examples, with torch."""

from functools import partial
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from lsdd_ros.estimator.adaptive import beams, features
from lsdd_ros.estimator.adaptive.memory import CODE, recall_weights
from lsdd_ros.estimator.adaptive.network import NOTHING, TALKER, Description, Network
from lsdd_ros.estimator.adaptive.timbre import TRAITS, Timbre
from lsdd_ros.models.weights import trained_weights
from training.fitting import Schedule, TorchLayers, descend, mean_where, optimisers_of
from training.scenes import WINDOWS
from training.talkers.examples import ABSENT, Examples
from training.timbre.fit import TorchTimbre

_FRAME, _SUMMARY = 48, 128
LAYERS = {
    "frame": (beams.MAPS * len(beams.BANDS_HZ), _FRAME),
    "near": (3 * _FRAME, _FRAME),
    "others": (_FRAME, _FRAME),
    "far": (3 * _FRAME, _FRAME),
    "wide": (3 * _FRAME, _FRAME),
    "features": (features.FEATURES, 96),
    "pooled": (2 * _FRAME + 96 + TRAITS, _SUMMARY),
    "rivals": (_SUMMARY, _SUMMARY),
    "own": (_SUMMARY, _SUMMARY),
    "placing": (_SUMMARY + features.FEATURES, 96),
    "place": (96, 2 + features.LEANS),
    "code": (_SUMMARY, CODE),
    "judging": (_SUMMARY + 1 + CODE, 64),
    "classes": (64, 3),
}
_SHARES = 1.0, 0.2, 2.0  # of the three losses
_BATCH = 32  # scenes
_RATE, _DECAY = 3e-3, 0.15
_PRECISION_DEG = 0.3  # Errors well under this do not matter.


class _Trainee(TorchLayers, Network):
    pass


def _varied(maps: torch.Tensor) -> torch.Tensor:
    """Give each scene another colour, and perhaps fewer frames, so that none is memorised."""
    scenes, frames = len(maps), maps.shape[-2]
    maps = maps.unflatten(-1, (beams.MAPS, -1))
    colours = functional.interpolate(0.2 * torch.randn(scenes, 1, 6), maps.shape[-1], mode="linear")
    maps[..., :2, :] += colours[:, None, None, None] + 0.1 * torch.randn(scenes, 1, 1, 1, 1, 1)
    kept = frames if torch.rand(1) < 0.9 else int(torch.randint(3, frames, ()))
    start = int(torch.randint(frames - kept + 1, ()))
    return maps.flatten(-2)[..., start : start + kept, :]


def _recall(batch: Examples) -> torch.Tensor:
    """The matrix from each scene's codes to what is recalled. Some windows are forgotten."""
    azimuths_rad = batch.azimuth_rad.reshape(len(batch.label), -1)
    starts_s = np.arange(WINDOWS).repeat(batch.label.shape[2]) / 2
    offsets_rad = azimuths_rad[:, :, None] - azimuths_rad[:, None]
    weights = recall_weights(starts_s[:, None] - starts_s - 0.5, offsets_rad)
    kept = (batch.label != ABSENT) & (torch.rand(*batch.label.shape[:2], 1).numpy() < 0.9)
    return torch.tensor(weights * kept.reshape(len(kept), 1, -1), dtype=torch.float32)


def losses(network: Network, timbre: Timbre, batch: Examples) -> torch.Tensor:
    """For the class, the azimuth and the elevation."""
    tensors: list[Any] = [torch.from_numpy(array).float() for array in batch]
    given: Any = Examples(*tensors)
    with torch.autocast("cpu", torch.bfloat16):
        maps = _varied(given.maps).bfloat16()
        heard = network.listen(Description(maps, given.features, given.leans_rad), timbre(maps))
        recalled = (_recall(batch) @ heard.code.flatten(1, 2)).reshape(heard.code.shape)
        logits = network.classify(heard, recalled).float()
    label = given.label.long()
    wrong_class = functional.cross_entropy(logits.movedim(-1, 1), label, ignore_index=ABSENT)
    # The likelihood of a Laplace distribution, in which the spread weighs each error.
    errors_deg = torch.rad2deg(given.true_shift_rad - heard.shift_rad).abs() + _PRECISION_DEG / 3
    misplaced = errors_deg / heard.log_spread.exp() + heard.log_spread + errors_deg / 4
    # Most talkers are level, which must not flatten the others. Nor can a wrong side be mended.
    matters = (1 + 2 * (given.true_height.abs() > 0.2)) * (given.height * given.true_height > -0.02)
    lifted = matters * (given.height * heard.height_gain - given.true_height).abs()
    return torch.stack(
        [wrong_class, mean_where(misplaced, label > NOTHING), mean_where(lifted, label == TALKER)]
    )


def fit(examples: Examples, epochs: int) -> dict[str, torch.Tensor]:
    weights = {}
    for name, (inputs, outputs) in LAYERS.items():
        size = 0.05 if name == "place" else 0.8
        weights[name] = size * torch.randn(inputs + 1, outputs) / inputs**0.5
    timbre = {name: torch.tensor(layer) for name, layer in trained_weights("timbre").items()}
    losses_of = partial(losses, _Trainee(weights, torch), TorchTimbre(timbre, torch))
    optimisers = optimisers_of(weights, ("place", "classes"), (_RATE, _RATE), _DECAY)
    descend(examples, losses_of, _SHARES, optimisers, Schedule(epochs, _BATCH, held_out=0.03))
    return weights
