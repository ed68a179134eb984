import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from signals import RATE, column, off, poses, talker, turning

import lsdd_ros
from lsdd_ros.messages.decoding import decode_window
from lsdd_ros.recordings.bags.storage import Bag

GLASSES = "--array", "easycom"


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "talk.wav", talker(70), RATE)
    return tmp_path / "talk.wav"


def test_tables_of_poses_and_vad(tmp_path, lsdd):
    head = turning(-100)
    soundfile.write(tmp_path / "a.flac", talker(70, head=head), RATE)
    rows = [[p.stamp_s, *p.position_m, *p.quaternion] for p in poses(head, 3, start=0, step=1)]
    np.savetxt(tmp_path / "poses.tum", rows)
    (tmp_path / "vad.csv").write_text("start,end\n1,2.5\n")
    tables = "--poses", tmp_path / "poses.tum", "--vad", tmp_path / "vad.csv"
    out = lsdd("locate", tmp_path / "a.flac", *GLASSES, *tables)
    assert out.splitlines()[0] == "time,azimuth_deg,elevation_deg,quality,probability,stddev_deg"
    assert column(out, "time").tolist() == [1.25, 1.75, 2.25]
    assert off(column(out, "azimuth_deg"), 70).max() < 1.5


def test_every_output_form_agrees(wav, tmp_path, lsdd):
    options = "locate", wav, *GLASSES, "--method", "wq"
    table = lsdd(*options)
    for name in ("o.csv", "o.jsonl", "bag"):
        assert lsdd(*options, "-o", tmp_path / name, "--tracks", tmp_path / "t.csv") == ""
    assert (tmp_path / "o.csv").read_text() == table
    lines = [
        json.loads(line)["estimates"][0] for line in (tmp_path / "o.jsonl").read_text().splitlines()
    ]
    assert lines[0]["probability"] is None
    windows = [decode_window(each.content) for each in Bag(tmp_path / "bag").messages(["/doa"])]
    for found in (
        [e["azimuth_deg"] for e in lines],
        [np.degrees(w.estimates[0].azimuth_rad) for w in windows],
    ):
        assert found == pytest.approx(column(table, "azimuth_deg"), abs=0.006)
    tracks = (tmp_path / "t.csv").read_text()
    assert tracks.splitlines()[0] == "time,id,azimuth_deg,stddev_deg,speaking"
    assert column(tracks, "id").tolist() == column(tracks, "speaking").tolist() == [1] * 5


def test_the_papers_file_holds_the_defaults_of_wq(wav, lsdd):
    assert lsdd("locate", wav, *GLASSES, "--params", "paper") == lsdd(
        "locate", wav, *GLASSES, "--method", "wq"
    )


def test_options_override_a_parameter_file(wav, tmp_path, lsdd, refusal):
    params = tmp_path / "rig.yaml"
    params.write_text(
        "robot:\n doa_node:\n  ros__parameters: {array: easycom, window_s: 1, hop_s: auto}\n"
    )
    assert len(column(lsdd("locate", wav, "--params", params), "time")) == 3
    assert len(column(lsdd("locate", wav, "--params", params, "--window-s", 1.5), "time")) == 2
    params.write_text("/**:\n ros__parameters: {windows: 1}\n")
    assert "unknown parameter 'windows'" in refusal("locate", wav, "--params", params)


def test_a_parameter_without_a_value_is_refused(wav, tmp_path, refusal):
    (tmp_path / "rig.yaml").write_text("/**:\n ros__parameters:\n  method:\n")
    assert "'method' has no value" in refusal("locate", wav, "--params", tmp_path / "rig.yaml")


def test_a_plot_is_drawn(wav, tmp_path, lsdd):
    pytest.importorskip("matplotlib")
    lsdd("locate", wav, *GLASSES, "--plot", tmp_path / "p.svg")
    assert "track 1" in (tmp_path / "p.svg").read_text()


