"""Frames in, each talker's samples out: the beams, the network's gains and the inverse STFT."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from lsdd_ros.separation.bands import BAND_HZ, HOP, RATE_HZ, TO_BINS, analysis
from lsdd_ros.separation.beams import form_beams
from lsdd_ros.separation.history import Stretch
from lsdd_ros.separation.network import fresh_states, trained_network

_LEAST_GAIN = 0.03  # of the sharp beam. Holes in the spectrum confuse recognisers.
_TAPER = analysis(RATE_HZ).taper
_SYNTHESIS = _TAPER / (_TAPER**2 + np.roll(_TAPER, HOP) ** 2)


def _fresh() -> list[np.ndarray]:
    return [np.zeros((1, HOP), np.float32), *fresh_states(1)]


@dataclass
class VoiceState:
    """How far one voice has come."""

    frame: int  # the next to take, which starts a step
    # The samples that wait for the next frame, and what the network remembers.
    carried: list[np.ndarray] = field(default_factory=_fresh)

    @property
    def tail(self) -> np.ndarray:
        """What is left if the voice ends here. It fades out."""
        return self.carried[0][0]


def advance(voices: Sequence[VoiceState], stretch: Stretch, directions: np.ndarray) -> np.ndarray:
    """Samples (voices, `HOP` for each frame), from the start of the stretch's first frame.

    `directions` are in the world, as (frames, talkers, 3), and start with those of the voices.
    """
    _, steering, spectra, levels, _, rotations = stretch
    beams, features = form_beams(steering, spectra, levels, directions @ rotations, len(voices))
    beams[~rotations.any(axis=(1, 2))] = 0  # There has been no pose yet.
    tail, *states = map(np.concatenate, zip(*(each.carried for each in voices), strict=True))
    gains, states = trained_network()(features, states)
    frames = _mixed(beams, gains)
    samples = frames[..., :HOP] + np.concatenate([tail[None], frames[:-1, :, HOP:]])
    carried = frames[-1, :, HOP:], *states
    for row, voice in enumerate(voices):
        voice.frame, voice.carried = stretch.stop, [each[row : row + 1] for each in carried]
    return samples.swapaxes(0, 1).reshape(len(voices), -1)


def _mixed(beams: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Tapered (frames, voices, samples), from the results of `form_beams` and of the network."""
    gains = np.ascontiguousarray(gains.transpose(3, 0, 1, 2))
    gains[0] += _LEAST_GAIN * np.maximum(1 - gains.sum(axis=0), 0)
    gains = (gains.reshape(-1, len(BAND_HZ)) @ TO_BINS).reshape(*gains.shape[:-1], -1)
    frames: np.ndarray = fft.irfft(sum(beams[:, :, n] * each for n, each in enumerate(gains)))
    frames *= _SYNTHESIS
    return frames
