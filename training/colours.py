"""What happens to a sound before it reaches the room, or on its way round a head.

Voices and noises get the same, so that none of it tells them apart.
"""

import numpy as np
from scipy import fft

from lsdd_ros.simulation.speech import RATE_HZ
from training.rigs import log_uniform
from training.rooms import LOOP, LOOP_HZ

_MUFFLED_SHARE, _THIN_SHARE, _TELEPHONE_SHARE = 0.12, 0.15, 0.1
_RINGING_SHARE, _OVERDRIVEN_SHARE = 0.3, 0.12


def colour_filter(rng: np.random.Generator, depth_db: float) -> np.ndarray:
    """A random smooth filter, as gains at `LOOP_HZ`."""
    knots_db = rng.normal(0, depth_db, 7) + rng.normal(0, depth_db) * np.linspace(-1, 1, 7)
    knots_hz = (100, 250, 500, 1000, 2000, 4000, 8000)
    return np.interp(LOOP_HZ, knots_hz, 10 ** (knots_db / 20)).astype(np.float32)


def source_filter(rng: np.random.Generator) -> np.ndarray:
    """A colour that may also be muffled, thin, cut off as by a telephone, or ring."""
    gains = colour_filter(rng, rng.choice([3, 3, 6]))
    if rng.uniform() < _MUFFLED_SHARE:
        ratios = (LOOP_HZ / log_uniform(rng, 500, 3000)).astype(np.float32)
        gains *= 1 / (1 + ratios**2) + log_uniform(rng, 0.02, 0.3)
    if rng.uniform() < _THIN_SHARE:
        ratios = (LOOP_HZ / log_uniform(rng, 500, 4000)).astype(np.float32)
        gains *= ratios**2 / (1 + ratios**2) + log_uniform(rng, 0.03, 0.3)
    if rng.uniform() < _TELEPHONE_SHARE:
        edge_hz = rng.uniform(3300, 4300)
        gains *= np.interp(LOOP_HZ, (edge_hz - 300, edge_hz), (1, 0.001))
    if rng.uniform() < _RINGING_SHARE:
        return gains * _ringing(rng)
    return gains


def _ringing(rng: np.random.Generator) -> np.ndarray:
    """The response of a cavity, or of the small room in which a clip was recorded."""
    decay = log_uniform(rng, 0.0004, 0.05) * RATE_HZ
    steps = np.arange(round(5 * decay))
    taps = rng.standard_normal(len(steps)) * np.exp(-steps / decay)
    taps *= log_uniform(rng, 0.15, 0.9) / np.linalg.norm(taps)
    taps[0] = 1
    return fft.rfft(taps.astype(np.float32), LOOP)


def maybe_overdriven(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Loud sounds often clip."""
    if rng.uniform() > _OVERDRIVEN_SHARE:
        return sound
    limit = np.abs(sound).max() * rng.uniform(0.15, 0.6) + 1e-9
    return limit * np.tanh(sound / limit)
