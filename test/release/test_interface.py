"""A program written against any release keeps working: things may be added, and nothing else."""

import os
from pathlib import Path

import pytest
import soundfile
import yaml
from release import interface
from signals import RATE, azimuths, column, talker

from lsdd_ros.api import load_array

ROOT = Path(__file__).parents[2]
needs_ros = pytest.mark.skipif("LSDD_BUILD" not in os.environ, reason="needs ROS: use 'make test'")


@pytest.fixture
def pinned(release):
    return yaml.safe_load((release / "interface.yaml").read_text())


def test_the_api_keeps_its_arguments_their_order_and_their_defaults(pinned):
    now = interface.python_api()
    for name, arguments in pinned["api"].items():
        positional = [each for each in arguments if not each.endswith("(keyword)")]
        assert now[name][: len(positional)] == positional, name
        assert set(arguments) <= set(now[name]), name
        assert [new for new in now[name] if new not in arguments and "=" not in new] == [], name


@pytest.mark.parametrize("command", interface.COMMANDS)
def test_commands_keep_their_options(pinned, command):
    assert set(pinned["options"].get(command, ())) - set(interface.options(command)) == set()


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
def test_nodes_keep_their_topics_and_parameters(pinned, graph, name):
    soundfile.write(graph.folder / "talk.wav", talker(0), RATE)
    then, now = pinned["nodes"][name], interface.node(graph, name, graph.folder / "talk.wav")
    for way in ("publishes", "subscribes"):
        assert now[way].items() >= then[way].items()
    for key, old in then["parameters"].items():
        new = now["parameters"][key]
        assert new["default"] == old["default"], key
        assert new["live"] or not old["live"], key
        if "range" in new:
            assert new["range"][0] <= old["range"][0] <= old["range"][1] <= new["range"][1], key


@needs_ros
def test_the_nodes_take_a_stored_parameter_file(release, graph):
    windows = graph.windows()
    for name in ("doa_node", "tracker_node"):
        graph.start(name, "--params-file", release / "parameters.yaml")
    graph.until(lambda: graph.node.count_subscribers("/doa") == 2)
    graph.start("player_node", input=release / "input_sqlite3", rate=2)
    graph.until(lambda: len(windows) == 4)
    stored = (release / "estimates.csv").read_text()
    assert azimuths(windows) == pytest.approx(column(stored, "azimuth_deg"), abs=0.01)
