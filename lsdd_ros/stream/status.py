"""What the pipeline has seen, for diagnostics and warnings."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

_CLIPPED_LEVEL = 0.99
_CLIPPED_SHARE = 0.002


@dataclass
class Status:
    """Faults since the start, and the state at the last window."""

    faults: Counter[str] = field(default_factory=Counter)
    windows: int = 0
    silent_windows: int = 0  # in a row, by the VAD's word
    empty_windows: int = 0  # in a row, for any reason
    skipped: str = ""  # why the last window was not published
    last_skipped: str = ""  # why the latest unpublished window was not
    warnings: list[str] = field(default_factory=list)
    levels_db: dict[int, float] = field(default_factory=dict)  # by channel, against full scale

    def measure(self, channels: tuple[int, ...], samples: np.ndarray) -> None:
        """Start a window's warnings afresh, from a thinned copy of its samples."""
        thinned = np.clip(np.nan_to_num(samples[:, :: max(samples.shape[1] // 1000, 1)]), -1e6, 1e6)
        levels_db = 10 * np.log10(thinned.var(axis=1) + 1e-20)
        self.levels_db = dict(zip(channels, levels_db.tolist(), strict=True))
        self.warnings = []
        clipped = np.mean(np.abs(thinned) >= _CLIPPED_LEVEL, axis=1) > _CLIPPED_SHARE
        self.warn(channels, clipped, "is clipping: lower the gain, or check the sample format")

    def warn(self, channels: tuple[int, ...], affected: np.ndarray, complaint: str) -> None:
        """Add a warning for each affected channel."""
        self.warnings += [f"channel {channels[i]} {complaint}" for i in np.flatnonzero(affected)]

    def skip(self, fault: str, reason: str) -> None:
        """Note a window that is not published."""
        self.faults[fault] += 1
        self.skipped = self.last_skipped = reason
