"""Fits the people's voiceprints, by telling the speakers apart with an angular margin.

Each speaker is also heard with the frequencies stretched or shrunk, and then counts as another.
"""

from functools import partial

import numpy as np
import torch
from torch.nn import functional

from lsdd_ros.people.voiceprint import BAND_HZ, STEPS, PeopleNetwork, to_bands
from training.fitting import Schedule, TorchLayers, descend, optimisers_of
from training.people.examples import Examples

_WIDTH, _NARROW, _VALUES, _PRINT = 192, 96, 256, 96
LAYERS = {
    "input": (6 * len(BAND_HZ), _WIDTH),
    **{f"narrow {step}": (_WIDTH, _NARROW) for step in STEPS},
    **{f"context {step}": (3 * _NARROW, _WIDTH) for step in STEPS},
    "values": (_WIDTH, _VALUES),
    "attention": (_WIDTH, 1),
    "print": (2 * _VALUES, _PRINT),
}
_WARPS = torch.tensor(np.array([to_bands(BAND_HZ * 1.06**step) for step in range(-2, 3)]))
_SHORTEST, _LONGEST = 40, 130  # frames
_MARGIN, _SHARPNESS = 0.15, 24.0
_BATCH, _DECAY = 64, 0.1
_ADAM_RATE, _MUON_RATE = 5e-3, 5e-3
_SHARES = 1.0, 0.0  # of the two losses


class _Trainee(TorchLayers, PeopleNetwork):
    def _normalised(self, values: torch.Tensor) -> torch.Tensor:
        return functional.layer_norm(values, values.shape[-1:])


def _excerpts(log_powers: np.ndarray) -> torch.Tensor:
    """The powers of a random stretch of each example. All have one length."""
    length = int(torch.randint(_SHORTEST, _LONGEST, ()))
    starts = torch.randint(log_powers.shape[1] - length, (len(log_powers),)).tolist()
    cut = [each[start : start + length] for each, start in zip(log_powers, starts, strict=True)]
    return torch.tensor(np.array(cut)).float().exp()


def _disguised(bands: torch.Tensor) -> torch.Tensor:
    """In another colour, and with a run of bands turned down."""
    count, _, width = bands.shape
    colours = functional.interpolate(0.5 * torch.randn(count, 1, 8), width, mode="linear")
    from_middle = (torch.arange(width) - width * torch.rand(count, 1, 1)).abs()
    is_hole = from_middle < 8 * torch.rand(count, 1, 1) - 3
    return bands * (colours - 4 * is_hole).exp()


def losses(network: PeopleNetwork, centres: torch.Tensor, batch: Examples) -> torch.Tensor:
    """For picking the right speaker, and the share of wrong picks."""
    warps = torch.randint(len(_WARPS), (len(batch.speaker),))
    prints = network(_disguised(_excerpts(batch.log_powers) @ _WARPS[warps]))
    true = torch.tensor(batch.speaker) * len(_WARPS) + warps
    cosines = prints @ functional.normalize(centres).T
    odds = _SHARPNESS * (cosines - _MARGIN * functional.one_hot(true, len(centres)))
    wrong = (cosines.argmax(1) != true).float().mean()
    return torch.stack([functional.cross_entropy(odds, true), wrong])


def fit(examples: Examples, epochs: int) -> dict[str, torch.Tensor]:
    weights = {name: torch.randn(n + 1, m) * 0.7 / n**0.5 for name, (n, m) in LAYERS.items()}
    centres = 0.1 * torch.randn((int(examples.speaker.max()) + 1) * len(_WARPS), _PRINT)
    trained, ends = weights | {"centres": centres}, ("attention", "centres")
    optimisers = optimisers_of(trained, ends, (_ADAM_RATE, _MUON_RATE), _DECAY)
    schedule = Schedule(epochs, _BATCH, held_out=0.01)
    network = _Trainee(weights, torch)
    descend(examples, partial(losses, network, centres), _SHARES, optimisers, schedule)
    return weights
