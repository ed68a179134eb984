"""A few seconds of each training."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from lsdd_ros.models.weights import trained_weights
from training.__main__ import SIZES
from training.cards import checksum

pytest.importorskip("torch", reason="training needs training/requirements.txt")


def train(network, folder, *options):
    command = [sys.executable, "-m", "training", network, "--no-packages", "--rooms", "5"]
    command += ["--cores", "1", "--examples", folder / "examples.npz", "--output", folder, *options]
    printed = subprocess.check_output(
        command, cwd=Path(__file__).parents[2], text=True, timeout=300
    )
    return dict(np.load(folder / f"{network}.npz")), printed


@pytest.mark.parametrize("network", SIZES)
def test_a_short_training_gives_weights_that_the_package_can_load(network, tmp_path):
    weights, printed = train(network, tmp_path, "--epochs", "3")
    shipped = trained_weights(network)
    assert {n: w.shape for n, w in weights.items()} == {n: w.shape for n, w in shipped.items()}
    assert all(np.isfinite(layer).all() for layer in weights.values())
    assert len(set(re.findall(r"epoch \d: (.*)", printed))) == 3
    card = json.loads((tmp_path / f"{network}.json").read_text())
    assert card["sha256"] == checksum(tmp_path / f"{network}.npz")
    assert card["recipe"] == {"rooms": 5, "epochs": 3, "seed": 0, "gpl": False}


def test_the_seed_decides_the_weights(tmp_path):
    first, again, other = (
        train("voices", tmp_path, "--epochs", "1", "--seed", seed)[0]["input"] for seed in "112"
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
