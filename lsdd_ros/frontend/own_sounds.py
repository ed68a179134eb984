"""Takes the rig's own sounds out of the spectra, and marks the bins that their echoes spoil."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.fields import diffuse_whitening
from lsdd_ros.arrays.learnt import OwnSound, at_frequencies
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.vectors import adjoint, normalised, power_of
from lsdd_ros.frontend.stft import Stft

SHORTEST_OWN_VOICE_S = 0.05  # in a window, for that to be marked `own_voice`
_LOAD = 0.05
_LOWEST_HZ = 180
_LESSER_WAY = 0.15  # A way of less than this share of the main one's power is left in.
_PURE = 0.8  # Lesser ways count where all of them together hold this share of the power.
_CLEAR = 0.85  # A bin with this share of its power in an own sound's ways is clearly that sound.
_SOUNDING, _TALKING = 0.12, 0.25  # the share of a frame that is clear, when they are so
_ECHO = 0.3  # the power that an own sound's echoes may have, against its direct sound
_DECAY_DB_S = 60


class OwnSoundMarks(NamedTuple):
    """Where the own sounds were."""

    foreign: np.ndarray  # (bins, frames): the share of what is left that is no echo of them
    untouched: np.ndarray  # the same, but 0 where something was subtracted
    sounding: np.ndarray  # (2, frames): whether any own sound is there, and whether a voice is

    def beside(self, other: "OwnSoundMarks | None") -> "OwnSoundMarks":
        """The marks of both, for the same frames."""
        if other is None:
            return self
        shares = self.foreign * other.foreign, self.untouched * other.untouched
        return OwnSoundMarks(*shares, self.sounding | other.sounding)


class Signature:
    """The few ways in which an own sound reaches the microphones, at each frequency.

    They are unit vectors after whitening, which sets a near source apart from a far one.
    """

    def __init__(self, sound: OwnSound, array: MicArray, frequencies_hz: np.ndarray) -> None:
        self.is_voice = sound.is_voice
        self._was_there = False  # in the last frame
        self.whitening = diffuse_whitening(array, frequencies_hz, _LOAD)
        self._counted = (frequencies_hz > _LOWEST_HZ).astype(np.float32)[:, None]
        mended = self.whitening * array.mending().astype(np.float32)
        covariance = mended @ at_frequencies(sound.covariance, frequencies_hz) @ adjoint(mended)
        powers, ways = (each[..., ::-1] for each in np.linalg.eigh(covariance))
        total = np.abs(powers).sum(axis=1, keepdims=True) + 1e-30
        rank = 1 if sound.is_voice else len(array.channels) // 2
        shares = powers[:, :rank] / total
        used = (shares > _LESSER_WAY * shares[:, :1]) & (shares.sum(axis=1, keepdims=True) > _PURE)
        used[:, 0] = True
        ways = ways[..., :rank] * used[:, None]
        self._analysis, self._synthesis = adjoint(ways), np.linalg.solve(self.whitening, ways)
        around = unit_vectors(*np.radians(np.mgrid[0:360:2, -15:31:15].reshape(2, -1)))
        waves = normalised(array.steering(around, frequencies_hz) @ self.whitening.swapaxes(1, 2))
        alike = (np.abs(waves @ ways.conj()) ** 2).sum(axis=2)
        # At each frequency, the talker who would sound most like it, and how little they differ.
        self._rival = waves[np.arange(len(waves)), alike.argmax(axis=1), None].conj()
        self._apart = 1 - alike.max(axis=1, keepdims=True)
        weight = (self._counted * np.sqrt(total))[:, 0]
        self.purity = float(np.average((shares * used).sum(axis=1), weights=weight))
        self.distinctness = float(np.average(self._apart[:, 0], weights=weight))

    def subtract(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take the sound out of (bins, microphones, frames), in place.

        The results are the power that it had in each bin, and `OwnSoundMarks.sounding`.
        """
        white = self.whitening @ vectors
        parts = self._analysis @ white
        inside, total = power_of(parts) + 1e-30, power_of(white) + 1e-25
        level = self._counted * total**0.25
        clear = (inside > _CLEAR * total) * level
        share = clear.sum(axis=0) / level.sum(axis=0)
        # Over a whole frame, this is 1 for the own sound and -1 for a person in its direction.
        lead = (clear * (inside - power_of(self._rival @ white)) / total).sum(axis=0)
        lead /= (clear * self._apart).sum(axis=0) + 1e-30
        there = (share > _SOUNDING) & (lead > 0)
        sounding = there | np.append(self._was_there, there[:-1])
        self._was_there = there[-1]
        power = np.maximum(2 * inside - total, 0) * sounding
        vectors -= self._synthesis @ (parts * np.minimum(2 * power / inside, 1)[:, None])
        return power, np.array([sounding, (share > _TALKING) & (lead > 0.5) & self.is_voice])


class Canceller:
    """Subtracts each own sound from the bins that it dominates, and follows how the room rings."""

    def __init__(self, array: MicArray, stft: Stft) -> None:
        self._signatures = [Signature(s, array, stft.frequencies_hz) for s in array.own_sounds]
        self._decay = 10 ** (-_DECAY_DB_S * stft.hop_s / 10)
        self._ringing = np.zeros((len(stft.frequencies_hz), 1))

    def __call__(self, spectra: np.ndarray) -> tuple[np.ndarray, OwnSoundMarks]:
        """Take the next (microphones, frames, bins), and return them without the own sounds."""
        vectors = spectra.transpose(2, 0, 1).copy()
        found = [signature.subtract(vectors) for signature in self._signatures]
        powers, soundings = zip(*found, strict=True)
        power = np.sum(powers, axis=0)
        echo = self._echo_of(power)
        left = power_of(self._signatures[0].whitening @ vectors)
        foreign = 1 - np.minimum(echo, left) / (left + 1e-30)
        marks = OwnSoundMarks(foreign, foreign * (power == 0), np.any(soundings, axis=0))
        return np.ascontiguousarray(vectors.transpose(1, 2, 0)), marks

    def _echo_of(self, power: np.ndarray) -> np.ndarray:
        """The power (bins, frames) that the room may give back. It leaks to neighbouring bins."""
        fading = self._decay ** np.arange(power.shape[1] + 1)
        unfaded = np.hstack([self._ringing, power]) / fading
        ringing = np.maximum.accumulate(unfaded, axis=1) * fading
        self._ringing = ringing[:, -1:]
        echo = _ECHO * ringing[:, 1:].astype(np.float32)
        neighbours = np.maximum(echo[:-2], echo[2:])
        echo[1:-1] = np.maximum(echo[1:-1], neighbours / 2)
        return echo
