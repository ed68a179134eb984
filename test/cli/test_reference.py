"""The playback's reference in files, bags and array files."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
import yaml
from bags import messages_for, write
from drivers import DRIVERS, audio_info, audio_message
from echoes import PERSON_DEG, SQUARE, echo_of, on_channel, person, playback
from scipy import signal
from signals import RATE, blocks, column, off

from lsdd_ros.api import InputError, load_array
from lsdd_ros.arrays.writing import write_array
from lsdd_ros.messages.types import AUDIO_INFO

PLAYED = playback(2.5)
MIXED = echo_of(PLAYED) + person(2.5, 1.5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", MIXED, RATE, "FLOAT")
    soundfile.write("played.wav", signal.resample_poly(PLAYED, 441, 320), 22_050)
    array_file("square.yaml")


def array_file(name, **keys):
    with open(name, "w") as file:
        yaml.safe_dump({"microphones": SQUARE.positions_m.tolist(), **keys}, file)
    return name


def assert_only_the_person(table):
    assert column(table, "time").tolist() == [1.75, 2.25]
    assert off(column(table, "azimuth_deg"), PERSON_DEG).max() < 5


def assert_the_robot(table):
    assert (off(column(table, "azimuth_deg"), 0) < 5).sum() == 5


def bag(driver, topic="/playback", more=()):
    ours, theirs = messages_for(), messages_for(DRIVERS[driver][1])
    rows = [(b.stamp_s + b.duration_s, "/audio", ours.audio(b)) for b in blocks(MIXED, 800)]
    for block in blocks(PLAYED[:, None], 1600):
        rows.append((block.stamp_s, topic, audio_message(theirs, driver, block)))
    return write(Path("bag"), [*rows, *more])


def test_a_file_at_another_rate_and_the_bag_that_is_made_of_it(lsdd):
    options = "--array", "square.yaml"
    assert_only_the_person(lsdd("locate", "a.wav", "--reference", "played.wav", *options))
    assert lsdd.err == ""
    lsdd("convert", "a.wav", "--reference", "played.wav", "-o", "bag")
    assert_only_the_person(lsdd("locate", "bag", *options))
    assert_the_robot(lsdd("locate", "bag", "--reference-topic", "none", *options))


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_topic_of_each_type(lsdd, driver):
    info = audio_info(messages_for(AUDIO_INFO), channels=1)
    more = [(50, "/playback_info", info)] if driver in ("stamped", "bare") else []
    assert_only_the_person(lsdd("locate", bag(driver, more=more), "--array", "square.yaml"))
    assert lsdd.err == ""


def test_a_topic_of_another_name_whose_format_must_be_given(lsdd):
    options = bag("bare", "/tts"), "--array", "square.yaml", "--reference-topic", "tts"
    assert_the_robot(lsdd("locate", *options))
    assert "reference cannot be read" in lsdd.err
    assert "set reference_sample_format, reference_sample_rate_hz" in lsdd.err
    options += "--reference-sample-format", "S16LE", "--reference-sample-rate-hz", RATE
    assert_only_the_person(lsdd("locate", *options, "--reference-channel-count", 1))


def test_channels_in_an_array_file(lsdd, tmp_path):
    soundfile.write("b.wav", np.column_stack([MIXED, PLAYED, PLAYED]), RATE, "FLOAT")
    array = load_array(array_file("mine.yaml", reference_channels=[4, 5]))
    write_array(array, tmp_path / "copy.yaml", {})
    assert_only_the_person(lsdd("locate", "b.wav", "--array", "copy.yaml"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reference_channels": 5}, "is a list of channels"),
        ({"reference_channels": [1.5]}, "not a whole number"),
        ({"reference_channels": [3]}, "names 3, which is a microphone"),
        ({"reference_channels": [4, 4]}, "one channel, or two"),
        ({"reference_channels": [4, 5, 6]}, "one channel, or two"),
        ({"reference_channels": [-1]}, "count from 0"),
        ({"reference_channels": [6], "stream_channels": 6}, "must be under 6"),
    ],
)
def test_bad_channels_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        load_array(array_file("bad.yaml", **keys))


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (0 * PLAYED, "reference has been silent throughout"),
        (PLAYED[:RATE], "reference is cut off after 1.0 of 2.5 s"),
        (playback(2.5, 9) * (np.arange(len(PLAYED)) > RATE), "it is unrelated"),
        (MIXED[:, 0], "really a microphone"),
    ],
)
def test_a_bad_file_is_named(lsdd, reference, words):
    soundfile.write("bad.wav", reference, RATE, "FLOAT")
    lsdd("locate", "a.wav", "--reference", "bad.wav", "--array", "square.yaml")
    assert words in lsdd.err


def test_a_silent_channel_is_named_unless_the_board_comes_with_it(lsdd):
    soundfile.write("b.wav", on_channel(MIXED, 0 * PLAYED), RATE)
    lsdd("locate", "b.wav", "--array", "respeaker-usb")
    assert lsdd.err == ""
    soundfile.write("b.wav", on_channel(MIXED, 0 * PLAYED) * (0, 1, 1, 1, 1, 1), RATE)
    wider = (2 * SQUARE.positions_m).tolist()
    for keys in ({"reference_channels": [0, 5]}, {"reference_channels": [5], "microphones": wider}):
        lsdd("locate", "b.wav", "--array", array_file("mine.yaml", channels=[1, 2, 3, 4], **keys))
        assert "reference has been silent throughout" in lsdd.err


def test_a_file_that_cannot_be_a_reference_is_refused(refusal):
    options = "locate", "a.wav", "--array", "square.yaml", "--reference"
    assert "a.wav: the playback's reference has 4 channels" in refusal(*options, "a.wav")
    assert "gone.wav" in refusal(*options, "gone.wav")
    assert "played.wav" in refusal(*options, "played.wav", "-o", "played.wav")


@pytest.mark.parametrize("array", ["respeaker-usb", "respeaker-4mic"])
def test_the_simulated_robot_is_evaluated_without_its_echo(lsdd, array):
    pytest.importorskip("pyroomacoustics")
    scene = "--duration-s", 5, "--talkers", 1, "--no-own-voice", "--snr-db", 100, "--rt60-s", 0.2
    robot = "--loudspeaker-db", 25, "--head-motion", 0.2, "--array", array
    lsdd("simulate", *scene, *robot, "-o", "s.wav")
    lsdd("evaluate", "s.wav", "--array", array, "--json", "s.json")
    figures = json.loads(Path("s.json").read_text())["methods"]["adaptive"]
    assert (figures["talker_windows"], figures["outliers"]["value"]) == (8, 0)
    assert Path("s.playback.wav").exists() == (array != "respeaker-usb")
