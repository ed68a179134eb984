"""The scoring of elevation, on estimates whose errors are made to order."""

import json

import numpy as np
import pytest
import soundfile
from signals import GLASSES, RATE, START, talker

from lsdd_ros.api import Estimate, Pose, Window
from lsdd_ros.display.scores import main_tables
from lsdd_ros.evaluation import measures, scorers
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.jobs import Job, expand
from lsdd_ros.evaluation.study import Study
from lsdd_ros.evaluation.summary import summarise
from lsdd_ros.evaluation.timeline import Timeline
from lsdd_ros.messages.types import DOA_ARRAY, TF_MESSAGE
from lsdd_ros.recordings.bags.writer import writing_bag
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn

LEVEL = (0, 0, 0, 1)


def found(*directions):
    return tuple(Estimate(*np.radians(each), 2.0, 1.0, 0.95, 0.03) for each in directions)


def window(time, *directions):
    estimates = found(*directions)
    return Window(START + time, 0.5, "world", "array", (0, 0, 1), LEVEL, 2, False, estimates)


@pytest.fixture
def bag(tmp_path):
    """Estimates of two talkers, whose frames are at azimuths 0 and 90 and elevations 45 and 0."""
    places = {"array": (0, 0, 1), "voice_a": (2, 0, 3), "voice_b": (0, 2, 1)}
    seats = [Pose(START, at, LEVEL, "world", frame, True) for frame, at in places.items()]
    windows = [
        window(0.25, (91, -2), (1, 55)),
        window(0.75, (0, 49), (130, 60)),  # an outlier
        window(1.25, (90, np.nan)),  # no elevation, and a miss
    ]
    with writing_bag(tmp_path / "bag") as writer:
        writer.write("/tf_static", TF_MESSAGE, START, writer.messages.transforms(seats))
        for each in windows:
            writer.write("doa", DOA_ARRAY, each.stamp_s + 0.25, writer.messages.doa(each))
    return tmp_path / "bag"


@pytest.fixture
def listed(tmp_path):
    def write(**keys):
        entry = {"file": "a.wav", "azimuths_deg": [30, -60], **keys}
        (tmp_path / "list.json").write_text(json.dumps([entry]))
        return tmp_path / "list.json"

    return write


def test_an_elevation_is_compared_with_that_of_the_talker_paired_by_azimuth():
    estimates, azimuths = found((12, 38), (1, 3)), np.radians([0, 10, 100])
    rows = measures.match(0, estimates, azimuths, 3, np.radians([40, 0, 20]))
    errors = [row.elevation_error_deg for row in rows]
    assert errors == pytest.approx([-37, 38, np.nan], nan_ok=True)
    assert np.isnan([row[-1] for row in measures.match(0, estimates, azimuths, 3)]).all()


def test_frames_give_the_figures_in_the_text_and_the_json(bag, tmp_path, lsdd):
    output = tmp_path / "figures.json"
    text = lsdd("evaluate", bag, "--recorded", "--truth-frames", "voice_*", "--json", output)
    figures = json.loads(output.read_text())["methods"]["recorded"]["elevation"]
    assert figures == pytest.approx({"talker_windows": 3, "mean_error_deg": 16 / 3, "bias_deg": 4})
    assert "n  mean  bias\n  recorded  3  5.3°  4.0°\n" in text


@pytest.mark.parametrize(("cell", "scored"), [("50", True), ("", False)])
def test_elevation_shows_only_where_it_is_scored(bag, tmp_path, lsdd, cell, scored):
    pytest.importorskip("matplotlib")
    truth, figures, page = (tmp_path / name for name in ("truth.csv", "f.json", "report.html"))
    truth.write_text(f"start,end,azimuth_deg,elevation_deg\n0,2,0,{cell}\n0,2,90,\n")
    text = lsdd("evaluate", bag, "--recorded", "--truth", truth, "--json", figures, "--html", page)
    assert ("Elevation error" in text) == scored
    assert ('"elevation"' in figures.read_text()) == scored
    assert ("Elevation error" in page.read_text()) == scored
    assert ("<td>recorded</td><td>2</td><td>3.0°</td><td>2.0°</td>" in page.read_text()) == scored


def test_sets_are_scored_apart_and_pooled():
    results = []
    for name, elevation in (("high", 30), ("low", 10), ("unknown", np.nan)):
        seated = Trajectory(np.array([0, 1]), np.zeros(2), np.radians([elevation] * 2))
        truth = Truth({"a": seated}, [Turn(0, 1, "a")])
        accuracy = scorers.Accuracy(GroundTruth(truth, START, 0.5), 10)
        accuracy.add(window(0.25, (0, 14)))
        results.append(Study(name, name, Timeline(START), scorers.dynamic_intervals(truth, 1)))
        results[-1].keep("recorded", accuracy, ())
    tables = main_tables(summarise(results, {}, 0.1))
    assert {each.title: each.rows[1][1:] for each in tables if "Elevation" in each.title} == {
        "Elevation error where the azimuth is not an outlier": ["2", "10.0°", "-6.0°"],
        "Elevation in set: high": ["1", "16.0°", "-16.0°"],
        "Elevation in set: low": ["1", "4.0°", "4.0°"],
    }


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({"elevations_deg": [None, -20.5]}, [np.nan, -20.5]), ({}, [np.nan, np.nan])],
)
def test_a_list_gives_each_source_its_elevation(tmp_path, listed, keys, expected):
    soundfile.write(tmp_path / "a.wav", talker(30), RATE)
    (job,) = expand(Job(listed(**keys), GLASSES))
    talkers = job.open(0.5)[2].talkers.values()
    assert np.degrees([each.azimuth_rad(1) for each in talkers]) == pytest.approx([30, -60])
    elevations = np.degrees([each.elevation_rad(1) for each in talkers])
    assert elevations == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("elevations", "cause"),
    [
        ([10], "must be a list as long as azimuths_deg, which has 2"),
        ([], "must be a list as long as"),
        ("10", "must be a list as long as"),
        ([10, -90.5], "has -90.5; give a number from -90 to 90"),
        ([10, "up"], 'has "up"'),
        ([10, True], "has true"),
        ([10, np.nan], "has NaN"),
    ],
)
def test_a_bad_list_names_the_cause(listed, refusal, elevations, cause):
    message = refusal("evaluate", listed(elevations_deg=elevations))
    assert "entry 1" in message
    assert f"elevations_deg {cause}" in message
