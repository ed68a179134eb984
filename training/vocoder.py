"""A source-filter vocoder: a real speaker's vocal tract, driven by any pitch and phonation."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from lsdd_ros.simulation.speech import RATE_HZ
from training.noises import wander

HOP = 128
FRAME_RATE_HZ = RATE_HZ / HOP
_SIZE = 4 * HOP
_HZ = fft.rfftfreq(_SIZE, 1 / RATE_HZ)
_ORDER = 18
_EMPHASIS = np.abs(1 - 0.95 * np.exp(-2j * np.pi * _HZ / RATE_HZ))
_HIGHEST_HZ = 7700


class Tract(NamedTuple):
    """Speech, frame by frame."""

    envelopes: np.ndarray  # (frames, frequencies): log gains, with the glottis's tilt taken out
    levels: np.ndarray
    voicing: np.ndarray  # from 0 for a fricative to 1 for a vowel
    openness: np.ndarray  # the share of the power that lies where an "ah" has its formants


class Score(NamedTuple):
    """What to voice in each frame."""

    frames: np.ndarray  # where in the `Tract`, with fractions
    pitch_hz: np.ndarray
    levels: np.ndarray
    breath: np.ndarray  # the share of noise in the excitation's power


class Phonation(NamedTuple):
    formants: float = 1.0  # a factor on their frequencies
    tilt: float = 1.0  # 1 is calm speech, and 0 is 6 dB an octave brighter
    jitter: float = 0.005  # of the pitch
    roughness: float = 0.0  # the depth of fast modulation and of subharmonics
    lowest_hz: float = 60.0
    steepness: float = 4.0  # the power of frequency by which the power falls under the pitch
    relief: float = 1.0  # a factor on the formants' heights in decibels
    wobble: float = 0.01  # of the pitch, slower than the jitter


def analyse(speech: np.ndarray) -> Tract:
    padded = np.pad(speech.astype(float), _SIZE // 2)
    frames = sliding_window_view(padded, _SIZE)[::HOP] * signal.get_window("hann", _SIZE)
    powers = np.abs(fft.rfft(frames)) ** 2 + 1e-6
    total = powers[:, _HZ > 80].sum(axis=1)
    low = powers[:, (_HZ > 80) & (_HZ < 2000)].sum(axis=1) / total
    levels = np.sqrt(total / total.mean())
    voicing = np.interp(low, (0.3, 0.7), (0, 1)) * np.interp(levels, (0.05, 0.25), (0, 1))
    openness = powers[:, (_HZ > 650) & (_HZ < 1600)].sum(axis=1) / total
    return Tract(_envelopes(powers * _EMPHASIS**2), levels, voicing, openness)


def _envelopes(powers: np.ndarray) -> np.ndarray:
    """Linear prediction. The lag window keeps its peaks off single harmonics."""
    lags = np.arange(_ORDER + 1)
    lag_window = np.exp(-0.5 * (2 * np.pi * 50 * lags / RATE_HZ) ** 2)
    correlations = fft.irfft(powers)[:, lags] * lag_window
    correlations[:, 0] *= 1.0001
    toeplitz = correlations[:, np.abs(lags[1:, None] - lags[1:])]
    predictors = np.linalg.solve(toeplitz, correlations[:, 1:, None])[..., 0]
    inverse_filters = np.insert(-predictors, 0, 1, axis=1)
    return -np.log(np.abs(fft.rfft(inverse_filters, _SIZE))).astype(np.float32)


def synthesise(
    tract: Tract, score: Score, phonation: Phonation, rng: np.random.Generator
) -> np.ndarray:
    excitation = np.pad(_excitation(score, phonation, rng), (HOP, 0))
    frames = sliding_window_view(excitation, 2 * HOP)[::HOP] * signal.get_window("hann", 2 * HOP)
    spectra = fft.rfft(frames.astype(np.float32), _SIZE) * _filters(tract, score, phonation)
    powers = ndimage.uniform_filter1d(np.mean(np.abs(spectra) ** 2, axis=1, dtype=float), 3)
    pieces = fft.irfft(spectra) * (score.levels / np.sqrt(np.abs(powers) + 1e-9))[:, None]
    blocks = np.zeros((len(pieces) + 3, HOP))
    for index, quarter in enumerate(np.split(pieces, 4, axis=1)):
        blocks[index : index + len(pieces)] += quarter
    return blocks.ravel()


def _excitation(score: Score, phonation: Phonation, rng: np.random.Generator) -> np.ndarray:
    """Glottal pulses and aspiration, both with a flat spectrum."""
    length = HOP * len(score.frames)
    times, knots = np.arange(length) / HOP, np.arange(len(score.frames))
    harshness = np.exp(0.8 * wander(rng, length, 3))  # It comes and goes.
    jitter = phonation.jitter * harshness * wander(rng, length, rng.uniform(60, 300))
    pitch_hz = np.interp(times, knots, score.pitch_hz) * np.exp(
        jitter + phonation.wobble * wander(rng, length, 12)
    )
    phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ
    depth = np.minimum(phonation.roughness * harshness, 1)
    subharmonic = np.clip(wander(rng, length, 2.5), 0, 1) * np.cos(phase / rng.choice([2, 2, 3]))
    flutter = np.exp(depth * wander(rng, length, rng.uniform(80, 300)))
    pulses = _pulses(phase, _HIGHEST_HZ / pitch_hz) * (1 + depth * subharmonic)
    breath = np.interp(times, knots, score.breath)
    return flutter * (np.sqrt(1 - breath) * pulses + np.sqrt(breath) * rng.standard_normal(length))


def _pulses(phase: np.ndarray, harmonics: np.ndarray) -> np.ndarray:
    """That many equal harmonics, by Dirichlet's kernel. A fraction fades the next one in."""
    whole = np.floor(harmonics)
    phase = phase % (2 * np.pi) + 1e-9
    total = np.sin((whole + 0.5) * phase) / (2 * np.sin(phase / 2)) - 0.5
    total += (harmonics - whole) * np.cos((whole + 1) * phase)
    return total / np.sqrt(harmonics / 2)


def _filters(tract: Tract, score: Score, phonation: Phonation) -> np.ndarray:
    """The tract's minimum-phase response in each frame of the score."""
    envelopes = _rows(tract.envelopes, score.frames)
    envelopes = _rows(envelopes.T, np.arange(len(_HZ)) / phonation.formants).T
    # A high voice has next to nothing under its pitch.
    lowest_hz = np.maximum(0.7 * score.pitch_hz * (1 - score.breath), phonation.lowest_hz)
    high_pass = -0.5 * np.log1p((lowest_hz[:, None] / (_HZ + 30)) ** phonation.steepness)
    gains = phonation.relief * envelopes + high_pass - phonation.tilt * np.log(_EMPHASIS)
    cepstra = fft.irfft(gains.astype(np.float32))[:, : _SIZE // 2]
    cepstra[:, 1:] *= 2
    return np.exp(fft.rfft(cepstra, _SIZE))


def _rows(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Rows of a table, interpolated."""
    places = np.clip(places, 0, len(table) - 1.001)
    below = places.astype(int)
    fractions = (places - below)[:, None].astype(np.float32)
    return table[below] + fractions * (table[below + 1] - table[below])
