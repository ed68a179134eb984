"""Labels, flags, Praat's intervals and tables of several recordings: no guess goes unsaid."""

import re
import shlex

import pytest
from damage import TEXT, damaged
from hypothesis import given, settings

from lsdd_ros.api import InputError
from lsdd_ros.recordings.tables.annotations.reader import read_truth, read_turns

GAP, ALL = [1, 0, 1], [1, 1, 1]
RTTM = "SPEAKER {} 1 {} 1 <NA> <NA> a <NA> <NA>\n"


def talkers(turns):
    """How many others talk in each of the three seconds."""
    heard = ({t.speaker for t in turns if t.start_s < at < t.end_s} for at in (0.5, 1.5, 2.5))
    return [len(names - {"self"}) for names in heard]


def thirds(header, outer, middle):
    """A table whose middle second has other cells after its times."""
    return f"{header}\n0,1,{outer}\n1,2,{middle}\n2,3,{outer}\n"


def suggested(warnings):
    """The settings of each option that the warnings spell out."""
    pairs = re.findall(r"(?:give|as|,) --([a-z-]+) ('[^']*'|\S*[^\s,;])", warnings)
    return [{name.replace("-", "_"): shlex.split(value)[0]} for name, value in pairs]


@pytest.mark.parametrize(
    ("content", "first", "second"),
    [
        (thirds("", "Ann", "<SIL>"), GAP, ALL),
        (thirds("", "Ann", "music"), GAP, ALL),
        (thirds("", "ja", "nein"), GAP, ALL),
        (thirds("", "VRAI", "FAUX"), GAP, ALL),
        (thirds("", "1", "0"), ALL, GAP),
        (thirds("", "1.0", "0.0"), GAP, ALL),
        (thirds("", "Ann", "Nein"), ALL, GAP),
        (thirds("start,end,speaker", "Ann", "silence"), GAP, ALL),
        (thirds("start,end,speaker", "Ann", "[noise]"), GAP, ALL),
        (thirds("start,end,speaker", "Ann", "Sil"), ALL, GAP),
        (thirds("start,end,talker", "Ann", "music"), ALL, GAP),
        (thirds("start,end,speaker", "Ann", "Ego"), ALL, GAP),
        (thirds("start,end,speaker", "Ann", "Own voice"), GAP, ALL),
        (thirds("start,end,label", "Ann", "self"), GAP, ALL),
        (thirds("from,to,speaker", "Ann", "sil"), GAP, ALL),
        (thirds("start,end,state", "on", "off"), GAP, ALL),
        (thirds("start,end,speech", "WAHR", "FALSCH"), GAP, ALL),
        (thirds("start,end,active", "1", "0"), GAP, ALL),
        (thirds("tmin,tmax,text", "sounding", "silent"), GAP, ALL),
        (thirds("tmin,tmax,text", "so it is", "?"), GAP, ALL),
        (thirds("tmin,tmax,text", "so it is", ""), GAP, ALL),
        (thirds("tmin,tmax,label", "Ann", ""), GAP, ALL),
        ("start,end,label\n0,2,turn\n1,3,turn\n", [1, 2, 1], ALL),
        ("start,end,talker\n0,2,Ann\n1,3,Ann\n", ALL, [1, 2, 1]),
    ],
)
def test_a_guess_is_named_with_the_options_for_both_readings(table, content, first, second):
    assert talkers(table(read_turns, content)) == first
    readings = []
    for options in suggested(table.warnings):
        readings.append(talkers(table(read_turns, content, **options)))
        assert not table.warnings
    assert sorted(readings) == sorted([first, second])


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        *(("WAHR", "FALSCH"), ("VRAI", "FAUX"), ("VERDADERO", "FALSO"), ("WAAR", "ONWAAR")),
        *(("PRAWDA", "FAŁSZ"), ("ИСТИНА", "ЛОЖЬ"), ("DOĞRU", "YANLIŞ"), ("ΑΛΗΘΕΣ", "ΨΕΥΔΕΣ")),
        *(("ja", "nein"), ("oui", "non"), ("Sí", "No"), ("Y", "N"), ("はい", "いいえ")),
    ],
)
def test_flags_in_other_languages(table, yes, no):
    assert talkers(table(read_turns, thirds("start,end,speaking", yes, no))) == GAP
    assert no in table.warnings
    assert talkers(table(read_turns, f"time,vad\n0,{yes}\n1,{no}\n2,{yes}\n")) == GAP
    truth = thirds("start,end,azimuth_deg,speech", f"40,{yes}", f"40,{no}")
    assert talkers(table(read_truth, truth).turns) == GAP
    truth = "time,id,azimuth_deg,speaking\n" + "".join(
        f"{time_s},a,40,{flag}\n" for time_s, flag in enumerate([yes, no, yes, no])
    )
    assert talkers(table(read_truth, truth).turns) == GAP


