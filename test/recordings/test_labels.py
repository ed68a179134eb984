"""Voice activity and truth, as detectors and labelling tools write them."""

import numpy as np
import pytest
from damage import TEXT, damaged
from hypothesis import given, settings
from hypothesis import strategies as st

from lsdd_ros.api import InputError
from lsdd_ros.recordings.tables.annotations.reader import read_truth, read_turns
from lsdd_ros.recordings.truth import Truth, Turn, voice_changes

STEP_S = 0.25
KNOWN = {"silence_labels": "nonspeech,noenergy,sil"}


def rows(header, form, flags):
    lines = (form(n * STEP_S, (n + 1) * STEP_S, on) for n, on in enumerate(flags))
    return "\n".join([header, *filter(None, lines), ""])


# A header, the row for a start, an end and whether there is speech, and the settings.
FORMS = [
    ("", lambda a, b, on: f"{a}\t{b}\t{'speech' if on else 'Non-speech'}", KNOWN),
    ("labels\tstart\tstop", lambda a, b, on: f"{'male' if on else 'noEnergy'}\t{a}\t{b}", KNOWN),
    ("tmin,tmax,speaker,label", lambda a, b, on: f"{a},{b},ann,{'x' if on else '<SIL>'}", KNOWN),
    ("start,end,label", lambda a, b, on: f"{a},{b},{int(on)}", {"silence_labels": "0"}),
    ("Onset (ms),Duration (ms)", lambda a, b, on: on and f"{a * 1000},{(b - a) * 1000}", {}),
    ("start,end", lambda a, b, on: on and f"{a * 16e3},{b * 16e3}", {"vad_time_unit": "16000hz"}),
    ("start;end", lambda a, b, on: on and f"0:{a:06.3f};0:{b:06.3f}".replace(".", ","), {}),
    ("from,to", lambda a, b, on: on and f"{a + 1.7e9},{b + 1.7e9}", {"label_start": "1.7e9"}),
    ("# from start to end, by hand", lambda a, b, on: on and f"{a} {b}", {}),
    ("# time prob\nonset,offset", lambda a, b, on: on and f"{a},{b}", {}),
    ("time,is_speech", lambda a, _, on: f"{a},{on}", {}),
    ("time,speaking", lambda a, _, on: f"{a},{float(on)}", {}),
    ("# time prob", lambda a, _, on: f"{a} {0.9 if on else 0.3}", {"vad_threshold": 0.5}),
    ("", lambda a, _, on: f"{a} {0.9 if on else 0.3}", {"vad_threshold": 0.5}),
    ("", lambda a, b, on: f"{a} {b} {0.9 if on else 0.3}", {"vad_threshold": 0.5}),
    ("", lambda a, _, on: on and f"{a}\t{a}\tann", {"vad_point_s": STEP_S}),
]


@pytest.mark.parametrize(("header", "form", "options"), FORMS)
@settings(max_examples=10)
@given(st.lists(st.booleans(), min_size=12, max_size=12).filter(any))
def test_every_form_gives_the_same_speech(table, header, form, options, flags):
    turns = table(read_turns, rows(header, form, flags), **options)
    middles = (np.arange(13) + 0.5) * STEP_S
    assert [sum(t.start_s < at < t.end_s for t in turns) for at in middles] == [*flags, 0]
    assert not table.warnings


def test_columns_that_name_nobody_leave_overlapping_rows_apart(table):
    for title, cell in [("label", "Speech"), ("type", "lecture"), ("speech", "hello")]:
        content = f"start,end,azimuth_deg,{title}\n0,2,40,{cell}\n1,3,90,{cell}\n"
        assert len({turn.speaker for turn in table(read_turns, content)}) == 2
        assert len(table(read_truth, content).talkers) == 2


def test_a_log_of_changes_holds_its_last_state(table):
    turns = table(read_turns, "time,speaker,vad\n0,a,0\n0.5,a,1\n0,self,1\n1,self,0\n")
    assert turns == [(0, 1, "self"), (0.5, 3, "a")]


