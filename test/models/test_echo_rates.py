"""A person under the robot's playback, on development scenes."""

import numpy as np
import pytest

pytest.importorskip("pystoi")
pytest.importorskip("pyroomacoustics")

from benchmarks import echo, echo_scores


@pytest.mark.parametrize(
    ("case", "most_stoi_lost"),
    [("linear, 30 dB", 0.05), ("distorting, 25 dB", 0.1), ("a pan of 80°, 25 dB", 0.1)],
)
def test_the_person_is_heard_and_the_robot_is_not(data, case, most_stoi_lost):
    scores = []
    for scene in map(echo.CASES[case][0], (100, 101)):
        outcomes = echo_scores.listen(scene), echo_scores.listen(scene, plays=False)
        scores.append(echo.score(scene, *outcomes))
    assert np.concatenate([each.robot for each in scores]).mean() <= 0.05
    assert np.concatenate([each.found for each in scores]).mean() >= 0.85
    assert np.mean([each.stoi_lost for each in scores]) <= most_stoi_lost
