"""The loop that fits any of the networks, with torch."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.optim.lr_scheduler import OneCycleLR

from lsdd_ros.models.layers import Layers
from training.gathering import Examples
from training.muon import Muon

_RISE_AND_FALL = {"pct_start": 0.05, "anneal_strategy": "linear", "cycle_momentum": False}


class Schedule(NamedTuple):
    epochs: int
    batch: int
    held_out: float  # the share of the examples, from the first on, that is only measured on
    shape: Mapping[str, Any] = _RISE_AND_FALL  # arguments of `OneCycleLR`


def optimisers_of(
    weights: Mapping[str, torch.Tensor], ends: Sequence[str], rates: Sequence[float], decay: float
) -> list[torch.optim.Optimizer]:
    """AdamW for the layers named in `ends`, and Muon for the rest. `rates` are in that order."""
    adam_rate, muon_rate = rates
    for layer in weights.values():
        layer.requires_grad_()
    outer = [weights[name] for name in ends]
    inner = [layer for name, layer in weights.items() if name not in ends]
    adam = torch.optim.AdamW(outer, adam_rate, betas=(0.9, 0.98), weight_decay=decay)
    return [adam, Muon(inner, muon_rate, decay)]


def descend(
    examples: Examples,
    losses: Callable[[Examples], torch.Tensor],
    shares: Sequence[float],
    optimisers: Sequence[torch.optim.Optimizer],
    schedule: Schedule,
) -> None:
    """Lower the sum of the `losses` by these `shares`. Each epoch prints those of the held out."""
    count = len(examples[0])
    held_out = max(round(schedule.held_out * count), 1)
    batch = min(schedule.batch, count - held_out)
    steps = (count - held_out) // batch
    rates = [
        OneCycleLR(each, each.defaults["lr"], schedule.epochs * steps, **schedule.shape)
        for each in optimisers
    ]
    trained = [weights for each in optimisers for weights in each.param_groups[0]["params"]]

    def losses_of(rows: np.ndarray) -> torch.Tensor:
        return losses(type(examples)(*(array[rows] for array in examples)))

    for epoch in range(1, schedule.epochs + 1):
        order = held_out + torch.randperm(count - held_out).numpy()
        for rows in order[: steps * batch].reshape(steps, batch):
            (losses_of(rows) @ torch.tensor(shares)).backward()
            torch.nn.utils.clip_grad_norm_(trained, 1, error_if_nonfinite=True)
            for optimiser, rate in zip(optimisers, rates, strict=True):
                optimiser.step()
                optimiser.zero_grad()
                rate.step()
        with torch.no_grad():
            parts = np.array_split(np.arange(held_out), -(-held_out // batch))
            means = torch.stack([losses_of(rows) for rows in parts]).mean(0)
        print(f"epoch {epoch}:", means.numpy(), flush=True)


class TorchLayers(Layers):
    """Put this before a network's class, for torch's fastest way."""

    def _linear(self, name: str, values: torch.Tensor) -> torch.Tensor:
        layer = self._weights[name]
        return torch.nn.functional.linear(values, layer[:-1].T, layer[-1])


class _Scan(torch.autograd.Function):
    """`RecurrentLayers._scan` from a state of zero. Left to itself, torch would be much slower."""

    @staticmethod
    def forward(context: Any, gates: torch.Tensor, values: torch.Tensor) -> torch.Tensor:
        states, keep = gates * values, 1 - gates
        steps = states.numpy(), keep.detach().numpy()
        for earlier, state, share in zip(steps[0], steps[0][1:], steps[1][1:], strict=False):
            state += share * earlier
        context.save_for_backward(gates, values, states, keep)
        return states

    @staticmethod
    def backward(context: Any, slopes: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        gates, values, states, keep = context.saved_tensors
        slopes, changes = slopes.clone(), values.clone()
        steps = slopes.numpy()[::-1], keep.numpy()[::-1]
        for later, slope, share in zip(steps[0], steps[0][1:], steps[1], strict=False):
            slope += share * later
        changes[1:] -= states[:-1]
        return changes.mul_(slopes), slopes * gates


class TorchRecurrentLayers(TorchLayers):
    def _sigmoid(self, values: torch.Tensor) -> torch.Tensor:
        return torch.sigmoid(2 * values)

    def _scan(self, gates: torch.Tensor, values: torch.Tensor, _: object) -> torch.Tensor:
        return _Scan.apply(gates, values)


def spread_memories(weights: Mapping[str, torch.Tensor]) -> None:
    """Start each recurrent layer with short memories and long ones."""
    for name, layer in weights.items():
        if name.endswith("gate"):
            layer[-1] = torch.linspace(-2, 0.5, layer.shape[1])


def mean_where(values: torch.Tensor, chosen: torch.Tensor) -> torch.Tensor:
    """It is 0 if none are chosen."""
    return values[chosen].sum() / chosen.sum().clamp(min=1)
