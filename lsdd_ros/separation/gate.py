"""Lets a voice through while its owner talks, and for a moment after."""

import numpy as np

from lsdd_ros.frontend.stft import HOP_S

PAUSE_S = 0.7  # After so long a silence an utterance is over, and its voice may rest.
OPENS = -1.0  # the log odds at which it does. A lost syllable is worse than a faint remnant.
_HOLD, _FADE = 8, 3  # frames
_LONG_AGO = 10_000


class Gate:
    """It looks at no later frame, so it adds no delay."""

    def __init__(self) -> None:
        self._quiet = _LONG_AGO  # frames since the last that opened it

    @property
    def is_in_utterance(self) -> bool:
        """Whether the owner may only be pausing."""
        return self._quiet * HOP_S <= PAUSE_S

    def __call__(self, odds: np.ndarray) -> np.ndarray:
        """A gain from 0 to 1 for each of the next frames, by the log odds that the owner talks."""
        frames = np.arange(len(odds))
        quiet = frames - np.maximum.accumulate(np.where(odds > OPENS, frames, -1 - self._quiet))
        self._quiet = int(quiet[-1])
        return np.interp(quiet, (_HOLD, _HOLD + _FADE), (1, 0))

    def close(self) -> None:
        self._quiet = _LONG_AGO
