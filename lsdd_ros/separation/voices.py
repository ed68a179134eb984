"""Beams in, each talker's samples out: the networks' results, and the inverse STFT."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import fft

from lsdd_ros.models.weights import trained_weights
from lsdd_ros.separation import activity
from lsdd_ros.separation.bands import FRAME, HOP, STFT, in_bins
from lsdd_ros.separation.beamformer import Formed
from lsdd_ros.separation.gate import Gate
from lsdd_ros.separation.level import Leveller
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
    memory: list[np.ndarray] = field(default_factory=lambda: fresh_states(1))  # the mask's
    activity_memory: list[np.ndarray] = field(default_factory=activity.fresh_states)
    gate: Gate = field(default_factory=Gate)
    leveller: Leveller = field(default_factory=Leveller)


def mask(voices: Sequence[VoiceState], features: np.ndarray) -> np.ndarray:
    """From the features of whole steps, to gains (frames, voices, bands, beams)."""
    return _carried_on(trained_network(), features, [voice.memory for voice in voices])


def talking(voices: Sequence[VoiceState], formed: Formed, gains: np.ndarray) -> np.ndarray:
    """The log odds (frames, voices) that each voice's owner talks."""
    memories = [voice.activity_memory for voice in voices]
    network = activity.ActivityNetwork(trained_weights("activity"))
    return _carried_on(network, activity.describe(formed, gains), memories)


def _carried_on(
    network: Callable[..., Any], inputs: np.ndarray, memories: list[list[np.ndarray]]
) -> np.ndarray:
    """Run a network on several voices at once, and update each one's memory."""
    by_layer = zip(*memories, strict=True)
    outputs, after = network(inputs, [np.concatenate(layer) for layer in by_layer])
    for row, memory in enumerate(memories):
        memory[:] = [layer[row : row + 1] for layer in after]
    return outputs


def mixed(beams: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Tapered (frames, voices, samples), from the beams and their gains in each band."""
    by_band = np.ascontiguousarray(gains.transpose(3, 0, 1, 2))  # The beams come first.
    by_band[0] += _LEAST_GAIN * np.maximum(1 - by_band.sum(axis=0), 0)
    spectra = (beams.transpose(2, 0, 1, 3) * in_bins(by_band)).sum(axis=0)
    spectra[..., : STFT.offset_bins] = 0  # or a DC offset would hum at the rate of the frames
    return fft.irfft(spectra)[..., SKIPPED:] * _SYNTHESIS


def overlap_add(voices: Sequence[VoiceState], frames: np.ndarray) -> np.ndarray:
    """(voices, `HOP` for each frame). The samples start `SKIPPED` into the first frame."""
    samples, tails = frames[..., :HOP], frames[..., HOP:]
    samples[1:, :, :_OVERLAP] += tails[:-1]
    for row, voice in enumerate(voices):
        samples[0, row, :_OVERLAP] += voice.tail
        voice.frame += len(frames)
        voice.tail = tails[-1, row]
    return samples.swapaxes(0, 1).reshape(len(voices), -1)
