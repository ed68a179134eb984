"""The canceller's arithmetic: one frame of the microphones and of the reference at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.vectors import squared
from lsdd_ros.frontend.echo.distortion import Distortion, terms_of
from lsdd_ros.frontend.echo.frames import LOUDEST, EchoFrames
from lsdd_ros.frontend.echo.path import EchoPath, Prediction
from lsdd_ros.frontend.echo.residual import Residual, Verdict

_QUIET = 3e-3  # the peak of a frame of the reference
_FIRM = 4  # An echo that is this many times its doubt is the filter's firm word.
_FIRST_FRAMES = 12  # of a passage. Until then, the head may have turned in the pause.
_MAIN_SHARE = 0.25  # of what is heard, from which a wrong echo matters


class Played(NamedTuple):
    """A frame of the reference."""

    samples: np.ndarray  # (channels, samples)
    fraction: float  # of a sample, by which it should have started later
    frames: EchoFrames  # at its own rate


@dataclass
class Tally:
    """Sums over some frames. The powers are those of a mean microphone."""

    frames: int = 0
    played: int = 0  # those in which the reference sounds
    heard: float = 0.0
    left: float = 0.0
    echo: float = 0.0
    misled: float = 0.0  # the echo of the frames in which subtracting it would have added sound

    @property
    def is_misled(self) -> bool:
        return self.misled > 0.3 * self.echo

    @property
    def is_weak(self) -> bool:
        """Whether little was removed. That is no fault if a person is as loud as the echo."""
        return self.left > 0.25 * self.heard

    @property
    def is_strong(self) -> bool:
        return self.left < 0.1 * self.heard


class Subtraction:
    """Works out what to take off each microphone's samples."""

    def __init__(self, frames: EchoFrames, array: MicArray, channels: int) -> None:
        self.path = EchoPath(array, channels, frames.frequencies_hz)
        self.tally = Tally()
        self._frames = frames
        self._distortion = Distortion(channels)
        self._residual = Residual(frames.frequencies_hz)
        self._direct = self.path.direct_response()  # at the last `shift_s`
        self._verdict = Verdict(np.ones(len(frames.frequencies_hz), np.float32), False, False, 1.0)
        self._is_played = False
        self._passage_frames = 0  # those with playback, since the last pause
        # Of the frames so far.
        self._echo = np.zeros((len(array.channels), frames.length), np.float32)

    def start_passage(self) -> None:
        self._echo[:] = 0
        self.tally = Tally()
        self._residual.open_gate()
        self._passage_frames = 0

    def play(self, played: Played) -> None:
        """Take the reference's next frame."""
        self._is_played = bool(np.abs(played.samples).max() > _QUIET)
        bins = len(self._frames.frequencies_hz)
        terms = played.frames.spectra_from(terms_of(played.samples), played.fraction, bins)
        self.path.play(self._distortion.bend(terms))

    def __call__(self, samples: np.ndarray, working: np.ndarray) -> tuple[np.ndarray, Verdict]:
        """The echo in the first hop of the microphones' next frame (microphones, samples).

        `working` says which of them to go by. Nothing is learnt from one with samples missing.
        """
        whole = np.abs(samples).max(axis=1) < LOUDEST
        rows = whole & working
        prediction = self.path.predict()
        echo = prediction.echo
        if rows.any():
            heard = self._frames.spectra(np.where(whole[:, None], samples, 0))
            heard[~whole] = echo[~whole]
            echo = heard - self._left_of(heard, prediction, rows)
        elif self._is_played:
            self._verdict = self._verdict._replace(foreign=np.zeros_like(self._verdict.foreign))
        hop, earlier = self._frames.hop, self._echo
        self._echo = self._frames.samples(echo)
        self._echo[:, :-hop] += earlier[:, hop:]
        return self._echo[:, :hop], self._verdict

    def shift_s(self) -> float | None:
        """How much later the direct sound has become since the last call, if that can be told."""
        earlier, self._direct = self._direct, self.path.direct_response()
        cross = (self._direct * earlier.conj()).sum(axis=(0, 1))
        rates_rad_s = 2 * math.pi * self._frames.frequencies_hz
        weights = self.path.certainty() * rates_rad_s * (np.abs(cross) > 0)
        if not weights.any():
            return None
        return -float(weights @ np.angle(cross)) / float(weights @ rates_rad_s)

    def _left_of(self, heard: np.ndarray, prediction: Prediction, rows: np.ndarray) -> np.ndarray:
        """Learn from a frame, and return it without the echo.

        If the filter is sure of an echo that is not there, the loudspeaker has been turned off or
        the delay has jumped. Then the frame is left as it is, and the filter too.
        """
        shares = (rows / rows.sum()).astype(np.float32)
        error = heard - prediction.echo
        total, echo, left = (_power(each, shares) for each in (heard, prediction.echo, error))
        tally = self.tally
        is_misled = left > total and echo > max(_FIRM * prediction.doubt.sum(), _MAIN_SHARE * total)
        if is_misled:
            tally.misled += echo
            error = heard
        else:
            error, precision = self.path.learn(error, prediction, shares)
        direct = self.path.direct_response()[rows]
        if not is_misled:
            self._distortion.learn(direct, error[rows], precision)
        self._passage_frames += self._is_played
        if is_misled or self._passage_frames < _FIRST_FRAMES:  # All the echo may be left.
            doubt = prediction.doubt + shares @ squared(prediction.echo)
            prediction = prediction._replace(doubt=doubt)
        self._verdict = self._residual(error[rows], direct.sum(axis=1), prediction)
        tally.frames += 1
        tally.played += self._is_played
        tally.heard += total
        tally.echo += echo
        tally.left += _power(error, shares)
        return error


def _power(spectra: np.ndarray, shares: np.ndarray) -> float:
    return float(shares @ squared(spectra).sum(axis=1))
