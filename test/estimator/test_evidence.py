"""What the clusters and the timbre say, against what the talker network does."""

import pytest

from lsdd_ros.estimator.adaptive.evidence import probability_floors, reconciled

VOICE, NOISE = 6.0, -6.0  # log odds
WEIGHTS = [3.0, 2.0, 0.1, 0.08]


def test_strong_voices_beat_a_faint_direction_that_the_network_is_sure_of():
    least = probability_floors(WEIGHTS, [VOICE] * 4)
    first, dismissed, faint, _ = reconciled([0.99, 0.01, 0.9, 0.0], least, WEIGHTS)
    assert first == 0.99
    assert faint < dismissed < 0.65


def test_a_faint_direction_is_less_likely_than_a_strong_voice_that_the_network_doubts():
    least = probability_floors(WEIGHTS, [VOICE] * 4)
    _, doubted, faint, _ = reconciled([0.99, 0.7, 0.95, 0.0], least, WEIGHTS)
    assert faint < doubted == 0.7


def test_a_network_that_agrees_is_left_alone():
    said = [0.99, 0.99, 0.8, 0.1]
    least = probability_floors(WEIGHTS, [VOICE] * 4)
    assert reconciled(said, least, WEIGHTS) == pytest.approx(said, abs=0.01)


def test_a_strong_noise_is_no_evidence_against_a_faint_talker():
    said = [0.01, 0.01, 0.9, 0.1]
    least = probability_floors(WEIGHTS, [NOISE, NOISE, VOICE, VOICE])
    assert reconciled(said, least, WEIGHTS) == pytest.approx(said, abs=0.01)


def test_no_direction_is_plain_in_babble():
    assert max(probability_floors([0.3, 0.25, 0.2, 0.15], [VOICE] * 4)) < 0.05
