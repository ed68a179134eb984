"""Blocks with imperfect stamps, put back on one unbroken line of samples with a steady clock."""

import statistics
from collections import Counter, deque
from typing import Any

import numpy as np

from lsdd_ros.core.events import Audio

MAX_STEP_S = 1.0  # A longer gap, or step back, starts a new stream.
LONGEST_OUTAGE_S = 60.0  # A longer jump forward is the clock being set, not lost audio.
_HOLD_S = 0.1  # How much audio may wait for a block that is out of order.
_LONGEST_BACKLOG_S = 10.0  # How much may wait while a stalled driver catches up.
_MIN_TOLERANCE_S = 0.004
_MAX_TOLERANCE_S = 0.25
_LOOP_RAD_S = 1.5  # Settles in seconds, and lags a sudden 1% rate error by under 3 ms.
MAX_RATE_ERROR = 0.03


class SampleClock:
    """Counts samples, and follows their stamps with a second-order loop.

    A block whose stamp disagrees with the count by more than the usual jitter is held back until
    later blocks show whether it was out of order, badly stamped, or the first after a gap. After
    a stall, a driver that stamps its reads sends a backlog with late stamps, and has lost only as
    much as the last of them is late.
    """

    def __init__(self, first: Audio, counts: Counter[str]) -> None:
        self.rate_hz = first.rate_hz
        self.count = 0
        self.now_s = first.stamp_s or 0.0  # the time of the next sample
        self.period_s = 1 / first.rate_hz
        self.held: list[Audio] = []
        self.broken = False  # Time jumped: `held` belongs to a new stream.
        self._counts = counts
        self._seen: deque[tuple[float, bytes]] = deque(maxlen=128)
        self._jitters_s: deque[float] = deque([0.0], maxlen=32)
        self._last_end_s = self.now_s

    def time_of(self, sample: Any) -> Any:
        """The capture time of a recent sample, or of an array of them."""
        return self.now_s + (sample - self.count) * self.period_s

    def push(self, block: Audio) -> list[np.ndarray]:
        """Return the arrays (samples, channels) that now have a place. NaN marks lost samples."""
        if block.stamp_s is None:
            return [*self.release(), self._place(block)]
        step_s = block.stamp_s - self._last_end_s
        longest_step_back_s = MAX_STEP_S + block.duration_s
        behind = 1e-6 < -step_s < longest_step_back_s
        fingerprint = (block.stamp_s, block.samples[-1].tobytes())
        if behind and not block.on_arrival and fingerprint in self._seen:
            self._counts["repeated blocks"] += 1
            return []
        self._seen.append(fingerprint)
        self._last_end_s = block.stamp_s + block.duration_s
        self._jitters_s.append(abs(step_s))
        error_s = block.stamp_s - self.now_s
        # Audio can arrive faster than it was captured, so an early arrival says nothing.
        early = block.on_arrival and error_s < 0 and -step_s < longest_step_back_s
        if not self.held and (early or self._fits(error_s, block)):
            return [self._place(block, error_s if error_s > -MAX_STEP_S else 0.0)]
        self.held.append(block)
        if self._catching_up(step_s):
            return []
        return self.release(patient=True)

    def _catching_up(self, step_s: float) -> bool:
        """Whether the held blocks are late, and the last one less so than the one before."""
        length_s = self.held[-1].duration_s
        if not -length_s - 1e-6 <= step_s < -length_s / 4:
            return False
        held_s = sum(block.duration_s for block in self.held[:-1])
        late_s = self._error_s(self.held[-1]) - held_s
        return late_s > _MIN_TOLERANCE_S and 0 < held_s < _LONGEST_BACKLOG_S

    def release(self, *, patient: bool = False) -> list[np.ndarray]:
        """Place held blocks: all of them, or if `patient` those whose fate is clear."""
        placed = []
        while self.held and not self.broken:
            nearest = min(self.held, key=lambda block: abs(self._error_s(block)))
            if self._fits(self._error_s(nearest), nearest):
                placed.append(self._place_held(nearest))
            elif self._fits(self._errors_s(self.held)[-1], self.held[-1]):
                placed += [self._place(block) for block in self.held]  # Only stamps were off.
                self.held = []
            elif patient and sum(block.duration_s for block in self.held[1:]) < _HOLD_S:
                break
            else:
                placed += self._step()
        return placed

    def _place_held(self, block: Audio) -> np.ndarray:
        """Place one of the held blocks, and drop those whose time has then passed."""
        out_of_order = block is not self.held[0]
        self._counts["reordered blocks"] += 1 if out_of_order else 0
        self.held.remove(block)
        samples = self._place(block, self._error_s(block))
        on_time = [other for other in self.held if self._error_s(other) > -other.duration_s]
        self._counts["blocks too late"] += len(self.held) - len(on_time)
        self.held = on_time
        return samples

    def _step(self) -> list[np.ndarray]:
        """Accept that the stamps have moved for good."""
        jump_s = self._error_s(self.held[0])
        if jump_s > MAX_STEP_S:
            jump_s = max(min(self._errors_s(self.held)), 0)
        if abs(jump_s) > MAX_STEP_S:
            if 0 < jump_s < LONGEST_OUTAGE_S:
                self._count_gap(jump_s, self.held[0])
            self._counts["time jumps"] += 1
            self.broken = True
            return []
        self.held.sort(key=self._error_s)
        errors_s = self._errors_s(self.held)
        if errors_s[0] < 0:
            first = self.held.pop(0)
            if errors_s[-1] > errors_s[0] + first.duration_s:
                self._counts["blocks too late"] += 1
                return []
            self.now_s += errors_s[0]
            return [self._place(first)]
        # The least late block shows how much was lost. Those before it are a backlog.
        least_error_s = min(errors_s)
        lost_samples = max(round(least_error_s * self.rate_hz), 0)
        backlog_end = errors_s.index(least_error_s) + 1
        backlog = self.held[:backlog_end]
        self.held = self.held[backlog_end:]
        self._count_gap(lost_samples / self.rate_hz, backlog[0])
        channel_count = backlog[0].samples.shape[1]
        gap = Audio(np.full((lost_samples, channel_count), np.nan, np.float32), self.rate_hz)
        return [self._place(block) for block in (gap, *backlog)]

    def _count_gap(self, length_s: float, after: Audio) -> None:
        self._counts["gaps"] += 1 if length_s > 0 else 0
        self._counts["dropped blocks"] += round(length_s / after.duration_s)

    def _error_s(self, block: Audio) -> float:
        """How late the block's stamp would be if it were placed next."""
        return (block.stamp_s or 0.0) - self.now_s

    def _errors_s(self, blocks: list[Audio]) -> list[float]:
        """How late each stamp would be if the blocks were placed one after another."""
        errors_s = []
        start_s = 0.0
        for block in blocks:
            errors_s.append(self._error_s(block) - start_s)
            start_s += block.duration_s
        return errors_s

    def _fits(self, error_s: float, block: Audio) -> bool:
        """Whether jitter and the clock's rate explain this error in the block's stamp."""
        if abs(error_s) <= (_MAX_TOLERANCE_S if block.on_arrival else _MIN_TOLERANCE_S):
            return True
        jitter_s = statistics.median_low(self._jitters_s)
        tolerance_s = _MIN_TOLERANCE_S + 4 * jitter_s + MAX_RATE_ERROR * block.duration_s
        return abs(error_s) <= min(tolerance_s, _MAX_TOLERANCE_S)

    def _place(self, block: Audio, error_s: float = 0.0) -> np.ndarray:
        """Count the block's samples, and steer the time and the period by its stamp's error."""
        length = len(block.samples)
        if error_s:
            gain = min(_LOOP_RAD_S * block.duration_s, 0.5)
            self.now_s += 2 * gain * error_s
            stretch = (self.period_s + gain**2 * error_s / length) * self.rate_hz
            stretch = min(max(stretch, 1 - MAX_RATE_ERROR), 1 + MAX_RATE_ERROR)
            self.period_s = stretch / self.rate_hz
        self.count += length
        self.now_s += length * self.period_s
        return block.samples
