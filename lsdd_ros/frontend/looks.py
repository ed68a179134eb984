"""When to look early: between two windows, after sound has risen out of quiet."""

from collections import deque
from itertools import islice

import numpy as np

from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.windows import Span, WindowCutter

STEP_S = 0.1  # between the looks at one rise, and between the levels that show it
_LEVEL_RATE_HZ = 4000  # Differences of samples at this rate weigh speech over hum and rumble.
_QUIET_STEPS = 3
_RISE = 3.0  # times the power of the loudest of those
_LOOKS_AT_A_RISE = 3
_LOOKS_FOR_A_WINDOW, _MOST_SAVED_LOOKS = 1.0, 8  # the bound on their cost


class LookPlanner:
    """A look is as long as a window, and ends where no window does."""

    def __init__(self, samples: SampleBuffer, windows: WindowCutter) -> None:
        self.pending: Span | None = None
        self._samples, self._windows = samples, windows
        self._steps = 0
        self._powers: deque[float] = deque(maxlen=_QUIET_STEPS + 2)
        self._left = 0  # the looks at the last rise that are still to come
        self._allowance = float(_MOST_SAVED_LOOKS)

    @property
    def first_needed(self) -> int:
        """The first sample whose level has not been taken."""
        return self._sample_at(self._steps)

    def missing_s(self) -> float:
        """How much audio must still come before the next look, if there is to be one."""
        if not self._left:
            return np.inf
        needed = self._windows.needed_for(self._sample_at(self._steps + 1))
        return max(needed - self._samples.count, 0) / self._samples.rate_hz

    def plan(self, channel: int) -> None:
        """Follow this channel's level up to the next window's end, or until a look is pending."""
        windows = self._windows
        while not self.pending:
            start, stop = self._sample_at(self._steps), self._sample_at(self._steps + 1)
            if stop > windows.next_stop or windows.needed_for(stop) > self._samples.count:
                return
            self._steps += 1
            self._powers.append(self._power(channel, start, stop))
            if self._left:
                self._left -= 1
                self._look_until(stop)
            elif self._has_risen():
                self._left = _LOOKS_AT_A_RISE

    def note_window(self) -> None:
        """One has just been finished. If nobody has planned up to its end, that is passed over."""
        self._allowance = min(self._allowance + _LOOKS_FOR_A_WINDOW, _MOST_SAVED_LOOKS)
        while self._sample_at(self._steps + 1) <= self._windows.last_stop:
            self._steps, self._left = self._steps + 1, 0
            self._powers.clear()

    def stop_looking(self) -> None:
        """It is known what the last rise was."""
        self._left = 0

    def _look_until(self, stop: int) -> None:
        windows, margin = self._windows, STEP_S / 2 * self._samples.rate_hz
        is_between = windows.last_stop + margin <= stop <= windows.next_stop - margin
        if windows.last_stop and is_between and self._allowance >= 1:
            self._allowance -= 1
            self.pending = windows.span_until(stop)

    def _has_risen(self) -> bool:
        """The step before the last may hold the start of the sound, so it does not count."""
        if len(self._powers) < _QUIET_STEPS + 2:
            return False
        return self._powers[-1] > _RISE * max(islice(self._powers, _QUIET_STEPS))

    def _power(self, channel: int, start: int, stop: int) -> float:
        stride = self._samples.rate_hz // _LEVEL_RATE_HZ
        samples = self._samples.between(start, stop)[::stride, channel].astype(float)
        with np.errstate(invalid="ignore"):
            changes = samples[1:] - samples[:-1]
            return float(changes.dot(changes))

    def _sample_at(self, step: int) -> int:
        return round(step * STEP_S * self._samples.rate_hz)
