"""The files in the shared `field` folder, and the reading options in every command."""

import json
import re
from functools import partial

import numpy as np
import pytest
import soundfile
from signals import RATE, column, off, poses, talker, turning

RAW = "--sample-format", "S16LE", "--sample-rate-hz", 16_000, "--channel-count", 4
ARRAY = "--array", "respeaker-4mic"


@pytest.fixture
def field(data):
    return data / "field"


@pytest.fixture
def azimuths(lsdd):
    return lambda *arguments: column(lsdd("locate", *ARRAY, *arguments), "azimuth_deg")


@pytest.mark.parametrize(
    "name",
    [
        *("euroc_s", "aria", "px_header", "ypr", "imu_only", "hms"),
        *("dropout_blank", "dropout_zero", "motive", "vicon"),
    ],
)
def test_ordinary_poses(field, azimuths, name):
    found = azimuths(field / "turning.flac", "--poses", field / f"poses/{name}.csv")
    assert found == pytest.approx([40] * 6, abs=0.5)


@pytest.mark.parametrize("name", ["epoch_tum", "euroc17", "rostopic_p"])
def test_the_option_that_a_refusal_names_settles_it(field, azimuths, refusal, name):
    inputs = field / "turning.flac", "--poses", field / f"poses/{name}.csv"
    value = re.search(r"--sound-start ([\w.]+)", refusal("locate", *ARRAY, *inputs))
    assert azimuths(*inputs, "--sound-start", value[1]) == pytest.approx([40] * 6, abs=0.5)


@pytest.mark.parametrize(
    ("name", "option"),
    [
        *((name, "--pose-time-unit") for name in ("ns_from0", "frame_numbers")),
        ("wfirst_bare", "--quaternion-order"),
        ("yup_renamed", "--up-axis"),
        ("two_bodies", "--pose-body"),
    ],
)
def test_the_option_that_a_warning_names_settles_it(field, azimuths, lsdd, name, option):
    inputs = field / "turning.flac", "--poses", field / f"poses/{name}.csv"
    azimuths(*inputs)
    value = re.search(rf"warning: .*?{option} (?:\(it names table, )?([\w.]+)", lsdd.err)
    assert azimuths(*inputs, option, value[1]) == pytest.approx([40] * 6, abs=0.5)
    assert not lsdd.err


def test_voice_activity(field, lsdd):
    run = "locate", field / "turning.flac", *ARRAY, "--vad"
    names = "label_col.csv", "labels_silence.csv", "praat.tsv", "german_flags.csv", "two_files.csv"
    for name, *options in [*zip(names), ("ms.csv", "--vad-time-unit", "ms")]:
        times = column(lsdd(*run, field / "vad" / name, *options), "time")
        assert times.tolist() == [0.25, 0.75, 2.25, 2.75]
    for name, cause in {"ms": "in ms", "frames": "probabilities", "points": "points"}.items():
        lsdd(*run, field / f"vad/{name}.csv")
        assert re.search(f"warning: .*{name}.csv: .*{cause}", lsdd.err)


def test_released_tables_open(field, lsdd):
    run = "locate", field / "turning.flac", *ARRAY
    for name, windows in {"v_long_round": 4, "v_music": 6, "v_sil": 6, "v_whole": 6}.items():
        table = lsdd(*run, "--vad", field / f"released/{name}.csv")
        assert len(set(column(table, "time"))) == windows
    for name in "p_1hz_long.csv", "p_roll_tum.txt", "p_wall.csv":
        assert len(set(column(lsdd(*run, "--poses", field / "released" / name), "time"))) == 6


