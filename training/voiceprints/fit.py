"""Fits the voiceprints, so that `same_voice` gives honest odds among the people of one room."""

from functools import partial

import numpy as np
import torch
from torch.nn import functional

from lsdd_ros.estimator.adaptive import beams
from lsdd_ros.estimator.adaptive.voiceprints import Voiceprinter, same_voice
from training.fitting import Schedule, descend
from training.voiceprints.examples import PEOPLE, TAKES, Examples

_WIDTH = 128
LAYERS = {
    "frame": (beams.MAPS * len(beams.BANDS_HZ), _WIDTH),
    "deeper": (_WIDTH, _WIDTH),
    "attention": (_WIDTH, 1),
    "sound": (_WIDTH, _WIDTH),
    "pooled": (_WIDTH, _WIDTH),
    "print": (_WIDTH, 24),
}
_SHARES = 1.0, 1.0, 0.0  # of the three losses
_NOISE = 0.08
_BATCH, _LEARNING_RATE, _WEIGHT_DECAY = 4, 3e-3, 0.2  # A batch counts rooms.


def losses(network: Voiceprinter, batch: Examples) -> torch.Tensor:
    """For the odds and for picking the right person; and the share of wrong picks."""
    maps, heard = (
        torch.tensor(batch.maps).float().unflatten(-1, (beams.MAPS, -1)),
        torch.tensor(batch.heard),
    )
    for shape, depth in (((len(maps), 1, 1), 0.15), ((len(maps), PEOPLE, TAKES), 0.04)):
        colours = depth * torch.randn(int(np.prod(shape)), 1, 6)
        colours = functional.interpolate(colours, maps.shape[-1], mode="linear")
        maps[..., :2, :] += colours.reshape(*shape, 1, 1, 1, -1)
    if torch.is_grad_enabled():  # Without this it learns the rooms by heart.
        maps += _NOISE * torch.randn_like(maps[:1])
    prints = network(maps.flatten(-2)) * heard[..., None]
    kept = torch.rand(*heard.shape, 1) < torch.rand(len(maps), PEOPLE, 1, 1, 1) + 0.1
    sums = (prints * kept).sum(3)
    totals = sums.sum(2, keepdim=True) - sums  # from each person's other places
    pair = prints[..., None, :], totals.transpose(1, 2)[:, None, :, None]
    lengths = ((each.square().sum(-1) + 1e-12).sqrt() for each in pair)
    odds = same_voice((pair[0] * pair[1]).sum(-1), *lengths)[heard]
    true = torch.arange(PEOPLE)[:, None, None].expand(heard.shape)[heard]
    same = functional.one_hot(true, PEOPLE).float()
    honest = functional.binary_cross_entropy_with_logits(odds, same, 1 + (PEOPLE - 2) * same)
    wrong = (odds.argmax(1) != true).float().mean()
    return torch.stack([honest, functional.cross_entropy(odds, true), wrong])


def fit(examples: Examples, epochs: int) -> dict[str, torch.Tensor]:
    weights = {
        name: (0.8 * torch.randn(inputs + 1, outputs) / inputs**0.5).requires_grad_()
        for name, (inputs, outputs) in LAYERS.items()
    }
    optimiser = torch.optim.AdamW(
        weights.values(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY, fused=True
    )
    schedule = Schedule(epochs, _BATCH, held_out=0.04, shape={"pct_start": 0.1})
    descend(examples, partial(losses, Voiceprinter(weights, torch)), _SHARES, [optimiser], schedule)
    return weights
