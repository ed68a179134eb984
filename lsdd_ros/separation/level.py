"""Brings a voice to a level, and says when one is too quiet for 16 bits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.separation.bands import HOP

_KEEP = math.exp(-HOP_S / 2.0)  # The level is that of about the last 2 s of speech.
_CEILING = 0.8  # for a frame's peak. Its neighbours add a little.
_TOO_QUIET_DBFS = -60  # Such a peak has 5 bits.


@dataclass(frozen=True, kw_only=True)
class VoiceSettings(SettingsGroup):
    level_dbfs: float | None = setting(
        None,
        "Bring each voice's speech to this RMS level; by default it is as loud as it was heard.",
        (-60, -6),
        kind=float,
        live=True,
    )


class Leveller:
    """One voice's automatic gain. It rests in pauses, so it never turns their noise up."""

    def __init__(self) -> None:
        self._energy = self._count = 0.0  # fading sums over the frames of speech

    def __call__(self, frames: np.ndarray, is_speech: np.ndarray, level_dbfs: float) -> np.ndarray:
        """A gain for each of the next tapered (frames, samples)."""
        powers = np.square(frames, dtype=float).sum(axis=1) / HOP
        gains = np.ones(len(frames))
        for index, power in enumerate(powers.tolist()):
            if is_speech[index]:
                self._energy = _KEEP * self._energy + power
                self._count = _KEEP * self._count + 1
            if self._energy:
                gains[index] = 10 ** (level_dbfs / 20) * math.sqrt(self._count / self._energy)
        return np.minimum(gains, _CEILING / (np.abs(frames).max(axis=1) + 1e-30))


class QuietWatch:
    """Follows the loudest sample of all that is rounded to 16 bits."""

    def __init__(self) -> None:
        self._peak = 0.0

    def hear(self, sounds: Iterable[np.ndarray]) -> None:
        for samples in sounds:
            self._peak = max(self._peak, float(np.abs(samples).max(initial=0)))

    def warning(self, cure: str) -> str:
        """`cure` names the setting as the user gives it."""
        if not 0 < self._peak < 10 ** (_TOO_QUIET_DBFS / 20):
            return ""
        return (
            f"the voices peak under {_TOO_QUIET_DBFS} dBFS, so 16 bits keep little or nothing of "
            f"them; raise the microphones' gain, or give {cure}"
        )
