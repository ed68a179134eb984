"""Unequal microphones are made equally loud, by what they hear and not by their hiss."""

import numpy as np
import pytest
from signals import GLASSES, RATE, talker

from lsdd_ros.frontend.gains import GainMatcher
from lsdd_ros.frontend.stft import standard_framing

STFT = standard_framing(RATE).stft
GAINS = np.array([1, 0.25, 1, 2])


def factors(samples, at_once=1000):
    frames = range(STFT.first_incomplete(len(samples)))
    spectra = STFT.transform(np.ascontiguousarray(samples.T, np.float32), frames)
    matcher = GainMatcher(GLASSES, STFT)
    pieces = np.split(spectra, frames[at_once::at_once], axis=1)
    return np.hstack([matcher(piece, np.ones(piece.shape[1], bool))[0] for piece in pieces])


def test_a_first_word_sets_the_gains_even_after_unequal_hiss():
    word = np.pad(talker(40, 0.5) * GAINS, [(5 * RATE, 0), (0, 0)])
    hiss = np.random.default_rng(0).normal(0, 3e-4, word.shape) * (4, 1, 1, 1)
    levels_db = 20 * np.log10(factors(word + hiss)[:, -1] * GAINS)
    assert np.ptp(levels_db) < 2


def test_it_does_not_matter_how_many_frames_come_at_once():
    samples = talker(40, 2) * GAINS
    assert factors(samples, 3) == pytest.approx(factors(samples), rel=1e-4)
