"""The Muon optimiser of Jordan and others, in float32.

torch's own works in bfloat16, which on most processors takes longer than the rest of a step.
"""

import torch

_MOMENTUM = 0.95
_QUINTIC = 3.4445, -4.775, 2.0315  # Applied five times, it takes any singular value near to 1.


def _orthogonal(matrix: torch.Tensor) -> torch.Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = _QUINTIC[0] * matrix + (_QUINTIC[1] * gram + _QUINTIC[2] * gram @ gram) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    """Steps equally far in every direction of a matrix's momentum, and about as far as AdamW."""

    def __init__(self, matrices: list[torch.Tensor], rate: float, decay: float) -> None:
        super().__init__(matrices, {"lr": rate})
        self._decay, self._momenta = decay, [torch.zeros_like(each) for each in matrices]

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix, momentum in zip(group["params"], self._momenta, strict=True):
            momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
            way = _orthogonal(matrix.grad.lerp(momentum, _MOMENTUM))
            matrix -= group["lr"] * (self._decay * matrix + 0.2 * max(matrix.shape) ** 0.5 * way)
