import numpy as np
import pytest

from lsdd_ros.api import Estimate, TrackerSettings, Window
from lsdd_ros.evaluation import measures, scorers
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn


def found(*azimuths):
    return tuple(Estimate(np.radians(each), np.nan, 2.0, 1.0, 0.95, 0.03) for each in azimuths)


def seated(**places):
    return {
        name: Trajectory(np.array([0, 20]), np.radians([at, at])) for name, at in places.items()
    }


def test_matching_is_one_to_one_on_the_circle_and_a_miss_costs_90_degrees():
    rows = measures.match(0, found(179, 170), np.radians([-179, 0, 100]), 3)
    assert [row.error_deg for row in rows] == pytest.approx([2, 70, 90])


def test_the_best_share_ranks_misses_last_and_averages_ties():
    errors = np.array([1.0, 3, 20, 90])
    assert measures.best_share(errors, np.array([9, 5, 2, np.nan]), 50) == 2
    assert measures.best_share(errors, np.array([9, 5, 5, np.nan]), 50) == (1 + 11.5) / 2
    assert measures.best_share(errors, np.ones(4), 10) == errors.mean()


def test_the_interval_widens_when_rows_come_in_alike_blocks():
    values = np.random.default_rng(0).normal(size=25).repeat(16)
    single, grouped = (
        measures.with_interval(lambda rows: values[rows].mean(), np.arange(400) // size)
        for size in (1, 16)
    )
    assert grouped["high"] - grouped["low"] == pytest.approx(3.92 * values.std() / 5, rel=0.15)
    assert single["high"] - single["low"] == pytest.approx(3.92 * values.std() / 20, rel=0.15)


def test_the_recommended_threshold_is_the_lowest_that_holds_the_rate():
    quality = np.arange(40.0, 0, -1)
    errors = np.where(quality > 22, 1, 60)
    assert measures.recommend_min_quality(errors, quality, 0.1) == {
        "min_quality": 21,
        "kept": 0.5,
        "outliers": 0.1,
    }
    assert measures.recommend_min_quality(errors[::-1], quality, 0.1) is None


def test_calibration_error():
    fit = measures.calibration(np.array([1.0, 5, 60, 60]), np.full(4, 0.9), np.ones(4))
    assert (fit["expected_calibration_error"], fit["within_two_stddev"]) == pytest.approx(
        (0.4, 0.5)
    )


def test_only_whole_turns_of_people_with_a_place_are_scored():
    turns = [
        Turn(0, 1.2, "a"),
        Turn(1.2, 5, "b"),
        Turn(2, 3, "a"),
        Turn(3.1, 3.2, "self"),
        Turn(4, 5, "waiter"),
    ]
    reference = GroundTruth(Truth(seated(a=0, b=90), turns), 100, 0.5)
    assert [reference.count(100.25 + i / 2) for i in range(10)] == [1, 1, 0, 1, 2, 2, 0, 1, 0, 0]


def test_false_estimates_tracks_and_identity_switches():
    reference = GroundTruth(Truth(seated(a=0), [Turn(0, 3, "a"), Turn(10, 13, "a")]), 0, 0.5)
    detection, tracking = (
        scorers.Detection(reference),
        scorers.Tracking(reference, TrackerSettings(memory_s=2)),
    )
    for time in np.arange(0.25, 13, 0.5):
        estimates = found(4) if time < 3 or time > 10 else found(120) if 5 < time < 7 else ()
        window = Window(
            time, 0.5, "w", "a", (0, 0, 0), (0, 0, 0, 1), len(estimates), False, estimates
        )
        detection.add(window)
        tracking.add(window)
    assert (detection.counts["false estimates"], detection.counts["estimates"]) == (4, 16)
    expected = {
        "talker windows": 12,
        "close": 10,
        "false track windows": 3,
        "identities": 3,
        "identity switches": 1,
    }
    assert {name: tracking.counts[name] for name in expected} == expected


def test_dynamic_intervals():
    walker = Trajectory(np.array([0, 5, 10]), np.radians([170, 170, 210]))  # 8 degrees a second
    counts = scorers.dynamic_intervals(Truth({"a": walker}, []), 10)
    assert (counts[..., 0] / counts[..., 1])[[0, 2, 3]].tolist() == [
        [0] * 4,
        [0.5, 0, 0, 0],
        [0.5, 0.5, 0.5, 0],
    ]
