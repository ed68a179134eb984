"""The separator's bands, and the frames of its voices. They are the same at every input rate."""

import numpy as np

from lsdd_ros.frontend.stft import standard_framing

RATE_HZ = 16_000  # of the voices
STFT = standard_framing(RATE_HZ).stft
FRAME, HOP = STFT.length, STFT.start(1)
STEP = 2  # The network takes so many frames at once.
BIN_HZ = STFT.frequencies_hz
# Single bins show the harmonics of a voice, and wider bands above them its formants.
_SINGLE, _WIDER = slice(2, 26), slice(26, None)
_WIDE = 24  # bands
BAND_HZ = np.append(BIN_HZ[_SINGLE], np.geomspace(BIN_HZ[_WIDER][0], BIN_HZ[-1], _WIDE))
# (bands, bins): triangles that add up to 1, except at the lowest bins, where an offset leaks.
TO_BINS = np.array(
    [np.interp(BIN_HZ, BAND_HZ, peak, left=0) for peak in np.eye(len(BAND_HZ))], "f4"
)
_TO_WIDER = np.ascontiguousarray((TO_BINS.T / TO_BINS.sum(axis=1))[_WIDER, -_WIDE:])
_FROM_WIDER = np.ascontiguousarray(TO_BINS[-_WIDE:, _WIDER])


def in_bands(values: np.ndarray) -> np.ndarray:
    """The mean in each band of (..., bins)."""
    rows = values.reshape(-1, len(BIN_HZ))
    means = np.concatenate([rows[:, _SINGLE], rows[:, _WIDER] @ _TO_WIDER], axis=1)
    return means.reshape(*values.shape[:-1], -1)


def in_bins(values: np.ndarray) -> np.ndarray:
    """`values @ TO_BINS` for (..., bands), without the part of that matrix which is all zeros."""
    rows = values.reshape(-1, len(BAND_HZ))
    spread = np.zeros((len(rows), len(BIN_HZ)), np.float32)
    spread[:, _SINGLE] = rows[:, :-_WIDE]
    np.matmul(rows[:, -_WIDE:], _FROM_WIDER, out=spread[:, _WIDER])
    return spread.reshape(*values.shape[:-1], -1)
