"""A person under the robot's playback, on development scenes."""

import numpy as np
import pytest

pytest.importorskip("jiwer")
pytest.importorskip("pystoi")
pytest.importorskip("pyroomacoustics")

from benchmarks import echo, echo_scores

CASES = {"linear, 30 dB": 0.05, "distorting, 25 dB": 0.1, "a pan of 80°, 25 dB": 0.1}  # STOI lost


def test_the_person_is_heard_and_the_robot_is_not(data):
    scores = []
    for seed, (case, most_lost) in enumerate(CASES.items(), 100):
        scene = echo.CASES[case][0](seed)
        outcomes = echo_scores.listen(scene), echo_scores.listen(scene, plays=False)
        scores.append(echo.score(scene, *outcomes))
        assert scores[-1].stoi_lost <= most_lost, case
    assert np.concatenate([each.robot for each in scores]).mean() <= 0.05
    assert np.concatenate([each.found for each in scores]).mean() >= 0.85


def test_the_reverberation_is_followed_while_the_head_turns(data):
    """With the direct sound alone followed at once, 35 dB are removed."""
    assert echo.ours_db(echo.CASES["panning without a rest"][0](100)) > 37
