"""Tells a reference that is cut off from a playback that has ended."""

import numpy as np

from lsdd_ros.frontend.echo.reference import PAUSE_S
from lsdd_ros.frontend.echo.search import PLAYED_S

# Times are against the reference's last sound, and powers against those before it.
_BEFORE_S, _LAST_S, _AFTER_S = (-0.5, 0), (-0.06, -0.03), (0.35, PAUSE_S)
_ABRUPT, _AS_LOUD = 0.003, 0.2


def plays_on(heard: np.ndarray, played: np.ndarray) -> bool:
    """Both last `PLAYED_S`, and the reference has been silent for the last `PAUSE_S` of that."""
    is_abrupt = _power(played, _LAST_S) > _ABRUPT * _power(played, _BEFORE_S)
    return is_abrupt and _power(heard, _AFTER_S) > _AS_LOUD * _power(heard, _BEFORE_S)


def _power(samples: np.ndarray, times_s: tuple[float, float]) -> float:
    rate_hz = samples.shape[-1] / PLAYED_S
    start, stop = (round((PLAYED_S - PAUSE_S + time_s) * rate_hz) for time_s in times_s)
    return float(samples[..., start:stop].var(axis=-1).mean())