@pytest.mark.parametrize(
    ("label", "options"), [("Wearer", {}), ("own voice", {}), ("Pepper", {"self_labels": "pepper"})]
)
def test_labels_for_the_rigs_own_voice(table, label, options):
    turns = table(read_turns, f"start,end,label\n0,1,Ann\n1,2,{label}\n", **options)
    assert [turn.speaker for turn in turns] == ["ann", "self"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("start,end\n500,1250.5\n", "--vad-time-unit ms"),
        ("from,to\n0,20\n40,60\n", "frame numbers"),
        ("start_sample,end_sample\n0,16000\n", "counts samples"),
        ("start,end\n14:00:00,14:00:02\n", "--label-start 50400"),
        ("0.0,0.1\n0.5,0.2\n1.0,0.8\n", "--vad-threshold"),
        ("from,to,probability\n0,1,0.2\n", "--vad-threshold"),
        ("time,score\n0,35\n", "write 1 or 0, or a probability"),
        ("from,to\n1,1\n2,2\n", "--vad-point-s"),
        ('start_ms,end_ms\n250,900\n"1,200","2,250"\n', "thousands separator"),
    ],
)
def test_ambiguous_labels_name_the_cause_and_the_option(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(read_turns, content)


@pytest.mark.parametrize(
    ("content", "count", "warning"),
    [
        ("start,end\n0,20\n40,60\n", 2, "frame numbers"),
        ("0.0 0.9\n0.5 0.95\n0.75 0.99\n", 3, "--vad-threshold"),
        ("start,end,probability\n0,1,0.2\n", 1, "--vad-threshold"),
        ("1\t1\tann\n2\t2\tann\n", 2, "--vad-point-s"),
        ("0\t1\trobot\n", 1, "--self-labels robot"),
        ("0\t1\t0\n1\t2\t1\n", 2, "--silence-labels 0"),
        ("0\t1\tann\n2\t2\tdoor\n", 2, "1 of its labels are points"),
        ("0.5\t1\n20.5\t22\n", 2, "a longer recording"),
        ("start,end\n", 0, "nobody talks"),
        ("start,end\n0,100\n", 1, "--vad-time-unit s"),
        ("start,end\n0.01,0.04\n", 1, "if it should cover more"),
        ("start,end\n0,1\n1,2\n2", 2, "line 4 is cut short"),
    ],
)
def test_what_is_only_unusual_is_read_with_a_warning(table, content, count, warning):
    assert len(table(read_turns, content)) == count
    assert warning in table.warnings


@pytest.mark.parametrize(
    ("name", "encoding"), [("иван", "cp1251"), ("dvořák", "cp1250"), ("田中", "euc_jp")]
)
def test_names_in_another_code_page_are_not_garbled_in_silence(table, name, encoding):
    content = f"start,end,speaker\n0,2,{name}\n".encode(encoding)
    table(read_turns, content)
    assert "read as cp1252" in table.warnings
    assert table(read_turns, content, encoding=encoding) == [(0, 2, name)]
    assert not table.warnings


def test_a_name_is_one_speaker_however_it_is_stored(table):
    content = "0\t1\tZoë\n".encode("cp1252") + "1\t2\tZoë\n2\t3\tZoe\u0308\n".encode()
    assert {turn.speaker for turn in table(read_turns, content)} == {"zoë"}


TRUTHS = [
    "start_ms,end_ms,label,azimuth_rad\n0,1000,ann,0.5\n1000,2000,silence,\n2000,3000,wearer,\n",
    "time,id,Azimuth (deg),speaking\n0,Ann,28.64789,1.0\n1,Ann,28.64789,0.0\n2,Ann,,0\n"
    "2,self,,1.0\n3,self,,0\n",
]


@pytest.mark.parametrize("content", TRUTHS)
def test_truth_with_other_units_and_labels(table, content):
    truth = table(read_truth, content)
    assert truth.turns == [(0, 1, "ann"), (2, 3, "self")]
    assert truth.azimuths_rad(0.5) == {"ann": pytest.approx(0.5)}


def test_truth_in_doubt(table):
    table(read_truth, "time,id,azimuth_deg\n0,a,10\n1500,a,20\n3000,a,30\n")
    assert "--truth-time-unit ms" in table.warnings
    with pytest.raises(InputError, match="--truth-time-unit ms"):
        table(read_truth, "time,id,az\n0,a,10\n1500,a,20\n3000,a,30\n")
    with pytest.raises(InputError, match="--angle-unit rad"):
        table(read_truth, "start,end,azimuth\n0,3,1.5\n")
    truth = table(read_truth, "start,end,azimuth\n0,3,1.5\n", angle_unit="rad")
    assert list(truth.azimuths_rad(1).values()) == [1.5]


SPANS = st.tuples(st.integers(0, 9), st.integers(1, 9), st.sampled_from(["a", "b", "c", "self"]))


@given(st.lists(SPANS, max_size=12))
def test_overlapping_turns_are_counted_and_found_as_by_looking_at_each(spans):
    turns = [Turn(start, start + length, name) for start, length, name in spans]
    truth = Truth({}, turns)
    for voice in voice_changes(turns, 0):
        talking = {turn.speaker for turn in turns if turn.start_s <= voice.stamp_s < turn.end_s}
        assert (voice.talkers, voice.own_voice) == (len(talking - {"self"}), "self" in talking)
        assert truth.speaking_at(voice.stamp_s) == sorted(talking)
        assert truth.speakers(voice.stamp_s, voice.stamp_s + 1, throughout=False) == sorted(talking)


@settings(max_examples=300)
@given(st.sampled_from(FORMS), st.sampled_from([None, *TRUTHS]), st.data())
def test_damaged_labels_are_read_or_refused(table, form, truth, data):
    content = data.draw(damaged((truth or rows(*form[:2], [True, False] * 3)).encode(), TEXT))
    try:
        result = table(read_truth if truth else read_turns, content, **form[2])
    except InputError:
        return
    for start_s, end_s, _ in result.turns if truth else result:
        assert -np.inf < start_s <= end_s < np.inf
