"""The shipped weights are those that today's code would train, and carry their credits."""

import json
from pathlib import Path

import numpy as np
import pytest

from lsdd_ros.estimator.adaptive import ripple
from lsdd_ros.frontend import gains, own_sounds, stft
from lsdd_ros.models.weights import FOLDER
from training.__main__ import SIZES
from training.cards import checksum, front_end
from training.probes import TOLERANCE

each_network = pytest.mark.parametrize("network", SIZES)


def card(network):
    return json.loads((FOLDER / f"{network}.json").read_text())


def drift(needed, network):
    """How far today's stages are from those that a network needs."""
    given = front_end(network)
    assert (needed["frame_s"], needed["hop_s"]) == (given["frame_s"], given["hop_s"])
    return np.abs(np.subtract(needed["probe"], given["probe"])).max()


@each_network
def test_a_network_gets_what_it_was_trained_on(network):
    cure = f"run 'python -m training {network}'; see docs/model.md"
    assert drift(card(network)["front_end"], network) < TOLERANCE, cure


@each_network
def test_another_taper_is_noticed(network, monkeypatch):
    needed = front_end(network)
    plain = stft.Stft.__init__

    def with_hann(self, *arguments, **options):
        plain(self, *arguments, **options)
        self.taper = np.hanning(self.length + 1)[:-1].astype(np.float32)

    monkeypatch.setattr(stft.Stft, "__init__", with_hann)
    assert drift(needed, network) > 3 * TOLERANCE


@pytest.mark.parametrize(
    ("network", "stage", "constant", "value"),
    [
        ("voices", gains, "_GAIN_MEMORY_S", 1.0),
        ("voices", own_sounds, "_CLEAR", 0.7),
        ("talkers", own_sounds, "_ECHO", 0.1),
        ("talkers", ripple, "_DEPTH", 1.0),
    ],
)
def test_a_changed_stage_is_noticed(network, stage, constant, value, monkeypatch):
    needed = front_end(network)
    monkeypatch.setattr(stage, constant, value)
    assert drift(needed, network) > 3 * TOLERANCE


@each_network
def test_the_weights_are_those_of_the_default_recipe_and_the_pinned_tools(network):
    stated, (rooms, epochs) = card(network), SIZES[network]
    assert stated["sha256"] == checksum(FOLDER / f"{network}.npz")
    assert stated["recipe"] == {"rooms": rooms, "epochs": epochs, "seed": 0, "gpl": False}
    pinned = (Path(__file__).parents[2] / "training/requirements.txt").read_text().splitlines()
    used = {f"{tool}=={version.partition('+')[0]}" for tool, version in stated["tools"].items()}
    assert used <= set(pinned)


@each_network
def test_the_notice_credits_all_that_was_trained_on(network):
    notice, sounds = (FOLDER / "NOTICE").read_text(), card(network)["sounds"]
    assert len(sounds) > 10
    assert [source for source in sounds if f"  {source.split()[0]}" not in notice] == []
