"""Learn a sound that the rig makes itself, from a recording of that sound alone."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.learnt import HIGHEST_HZ, OwnSound
from lsdd_ros.calibration.take import Take, around
from lsdd_ros.core.results import Window
from lsdd_ros.core.vectors import adjoint
from lsdd_ros.frontend.own_sounds import Signature

_TABLE_HZ = np.linspace(0, HIGHEST_HZ, 257)
_SMOOTHING_HZ = 30
_FITTED_SHARE = 0.7
_VOICE = 0.4  # A sound that is taken for a talker in this share of the windows is a voice.
_LEAST_PURITY = {True: 0.85, False: 0.7}  # for a voice, and for any other sound
_LEAST_DISTINCTNESS = 0.004
_MOST_TALK = 0.12  # the share of windows in which a talker may still be found


class OwnReport(NamedTuple):
    """The shares are of the windows that were not fitted, and that have a talker reported."""

    sound: OwnSound
    before: float
    after: float


def learn_own_sound(array: MicArray, take: Take, name: str) -> tuple[MicArray, OwnReport]:
    """Add the sound to the array's, in place of any that has this name."""
    others = tuple(each for each in array.own_sounds if each.name != name)
    before = take.locate(replace(array, own_sounds=()))
    fitted = round(_FITTED_SHARE * len(take.times_s))
    covariance = covariance_of(take.spectra(array, raw=True)[..., :fitted], take.frequencies_hz)
    sound = OwnSound(name, _answered(before) >= _VOICE, covariance)
    array = replace(array, own_sounds=(*others, sound))
    after, signature = take.locate(array), Signature(sound, array, take.frequencies_hz)
    again = "record the rig's own sound alone, in a quiet room"
    if _answered(after) > _MOST_TALK:
        raise take.refusal(f"a person can be heard in it; {again}")
    if signature.purity < _LEAST_PURITY[sound.is_voice]:
        what = "a person across the room" if sound.is_voice else "only noise from all around"
        raise take.refusal(f"it sounds like {what}, not like something on the rig; {again}")
    if signature.distinctness < _LEAST_DISTINCTNESS:
        raise take.refusal(
            f"this array cannot tell it from a person's voice in that direction; {again}, or if "
            "you did, use ignore_array_deg instead"
        )
    end_s = take.times_s[fitted]
    shares = (_answered([w for w in each if w.stamp_s > end_s]) for each in (before, after))
    return array, OwnReport(sound, *shares)


def covariance_of(spectra: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
    """An own sound's table, from its spectra (bins, microphones, frames)."""
    vectors = spectra.astype(complex)
    kernel = around(_TABLE_HZ, frequencies_hz, _SMOOTHING_HZ)
    covariance = np.tensordot(kernel, vectors @ adjoint(vectors), axes=1)
    return (covariance / (np.abs(covariance).max() + 1e-60)).astype(np.complex64)


def _answered(windows: list[Window]) -> float:
    return sum(bool(window.estimates) for window in windows) / max(len(windows), 1)
