"""What users stored with any release opens, whole, and what we write keeps its form."""

import json

import numpy as np
import pytest
import soundfile
from release.folders import having
from rosbags.rosbag2 import Reader
from signals import RATE, column, off, snr_db, talker

from lsdd_ros.messages.definitions import known_types
from lsdd_ros.recordings.bags.storage import Bag


def assert_holds(new, old):
    """Every key of a JSON document is still there, with the same value."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-3, abs=1e-3) if isinstance(old, float) else old)


def keys(document):
    entries = document.items() if isinstance(document, dict) else ()
    return {(key, *path) for key, value in entries for path in {(), *keys(value)}}


def assert_same_table(new, old):
    names = old.partition("\n")[0].split(",")
    assert new.partition("\n")[0].split(",")[: len(names)] == names
    for name in names:
        assert column(new, name) == pytest.approx(
            column(old, name), rel=1e-3, abs=0.011, nan_ok=True
        )


@pytest.mark.parametrize("storage", ["sqlite3", "mcap"])
def test_a_stored_bag_and_parameter_file_give_the_stored_tables(release, storage, lsdd, tmp_path):
    run = "locate", release / f"input_{storage}", "--params", release / "parameters.yaml"
    table = lsdd(*run, "--tracks", tmp_path / "tracks.csv")
    assert_same_table(table, (release / "estimates.csv").read_text())
    assert_same_table(*((each / "tracks.csv").read_text() for each in (tmp_path, release)))
    lsdd(*run, "-o", tmp_path / "estimates.jsonl")
    lines = ((each / "estimates.jsonl").read_text().splitlines() for each in (tmp_path, release))
    assert_holds(*([json.loads(line) for line in each] for each in lines))


@pytest.mark.parametrize("name", ["input_sqlite3", "input_mcap", "output_sqlite3", "output.mcap"])
def test_every_stored_message_opens(release, name):
    bag = Bag(release / name)
    counts = {"/doa": 4, "/tracks": 4} if "output" in name else {"/audio": 20, "/tf": 21}
    topics = [message.topic for message in bag.messages(bag.types)]
    assert {topic: topics.count(topic) for topic in bag.types} == bag.counts
    assert bag.counts.items() >= counts.items()


def test_the_figures_keep_their_form_and_the_papers_methods_their_values(release, lsdd, tmp_path):
    parameters = "--params", release / "parameters.yaml"
    lsdd("evaluate", release / "input_mcap", *parameters, "--json", tmp_path / "figures.json")
    new, old = (json.loads((each / "figures.json").read_text()) for each in (tmp_path, release))
    assert keys(old) - keys(new) == set()
    del old["methods"]["adaptive"], old["curves"]["weights"]["adaptive"], old["recordings"]
    assert_holds(new, old)


@pytest.mark.parametrize("name", ["output_sqlite3", "output.mcap"])
def test_stored_results_are_scored_against_stored_tracks(release, name, lsdd, tmp_path):
    truth = "--truth", release / "tracks.csv"
    lsdd("evaluate", release / name, "--recorded", *truth, "--json", tmp_path / "f.json")
    figures = json.loads((tmp_path / "f.json").read_text())["methods"]["recorded"]
    assert (figures["talker_windows"], figures["mean_error_deg"]["value"] < 0.2) == (1, True)


@pytest.mark.parametrize("name", ["lsdd.yaml", "paper.yaml"])
def test_copies_of_the_shipped_parameter_files_open(release, name, lsdd):
    table = lsdd("locate", release / "input_mcap", "--array", "easycom", "--params", release / name)
    assert off(column(table, "azimuth_deg"), np.full(4, 40)).max() < 1


def test_a_corrected_array_file_still_corrects(release, lsdd, tmp_path):
    soundfile.write(tmp_path / "swapped.wav", talker(-40)[:, [0, 2, 1, 3]], RATE)
    table = lsdd("locate", tmp_path / "swapped.wav", "--array", release / "array.yaml")
    assert off(column(table, "azimuth_deg"), np.full(6, -40)).max() < 1


def test_a_simulated_scenes_tables_open(release, lsdd, tmp_path):
    lsdd("evaluate", release / "scene.flac", "--array", "easycom", "--json", tmp_path / "f.json")
    figures = json.loads((tmp_path / "f.json").read_text())["methods"]["wq"]
    assert (figures["talker_windows"], figures["mean_error_deg"]["value"] < 3) == (2, True)


@having("calibrated")
def test_a_calibrated_array_file_gives_the_stored_table(release, lsdd):
    folder = release / "calibrated"
    run = "locate", folder / "talk.flac", "--poses", folder / "poses.txt", "--speakers", 1
    table = lsdd(*run, "--array", folder / "mine.yaml", "--method", "wq")
    assert_same_table(table, (folder / "estimates.csv").read_text())
    table = lsdd(*run, "--array", folder / "mine.yaml")
    assert off(column(table, "azimuth_deg"), np.full(4, 140)).max() < 3
    assert lsdd.err == ""


@having("calibrated")
def test_a_calibrated_own_voice_is_still_known(release, lsdd, tmp_path):
    folder, output = release / "calibrated", tmp_path / "windows.jsonl"
    lsdd("locate", folder / "wearer.flac", "--array", folder / "mine.yaml", "-o", output)
    windows = map(json.loads, output.read_text().splitlines())
    assert [(each["own_voice"], each["estimates"]) for each in windows] == [(True, [])] * 3


@having("voices")
def test_a_folder_of_voices_keeps_its_form_and_its_timeline(release, lsdd, tmp_path):
    parameters = "--params", release / "parameters.yaml"
    lsdd("separate", release / "input_mcap", *parameters, "-o", tmp_path / "voices")
    new, old = (each / "voices" for each in (tmp_path, release))
    assert {path.name for path in new.iterdir()} >= {path.name for path in old.iterdir()}
    assert_same_table(*((each / "tracks.csv").read_text() for each in (new, old)))
    headers = [(each / "voice_1.wav").read_bytes()[:44] for each in (new, old)]
    assert headers[0] == headers[1]
    assert snr_db(*(soundfile.read(each / "voice_1.wav")[0] for each in (new, old))) > 10


@having("recorded")
def test_a_recorded_run_is_scored_whole(release, lsdd, tmp_path):
    lsdd("evaluate", release / "recorded", "--recorded", "--json", tmp_path / "f.json")
    figures = json.loads((tmp_path / "f.json").read_text())["methods"]["recorded"]
    assert (figures["talker_windows"], figures["mean_error_deg"]["value"] < 1) == (4, True)
    assert lsdd.err == ""


@having("optional_topics.mcap")
def test_stored_voices_voiceprints_and_rig_states_fit_todays_definitions(release):
    types, read = known_types(), {}
    with Reader(release / "optional_topics.mcap") as reader:
        for connection, _, data in reader.messages():
            read[connection.topic] = types.deserialize_cdr(data, connection.msgtype)
    assert read.keys() == {"/voices", "/floor", "/voiceprints", "/rig"}
    for topic in ("/voices", "/floor"):
        assert (read[topic].track_id, read[topic].sample_rate) == (1, RATE)
    assert read["/voiceprints"].values.any()
    assert read["/rig"].channels.tolist() == [0, 1, 2, 3]