@pytest.mark.parametrize("title", ["speaking", "speech"])
@pytest.mark.parametrize(("yes", "no"), [("TAIP", "NETIESA"), ("1", "-1"), ("x", "")])
def test_an_unknown_flag_is_named_and_can_be_told(table, title, yes, no):
    content = thirds(f"start,end,{title}", yes, no)
    assert talkers(table(read_turns, content)) == ALL
    assert f"'{no or '?'}'" in table.warnings
    turns = table(read_turns, content, talker_labels=yes, silence_labels=no or "?")
    assert (talkers(turns), table.warnings) == (GAP, "")


def test_a_no_in_a_transcript_is_speech(table):
    assert talkers(table(read_turns, thirds("start,end,speech", "is it so", "no"))) == ALL


def test_a_blank_among_probabilities_refuses_nothing(table):
    assert talkers(table(read_turns, thirds("from,to,p", "0.2", ""))) == ALL
    assert "--vad-threshold" in table.warnings


def test_names_that_differ_only_in_punctuation_are_named(table):
    content = "start,end,speaker\n0,2,Ben\n1,3,Ben.\n"
    assert talkers(table(read_turns, content)) == [1, 2, 1]
    assert "'ben', 'ben.' were taken for different talkers" in table.warnings
    table(read_turns, content, **suggested(table.warnings)[0])
    assert not table.warnings


def test_a_talker_called_0_does_not_turn_the_flags(table):
    content = thirds("from,to,speaker,speaking", "0,1", "0,0")
    assert talkers(table(read_turns, content, talker_labels="0")) == GAP


@pytest.mark.parametrize(
    ("title", "outer", "middle", "role"),
    [
        ("Sprache", "1", "0", "speaking"),
        ("parle", "VRAI", "FAUX", "speaking"),
        ("Wer spricht", "Ann", "self", "speaker"),
        ("text", "sounding", "silent", "label"),
        ("confidence", "1", "0", "probability"),
        ("bron", "take.wav", "other.wav", "recording"),
        ("", "speech", "noise", "label"),
    ],
)
def test_an_unused_column_is_named_and_can_be_used(table, title, outer, middle, role):
    content, key = thirds(f"start,end,{title}", outer, middle), title or "3"
    assert talkers(table(read_turns, content)) == ALL
    assert f"the column '{key}' was not used" in table.warnings
    table(read_turns, content, **suggested(table.warnings)[0])
    assert not table.warnings
    assert talkers(table(read_turns, content, label_columns=f"{key}={role}")) == GAP
    table(read_truth, thirds(f"start,end,{title},azimuth_deg", f"{outer},9", f"{middle},9"))
    assert f"the column '{key}' was not used" in table.warnings


@pytest.mark.parametrize(
    "content",
    [
        thirds("start,end,type", "Sprache", "Ruhe"),
        thirds("start,end,speaker,label", "Ann,Sprache", "Ann,Ruhe"),
        thirds("tmin,tmax,text", "Sprache", "Ruhe"),
    ],
)
def test_labels_that_say_nothing_known_are_named(table, content):
    table(read_turns, content)
    assert "'Sprache', 'Ruhe'" in table.warnings
    assert (talkers(table(read_turns, content, silence_labels="ruhe")), table.warnings) == (GAP, "")


def test_columns_that_are_no_labels_get_no_warning(table):
    rows = (f"{n},{n + 1},{n + 1},{-20.5 - n},1,Ann,this is turn {n} here\n" for n in range(3))
    table(read_turns, "start,end,id,level_db,channel,annotator,text\n" + "".join(rows))
    assert not table.warnings


def test_a_label_at_two_azimuths_is_one_talker_only_if_said(table):
    content = "start,end,azimuth_deg,label\n0,1,40,turn\n2,3,90,turn\n"
    assert list(table(read_truth, content).talkers) == ["at 40", "at 90"]
    assert list(table(read_truth, content, **suggested(table.warnings)[0]).talkers) == ["turn"]


def test_a_column_can_only_be_given_a_known_name(table):
    with pytest.raises(InputError, match=r"TITLE=NAME.*not 'wer=who knows'"):
        table(read_turns, "start,end\n0,1\n", label_columns="wer=who knows")


def textgrid(tiers, *, short=False):
    """Tiers of three intervals of a second each, and one of points."""
    entries = [("xmin", 0), ("xmax", 3), ("tiers? <exists>\nsize", len(tiers) + 1)]
    for number, (name, texts) in enumerate(tiers.items(), start=1):
        entries += [(f"item [{number}]:\nclass", '"IntervalTier"'), ("name", f'"{name}"')]
        entries += [("xmin", 0), ("xmax", 3), ("intervals: size", 3)]
        for at, text in enumerate(texts):
            entries += [(f"intervals [{at + 1}]:\nxmin", at), ("xmax", at + 1)]
            entries += [("text", '"' + text.replace('"', '""') + '"')]
    entries += [("class", '"TextTier"'), ("name", '"bell"'), ("xmin", 0), ("xmax", 3)]
    entries += [("points: size", 1), ("points [1]:\nnumber", 1.5), ("mark", '""')]
    lines = (f"{value}\n" if short else f"{key} = {value} \n" for key, value in entries)
    return 'File type = "ooTextFile"\nObject class = "TextGrid"\n\n' + "".join(lines)


