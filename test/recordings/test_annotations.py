import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsdd_ros.api import InputError
from lsdd_ros.recordings.tables.annotations.reader import read_truth, read_turns
from lsdd_ros.recordings.tables.poses import read_poses
from lsdd_ros.recordings.truth import voice_changes

POSES = [
    ["time", "x", "y", "z", "qx", "qy", "qz", "qw"],
    [0.0, 1.5, -2.25, 0.0, 0.0, 0.0, 0.0, 1.0],
    [0.5, 1.625, -2.25, 0.0, 0.0, 0.0, 0.6, 0.8],
]
TURNS = [["start", "end", "speaker"], [0.5, 2.0, "zoë"], [1.25, 3.5, "b, c"]]
TRUTH = [["start", "end", "azimuth_deg"], [0.5, 2.0, -30.5], [1.0, 3.5, 90.0]]
RAISED = [[*row, cell] for row, cell in zip(TRUTH, ["elevation_deg", -12.5, ""], strict=True)]
HEADER = "time,x,y,z,qx,qy,qz,qw\n"


@st.composite
def saved(draw, rows):
    """A table's bytes, as some person's program might write them."""
    delimiter = draw(st.sampled_from(",;\t"))
    mark = draw(st.sampled_from(".,"))
    order = draw(st.permutations(range(len(rows[0]))))
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))

    def cell(value):
        text = case(value) if isinstance(value, str) else str(value).replace(".", mark)
        return f'"{text}"' if delimiter in text or draw(st.booleans()) else text

    lines = [delimiter.join(cell(row[index]) for index in order) for row in rows]
    lines.insert(draw(st.integers(0, len(lines))), draw(st.sampled_from(["", delimiter * 2])))
    lines = draw(st.sampled_from([[], ["Aufnahme Nr. 3 für Montag"], [f"sep={delimiter}"]])) + lines
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines)
    return text.encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    )


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    def write(content):
        path = tmp_path_factory.getbasetemp() / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@given(saved(POSES))
def test_poses_however_saved(file, content):
    assert read_poses(file(content)).tolist() == POSES[1:]


@given(saved(TURNS))
def test_turns_however_saved(file, content):
    assert list(map(list, read_turns(file(content)))) == TURNS[1:]


@given(saved(TRUTH))
def test_truth_however_saved(file, content):
    truth = read_truth(file(content))
    assert np.degrees(list(truth.azimuths_rad(1.5).values())) == pytest.approx([-30.5, 90])
    assert len(truth.speakers(2.5, 3, throughout=True)) == 1
    assert np.isnan([talker.elevation_rad(1.5) for talker in truth.talkers.values()]).all()


@given(saved(RAISED))
def test_elevations_however_saved(file, content):
    talkers = read_truth(file(content)).talkers
    elevations = [talker.elevation_rad(1.5) for talker in talkers.values()]
    assert np.degrees(elevations) == pytest.approx([-12.5, np.nan], nan_ok=True)


def test_elevations_are_interpolated_but_not_across_a_blank(file):
    text = "time,id,azimuth_deg,elevation_deg\n0,a,5,-90\n1,a,5,10\n2,a,5,\n3,a,5,90\n"
    talker = read_truth(file(text)).talkers["a"]
    elevations = np.degrees([talker.elevation_rad(time) for time in (0.5, 1, 1.5, 2.5, 3, 4)])
    assert elevations == pytest.approx([-40, 10, np.nan, np.nan, 90, np.nan], nan_ok=True)
    assert np.degrees(talker.azimuth_rad(2)) == pytest.approx(5)


@pytest.mark.parametrize("read", [read_poses, read_turns, read_truth])
@given(
    st.sampled_from([HEADER, "start,end,azimuth_deg\n", ""]),
    st.text('01.,;-e"\n\t #x', max_size=60),
)
def test_scribbles_are_read_or_refused_by_name(file, read, header, body):
    try:
        result = read(file(header + body))
    except InputError as error:
        result = str(error)
    assert not isinstance(result, str) or "table.csv" in result


