"""Whether two sounds are of one person, by their voiceprints."""

import math
from collections.abc import Sequence

import numpy as np

from lsdd_ros.estimator.adaptive.voiceprints import same_voice

# A wrong name does more harm than a new one, so this is stricter than the network's own odds.
_DOUBT = 0.18  # taken off the cosine between the two
_TRUST = 2.0
_MOST_LOG_ODDS = 4.0


class Likeness:
    """A sum of voiceprints. It is false while there is none."""

    def __init__(self, voiceprint: Sequence[float] = ()) -> None:
        self._sum = np.array(voiceprint if math.isfinite(sum(voiceprint)) else ())
        self._length = math.sqrt(self._sum.dot(self._sum))

    def __bool__(self) -> bool:
        return self._length > 0

    def add(self, other: "Likeness", weight: float = 1.0) -> None:
        if other:
            self._sum = weight * other._sum + (self._sum if self._fits(other) else 0)
            self._length = math.sqrt(self._sum.dot(self._sum))

    def _fits(self, other: "Likeness") -> bool:
        return len(self._sum) == len(other._sum) > 0

    def odds(self, heard: "Likeness", mobility: float) -> float:
        """How much likelier it is that what was heard is this person than somebody else.

        Among people who keep still the place says more, so with no `mobility` it is at most 1.
        """
        return math.exp(min(self.log_odds(heard), _MOST_LOG_ODDS * mobility))

    def log_odds(self, heard: "Likeness") -> float:
        """The same by the voice alone. It is 0 if either has no voiceprint."""
        if not self._fits(heard):
            return 0.0
        product = float(self._sum.dot(heard._sum)) - _DOUBT * heard._length * self._length
        log_odds = _TRUST * same_voice(product, heard._length, self._length)
        return min(max(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS)
