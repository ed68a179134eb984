"""Fits the separator's weights, so that each band of a voice rises and falls as its talker does."""

from functools import partial

import numpy as np
import torch

from lsdd_ros.models.layers import Layers
from lsdd_ros.separation.bands import BAND_HZ, STEP, TO_BINS
from lsdd_ros.separation.beams import BEAMS, FEATURES
from lsdd_ros.separation.network import BAND_PAIRS, BLOCKS, NARROW, WIDE, MaskNetwork, fresh_states
from training.fitting import (
    Schedule,
    TorchRecurrentLayers,
    descend,
    optimisers_of,
    spread_memories,
)
from training.voices.examples import PAIRS, Examples

_SQUEEZED = 4
_WHOLE = _SQUEEZED * BAND_PAIRS
_BLOCK = {
    "narrow {}": (NARROW, NARROW),
    "narrow {} gate": (NARROW, NARROW),
    "narrow out {}": (NARROW, NARROW),
    "squeeze {}": (NARROW, _SQUEEZED),
    "whole {}": (_WHOLE, WIDE),
    "wide {}": (WIDE, WIDE),
    "wide {} gate": (WIDE, WIDE),
    "spread {}": (WIDE, _WHOLE),
    "expand {}": (_SQUEEZED, NARROW),
}
LAYERS = {"input": (2 * STEP * FEATURES, NARROW), "gains": (NARROW, 2 * STEP * BEAMS)}
LAYERS |= {"last": (NARROW, NARROW)}
LAYERS |= {name.format(n): shape for n in range(BLOCKS) for name, shape in _BLOCK.items()}
_BATCH, _DECAY = 8, 0.05
_ADAM_RATE, _MUON_RATE = 4e-3, 5e-3
_COMPRESSION = 0.4  # the power of the amplitudes that are compared
_SEGMENT = 19  # frames over which envelopes are compared, as in STOI
_SHARES = 1.0, 0.3, 0.5  # of the three losses
_WIDTHS = torch.tensor(TO_BINS.sum(axis=1))
_THIRDS = np.rint(3 * np.log2(BAND_HZ / 150)).clip(0, 16)[:, None] == np.arange(16)
_TO_THIRDS = torch.tensor(_THIRDS * (BAND_HZ[:, None] > 120)).float() * _WIDTHS[:, None]


class _Trainee(TorchRecurrentLayers, MaskNetwork):
    _relu = Layers._relu


def losses(network: MaskNetwork, batch: Examples) -> torch.Tensor:
    """For the voice's level, for its phase, and for the likeness of its envelopes."""
    features, sizes, cosines = (torch.tensor(each).transpose(0, 1).float() for each in batch)
    colour = torch.nn.functional.interpolate(torch.randn(1, len(batch.sizes), 5), len(BAND_HZ))
    features[..., 0] += 0.15 * colour
    gains, _ = network(features.contiguous(), fresh_states(1))
    parts, said = gains * sizes[..., :BEAMS], sizes[..., BEAMS]
    crossed = parts[..., PAIRS[0]] * parts[..., PAIRS[1]] * cosines[..., :-BEAMS]
    power = (parts.square().sum(-1) + 2 * crossed.sum(-1)).clamp(min=0) + 1e-7
    cosine = ((parts * cosines[..., -BEAMS:]).sum(-1) / power.sqrt()).clamp(-1, 1)
    heard, true = power ** (_COMPRESSION / 2), (said.square() + 1e-7) ** (_COMPRESSION / 2)
    # A voice that is buried in its room still counts, and too little is worse than too much.
    weight = _WIDTHS**0.5 / (true.square().mean((0, 2), keepdim=True) + 0.03)
    level = (weight * (heard - true).square() * (1 + (heard < true))).mean()
    phase = (weight * heard.detach() * true * (1 - cosine)).mean()
    envelopes = (
        (each @ _TO_THIRDS).sqrt().unfold(0, _SEGMENT, 5) for each in (power, said.square())
    )
    ours, theirs = (each - each.mean(-1, keepdim=True) for each in envelopes)
    likeness = torch.cosine_similarity(ours, theirs, dim=-1, eps=1e-6)
    loudness = theirs.norm(dim=-1)
    talking = loudness > 0.05 * loudness.mean(0)
    return torch.stack([level / 2, phase / 2, 1 - likeness[talking].mean()])


def fit(examples: Examples, epochs: int) -> dict[str, torch.Tensor]:
    weights = {name: torch.randn(n + 1, m) * 0.6 / n**0.5 for name, (n, m) in LAYERS.items()}
    weights["bands"] = 0.1 * torch.randn(BAND_PAIRS, NARROW)
    weights["gains"][-1] = torch.tensor([-0.5, -1, -1] * 2 * STEP)
    spread_memories(weights)
    optimisers = optimisers_of(weights, ("bands", "gains"), (_ADAM_RATE, _MUON_RATE), _DECAY)
    schedule = Schedule(epochs, _BATCH, held_out=0.01)
    descend(examples, partial(losses, _Trainee(weights, torch)), _SHARES, optimisers, schedule)
    return weights
