"""CPU of whole commands against NormMUSIC's, as ratios within one run on one thread."""

import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import partial
from io import StringIO
from itertools import count
from pathlib import Path

import soundfile

from benchmarks.speed import Work, least_cpu_s, music
from lsdd_ros.api import load_array
from lsdd_ros.cli.main import main
from lsdd_ros.display.text import TextTable

LONG_S, SHORT_S = 24, 4  # The short run is taken off the long one, which leaves out start-up.
COMMANDS = {
    "locate --tracks": "locate -o {0}.csv --tracks {0}.tracks.csv",
    "locate --hop-s 0.1 --tracks": "locate --hop-s 0.1 -o {0}.csv --tracks {0}.tracks.csv",
    "locate --method wq": "locate --method wq -o {0}.csv",
    "separate": "separate -o {0}",
    "separate --hop-s 0.1": "separate --hop-s 0.1 -o {0}",
    "diarize": "diarize -o {0}.rttm",
}
_numbers = count()


def lsdd(*arguments: object) -> None:
    with redirect_stderr(said := StringIO()):
        assert not main(list(map(str, arguments))), said.getvalue()


def command(text: str, sound: Path, *, posed: bool) -> Callable[[], object]:
    output = sound.with_name(f"output{next(_numbers)}")
    poses = ["--poses", sound.with_suffix(".poses.csv")] * posed
    words = (word.format(output) for word in text.split())
    return partial(lsdd, *words, sound, "--array", "easycom", *poses)


def scene(folder: Path, seconds: int, *, turning: bool) -> Path:
    """Three talkers throughout."""
    path = folder / f"{seconds}-{turning}.wav"
    people = "--talkers", 3, "--together", "--no-own-voice", "--distinct-voices", "--snr-db", 15
    lsdd("simulate", *people, "--duration-s", seconds, "--head-motion", int(turning), "-o", path)
    return path


def table(folder: Path) -> TextTable:
    works: dict[str, Work] = {}
    for seconds in (LONG_S, SHORT_S):
        for turning in (False, True):
            sound = scene(folder, seconds, turning=turning)
            for name, text in COMMANDS.items():
                works[f"{name} {turning} {seconds}"] = partial(command, text, sound, posed=turning)
        works[f"music {seconds}"] = partial(music, load_array("easycom"), soundfile.read(sound)[0])
    cpu_s = least_cpu_s(works)

    def cost(name: str) -> float:
        return (cpu_s[f"{name} {LONG_S}"] - cpu_s[f"{name} {SHORT_S}"]) / (LONG_S - SHORT_S)

    rows = [["", "without poses", "with a turning head"]]
    for name in COMMANDS:
        costs = (cost(f"{name} {turning}") for turning in (False, True))
        rows.append([name, *(f"{cost('music') / each:.1f} ({1 / each:.0f})" for each in costs)])
    rows.append(["NormMUSIC", *[f"1 ({1 / cost('music'):.0f})"] * 2])
    return TextTable("Times less CPU than NormMUSIC (times real time)", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(table(Path(name)).text())
