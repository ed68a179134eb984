"""What the clusters and the timbre say without the talker network, which may not overrule them.

On a head unlike any that it was trained on, that network can dismiss a talker, and be sure of some
faint direction instead. These are plain floats, since a window has only a handful of candidates.
"""

import math
from collections.abc import Sequence

_PLAIN = 10.0  # A direction is plain if it has this many times the weight of another.
_TRUST = 0.6  # the least probability of a plain direction that surely has a voice in it


def probability_floors(weights: Sequence[float], voice_log_odds: Sequence[float]) -> list[float]:
    """High for a voice that stands out from the lightest cluster, and holds up to the heaviest.

    None is enough to count as a further talker, since a wall's echo can be all of that.
    """
    floors = []
    for weight, log_odds in zip(weights, voice_log_odds, strict=True):
        stands_out = min(weight / (_PLAIN * min(weights)), 1)
        holds_up = min(_PLAIN * weight / max(weights), 1)
        voice = (1 + math.tanh(log_odds / 2)) / 2
        floors.append(_TRUST * (stands_out * holds_up * voice) ** 2)
    return floors


def reconciled(
    probabilities: Sequence[float], floors: Sequence[float], weights: Sequence[float]
) -> list[float]:
    """No probability is under its floor, and none is over that of a far heavier, plain one."""
    raised = [max(each, floor) for each, floor in zip(probabilities, floors, strict=True)]
    doubts = [(1 - each) * floor / _TRUST for each, floor in zip(raised, floors, strict=True)]
    result = []
    for probability, floor, weight in zip(raised, floors, weights, strict=True):
        shared = (each for each, its in zip(doubts, weights, strict=True) if its > _PLAIN * weight)
        result.append(max(probability * (1 - max(shared, default=0)), floor))
    return result
