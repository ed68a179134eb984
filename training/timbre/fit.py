"""Fits the timbre network. Each step cuts new windows, and puts them among other sounds."""

from functools import partial

import torch
from torch.nn import functional

from lsdd_ros.estimator.adaptive import beams
from lsdd_ros.estimator.adaptive.timbre import TRAITS, Timbre
from training.fitting import Schedule, TorchLayers, descend, mean_where, optimisers_of
from training.sounds import KINDS, VOICES
from training.timbre.examples import Examples

_BANDS, _WIDTH = len(beams.BANDS_HZ), 64
LAYERS = {
    "frame": (_BANDS, 2 * _WIDTH),
    "deeper": (2 * _WIDTH, _WIDTH),
    "near": (3 * _WIDTH, _WIDTH),
    "far": (3 * _WIDTH, _WIDTH),
    "wide": (3 * _WIDTH, _WIDTH),
    "pooled": (2 * _WIDTH, _WIDTH),
    "traits": (_WIDTH, TRAITS),
}
_SHARES = 1.0, 0.3, 0.0  # of the three losses
_BATCH, _CUTS, _FRAMES = 128, 4, 13
_RATE, _DECAY = 4e-3, 0.1
_PAUSE = 0.03  # A window with less of its sound's power, against the mean, teaches nothing.
_RIVAL_SHARE = 0.35
_CONTRASTS = 0.85, 1.35  # factors on the levels
_MOST_LOSS = 1.0
# How much more a mistake counts: a cry must not be missed, and robots are full of machines.
_DEARER = {
    "scream": 3.0,
    "recorded cries": 3.0,
    "singing": 1.5,
    "whisper": 1.5,
    "words": 1.5,
    "_ramps": 2.5,
    "_machine": 2.0,
    "_siren": 1.5,
    "_alarm": 1.5,
}
_COSTS = torch.tensor([_DEARER.get(kind, 1.0) for kind in KINDS])


class TorchTimbre(TorchLayers, Timbre):
    pass


def _between(count: int, low_db: float, high_db: float) -> torch.Tensor:
    """A factor on each window's powers."""
    return 10 ** (torch.empty(count, 1, 1).uniform_(low_db, high_db) / 10)


def _colours(count: int, depth: float) -> torch.Tensor:
    knots = depth * torch.randn(count, 1, 6)
    return functional.interpolate(knots, _BANDS, mode="linear").exp()


def _among_others(powers: torch.Tensor) -> torch.Tensor:
    """The map that a candidate would own, beside a background and perhaps a rival."""
    count = len(powers)
    powers = powers / powers.mean((1, 2), keepdim=True)
    rival = powers[torch.randperm(count)] * _between(count, -12, 4)
    rival *= torch.rand(count, 1, 1) < _RIVAL_SHARE
    grain = (0.5 * torch.randn_like(powers)).exp()
    background = _colours(count, 1) * grain * _between(count, -60, -6)
    total = powers + rival + background
    # The candidates share each bin by how well it fits them, and not without error.
    share = (powers + _between(count, -25, -6) * (rival + background)) / total
    share *= (torch.randn_like(share) * (0.6 * (1 - share) + 0.3 * torch.rand(count, 1, 1))).exp()
    share *= _colours(count, 0.5) * _between(count, -5, 0)
    # At low frequencies all directions fit, so the other candidates take more.
    share *= _between(count, -15, 0) ** torch.linspace(1, -0.5, _BANDS).clamp(min=0)
    return beams.map_of(total * share / total.mean((1, 2), keepdim=True), torch)


def losses(network: Timbre, kinds: torch.Tensor, batch: Examples) -> torch.Tensor:
    """For voice or not, and for the kind of sound; and the share of wrong verdicts."""
    levels, dry_levels, kind = map(torch.from_numpy, batch)
    rows = torch.arange(len(kind)).repeat(_CUTS)[:, None]
    length = _FRAMES if torch.rand(1) < 0.9 else int(torch.randint(3, _FRAMES, ()))
    frames = torch.randint(levels.shape[1] - length, rows.shape) + torch.arange(length)
    sounding = dry_levels[rows, frames].float().exp().mean(1) > _PAUSE
    contrast = torch.empty(len(rows), 1, 1).uniform_(*_CONTRASTS)
    powers = (contrast * levels[rows, frames]).exp() * _colours(len(rows), 0.6)
    maps = _among_others(powers)
    with torch.autocast("cpu", torch.bfloat16):
        traits = network(maps).float()
    kind = kind[rows[:, 0]]
    is_voice = (kind < len(VOICES)).float()
    strict = functional.binary_cross_entropy_with_logits(traits[:, 0], is_voice, reduction="none")
    # Some animals scream as people do. Since only they are real recordings, a strict loss on them
    # would teach that a real scream is an animal's.
    forgiving = _MOST_LOSS * (1 - (-strict / _MOST_LOSS).exp())
    each = [
        _COSTS[kind] * torch.where(kind == KINDS.index("recorded noise"), forgiving, strict),
        functional.cross_entropy(traits @ kinds, kind, reduction="none"),
        ((traits[:, 0] > 0) != is_voice).float(),
    ]
    return torch.stack([mean_where(values, sounding) for values in each])


def fit(examples: Examples, epochs: int) -> dict[str, torch.Tensor]:
    weights = {name: torch.randn(n + 1, m) / n**0.5 for name, (n, m) in LAYERS.items()}
    kinds = 0.3 * torch.randn(TRAITS, len(KINDS))  # Only training reads the kinds off the traits.
    optimisers = optimisers_of(
        weights | {"kinds": kinds}, ("traits", "kinds"), (_RATE, _RATE), _DECAY
    )
    losses_of = partial(losses, TorchTimbre(weights, torch), kinds)
    descend(examples, losses_of, _SHARES, optimisers, Schedule(epochs, _BATCH, held_out=0.03))
    return weights
