import csv
import io
import json

import numpy as np
import pytest
import soundfile
from signals import RATE, column, heard, placed, snr_db, speech

from lsdd_ros.people import people

TURNS = [(0.5, 3, 20, 0), (2, 4, 130, 1), (5.5, 7, 20, 0)]  # start, end, azimuth and voice
NAMES = "$^$", "b", "c"  # The first is no formula.


def meeting(path, gain=1.0):
    samples = sum(
        heard(placed(speech(end - start, voice), start, 8), at) for start, end, at, voice in TURNS
    )
    soundfile.write(path, gain * samples, RATE, "FLOAT")
    return path, "--array", "easycom"


def test_rttm_has_a_row_for_each_utterance_and_can_be_read_back(lsdd, tmp_path):
    talk = meeting(tmp_path / 'a "b".wav')
    lsdd("diarize", *talk, "-o", tmp_path / "out.rttm")
    rows = [line.split(" ") for line in (tmp_path / "out.rttm").read_text().splitlines()]
    assert {(*row[:3], len(row)) for row in rows} == {("SPEAKER", "a__b_", "1", 10)}
    assert [row[7] for row in rows] == ["person_1", "person_2", "person_1"]
    spans_s = np.array([row[3:5] for row in rows], float).cumsum(axis=1)
    assert spans_s == pytest.approx(np.array(TURNS)[:, :2], abs=0.1)
    assert len(column(lsdd("locate", *talk, "--vad", tmp_path / "out.rttm"), "time")) > 10
    assert lsdd.err == ""


def test_a_table_names_each_utterances_sound(lsdd, tmp_path):
    talk = meeting(tmp_path / "a.wav", gain=1e-3)
    table = lsdd("diarize", *talk, "--audio", tmp_path / "said", "--level-dbfs", -23)
    rows = list(csv.DictReader(io.StringIO(table)))
    assert [row["file"] for row in rows] == sorted(p.name for p in (tmp_path / "said").iterdir())
    for row, (start, end, at, voice) in zip(rows, TURNS, strict=True):
        samples, rate = soundfile.read(tmp_path / "said" / row["file"])
        assert row["file"].endswith(f"_{row['speaker']}.wav")
        assert len(samples) / rate == pytest.approx(float(row["end"]) - float(row["start"]))
        assert float(row["azimuth_deg"]) == pytest.approx(at, abs=3)
        assert 20 * np.log10(samples.std()) == pytest.approx(-23, abs=2.5)
        true = placed(speech(end - start, voice), start, 8)
        assert snr_db(placed(samples, float(row["start"]), 8), true) > 6
    assert lsdd.err == ""
    assert {path.name for path in tmp_path.iterdir()} == {"a.wav", "said"}


@pytest.mark.parametrize("output", [("diarize", "--audio"), ("separate", "-o")])
def test_voices_that_16_bits_cannot_hold_are_named(lsdd, tmp_path, output):
    lsdd(output[0], *meeting(tmp_path / "a.wav", gain=1e-4), output[1], tmp_path / "out")
    assert "16 bits keep little or nothing of them" in lsdd.err
    assert "--level-dbfs" in lsdd.err


def test_rows_that_are_written_early_keep_their_order_and_their_people(lsdd, tmp_path, monkeypatch):
    monkeypatch.setattr(people, "HINDSIGHT", 2)
    monkeypatch.setattr("lsdd_ros.recordings.utterances._OUT_OF_ORDER_S", 4)
    path, *array = meeting(tmp_path / "a.wav")
    soundfile.write(path, np.tile(soundfile.read(path)[0], (3, 1)), RATE, "FLOAT")
    rows = list(csv.DictReader(io.StringIO(lsdd("diarize", path, *array))))
    assert [row["speaker"][-1] for row in rows] == list("121" * 3)
    starts_s = [8 * n + turn[0] for n in range(3) for turn in TURNS]
    assert [float(row["start"]) for row in rows] == pytest.approx(starts_s, abs=0.1)


def test_a_refusal_leaves_nothing(refusal, tmp_path):
    talk, sounds = meeting(tmp_path / "a.wav"), ("--audio", tmp_path / "said")
    assert ".rttm or a .csv" in refusal("diarize", *talk, *sounds, "-o", tmp_path / "out.json")
    assert "over the input" in refusal("diarize", *talk, "-o", talk[0])
    assert "level_dbfs" in refusal("diarize", *talk, *sounds, "--level-dbfs", "nan")
    assert "channels" in refusal("diarize", *talk, *sounds, "--array", "respeaker-6mic")
    assert "already exists" in refusal("diarize", *talk, "--audio", tmp_path / "..")
    assert [path.name for path in tmp_path.iterdir()] == ["a.wav"]


def test_a_recording_without_talkers_says_so(lsdd, tmp_path):
    soundfile.write(tmp_path / "a.wav", heard(np.zeros(2 * RATE), 0), RATE, "FLOAT")
    table = lsdd("diarize", tmp_path / "a.wav", "--array", "easycom")
    assert table == "start,end,speaker,track,azimuth_deg\n"
    assert "nobody" in lsdd.err


def test_evaluate_scores_who_spoke_when_and_draws_it(lsdd, tmp_path):
    """In this truth, the last 1.5 of the 6 s are a third person's."""
    pytest.importorskip("matplotlib")
    rows = (f"{a},{b},{at},{name}\n" for (a, b, at, _), name in zip(TURNS, NAMES, strict=True))
    (tmp_path / "a.truth.csv").write_text("start,end,azimuth_deg,speaker\n" + "".join(rows))
    outputs = "--json", tmp_path / "a.json", "--html", tmp_path / "a.html"
    assert "Who spoke when" in lsdd("evaluate", *meeting(tmp_path / "a.wav"), *outputs)
    figures = json.loads((tmp_path / "a.json").read_text())["diarization"]
    for each in (figures["corrected"], figures["live"]):
        assert each["error"] == pytest.approx(1.25 / 4.75, abs=0.01)
        assert each["confused"] == pytest.approx(each["error"], abs=0.01)
        assert (each["people"], each["true_people"]) == (2, 3)
    assert '<img alt="Who spoke when: ' in (tmp_path / "a.html").read_text()
