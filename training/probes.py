"""Sums up what each network is given in one fixed scene.

The sums go on the network's card when it is trained. Any later change to a stage before it, down
to a taper, moves them, and a test then asks for a new training.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from lsdd_ros.arrays.array import MicArray, make_array
from lsdd_ros.arrays.learnt import OwnSound
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.settings import Settings
from lsdd_ros.people.voiceprint import powers_of
from lsdd_ros.separation.activity import describe
from lsdd_ros.separation.beamformer import Beamformer, Formed
from lsdd_ros.separation.voices import VoiceState, mask, mixed, overlap_add
from lsdd_ros.simulation.speech import RATE_HZ
from training.listening import Listener, cleaned

TOLERANCE = 0.001  # Other processors and libraries round otherwise.
_LENGTH = 2 * RATE_HZ
_POSITIONS_M = np.array([[0.04, 0.05, 0], [0.05, -0.04, 0], [-0.04, -0.05, 0], [-0.05, 0.03, 0]])
_WAYS = unit_vectors(np.radians([40, -100]))
_OWN_PLACE_M = np.array([-0.1, 0.05, -0.1])


def _responses(frequencies_hz: np.ndarray) -> np.ndarray:
    """(sources, microphones, frequencies): two far ones and the rig's own. Gains are unequal."""
    own_paths_m = np.linalg.norm(_POSITIONS_M - _OWN_PLACE_M, axis=1)
    paths_m = np.vstack([-_WAYS @ _POSITIONS_M.T, own_paths_m])
    turns = -2j * np.pi * frequencies_hz
    responses = np.exp(turns * paths_m[..., None] / SOUND_SPEED_M_S)
    responses[2] *= (own_paths_m.mean() / own_paths_m)[:, None]
    responses[:, 1] *= 0.6
    responses[:, 2] *= 1 + 0.4 * np.exp(turns * 0.0004)
    return responses


def _scene() -> tuple[MicArray, np.ndarray]:
    """Bursts of noise from each source, over a steady rush from the second."""
    rng, times_s = np.random.default_rng(0), np.arange(_LENGTH) / RATE_HZ
    envelopes = np.exp(-(times_s % np.array([[0.17], [0.23], [0.61]])) / 0.03)
    envelopes[1] += 0.1
    sounds = fft.rfft(envelopes * rng.standard_normal(envelopes.shape))
    spectra = (sounds[:, None] * _responses(fft.rfftfreq(_LENGTH, 1 / RATE_HZ))).sum(axis=0)
    samples = 0.1 * fft.irfft(spectra).T + 0.002 * rng.standard_normal((_LENGTH, 4))
    own = _responses(np.linspace(0, RATE_HZ / 2, 257))[2].T
    covariance = (own[:, :, None] * own[:, None].conj()).astype(np.complex64)
    array = replace(make_array(_POSITIONS_M), own_sounds=(OwnSound("own", True, covariance),))
    return array, samples


def _summed_up(inputs: Sequence[np.ndarray]) -> np.ndarray:
    """Random sums of each input, which move about as far as its values do."""
    rng = np.random.default_rng(1)
    sums = [rng.standard_normal((6, each.size)) @ each.ravel() / each.size**0.5 for each in inputs]
    return np.concatenate(sums)


def _talker_inputs() -> list[np.ndarray]:
    """Of the two heaviest candidates in each window. The timbre network gives the last."""
    array, samples = _scene()
    listener, rows = Listener(array, Settings()), []
    for _, method, bins in listener.windows(samples):
        described = method.describe(bins, method.candidates(bins, listener.settings, 3)[:2])
        rows.append([*described, method.timbre(described.maps)])
    return [np.concatenate(part, axis=None) for part in zip(*rows, strict=True)]


def _formed() -> Formed:
    array, samples = _scene()
    frames = range(80)
    directions = np.broadcast_to(_WAYS, (len(frames), 2, 3))
    return Beamformer(array)(cleaned(array, samples), frames, directions, 1)


def _mask_inputs() -> list[np.ndarray]:
    beams, features, *_ = _formed()
    return [features, np.abs(beams)]


def _activity_inputs() -> list[np.ndarray]:
    formed = _formed()
    return [describe(formed, mask([VoiceState(0)], formed.features))]


def _people_inputs() -> list[np.ndarray]:
    (beams, features, *_), states = _formed(), [VoiceState(0)]
    (voice,) = overlap_add(states, mixed(beams, mask(states, features)))
    return [np.log(powers_of(voice) + 1e-3)]


PROBES: dict[str, Callable[[], np.ndarray]] = {
    "timbre": lambda: _summed_up(_talker_inputs()[:1]),
    "talkers": lambda: _summed_up(_talker_inputs()),
    "voiceprints": lambda: _summed_up(_talker_inputs()[:1]),
    "voices": lambda: _summed_up(_mask_inputs()),
    "activity": lambda: _summed_up(_activity_inputs()),
    "people": lambda: _summed_up(_people_inputs()),
}
