"""Whether the microphones have moved along the stream, as some drivers let them.

After a move, channels that the array does not use have sound. So do a loopback and a processed
channel, and therefore the moved channels must also fit a plane wave, each as well as the others.
"""

import numpy as np

from lsdd_ros.estimator.stft import Stft
from lsdd_ros.stream.waves import PlaneWaves, mean_fit, strength_of

_LIVE_POWER_RATIO = 1e-3
_COHERENT = 0.15  # the strength of each channel with some other, beyond chance
_COPIED = 1 - 1e-9
_LEAST_FIT = 0.5  # of the channel that fits the others worst
_AS_GOOD = 0.85
_BETTER_FIT = 0.3
_SHORTEST_REST_S, _LONGEST_REST_S = 0.5, 30.0


def moved(channels: tuple[int, ...], shift: int, stream_channels: int) -> tuple[int, ...]:
    """The channels moved up the stream. Those that pass its end come back at its start."""
    return tuple((channel + shift) % stream_channels for channel in channels)


def live_shifts(channels: tuple[int, ...], samples: np.ndarray) -> list[int]:
    """The shifts, shortest first, that leave no microphone silent in (channels, samples)."""
    power = np.clip(np.nan_to_num(samples[:, ::7]), -1e6, 1e6).var(axis=1)
    live, count = power > _LIVE_POWER_RATIO * np.sort(power)[-len(channels) // 2], len(power)
    shifts = sorted(range(count // 2, count // 2 - count, -1), key=abs)
    return [shift for shift in shifts if live[list(moved(channels, shift, count))].all()]


def describe_move(shift: int, channels: tuple[int, ...]) -> str:
    """Say in words that a shift has put the microphones on these channels."""
    return (
        f"the channels are moved {'up' if shift > 0 else 'down'} by {abs(shift)}, so the "
        f"microphones are on channels {list(channels)}"
    )


class MoveFinder:
    """Keeps the `shift` of an array's channels in a stream that has further ones."""

    def __init__(self, channels: tuple[int, ...], stft: Stft, waves: PlaneWaves) -> None:
        self._listed, self._stft, self._waves = channels, stft, waves
        self.shift, self.channels = 0, channels
        self.restart()

    def restart(self) -> None:
        """Start a new stream, which numbers its frames from 0."""
        self._looked, self._rest_s = -np.inf, 0.0

    def is_due(self, frames: range, *, failing: bool) -> bool:
        """Looks grow rare while no channel is `failing`."""
        waited_s = (frames.stop + 1 - self._looked) * self._stft.hop_s
        return bool(waited_s >= (_SHORTEST_REST_S if failing else self._rest_s))

    def follow(self, samples: np.ndarray, frames: range, working: tuple[int, ...]) -> bool:
        """Look at the whole stream's (channels, samples), and say if the shift has changed."""
        self._looked = frames.stop
        self._rest_s = min(max(2 * self._rest_s, _SHORTEST_REST_S), _LONGEST_REST_S)
        shifts = [shift for shift in live_shifts(self._listed, samples) if shift != self.shift]
        if not shifts:
            return False
        spectra = self._stft.transform(np.clip(np.nan_to_num(samples), -1e6, 1e6), frames)
        coherence = self._waves.coherence(spectra)
        present = self._fits(coherence, self.channels, working)
        if len(working) < len(self.channels):
            needed = max(_LEAST_FIT, _AS_GOOD * present.min())
        elif (needed := max(_LEAST_FIT, present.min()) + _BETTER_FIT) > 1:
            self._rest_s = _LONGEST_REST_S
            return False
        strength, likeness = strength_of(coherence), self._waves.likeness(spectra)
        np.fill_diagonal(likeness, 0)
        scores = {}
        for shift in shifts:
            tried = moved(self._listed, shift, len(samples))
            inside = np.ix_(tried, tried)
            heard = strength[inside].max(axis=1).min() > _COHERENT + 2 / len(frames)
            if heard and likeness[inside].max() < _COPIED:
                scores[shift] = self._fits(coherence, tried, tuple(range(len(tried)))).min()
        ranked = [0.0, 0.0, *sorted(scores.values())]
        if ranked[-1] < needed or ranked[-2] > _AS_GOOD * ranked[-1]:
            return False
        self.shift = max(scores, key=scores.__getitem__)
        self.channels = moved(self._listed, self.shift, len(samples))
        self._rest_s = _SHORTEST_REST_S
        return True

    def _fits(
        self, coherence: np.ndarray, channels: tuple[int, ...], rows: tuple[int, ...]
    ) -> np.ndarray:
        """How well each of the `rows` fits the others, at the direction that is best for all."""
        if len(rows) < 2:
            return np.zeros(1)
        used = [channels[row] for row in rows]
        fits = self._waves.fits(coherence[np.ix_(used, used)], np.array(rows))
        return fits[..., mean_fit(fits).argmax()].sum(axis=1) / (len(rows) - 1)
