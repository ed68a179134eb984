"""Lets a voice through while its owner talks, and for a moment after."""

import numpy as np

from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.separation.bands import HOP

_REST_S = 1.2  # A recogniser may need a second of silence, without delay, to end a sentence.
# These are log odds that the owner talks.
PERHAPS = -1.0  # Such frames make up the owner's usual odds.
_CLEAR = 5.0  # the usual odds in a quiet room
_OPENS_BELOW_USUAL = 3.0
_OPENS_FROM, _OPENS_BY = -0.5, 2.5  # the least and the most that it asks for
_OPENS_IF_HEARD = 0.5  # the most in a window that has found the owner
_STAYS_BELOW_OPENING = 1.5
# These are frames.
_FIRST_MEMORY, _MEMORY = 10, 150
_HOLD, _FADE = 7, 3
_LONG_AGO = 10_000
_RAMP = np.minimum(np.arange(1, HOP + 1, dtype=np.float32) / 96, 1)


class Gate:
    """It looks at no later frame, so it adds no delay.

    It is strict with an owner who is usually heard clearly. For one in noise it cannot be.
    """

    def __init__(self) -> None:
        self.gain = 0.0  # at the end of the last frame
        self._quiet = _LONG_AGO  # frames since the owner last talked
        self._usual, self._memory = _CLEAR, _FIRST_MEMORY

    @property
    def has_talked(self) -> bool:
        """Whether the owner has, so lately that the voice may not rest yet."""
        return self._quiet * HOP_S <= _REST_S

    def __call__(self, odds: np.ndarray, heard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether the owner talks in each of the next frames, and a gain for each sample.

        `heard` marks the frames in which a window has found the owner already.
        """
        quiet = np.array(list(map(self._follow, odds.tolist(), heard.tolist())))
        ends = np.interp(quiet, (_HOLD, _HOLD + _FADE), (1, 0)).astype(np.float32)
        starts = np.append(np.float32(self.gain), ends[:-1])
        self.gain = float(ends[-1])
        return quiet == 0, (starts[:, None] + (ends - starts)[:, None] * _RAMP).ravel()

    def close(self) -> None:
        self.gain, self._quiet = 0.0, _LONG_AGO

    def _follow(self, odds: float, is_heard: bool) -> int:
        if odds > PERHAPS:
            self._memory = min(self._memory + 1, _MEMORY)
            self._usual += (odds - self._usual) / self._memory
        strictest = _OPENS_IF_HEARD if is_heard else _OPENS_BY
        needed = min(max(self._usual - _OPENS_BELOW_USUAL, _OPENS_FROM), strictest)
        if self._quiet <= _HOLD:
            needed -= _STAYS_BELOW_OPENING
        self._quiet = 0 if odds > needed else self._quiet + 1
        return self._quiet
