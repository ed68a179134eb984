"""Which sample of the reference is heard at each sample of the microphones."""

import statistics
from collections import deque

_READINGS = 31  # of the drift. A head's turn spoils a few, and the median ignores those.
_MOST_DRIFT = 1e-3


class Alignment:
    """A straight line, whose slope follows the drift between the two sound cards."""

    def __init__(self, rate_hz: int, reference_rate_hz: int) -> None:
        self.drift = 0.0  # the share by which the reference runs fast
        self._ratio = reference_rate_hz / rate_hz
        self._sample, self._place = 0, 0.0
        self._readings: deque[float] = deque([0.0], maxlen=_READINGS)

    def place_of(self, sample: float) -> float:
        """In the reference, which may be between two of its samples."""
        return self._place + (sample - self._sample) * self._ratio * (1 + self.drift)

    def sample_at(self, place: float) -> float:
        return self._sample + (place - self._place) / (self._ratio * (1 + self.drift))

    def move(self, sample: int, place: float) -> None:
        """Let the line pass through this point."""
        self._sample, self._place = sample, place

    def assume(self, drift: float) -> None:
        """Start from a drift that was found before."""
        self.drift = drift
        self._readings = deque([drift] * (_READINGS // 2 if drift else 1), maxlen=_READINGS)

    def follow(self, sample: int, slip: float) -> None:
        """Until this sample, the echo came later and later, by `slip` seconds in each second."""
        self.move(sample, self.place_of(sample))
        self._readings.append(self.drift - slip)
        self.drift = min(max(statistics.median(self._readings), -_MOST_DRIFT), _MOST_DRIFT)
