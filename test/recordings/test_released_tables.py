"""A valid table that release 25171dc read gives what it gave then, with a warning at most."""

import numpy as np
import plain_tables
import pytest
from plain_tables import heard

from lsdd_ros.recordings.opening import table_context
from lsdd_ros.recordings.recording import BagSettings
from lsdd_ros.recordings.tables.annotations.reader import read_truth, read_turns
from lsdd_ros.recordings.tables.poses import read_poses
from lsdd_ros.recordings.truth import Turn, merged_turns

SEEDS = range(250)


def test_voice_activity(table):
    for seed in SEEDS:
        content, turns = plain_tables.vad(seed)
        assert heard(table(read_turns, content)) == heard(turns), seed


def test_truth(table):
    for seed in SEEDS:
        content, (places, turns) = plain_tables.truth(seed)
        truth = table(read_truth, content)
        found = [(talker.times_s, talker.azimuths_rad) for talker in truth.talkers.values()]
        assert len(found) == len(places), seed
        # A column that the release passed over may give the talkers their names.
        for samples in places.values():
            times_s, azimuths_deg = np.transpose(sorted(samples))
            wanted = times_s, np.unwrap(np.radians(azimuths_deg))
            assert any(np.array_equal(trajectory, wanted) for trajectory in found), seed
        assert heard(truth.turns) == heard(merged_turns(Turn(*turn) for turn in turns)), seed


def test_poses(table):
    for seed in SEEDS:
        content, rows = plain_tables.poses(seed)
        assert table(read_poses, content).tolist() == rows.tolist(), seed


@pytest.mark.parametrize(
    ("content", "turns"),
    [
        ("start,end\n0,1e30\n", [(0, 1e20)]),
        ("start,end\n-9,-5\n", [(-9, -5)]),
        ("speaker,start,end\n%ann,0,1\n//ben,1,2\n", [(0, 1), (1, 2)]),
        ("# start_sample end_sample\n0 1\n", [(0, 1)]),
        ("start,end\n" + "0.125,0.250\n" * 8 + "2.5,3", [(0.125, 0.25)] * 8 + [(2.5, 3)]),
        ("start,end,speaker\n0,1,a\n1,2,b\n2,3,-", [(0, 1), (1, 2), (2, 3)]),
    ],
)
def test_rows_that_look_like_something_else(table, content, turns):
    assert [turn[:2] for turn in table(read_turns, content)] == turns
    assert table.warnings


def test_a_comment_under_the_header_is_no_row_of_units(table):
    assert table(read_turns, "start,end,speaker\n# minutes\n0.01,2,a\n") == [(0.01, 2, "a")]


def test_a_label_does_not_join_rows_without_a_speaker(table):
    turns = table(read_turns, "start,end,speaker,label\n0,2,,turn\n1,3,,turn\n")
    assert len({turn.speaker for turn in turns}) == 2


def test_a_comment_among_the_rows_is_no_header(table):
    assert len(table(read_turns, "0 1\n# onset offset\n2 3\n")) == 2


def test_truth_with_rows_that_end_early(table):
    truth = table(read_truth, "start,end,speaker,azimuth_deg\n0,1,self\n1,2,a,40\n2,3,self\n")
    assert truth.turns == [(0, 1, "self"), (1, 2, "a"), (2, 3, "self")]
    truth = table(read_truth, "time,id,azimuth_deg,speaking\n0,a,40\n2,a,40,0\n")
    assert (truth.turns, table.warnings) == ([(0, 2, "a")], "")


def test_voice_activity_after_the_sound_still_scores_a_recorded_run(tmp_path):
    path = tmp_path / "vad.csv"
    path.write_text("start,end\n5,6\n")
    context = table_context(BagSettings(), (1000.0, 3.0), [], posed=False)
    assert read_turns(path, context) == [(5, 6, "line 2")]
    assert "--label-start" in context.warnings[0]
