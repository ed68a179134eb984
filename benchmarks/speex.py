"""SpeexDSP's echo canceller, from the system's library: apt install libspeexdsp1."""

import ctypes
from ctypes.util import find_library

import numpy as np

from lsdd_ros.messages.pcm import to_int16
from lsdd_ros.simulation.speech import RATE_HZ

_FRAME = 256
_SET_SAMPLING_RATE = 24


def cancelled(samples: np.ndarray, playback: np.ndarray, taps: int) -> np.ndarray:
    """The (samples, microphones) without the echo of a playback that is aligned with it."""
    library = ctypes.CDLL(find_library("speexdsp"))
    library.speex_echo_state_init_mc.restype = ctypes.c_void_p
    shape = _FRAME, taps, samples.shape[1], playback.shape[1]
    state = ctypes.c_void_p(library.speex_echo_state_init_mc(*shape))
    library.speex_echo_ctl(state, _SET_SAMPLING_RATE, ctypes.byref(ctypes.c_int(RATE_HZ)))
    heard, played = (np.ascontiguousarray(to_int16(each)) for each in (samples, playback))
    left = np.zeros_like(heard)
    for start in range(0, len(heard) - _FRAME + 1, _FRAME):
        frames = (each[start:].ctypes.data_as(ctypes.c_void_p) for each in (heard, played, left))
        library.speex_echo_cancellation(state, *frames)
    library.speex_echo_state_destroy(state)
    return left / 2**15