def test_a_tum_trajectory(file):
    text = "# ground truth\n" + "\n".join("  ".join(map(str, row)) for row in POSES[:0:-1])
    assert read_poses(file(text)).tolist() == POSES[1:]


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n0.5,2\n1.25,3.5\n",
        "0.5,2,a\n1.25,3.5,b\n",
        "SPEAKER f 1 0.5 1.5 <NA> <NA> a <NA> <NA>\nSPEAKER f 1 1.25 2.25 <NA> <NA> b <NA> <NA>\n",
        "0,500000\t2,000000\tAnn B\n\\\t100\t4000\n1,250000\t3,500000\t\n",
        "start,end,speaker\n0.5,1.5,a\n1,2,A\n1.25,3.5,b\n",
        "start,end,speaker\n0.5,1.5,a\n1,2,\uff41\n1.25,3.5,b\n",
    ],
)
def test_overlapping_speakers_add_up_in_every_form(file, text):
    counts = {voice.stamp_s: voice.talkers for voice in voice_changes(read_turns(file(text)), 0)}
    assert [counts[time] for time in (0, 0.5, 1.25, 2, 3.5)] == [0, 1, 2, 1, 0]


def test_the_wearer_is_not_counted(file):
    changes = list(voice_changes(read_turns(file("start,end,speaker\n0,1,Self\n")), 0))
    assert [(voice.talkers, voice.own_voice) for voice in changes] == [(0, True), (0, False)]


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_poses, HEADER + "0,0,0,0,0,0,0,1\n0.5,0,0", "line 3: only 3 of 8 values"),
        (read_poses, HEADER + "0,5,0,0,0,0,0,0,1", "decimal commas need semicolons"),
        (read_poses, HEADER + "0,0,0,0,0,0,0,0", "tracking was lost in 1 of 1 rows"),
        (read_poses, HEADER + "0,0,0,0,0,0,0,0.5", "line 2: the quaternion has length 0.5"),
        (read_poses, HEADER + "0,inf,0,0,0,0,0,1", "x is 'inf'"),
        (read_poses, HEADER + "0,400,90,1200,0,0,0,1", "give them in metres"),
        (read_poses, HEADER + "0,1,0,0,0,0,0,1\n0.1,50,0,0,0,0,0,1", "give them in metres"),
        (read_poses, "t,x,y,z,a,b,c,d\n0,0,0,0,1,0,0,0", "expected the columns"),
        (read_poses, HEADER, "no poses"),
        (read_turns, "start;end\n1,5;1.234", "both decimal points and commas"),
        (read_turns, "start,end\n0,5,2", "decimal commas need semicolons"),
        (read_turns, "start,end\n#DIV/0!,1", "start is '#DIV/0!'"),
        (read_turns, "#N/A\t1\ta\n2\t3\tb", "expected the columns"),
        (read_turns, 'speaker,start,end\n"a\nb",0,1\n', "may not have a line break"),
        (read_turns, "start,end\n2,1", "before its start"),
        (read_turns, "start,end,end\n1,2,3", "two 'end' columns"),
        (read_turns, "this,that\n1,2", "expected the columns"),
        (read_turns, "version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        (read_truth, "time,id,azimuth_deg,speaking\n0,a,10,maybe", "write 1 or 0"),
        (read_truth, "time,id,az,elevation_deg\n0,a,10,-91", "line 2: .* from -90 to 90"),
        (read_truth, "from,to,azimuth_deg,elevation_deg\n0,1,10,up", "elevation_deg is 'up'"),
        (read_truth, b"\x81\x00\x00\x8d\xff", "not text"),
    ],
)
def test_bad_tables_name_the_cause(file, read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(file(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,id,azimuth_deg,elevation_deg\n0,a,10,-91", "line 2: .* from -90 to 90"),
        ("start,end,azimuth_deg,elevation_deg\n0,1,10,up", "elevation_deg is 'up'"),
    ],
)
def test_a_bad_elevation_leaves_the_azimuths_of_a_plain_table(table, text, cause):
    (talker,) = table(read_truth, text).talkers.values()
    assert np.degrees(talker.azimuth_rad(0)) == pytest.approx(10)
    assert np.isnan(talker.elevation_rad(0))
    assert re.search(cause, table.warnings)
