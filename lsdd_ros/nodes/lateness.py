"""Whether results come too late to act on, and where the time went."""

import math
from typing import NamedTuple

from lsdd_ros.frontend.clock import LONGEST_OUTAGE_S

_LATE_S, _LASTING_REPORTS = 1.5, 3
_GLARING_S = 4.5  # A window that is so late is named, even if the next is on time.


class Delay(NamedTuple):
    """How late a window has come out, and two parts of that."""

    total_s: float
    queued_s: float  # before its audio was taken
    held_s: float  # since then, in audio that had to follow it

    @classmethod
    def of(cls, latency_s: float, queued_s: float, held_s: float) -> "Delay":
        """`latency_s` is by the stamps. It does not count if it is NaN, or on another clock."""
        stamped_s = latency_s if latency_s < LONGEST_OUTAGE_S else 0
        return cls(max(stamped_s, queued_s + held_s), queued_s, held_s)

    def cause(self) -> str:
        before_s = self.total_s - self.queued_s - self.held_s
        if self.queued_s >= max(self.held_s, before_s):
            return "the node is behind its input; free some CPU, or raise hop_s"
        if self.held_s >= before_s:
            return "windows wait for poses, the VAD or long blocks; see to those, or max_wait_s"
        return "the audio is that old as it arrives; check the driver, the network and clocks"


class Lateness:
    """The short delay after a stall is passed over."""

    def __init__(self) -> None:
        self._least_s, self._worst = math.inf, Delay(0, 0, 0)  # since the last report
        self._late_reports = 0

    def note(self, delay: Delay) -> None:
        self._least_s, self._worst = min(self._least_s, delay.total_s), max(self._worst, delay)

    def take_warning(self) -> str:
        """Call this once for each report."""
        least_s, worst = self._least_s, self._worst
        self._least_s, self._worst = math.inf, Delay(0, 0, 0)
        if least_s == math.inf:
            return ""
        self._late_reports = self._late_reports + 1 if least_s > _LATE_S else 0
        if self._late_reports < _LASTING_REPORTS and worst.total_s < _GLARING_S:
            return ""
        return f"results are {worst.total_s:.1f} s late: {worst.cause()}"
