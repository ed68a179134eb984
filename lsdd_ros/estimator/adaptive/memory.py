"""What the network made of each direction lately. It sways who is a talker, but no direction."""

import numpy as np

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
        self._rows: list[np.ndarray] = []  # the time, the azimuth and then the code of each

    def advance(self, step_s: float) -> None:
        self._now_s, self._step_s = self._now_s + step_s, step_s

    def exchange(self, azimuths_rad: np.ndarray, codes: np.ndarray, window_s: float) -> np.ndarray:
        """Keep a window's codes, and return the sum of the earlier ones near each candidate."""
        start_s, share = self._now_s - window_s, min(self._step_s / window_s, 1)
        self._rows = [each for each in self._rows if each[0, 0] > start_s - _KEPT_S]
        self._rows.append(
            np.column_stack([[self._now_s] * len(codes), azimuths_rad, share * codes])
        )
        rows = np.concatenate(self._rows)
        weights = recall_weights(start_s - rows[:, 0], azimuths_rad[:, None] - rows[:, 1])
        return (weights @ rows[:, 2:]).astype(np.float32)
