"""What the pipeline has seen, for diagnostics and warnings."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from lsdd_ros.frontend.echo.status import EchoStatus
from lsdd_ros.frontend.samples import clipped

_CLIPPED_LEVEL = 0.99
SLIPS = "blocks lost where the channel topics slipped apart"
_MEASURED_SAMPLES = 300  # about so many of a window, for each channel
_CURE_FOR_LOSSES = "free some CPU, improve the link to the driver, or raise queue_depth"
_CURE_FOR_TWO_DRIVERS = "see that one driver sends the audio"
# The other counted faults come with a reason of their own.
_CURES = {
    "gaps": _CURE_FOR_LOSSES,
    "dropped blocks": _CURE_FOR_LOSSES,
    "reordered blocks": _CURE_FOR_LOSSES,
    "blocks too late": _CURE_FOR_LOSSES,
    SLIPS: _CURE_FOR_LOSSES,
    "repeated blocks": _CURE_FOR_TWO_DRIVERS,
    "format changes": _CURE_FOR_TWO_DRIVERS,
    "bad poses": "see that the poses are finite, and their quaternions of length 1",
    "time jumps": "stamp the audio from one steady clock",
}


class SkippedError(Exception):
    """A window cannot be answered. The arguments are the fault's name and the reason."""


@dataclass
class Status:
    """Faults since the start, and the state at the last window."""

    faults: Counter[str] = field(default_factory=Counter)
    windows: int = 0
    silent_windows: int = 0  # by the VAD's word
    estimates: int = 0
    filtered_estimates: int = 0
    skipped: str = ""  # why the last window was not published
    last_skipped: str = ""  # why the latest unpublished window was not
    warnings: list[str] = field(default_factory=list)
    channels: tuple[int, ...] = ()  # where the microphones are in the stream
    left_out: frozenset[int] = frozenset()  # rows of the array
    echo: EchoStatus = field(default_factory=EchoStatus)
    _earlier_warnings: dict[str, None] = field(default_factory=dict)
    _samples: np.ndarray = field(default_factory=lambda: np.zeros((0, 1)))  # a few of the last

    def measure(self, channels: tuple[int, ...], samples: np.ndarray) -> None:
        """Start a window's warnings afresh, from its samples (samples, the stream's channels)."""
        self.channels = channels
        stride = len(samples) // _MEASURED_SAMPLES
        if stride % 2 == 0:
            stride += 1
        self._samples = samples[::stride].T[list(channels)]
        self._earlier_warnings.update(dict.fromkeys(self.warnings))
        is_clipping = (np.abs(self._samples) >= _CLIPPED_LEVEL).sum(axis=1) > 1
        self.warnings = [
            f"channel {channels[row]} is clipping: lower the gain, or check the sample format"
            for row in is_clipping.nonzero()[0]
        ]

    @property
    def levels_db(self) -> dict[int, float]:
        """Each microphone's level in the last window, against full scale and without DC."""
        power = clipped(self._samples).var(axis=1)
        levels_db = 10 * np.log10(power + 1e-20)
        return dict(zip(self.channels, levels_db.tolist(), strict=True))

    def news(self, reported: Counter[str]) -> list[str]:
        """In words, the faults that have been counted since `reported` was copied from `faults`."""
        news = []
        for fault, count in (self.faults - reported).items():
            cure = f"; {_CURES[fault]}" if fault in _CURES else ""
            news.append(f"{fault}: {count} more{cure}")
        return news

    def all_warnings(self) -> list[str]:
        """The warnings of every window so far, each once."""
        return list(self._earlier_warnings | dict.fromkeys(self.warnings))

    def retract(self, warnings: list[str]) -> None:
        """Take back warnings that have turned out to have another cause."""
        standing = [warning for warning in self.all_warnings() if warning not in warnings]
        self._earlier_warnings = dict.fromkeys(standing)
        self.warnings = []

    def forget(self, warning: str) -> None:
        """Drop an earlier warning, for which there is now a more exact one."""
        self._earlier_warnings.pop(warning, None)

    def skip(self, fault: str, reason: str) -> None:
        """Note a window that is not published."""
        self.faults[fault] += 1
        self.skipped = self.last_skipped = reason
