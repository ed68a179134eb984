"""How much of the echo the filter has left, and so where somebody else is heard.

The residual has five causes: the filter's doubt of the direct sound, its doubt of the rest,
reverberation that outlasts it, and distortion both at the echo's own frequencies and around them.
Each band learns what each cause counts for, so that half of its bins exceed their sum.
"""

from typing import NamedTuple

import numpy as np

from lsdd_ros.core.vectors import squared
from lsdd_ros.frontend.echo.frames import HOP_S, Triangles
from lsdd_ros.frontend.echo.path import Prediction

_FIRST_DB = np.array([3, 3, 0, -30, -35], np.float32)[:, None]  # for each cause
_LEAST_DB = np.array([-10, -2, -5, -60, -60], np.float32)[:, None]
_MOST_DB, _STEP_DB = 10, 0.5
_STEP_BESIDE_SOMEBODY = 0.1  # as a share
_TAIL_MEMORY, _ECHO_MEMORY, _NOISE_MEMORY = 0.8, 0.5, 0.8  # from one frame to the next
_NOISE_FRAMES = 48
_SPEECH_HZ = 150, 4000
_CLEAR = 5  # how many times a bin must exceed the residual and the noise, to speak for somebody
_PRESENT = 0.025, 0.07  # From nobody to somebody: the share of such bins.
_PRESENCE_FADES_S = 0.25
_GATE_HOLDS_S, _GATE_CLOSES_S = 0.4, 0.1
_MARGIN = 3  # A bin with less than so many times the residual is not foreign at all.
_BURIED = 10  # Under so many times its power in noise, the residual starts not to matter.
_ALONG, _ASIDE = 0, 1


class Verdict(NamedTuple):
    """What is left in one frame."""

    foreign: np.ndarray  # the share of each bin's power that is no echo
    playing: bool  # whether the echo is heard at all
    alone: bool  # whether nothing else is
    gate: float  # from 0 to 1: how much of the frame a voice may keep


class _RunningMinimum:
    """The noise in each bin, by minimum statistics over the last second or so."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._smooth = np.zeros(shape, np.float32)
        self._least = self._least_before = np.full(shape, np.inf, np.float32)
        self._frames = 0

    def __call__(self, power: np.ndarray) -> np.ndarray:
        self._frames += 1
        self._smooth += max(1 - _NOISE_MEMORY, 1 / self._frames) * (power - self._smooth)
        self._least = np.minimum(self._least, self._smooth)
        floor = 2 * np.minimum(self._least, self._least_before)  # A minimum is under the mean.
        if self._frames % _NOISE_FRAMES == 0:
            self._least_before, self._least = self._least, self._smooth.copy()
        return floor


class Residual:
    """Follows two parts of what is left: that along the direct sound's way, and that aside.

    Most distortion comes by that way, so the part aside tells best whether anybody is there.
    """

    def __init__(self, frequencies_hz: np.ndarray) -> None:
        bins = len(frequencies_hz)
        self._bands = Triangles(frequencies_hz, 16)
        self._widths = self._bands.sums(np.ones(bins, np.float32))
        self._gains_db = np.tile(_FIRST_DB, (2, 1, self._bands.count))
        self._tail, self._echo = np.zeros((2, bins), np.float32)
        self._noise = _RunningMinimum((2, bins))
        self._speech = slice(*frequencies_hz.searchsorted(_SPEECH_HZ))
        self._presence = 0.0  # from 0 to 1: whether there is more than echo and steady noise
        self._open_s = 0.0  # for how long the gate stays open yet

    def open_gate(self) -> None:
        """Somebody may be in the middle of a word, as playback starts."""
        self._open_s = max(self._open_s, _GATE_CLOSES_S)

    def __call__(self, error: np.ndarray, way: np.ndarray, prediction: Prediction) -> Verdict:
        """`way` is the direct sound's response. Both it and `error` are (microphones, bins)."""
        whole = squared(error).sum(axis=0) + 1e-20
        along = squared((way.conj() * error).sum(axis=0)) / (squared(way).sum(axis=0) + 1e-30)
        others = max(len(error) - 1, 1)
        left = np.array([along, np.maximum(whole - along, 0) / others]) + np.float32(1e-20)
        echo = _mean_power(prediction.echo)
        parts = self._causes(echo, prediction) * self._bands.spread(10 ** (self._gains_db / 10))
        residuals, noises = parts.sum(axis=1), self._noise(left)
        expected = residuals + noises
        clear = left[_ASIDE, self._speech] > _CLEAR * expected[_ASIDE, self._speech]
        nobody, somebody = _PRESENT
        present = (int(np.count_nonzero(clear)) / len(clear) - nobody) / (somebody - nobody)
        self._follow_presence(min(max(present, 0), 1))
        self._learn(parts / expected[:, None], left > expected)

        residual, noise = (each[_ALONG] + others * each[_ASIDE] for each in (residuals, noises))
        buried = np.square(noise / (noise + _BURIED * residual))
        foreign = np.maximum(1 - _MARGIN * residual / whole, 0) * np.maximum(buried, self._presence)
        playing = bool(len(error) * echo.sum() > noise.sum())
        mean_buried = float(buried[self._speech].sum()) / len(clear)
        gate = max(min(self._open_s / _GATE_CLOSES_S, 1), mean_buried)
        return Verdict(foreign, playing, playing and not self._presence, gate)

    def _follow_presence(self, present: float) -> None:
        self._presence = max(present, self._presence - HOP_S / _PRESENCE_FADES_S, 0)
        open_s = present * (_GATE_HOLDS_S + _GATE_CLOSES_S)
        self._open_s = max(open_s, self._open_s - HOP_S, 0)

    def _causes(self, echo: np.ndarray, prediction: Prediction) -> np.ndarray:
        """Their powers (causes, bins) before each band's gains, blurred over neighbouring bins."""
        self._tail += (1 - _TAIL_MEMORY) * (_mean_power(prediction.last) - self._tail)
        self._echo = np.maximum(echo, _ECHO_MEMORY * self._echo)
        around = self._bands.spread(self._bands.sums(self._echo) / self._widths)
        late_doubt = prediction.doubt - prediction.direct_doubt
        sharp = np.array([prediction.direct_doubt, late_doubt, self._tail, self._echo, around])
        causes = 0.5 * sharp
        causes[:, 1:] += 0.25 * sharp[:, :-1]
        causes[:, :-1] += 0.25 * sharp[:, 1:]
        return causes

    def _learn(self, shares: np.ndarray, exceeded: np.ndarray) -> None:
        """Each bin votes on each cause, by the share that this has of what was expected there."""
        votes = self._bands.sums(shares * (exceeded[:, None] - np.float32(0.5)))
        votes /= self._bands.sums(shares) + 2
        step_db = _STEP_DB * (1 - (1 - _STEP_BESIDE_SOMEBODY) * self._presence)
        gains_db = self._gains_db + step_db * votes
        self._gains_db = np.minimum(np.maximum(gains_db, _LEAST_DB), _MOST_DB)  # `clip` is slower.


def _mean_power(spectra: np.ndarray) -> np.ndarray:
    """Over the microphones."""
    return squared(spectra).sum(axis=0) / len(spectra)