def test_every_command_passes_on_a_tables_warnings(tmp_path, lsdd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", talker(70, 1), RATE)
    (tmp_path / "poses.txt").write_text("0 0 0 0 0 0 0 1\n1000 0 0 0 0 0 0.6 0.8\n")
    (tmp_path / "vad.csv").write_text("file,start,end\na.wav,0,1000\nb.wav,0,1\n")
    (tmp_path / "truth.csv").write_text("start,end,azimuth_deg\n0,1000,70\n")
    take, array = ("a.wav", "--poses", "poses.txt", "--vad", "vad.csv"), ("--array", "easycom")
    for command in (
        ("locate", *array),
        ("separate", *array, "-o", "voices"),
        ("convert", "-o", "bag"),
        ("evaluate", *array, "--truth", "truth.csv"),
    ):
        lsdd(*command, *take)
        for cause in "--pose-time-unit ms", "--vad-time-unit ms", "only the rows of 'a.wav'":
            assert cause in lsdd.err, command
    assert "--truth-time-unit ms" in lsdd.err
    (tmp_path / "truth.csv").write_text("start,end,azimuth_deg\n50,51,70\n")
    lsdd("evaluate", "a.wav", *array, "--truth", "truth.csv", status=2)  # Nothing can be scored.
    assert "--label-start 50" in lsdd.err
    lsdd("calibrate", *take[:3], *array, "-o", "a.yaml", status=2)  # It is too short to learn from.
    assert "warning: poses.txt" in lsdd.err


def test_sound_and_geometry(field, azimuths, lsdd):
    """The files round the last bit differently. In `adaptive` that can tip one heavy bin."""
    azimuths = partial(azimuths, "--method", "wq")
    clean, formats = pytest.approx(azimuths(field / "turning.flac"), abs=0.05), field / "formats"
    for name in ("stale.wav", "killed_d60.wav"):
        assert azimuths(formats / name) == clean
        assert "killed" in lsdd.err
    assert azimuths(formats / "mics.raw", *RAW) == clean
    assert azimuths(formats / "mono") == clean
    for name in ("odas.cfg", "acoular.xml"):
        assert azimuths(field / "turning.flac", "--array", formats / name) == clean


def test_bags(field, azimuths, refusal):
    bag = field / "formats/bare_pcm"
    assert azimuths(bag, *RAW) == pytest.approx([40] * 12, abs=1)
    unposed = azimuths(bag, *RAW, "--world-frame", "array", "--speakers", 1)[:4]
    for name in ("ros1.bag", "topic_per_channel"):  # They hold the first 2 s of the same sound.
        found = azimuths(field / "formats" / name, *RAW, "--speakers", 1)
        assert found == pytest.approx(unposed, abs=0.5)
    for wrong in ("--sample-rate-hz", 8000), ("--sample-format", "S32LE"):
        assert "comes at 128000 bytes a second" in refusal("locate", bag, *ARRAY, *RAW, *wrong)


def test_every_command_takes_the_reading_options(tmp_path, lsdd, refusal, monkeypatch):
    monkeypatch.chdir(tmp_path)
    head = turning(40)
    for channel, samples in enumerate(talker(70, 2, head=head).T):
        soundfile.write(f"ch{channel}.wav", samples, RATE)
    rows = [[p.stamp_s, 0, 0, 0, *np.roll(p.quaternion, 1)] for p in poses(head, 2, 1.7e9)]
    np.savetxt("poses.txt", rows)
    (tmp_path / "truth.csv").write_text("start,end,azimuth_deg\n1700000000000,1700000002000,70\n")
    take = "ch?.wav", "--poses", "poses.txt", "--sound-start", "first", "--quaternion-order", "wxyz"
    lsdd("convert", *take, "-o", "bag")
    assert off(column(lsdd("locate", "bag", "--array", "easycom"), "azimuth_deg"), 70).max() < 1.5
    scoring = "evaluate", *take, "--array", "easycom", "--truth", "truth.csv", "--json"
    lsdd(*scoring, "f.json")
    figures = json.loads((tmp_path / "f.json").read_text())["methods"]["adaptive"]
    assert (figures["talker_windows"], figures["mean_error_deg"]["value"] < 1.5) == (4, True)
    assert "write over the input" in refusal(*scoring, "ch1.wav")
    assert "under 3 s of sound" in refusal("calibrate", *take, "--array", "easycom", "-o", "a.yaml")
