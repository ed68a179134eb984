"""Trains one of the networks. docs/model.md says what that needs."""

import argparse
import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from lsdd_ros.models.weights import FOLDER
from training import corpus
from training.cards import Recipe, save
from training.gathering import gather

# The rooms and the epochs of the shipped weights.
SIZES = {
    "timbre": (4500, 16),
    "talkers": (3600, 16),
    "voiceprints": (1200, 40),
    "voices": (3400, 12),
    "activity": (1500, 8),
    "people": (1800, 30),
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    add = parser.add_argument
    add("network", choices=SIZES)
    add("--speech", type=Path, metavar="FOLDER", help="the public corpora, a file for each speaker")
    add("--gpl", action="store_true", help="also use sounds that are under a GPL")
    add("--no-packages", action="store_true", help="a tiny corpus with no download, for a trial")
    add("--rooms", type=int, help="how many to simulate")
    add("--epochs", type=int)
    add("--seed", type=int, default=0, help="of the fit; the rooms stay the same")
    add("--cores", type=int, default=os.cpu_count() or 1)
    add("--examples", type=Path, metavar="FILE.npz", help="keep them here, or take them from here")
    add("--output", type=Path, default=FOLDER, metavar="FOLDER", help="else the package's own")
    options = parser.parse_args()
    if not (options.speech or options.no_packages):
        parser.error("give --speech FOLDER, as docs/model.md describes it")
    return options


def examples_of(network: str, rooms: int, cores: int, path: Path | None) -> Any:
    module = importlib.import_module(f"training.{network}.examples")
    if path and path.exists():
        with np.load(path) as stored:
            return module.Examples(**stored)
    examples = gather(module.room_examples, rooms, cores)
    if path:
        np.savez(path, **examples._asdict())
    return examples


def main() -> None:
    options = parse()
    rooms, epochs = SIZES[options.network]
    recipe = Recipe(options.rooms or rooms, options.epochs or epochs, options.seed, options.gpl)
    corpus.prepare(corpus.CorpusOptions(options.speech, options.gpl, not options.no_packages))
    options.output.mkdir(parents=True, exist_ok=True)
    examples = examples_of(options.network, recipe.rooms, options.cores, options.examples)
    import torch  # only now, as `gather` says

    torch.manual_seed(recipe.seed)
    torch.set_num_threads(options.cores)
    torch.set_flush_denormal(True)
    fit = importlib.import_module(f"training.{options.network}.fit").fit
    weights = {name: each.detach().numpy() for name, each in fit(examples, recipe.epochs).items()}
    print(f"wrote {save(options.network, weights, recipe, options.output)}")


if __name__ == "__main__":
    main()
