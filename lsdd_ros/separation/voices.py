"""Beams in, each talker's samples out: the network's gains, and the inverse STFT."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from lsdd_ros.separation.bands import BAND_HZ, FRAME, HOP, STFT, TO_BINS
from lsdd_ros.separation.network import fresh_states, trained_network

_LEAST_GAIN = 0.03  # of the sharp beam. Holes in the spectrum confuse recognisers.
# A frame's first samples are left to the frame before, so that a voice need not wait for them.
SKIPPED = 64
_OVERLAP = FRAME - SKIPPED - HOP


def _synthesis_taper() -> np.ndarray:
    """With it, untouched frames add up to the very samples that they came from."""
    analysis = STFT.taper[SKIPPED:]
    taper = analysis * np.minimum(np.arange(len(analysis), dtype=np.float32) / SKIPPED, 1)
    products = analysis * taper
    total = products.copy()
    total[:_OVERLAP] += products[HOP:]
    total[HOP:] += products[:_OVERLAP]
    return taper / total


_SYNTHESIS = _synthesis_taper()


@dataclass
class VoiceState:
    """How far one voice has come."""

    frame: int  # the next to take, which starts a step
    # The samples that wait for the next frame. If the voice ends here, they fade it out.
    tail: np.ndarray = field(default_factory=lambda: np.zeros(_OVERLAP, np.float32))
    memory: list[np.ndarray] = field(default_factory=lambda: fresh_states(1))  # the network's


def advance(voices: Sequence[VoiceState], beams: np.ndarray, features: np.ndarray) -> np.ndarray:
    """From the results of `form_beams` for whole steps, to (voices, `HOP` for each frame).

    The samples start `SKIPPED` into the first frame.
    """
    by_layer = zip(*(voice.memory for voice in voices), strict=True)
    gains, memory = trained_network()(features, [np.concatenate(layer) for layer in by_layer])
    frames = _mixed(beams, gains)
    samples, tails = frames[..., :HOP], frames[..., HOP:]
    samples[1:, :, :_OVERLAP] += tails[:-1]
    for row, voice in enumerate(voices):
        samples[0, row, :_OVERLAP] += voice.tail
        voice.frame += len(frames)
        voice.tail = tails[-1, row]
        voice.memory = [layer[row : row + 1] for layer in memory]
    return samples.swapaxes(0, 1).reshape(len(voices), -1)


def _mixed(beams: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Tapered (frames, voices, samples), from the beams and their gains in each band."""
    by_band = np.ascontiguousarray(gains.transpose(3, 0, 1, 2))  # The beams come first.
    by_band[0] += _LEAST_GAIN * np.maximum(1 - by_band.sum(axis=0), 0)
    by_bin = (by_band.reshape(-1, len(BAND_HZ)) @ TO_BINS).reshape(*by_band.shape[:-1], -1)
    spectra = sum(beams[:, :, beam] * gain for beam, gain in enumerate(by_bin))
    return fft.irfft(spectra)[..., SKIPPED:] * _SYNTHESIS
