"""When to look early: between two windows, after sound has risen out of quiet."""

import math
from collections import deque
from itertools import islice

import numpy as np

from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.windows import Span, WindowCutter

STEP_S = 0.1  # between the looks at one rise, and between the levels that show it
_LEVEL_RATE_HZ = 4000  # Differences of samples at this rate weigh speech over hum and rumble.
_DIFFERENCE = np.array([-1, 1], np.float32)
_QUIET_STEPS = 3
_RISE = 3.0  # times the power of the loudest of those
_LOOKS_AT_A_RISE = 3
_MOST_SAVED_LOOKS = 8  # Each window earns one look, which bounds their cost.


class LookPlanner:
    """A look is as long as a window, and ends where no window does."""

    def __init__(self, samples: SampleBuffer, windows: WindowCutter) -> None:
        self.pending: Span | None = None
        self._samples, self._windows = samples, windows
        self._powers: deque[float] = deque(maxlen=_QUIET_STEPS + 2)
        self._left = 0  # the looks at the last rise that are still to come
        self._allowance = _MOST_SAVED_LOOKS
        self._go_to(0)

    @property
    def first_needed(self) -> int:
        """The first sample whose level has not been taken."""
        return self._step.start

    def missing_s(self) -> float:
        """How much audio must still come before the next look, if there is to be one."""
        if self.pending:
            return 0.0
        if not self._left:
            return math.inf
        return max(self._needed - self._samples.count, 0) / self._samples.rate_hz

    def plan(self, channel: int) -> None:
        """Follow this channel's level up to the next window's end, or until a look is pending."""
        count, last_stop = self._samples.count, self._windows.next_stop
        while self._needed <= count and self._step.stop <= last_stop and not self.pending:
            self._powers.append(self._power(channel))
            if self._left:
                self._left -= 1
                self._look_until(self._step.stop)
            elif self._has_risen():
                self._left = _LOOKS_AT_A_RISE
            self._go_to(self._index + 1)

    def note_window(self) -> None:
        """A window has been finished. Any steps in it that `plan` has not had are skipped."""
        self._allowance = min(self._allowance + 1, _MOST_SAVED_LOOKS)
        while self._step.stop <= self._windows.last_stop:
            self._go_to(self._index + 1)
            self.stop_looking()

    def stop_looking(self) -> None:
        """It is known what the last rise was, so the next must come out of a new quiet."""
        self._left = 0
        self._powers.clear()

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

    def _power(self, channel: int) -> float:
        """Of the differences between samples. `correlate` takes any garbage without a warning."""
        stride = self._samples.rate_hz // _LEVEL_RATE_HZ
        samples = self._samples.between(self._step.start, self._step.stop)[::stride, channel]
        changes = np.correlate(samples, _DIFFERENCE)
        return float(np.correlate(changes, changes)[0])

    def _go_to(self, index: int) -> None:
        length = STEP_S * self._samples.rate_hz
        self._index = index
        self._step = range(round(index * length), round((index + 1) * length))
        self._needed = self._windows.needed_for(self._step.stop)
