"""The measured rooms, the real noises and the real voices, each in two halves.

One room of each array, every second class of noise and half of the speakers are for development.
The rest is reported. Only the public API is used, so that any release can be measured.
"""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from lsdd_ros.api import MicArray, make_array

RATE_HZ = 16_000
DEVELOPMENT_ROOMS = ("025", "labRoomDry")
_SAME_SPEAKERS = ("screams", "laughter", "crying")
KINDS = ("readers", "adults", "children", "words", "digits", "shouts", *_SAME_SPEAKERS)


def data_folder() -> Path:
    """The real recordings and the dry speech."""
    if "LSDD_DATA" not in os.environ:
        raise SystemExit("set LSDD_DATA to the folder with labels.json and speech/")
    return Path(os.environ["LSDD_DATA"]).absolute()


@dataclass(frozen=True, eq=False)
class Rig:
    """An array in a room, with the responses (taps, microphones) from each azimuth."""

    name: str
    array: MicArray
    responses: dict[float, np.ndarray]

    def part(self, name: str, rows: list[int]) -> "Rig":
        """Some of the microphones. A line, which must lie left to right, hears only its front."""
        array = make_array(self.array.positions_m[rows])
        reach_deg = 60 if array.principal_axes()[0] == 1 else 180
        kept = {at: taps[:, rows] for at, taps in self.responses.items() if abs(at) <= reach_deg}
        return Rig(f"{self.name}, {name}", array, kept)


@cache
def rigs(*, development: bool) -> list[Rig]:
    """The open array of 7 microphones, and the glasses with 8."""
    folder, found = data_folder(), []
    for entry in json.loads((folder / "rooms.json").read_text()):
        if (entry["room"] in DEVELOPMENT_ROOMS) == development:
            paths = {each["azimuth_deg"]: folder / each["file"] for each in entry["responses"]}
            responses = {at: soundfile.read(path)[0] for at, path in paths.items()}
            name = f"{entry['array']} in {entry['room']}"
            found.append(Rig(name, make_array(entry["microphones"]), responses))
    return found


def smaller_rigs(*, development: bool) -> list[Rig]:
    """Other arrays that can be made from those microphones."""
    solid, glasses = rigs(development=development)
    return [
        solid.part("4 of them", [0, 1, 2, 3]),
        solid.part("a pair", [2, 3]),
        glasses.part("4 of them", [1, 3, 5, 6]),
        glasses.part("the front 4 as a line", [2, 3, 4, 5]),
    ]


def noises(*, development: bool) -> list[Path]:
    """The clips of every second class, in alphabetical order."""
    paths = sorted((data_folder() / "noise").glob("*.flac"))
    classes = sorted({path.name.split("_")[0] for path in paths})[not development :: 2]
    return [path for path in paths if path.name.split("_")[0] in classes]


def speakers(kind: str, *, development: bool) -> dict[str, list[Path]]:
    """Each speaker's clips of one of `KINDS`. A wake word's speaker is unknown, and counts as new.

    The halves take two speakers in turn, since the actors who shout alternate in sex.
    """
    folder = data_folder() / "voices"
    related = _SAME_SPEAKERS if kind in _SAME_SPEAKERS else (kind,)
    names = sorted({_speaker(path) for each in related for path in _clips(folder / each)})
    kept = {name for index, name in enumerate(names) if (index % 4 < 2) == development}
    found: dict[str, list[Path]] = {}
    for path in _clips(folder / kind):
        if _speaker(path) in kept:
            found.setdefault(_speaker(path), []).append(path)
    return found


def clips(*kinds: str, development: bool) -> list[Path]:
    """The clips of all those speakers."""
    people = [each for kind in kinds for each in speakers(kind, development=development).values()]
    return [path for person in people for path in person]


def read(path: Path) -> np.ndarray:
    """A clip or a noise. All of them are mono, at `RATE_HZ`."""
    return soundfile.read(path, dtype="float32")[0]


def _clips(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in (".flac", ".wav"))


def _speaker(path: Path) -> str:
    return path.name.split("_")[0]
