"""The echo path from the loudspeakers to each microphone, followed by a Kalman filter.

Each frequency bin has a filter over the last frames of the reference. The microphones have their
own weights and share one covariance, since they all hear the same reference. Whatever else they
hear is the filter's observation noise, so it learns less from a bin in which a person talks, and
needs no detector of double talk.
"""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.vectors import squared
from lsdd_ros.frontend.echo.displacement import MovingArray, beyond_chance
from lsdd_ros.frontend.echo.frames import HOP_S, Triangles

TAPS = 20
LEAD = 1  # So many taps come before that of the direct sound.
_EARLY = slice(0, LEAD + 2)  # the taps that hold the direct sound
_LAST = slice(TAPS - 3, TAPS)
_SPREAD, _REVERBERATION, _DECAY_DB_S = 0.2, 0.03, 60  # the other taps' likely power, against its
_NOISE_MEMORY = 0.5  # from one frame to the next
_OVERLAP = 3  # Frames that overlap tell less than their number says.
_CAUTION = 1.15  # However well a frame fits, it settles nothing for good.
_STEADY_CHANGE = 2e-6  # the variance that a weight gains in a frame, against its square
_MOTION_CHANGE = 150  # and what it gains for each unit of squared motion
_UNFORESEEN_CHANGE = 100  # and for each unit of `MovingArray.unforeseen`
_MOTION_STEP, _MOTION_MEMORY = 0.5, 0.85
_MOTION_PRIOR = 30  # in units of the observation noise.
_SIZES_EVERY, _TIDY_EVERY = 4, 16  # frames


class Prediction(NamedTuple):
    """What the filter expects of one frame."""

    echo: np.ndarray  # (microphones, bins)
    direct: np.ndarray  # the part of that which has not been round the room
    last: np.ndarray  # the part that is nearly too late for the filter
    reach: np.ndarray  # (taps and channels, bins): the covariance times the reference
    doubt: np.ndarray  # (bins,): the power by which the echo may be wrong
    direct_doubt: np.ndarray  # the part of that which is the direct sound's