def down_to_table(tiers):
    rows = [(at, name, text) for name in tiers for at, text in enumerate(tiers[name])]
    lines = (
        f"{number}\t{at:.6f}\t{name}\t{' '.join(text.split()) or '?'}\t{at + 1:.6f}\n"
        for number, (at, name, text) in enumerate(rows, start=1)
    )
    return "line\ttmin\ttier\ttext\ttmax\n" + "".join(lines)


PEOPLE = {"Mary": ['say "2"!\nor 3', "", "well"], "John": ["", " ", "no"]}


@pytest.mark.parametrize("write", [down_to_table, textgrid, lambda t: textgrid(t, short=True)])
def test_praats_tiers(table, write):
    assert talkers(table(read_turns, write({"silence": ["sounding", "silent", "sounding"]}))) == GAP
    aligned = {"words": ["so", "", "it"], "phones": ["s", "sil", "t"]}
    assert talkers(table(read_turns, write(aligned))) == GAP
    assert talkers(table(read_turns, write(PEOPLE).encode("utf-16"))) == [1, 0, 2]
    assert "its tiers 'Mary', 'John' were taken for 2 talkers" in table.warnings
    turns = table(read_turns, write(PEOPLE), tiers="john", silence_labels="?")
    assert (talkers(turns), table.warnings) == ([0, 0, 1], "")
    with pytest.raises(InputError, match="--tiers names 'jon', but it has 'Mary', 'John'"):
        table(read_turns, write(PEOPLE), tiers="jon")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (textgrid(PEOPLE)[:-40], "ends early"),
        (textgrid(PEOPLE).replace("size = 3", "size = 2", 1), "more than its sizes say"),
        (textgrid(PEOPLE).replace("xmax = 1", "xmax = one"), "line 17: the TextGrid is damaged"),
        (textgrid(PEOPLE).replace('"TextGrid"', '"Pitch 1"'), "not a TextGrid"),
        ('"Praat chronological TextGrid text file"\n0 3 ! Time domain.\n', "Save as text file"),
        (b"ooBinaryFile\x08TextGrid\0\0", "Save as text file"),
    ],
    ids=lambda value: value[-20:],
)
def test_praats_other_files_are_refused(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(read_turns, content)


@settings(max_examples=100)
@given(damaged(textgrid(PEOPLE, short=True).encode(), TEXT))
def test_a_damaged_textgrid_is_read_or_refused(table, content):
    try:
        turns = table(read_turns, content)
    except InputError:
        return
    assert all(turn.start_s <= turn.end_s for turn in turns)


@pytest.mark.parametrize(
    ("title", "ours", "other"),
    [
        ("file", "take.wav", "take2.wav"),
        ("Filename", "TAKE.flac", "retake.flac"),
        ("recording_id", "take", "take.2"),
        ("uri", "day2/take.wav", "day1/take.wav"),
        ("audio path", r"C:\day2\take.wav", r"C:\day1\take.wav"),
    ],
)
def test_the_inputs_rows_are_picked_from_several_recordings(table, title, ours, other):
    content = thirds(f"start,end,{title}", ours, other)
    assert talkers(table(read_turns, content)) == GAP
    assert f"only the rows of '{ours}'" in table.warnings
    turns = table(read_turns, content, recording_name=other)
    assert (talkers(turns), table.warnings) == ([0, 1, 0], "")
    truth = table(read_truth, thirds(f"start,end,{title},azimuth_deg", f"{ours},9", f"{other},50"))
    assert (talkers(truth.turns), list(truth.talkers)) == (GAP, ["at 9"])


def test_a_name_holds_for_the_blank_rows_under_it(table):
    assert talkers(table(read_turns, "file,start,end\nb,0,1\n,1,2\ntake,0,1\n,2,3\n")) == GAP


def test_several_recordings_without_the_input(table):
    content = thirds("start,end,file", "a.wav", "b.wav")
    assert talkers(table(read_turns, content)) == ALL
    assert "several recordings ('a.wav', 'b.wav'), and all their rows" in table.warnings
    with pytest.raises(InputError, match="--recording-name 'c' picks none"):
        table(read_turns, content, recording_name="c")


def test_rttm_of_several_recordings(table):
    content = RTTM.format("take", 0) + RTTM.format("other", 1) + RTTM.format("take", 2)
    assert talkers(table(read_turns, content)) == GAP
    assert table.warnings.count("several recordings") == 1
    with pytest.raises(InputError, match=r"several recordings.*--recording-name"):
        table(read_turns, content.replace("take", "third"))
