"""A program written against any release keeps working: things may be added, and nothing else."""

import json
import os
from functools import cache
from pathlib import Path

import pytest
import soundfile
import yaml
from release import interface
from release.folders import RELEASES, having
from signals import RATE, azimuths, column, talker

from lsdd_ros.api import load_array

ROOT = Path(__file__).parents[2]
needs_ros = pytest.mark.skipif("LSDD_BUILD" not in os.environ, reason="needs ROS: use 'make test'")


@cache
def description(release):
    return yaml.safe_load((release / "interface.yaml").read_text())


@pytest.fixture
def pinned(release):
    return description(release)


def pinned_in_any(part, name):
    """What each release that had this command or node said of it."""
    parts = [description(release).get(part, {}) for release in RELEASES]
    found = [each[name] for each in parts if name in each]
    assert found, f"no release has {name}"
    return found


def assert_keeps_topics(now, then):
    for way in ("publishes", "subscribes"):
        assert now[way].items() >= then[way].items()


def test_the_api_keeps_its_arguments_their_order_and_their_defaults(pinned):
    now = interface.python_api()
    for name, arguments in pinned["api"].items():
        positional = [each for each in arguments if not each.endswith("(keyword)")]
        assert now[name][: len(positional)] == positional, name
        assert set(arguments) <= set(now[name]), name
        assert [new for new in now[name] if new not in arguments and "=" not in new] == [], name


@having("optional_topics.mcap")
def test_messages_keep_their_type_hash(pinned):
    assert interface.message_hashes().items() >= pinned["messages"].items()
    for name, stored in pinned["messages"].items():
        for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(":"):
            if (built := Path(prefix, f"share/{name}.json")).exists():
                assert json.loads(built.read_text())["type_hashes"][0]["hash_string"] == stored


@pytest.mark.parametrize("command", interface.COMMANDS)
def test_commands_keep_their_options(command):
    now = set(interface.options(command))
    for options in pinned_in_any("options", command):
        assert set(options) - now == set()


def test_presets_keep_their_names(pinned):
    assert all(len(load_array(name).channels) >= 4 for name in pinned["presets"])


def test_launch_files_keep_their_arguments_and_defaults(pinned):
    for name, arguments in pinned["launch"].items():
        assert interface.launch_arguments(ROOT / "launch" / name).items() >= arguments.items()


@needs_ros
def test_executables_keep_their_places(pinned):
    assert set(pinned["executables"]) - set(interface.executables()) == set()


@needs_ros
@pytest.mark.parametrize("name", interface.NODES)
def test_nodes_keep_their_topics_and_parameters(graph, name):
    soundfile.write(graph.folder / "talk.wav", talker(0), RATE)
    now = interface.node(graph, name, graph.folder / "talk.wav")
    for then in pinned_in_any("nodes", name):
        assert_keeps_topics(now, then)
        for key, old in then["parameters"].items():
            new = now["parameters"][key]
            assert new["default"] == old["default"], key
            assert new["live"] or not old["live"], key
            if "range" in new:
                assert new["range"][0] <= old["range"][0] <= old["range"][1] <= new["range"][1], key


@needs_ros
@pytest.mark.parametrize("package", interface.AUDIO_PACKAGES)
def test_voices_keep_their_topics(graph, package):
    soundfile.write(graph.folder / "talk.wav", talker(0), RATE)
    now = interface.voice_topics(graph, graph.folder / "talk.wav", package)
    for then in pinned_in_any("voices", package):
        for name, topics in then.items():
            assert_keeps_topics(now[name], topics)


@needs_ros
def test_the_nodes_take_a_stored_parameter_file(release, graph):
    windows = graph.windows()
    for name in ("doa_node", "tracker_node"):
        graph.start(name, "--params-file", release / "parameters.yaml")
    graph.until(lambda: graph.node.count_subscribers("/doa") == 2)
    graph.start("player_node", input=release / "input_sqlite3", rate=10)
    graph.until(lambda: len(windows) == 4)
    stored = (release / "estimates.csv").read_text()
    assert azimuths(windows) == pytest.approx(column(stored, "azimuth_deg"), abs=0.01)
