"""Fits the activity network, so that it gives honest odds for each frame."""

from functools import partial

import torch
from torch.nn import functional

from lsdd_ros.separation.activity import DEPTH, INPUTS, WIDTH, ActivityNetwork
from training.activity.examples import Examples
from training.fitting import (
    Schedule,
    TorchRecurrentLayers,
    descend,
    mean_where,
    optimisers_of,
    spread_memories,
)

_BLOCK = "memory {}", "memory {} gate", "mix {}"
LAYERS = {"input": (INPUTS, WIDTH), "last": (WIDTH, WIDTH), "odds": (WIDTH, 1)}
LAYERS |= {name.format(n): (WIDTH, WIDTH) for n in range(DEPTH) for name in _BLOCK}
_BATCH, _DECAY, _NOISE = 32, 0.2, 0.1
_ADAM_RATE, _MUON_RATE = 4e-3, 5e-3
_SHARES = 1.0, 0.0  # of the two losses


class _Trainee(TorchRecurrentLayers, ActivityNetwork):
    pass


def losses(network: ActivityNetwork, batch: Examples) -> torch.Tensor:
    """For the odds, and the share of wrong frames."""
    inputs, talking = (torch.tensor(each).transpose(0, 1).float() for each in batch)
    if torch.is_grad_enabled():  # Without this it learns the rooms by heart.
        inputs += _NOISE * torch.randn_like(inputs[:1])
    odds, _ = network(inputs.contiguous(), [None] * DEPTH)
    known, talking = talking.isfinite(), talking.nan_to_num()
    honest = functional.binary_cross_entropy_with_logits(odds, talking, reduction="none")
    wrong = ((odds > 0) != talking).float()
    return torch.stack([mean_where(honest, known), mean_where(wrong, known)])


def fit(examples: Examples, epochs: int) -> dict[str, torch.Tensor]:
    weights = {name: torch.randn(n + 1, m) * 0.6 / n**0.5 for name, (n, m) in LAYERS.items()}
    spread_memories(weights)
    optimisers = optimisers_of(weights, ("odds",), (_ADAM_RATE, _MUON_RATE), _DECAY)
    schedule = Schedule(epochs, _BATCH, held_out=0.04)
    descend(examples, partial(losses, _Trainee(weights, torch)), _SHARES, optimisers, schedule)
    return weights
