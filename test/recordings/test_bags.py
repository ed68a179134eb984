import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import yaml
from bags import messages_for, scene, write
from drivers import DRIVERS, audio_info
from signals import START, column, off

from lsdd_ros.api import Pose, Voice
from lsdd_ros.messages.types import AUDIO_INFO, BOOL, TF_MESSAGE
from lsdd_ros.recordings.bags.storage import Bag


@pytest.fixture
def check(lsdd):
    def check(path, *options, windows=6):
        table = lsdd("locate", path, "--array", "easycom", "--speakers", 1, *options)
        assert column(table, "time") == pytest.approx(0.25 + np.arange(windows) / 2)
        assert off(column(table, "azimuth_deg"), 70).max() < 1.5

    return check


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("definitions", [True, False])
def test_every_driver_with_its_stamp_convention(tmp_path, check, driver, definitions):
    rows = scene(driver)
    if DRIVERS[driver][0] == "ros_drivers":
        rows.append((START + 2, "/mic/audio_info", audio_info(messages_for(AUDIO_INFO))))
    write(tmp_path / "bag", rows)
    if not definitions:  # as Humble records
        with closing(sqlite3.connect(tmp_path / "bag/bag.db3")) as database:
            database.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    check(tmp_path / "bag")


def test_the_stamp_convention_can_be_overridden(tmp_path, lsdd):
    options = "locate", write(tmp_path / "bag", scene()), "--array", "easycom", "--stamp", "end"
    assert column(lsdd(*options), "azimuth_deg") == pytest.approx([70 - 120 * 0.05] * 6, abs=1.5)


def test_zero_stamps_fall_back_on_the_time_of_receipt(tmp_path, check):
    rows = scene()
    for _, topic, message in rows:
        if topic != "/tf":
            message.header.stamp.sec = message.header.stamp.nanosec = 0
    check(write(tmp_path / "bag", rows))


def test_a_format_that_is_never_announced_or_is_mp3(tmp_path, check, refusal):
    bag = write(tmp_path / "bag", scene("stamped"))
    assert "set sample_format" in refusal("locate", bag, "--array", "easycom")
    check(bag, "--sample-format", "S16LE", "--sample-rate-hz", 16_000, "--channel-count", 4)
    mp3 = (START, "/mic/audio_info", audio_info(messages_for(AUDIO_INFO), "mp3"))
    bag = write(tmp_path / "mp3", [*scene("stamped"), mp3])
    assert "the audio is mp3" in refusal("locate", bag, "--array", "easycom")


def test_every_kind_of_vad(tmp_path, lsdd):
    ours, theirs = messages_for(), messages_for("audio_utils_msgs/msg/VoiceActivity")
    kinds = {
        "own": lambda time, on: ours.voice(Voice(time, int(on))),
        "bool": lambda time, on: ours.make(BOOL, data=on),
        "introlab": lambda time, on: theirs.make(
            "audio_utils_msgs/msg/VoiceActivity", header=theirs.header(time, ""), is_voice=on
        ),
    }
    for name, build in kinds.items():
        rows = [(START + at + 0.001, "/mic/vad", build(START + at, at == 1)) for at in (0, 1, 2)]
        table = lsdd("locate", write(tmp_path / name, scene() + rows), "--array", "easycom")
        assert column(table, "time").tolist() == [1.25, 1.75], name
    rows = [(START, f"/humans/voices/{who}/is_speaking", kinds["bool"](0, True)) for who in "ab"]
    lsdd(
        "locate",
        write(tmp_path / "two", scene() + rows),
        "--array",
        "easycom",
        "-o",
        tmp_path / "o.jsonl",
    )
    assert (tmp_path / "o.jsonl").read_text().count('"speakers": 2') == 6


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE", "STORAGE"])
def test_split_and_compressed_without_metadata(tmp_path, check, storage, compression):
    if (storage, compression) == ("sqlite3", "STORAGE"):
        compression = "NONE"
    folder = tmp_path / "run #1?"
    folder.mkdir()
    rows = sorted(scene(), key=lambda row: row[0])
    for part in range(11):
        written = write(
            tmp_path / f"run_{part}", rows[part * 20 : part * 20 + 20], storage, compression
        )
        shutil.move(next(written.glob("run_*")), folder)
    check(folder)


def test_an_mcap_whose_recorder_was_killed(tmp_path, check, lsdd):
    rows = scene()
    padding = messages_for().make("std_msgs/msg/String", data="x" * 1_100_000)  # ends a chunk
    bag = write(tmp_path / "bag", [*rows, (START + 2.1, "/padding", padding)], "mcap")
    (bag / "metadata.yaml").unlink()
    cut = (bag / "bag.mcap").read_bytes()[:-60_000]
    (bag / "bag.mcap").write_bytes(cut)
    check(bag, windows=4)
    assert "truncated or was never closed" in lsdd.err
    assert (bag / "bag.mcap").read_bytes() == cut


def test_a_database_whose_recorder_was_killed(tmp_path, check):
    source, killed = write(tmp_path / "bag", scene()) / "bag.db3", tmp_path / "killed"
    killed.mkdir()
    with closing(sqlite3.connect(source)) as database:
        rows = database.execute("SELECT * FROM messages").fetchall()
        database.executescript("DELETE FROM messages; PRAGMA journal_mode=WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.commit()
        for end in ("", "-wal"):
            shutil.copy(f"{source}{end}", killed)
    check(killed)


def test_damaged_bags_are_named(tmp_path, refusal):
    bag = write(tmp_path / "bag", scene())
    (bag / "bag.db3").write_bytes((bag / "bag.db3").read_bytes()[:50_000])
    assert "damaged or truncated" in refusal("locate", bag, "--array", "easycom")
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())
    metadata["rosbag2_bagfile_information"]["relative_file_paths"].append("bag_1.db3")
    (bag / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert "bag_1.db3, a part of the bag, is missing" in refusal(
        "locate", bag, "--array", "easycom"
    )


def test_frames_and_topics_that_need_choosing(tmp_path, check, refusal):
    rows = scene()
    mount = Pose(START, (0, 0, 0), (0, 0, 0, 1), "array", "mic", static=True)
    rows.append((START, "/tf_static", messages_for(TF_MESSAGE).transforms([mount])))
    other = [
        (time, "/other", replace(m, header=replace(m.header, frame_id="lost")))
        for time, _, m in rows[:60]
    ]
    options = "locate", write(tmp_path / "bag", rows + other), "--array", "easycom"
    assert "choose one of /mic/audio, /other with --audio-topic" in refusal(*options)
    assert "'lost' is not in the bag's TF" in refusal(*options, "--audio-topic", "other")
    assert "no TF path between 'map'" in refusal(
        *options, "--audio-topic", "other", "--world-frame", "map"
    )
    check(tmp_path / "bag", "--audio-topic", "other", "--array-frame", "mic")


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("name", ["talker", "cdr_test", "wbag"])
def test_rosbag2s_own_bags_are_read_in_full_and_explained(data, refusal, storage, name):
    path = data / "bags/rosbag2" / storage / name
    listed = yaml.safe_load((path / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    bag = Bag(path)
    assert sum(bag.counts.values()) == listed["message_count"] > 0
    cause = refusal("locate", path, "--array", "easycom")
    assert "has no audio" in cause
    for topic in listed["topics_with_message_count"]:
        assert topic["topic_metadata"]["name"] in cause
    if name != "cdr_test":  # Its types are rosbag2's own test messages.
        assert len(list(bag.messages(bag.types))) == listed["message_count"]