def test_refusals(wav, tmp_path, refusal):
    soundfile.write(tmp_path / "short.wav", talker(0, 0.3), RATE)
    soundfile.write(tmp_path / "fast.wav", np.zeros((9, 4)), 768_000)
    (tmp_path / "empty").mkdir()
    (tmp_path / "words.wav").write_text("hello")
    (tmp_path / "epoch.csv").write_text("1.7e9 0 0 0 0 0 0 1\n1.8e9 0 0 0 0 0 0 1\n")
    cases = {
        "with --array": [wav],
        "neither a file nor a preset": [wav, "--array", "nope"],
        "the audio has 4 and the array needs 6": [wav, "--array", "respeaker-usb"],
        r"line\nbreak.wav: no such file": [tmp_path / "line\nbreak.wav", *GLASSES],
        "not a bag": [tmp_path / "empty", *GLASSES],
        "not a sound file": [tmp_path / "words.wav", *GLASSES],
        "shorter than one window": [tmp_path / "short.wav", *GLASSES],
        "8 to 384 kHz": [tmp_path / "fast.wav", *GLASSES],
        "seconds from the first sample": [wav, *GLASSES, "--poses", tmp_path / "epoch.csv"],
        "speakers must be from 1 to 16": [wav, *GLASSES, "--speakers", 0],
        "invalid choice": [wav, *GLASSES, "--method", "music"],
        "too narrow": [wav, *GLASSES, "--low-hz", 3000, "--high-hz", 2000],
        "does not exist": [wav, *GLASSES, "-o", tmp_path / "no/where.csv"],
    }
    for cause, arguments in cases.items():
        assert cause in refusal("locate", *arguments)


def test_a_truncated_file_leaves_older_output_alone(tmp_path, refusal):
    sound, output = tmp_path / "cut.flac", tmp_path / "out.csv"
    soundfile.write(sound, talker(0), RATE)
    sound.write_bytes(sound.read_bytes()[:-40_000])
    output.write_text("earlier")
    assert "truncated" in refusal("locate", sound, *GLASSES)
    assert "truncated" in refusal(
        "locate", sound, *GLASSES, "-o", output, "--tracks", tmp_path / "t.csv"
    )
    assert output.read_text() == "earlier"
    assert set(tmp_path.iterdir()) == {sound, output}


def test_output_never_overwrites_an_input(wav, tmp_path, lsdd, refusal):
    vad, link, bag = tmp_path / "vad.csv", tmp_path / "link.csv", tmp_path / "bag"
    vad.write_text("start,end\n0,3\n")
    link.symlink_to(vad)
    lsdd("convert", wav, "-o", bag)
    for source, option, target in (
        (wav, "-o", vad),
        (wav, "--tracks", link),
        (bag, "-o", bag / "x.csv"),
    ):
        assert "write over the input" in refusal(
            "locate", source, *GLASSES, "--vad", vad, option, target
        )
    assert "already exists" in refusal("convert", wav, "-o", bag)
    assert "two outputs" in refusal("locate", wav, *GLASSES, "-o", vad, "--tracks", vad)
    assert vad.read_text() == "start,end\n0,3\n"


def test_help_loads_no_numerical_library():
    home = Path(lsdd_ros.__file__).parents[1]
    command = [sys.executable, "-X", "importtime", "-m", "lsdd_ros.cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=home)
    assert "locate" in result.stdout
    assert "lsdd_ros.cli.main" in result.stderr
    assert "numpy" not in result.stderr


def test_a_bag_may_have_any_name(wav, tmp_path, lsdd):
    (folder := tmp_path / "take #2?").mkdir()
    lsdd("convert", wav, "-o", folder / "100% it's")
    assert lsdd("locate", folder / "100% it's", *GLASSES) == lsdd("locate", wav, *GLASSES)
    assert set(tmp_path.iterdir()) == {wav, folder}
