"""What the network made of each direction lately. It sways who is a talker, but no direction."""

import numpy as np

CODE = 24  # the numbers that a candidate is remembered by
_KEPT_S, _FADING_S = 2.6, 1.5
_CONCENTRATION = np.radians(9) ** -2


def recall_weights(ages_s: np.ndarray, offsets_rad: np.ndarray) -> np.ndarray:
    """How much earlier candidates count, by how long before this window's start theirs ended."""
    counts = (ages_s > -0.05) & (ages_s < _KEPT_S)
    return counts * np.exp(_CONCENTRATION * (np.cos(offsets_rad) - 1) - ages_s / _FADING_S) / 2


class Memory:
    """Keeps the codes of recent candidates."""

    def __init__(self) -> None:
        self._now_s = self._step_s = 0.0
        self._rows: np.ndarray = np.zeros((0, 2 + CODE))  # each has a time, an azimuth and a code

    def advance(self, step_s: float) -> None:
        self._now_s, self._step_s = self._now_s + step_s, step_s

    def exchange(self, azimuths_rad: list[float], codes: np.ndarray, window_s: float) -> np.ndarray:
        """Keep a window's codes, and return the sum of the earlier ones near each candidate."""
        new = np.empty((len(codes), 2 + CODE))
        new[:, 0], new[:, 1] = self._now_s, azimuths_rad
        new[:, 2:] = codes * min(self._step_s / window_s, 1)  # Overlapping windows count in part.
        old, ages_s = self._rows, self._now_s - window_s - self._rows[:, 0]
        self._rows = np.concatenate([old[ages_s < _KEPT_S], new])
        return (recall_weights(ages_s, new[:, 1:2] - old[:, 1]) @ old[:, 2:]).astype(np.float32)