class EchoPath:
    """Weights are (microphones, taps, channels, bins), with the newest frame's tap first."""

    def __init__(self, array: MicArray, channels: int, frequencies_hz: np.ndarray) -> None:
        microphones, bins, size = len(array.channels), len(frequencies_hz), TAPS * channels
        self.channel_count = channels
        self.weights = np.zeros((microphones, TAPS, channels, bins), np.complex64)
        self._played = np.zeros((TAPS, channels, bins), np.complex64)
        self._covariance = np.zeros((size, size, bins), np.complex64)
        self._scratch = np.empty_like(self._covariance)
        self._sizes = np.zeros((size, bins), np.float32)  # the squared weights
        self._noise = np.zeros(bins, np.float32)
        self._array = MovingArray(array, frequencies_hz)
        self._displacement = np.zeros(3, np.float32)  # of the last few frames
        self._bands = Triangles(frequencies_hz, 12)
        self._motion = np.zeros((microphones, self._bands.count), np.complex64)
        turns = np.outer(LEAD - np.arange(_EARLY.stop), frequencies_hz * HOP_S)
        self._delays = np.exp(2j * np.pi * turns).astype(np.complex64)[:, None]
        self._updates = 0
        groups = np.zeros((3, TAPS), np.float32)
        groups[0] = groups[1, _EARLY] = groups[2, _LAST] = 1
        self._groups = groups.repeat(channels, axis=1)

    def doubt(self, power: float) -> None:
        """Trust nothing that has been learnt. The direct sound has about this power gain."""
        away = np.abs(np.arange(TAPS) - LEAD)
        shares = _REVERBERATION * 10 ** (-_DECAY_DB_S * HOP_S * away / 10)
        shares[away == 1], shares[LEAD] = _SPREAD, 1
        self._covariance[:] = 0
        self._variances()[:] = power * shares.repeat(self.channel_count)[:, None]

    def direct_response(self) -> np.ndarray:
        """Of the direct sound, as (microphones, channels, bins).

        Frames overlap, so neighbouring taps can stand in for each other, and only their sum at the
        bin's own frequency is well known.
        """
        return (self.weights[:, _EARLY] * self._delays).sum(axis=1)

    def certainty(self) -> np.ndarray:
        """For each bin, how many times the direct sound's power exceeds its variance."""
        rows = slice(LEAD * self.channel_count, (LEAD + 1) * self.channel_count)
        return self._sizes[rows].sum(axis=0) / (np.abs(self._variances()[rows]).sum(axis=0) + 1e-30)

    def play(self, spectra: np.ndarray) -> None:
        """Take the next frame of the reference, as (channels, bins)."""
        self._played[1:] = self._played[:-1]
        self._played[0] = spectra

    def predict(self) -> Prediction:
        parts = self.weights * self._played
        played = self._played.reshape(self._sizes.shape)
        echo, direct, last = self._summed(parts.reshape(-1, *played.shape)).swapaxes(0, 1)
        reach = np.multiply(self._covariance, played.conj(), out=self._scratch).sum(axis=1)
        doubt, direct_doubt, _ = np.maximum(self._summed(played * reach).real, 0)
        direct_doubt = np.minimum(direct_doubt, doubt)
        return Prediction(echo, direct, last, reach, doubt, direct_doubt)

    def learn(
        self, error: np.ndarray, prediction: Prediction, working: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Take what the prediction left in each microphone, and the share that each counts for.

        The results are what is left now, and in each bin the inverse of its expected power.
        """
        error = self._follow_displacement(error, prediction, working)
        error = self._follow_motion(error, prediction, working)
        self._noise = self._noise_with(error, working)
        precision = 1 / (_CAUTION * prediction.doubt + _OVERLAP * self._noise + 1e-20)
        gain = prediction.reach * precision
        self.weights += (error[:, None] * gain).reshape(self.weights.shape)
        self._covariance -= np.multiply(gain[:, None], prediction.reach.conj(), out=self._scratch)
        self._let_change(working)
        return error * (1 - prediction.doubt * precision), precision

    def _summed(self, parts: np.ndarray) -> np.ndarray:
        """From (..., taps and channels, bins) to the sums of all, the early and the last taps."""
        return (self._groups @ parts.view(np.float32)).view(np.complex64)

    def _noise_with(self, error: np.ndarray, working: np.ndarray) -> np.ndarray:
        return _NOISE_MEMORY * self._noise + (1 - _NOISE_MEMORY) * (working @ squared(error))

    def _precision(self, error: np.ndarray, doubt: np.ndarray, working: np.ndarray) -> np.ndarray:
        """The inverse of the power that an error may have in each bin, had nothing moved."""
        return 1 / (self._noise_with(error, working) + doubt + 1e-20)

    def _follow_displacement(
        self, error: np.ndarray, prediction: Prediction, working: np.ndarray
    ) -> np.ndarray:
        """Move the whole path with the array, as far as the microphones can tell how."""
        displacement = np.zeros_like(self._displacement)
        if working.all():
            precision = self._precision(error, prediction.doubt, working)
            displacement = self._array.measure(prediction.echo, error, precision)
        self._displacement += (1 - _MOTION_MEMORY) * (displacement - self._displacement)
        if not displacement.any():
            return error
        self.weights += self._array.change(self.weights, displacement)
        return error - self._array.change(prediction.echo, displacement)

    def _follow_motion(
        self, error: np.ndarray, prediction: Prediction, working: np.ndarray
    ) -> np.ndarray:
        """Mend the direct sound at once for the rest of a motion, or a change of the volume.

        Either multiplies it by a factor that is smooth over frequency. So a whole band measures
        that factor in a single frame, for which a bin alone would need many.
        """
        bands, direct = self._bands, prediction.direct
        precision = self._precision(error, prediction.doubt, working)
        evidence = bands.sums(squared(direct) * precision)
        motion = bands.sums(error * direct.conj() * precision) / (evidence + _MOTION_PRIOR)
        significance = working @ (squared(motion) * evidence)
        motion *= beyond_chance(significance)
        self._motion += (1 - _MOTION_MEMORY) * (motion - self._motion)
        change = bands.spread(_MOTION_STEP * motion)
        self.weights[:, _EARLY] *= 1 + change[:, None, None]
        return error - change * direct

    def _let_change(self, working: np.ndarray) -> None:
        """The faster anything moves, the sooner the reverberation is learnt anew."""
        if self._updates % _TIDY_EVERY == 0:
            mirrored = np.conjugate(self._covariance.swapaxes(0, 1), out=self._scratch)
            self._covariance += mirrored  # Rounding would make it lopsided in the end.
            self._covariance *= np.float32(0.5)
        if self._updates % _SIZES_EVERY == 0:
            sizes = working @ squared(self.weights).reshape(len(working), -1)
            self._sizes = sizes.reshape(self._sizes.shape)
        self._updates += 1
        motion = self._bands.spread(working @ squared(self._motion))
        unforeseen = self._array.unforeseen(self._displacement)
        change = _STEADY_CHANGE + _MOTION_CHANGE * motion + _UNFORESEEN_CHANGE * unforeseen
        self._variances()[:] += change * self._sizes

    def _variances(self) -> np.ndarray:
        """The covariance's diagonal, in its own memory."""
        return self._covariance.reshape(-1, len(self._noise))[:: len(self._sizes) + 1]
