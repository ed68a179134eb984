"""CPU of whole commands against NormMUSIC's, as ratios within one run on one thread."""

import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import partial
from io import StringIO
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile
from scipy import signal

from benchmarks.speed import Work, least_cpu_s, music
from lsdd_ros.api import load_array
from lsdd_ros.cli.main import main
from lsdd_ros.display.text import TextTable
from lsdd_ros.simulation import loudspeaker
from lsdd_ros.simulation.speech import RATE_HZ

LONG_S, SHORT_S = 48, 8  # The short run is taken off the long one, which leaves out start-up.
COMMANDS = {
    "locate --tracks": "locate -o {0}.csv --tracks {0}.tracks.csv",
    "locate --hop-s 0.1 --tracks": "locate --hop-s 0.1 -o {0}.csv --tracks {0}.tracks.csv",
    "locate --method wq": "locate --method wq -o {0}.csv",
    "separate": "separate -o {0}",
    "diarize": "diarize -o {0}.rttm",
}
KINDS = "still", "turning", "48 kHz"
_numbers = count()


def lsdd(*arguments: object) -> None:
    with redirect_stderr(said := StringIO()):
        assert not main(list(map(str, arguments))), said.getvalue()


def command(text: str, sound: Path, *options: object) -> Callable[[], object]:
    output = sound.with_name(f"output{next(_numbers)}")
    words = (word.format(output) for word in text.split())
    return partial(lsdd, *words, sound, "--array", "easycom", *options)


def conversation(path: Path, *options: object) -> np.ndarray:
    """Three people take turns, and two turns in five start before the last one ends."""
    people = "--talkers", 3, "--no-own-voice", "--distinct-voices", "--snr-db", 15
    lsdd("simulate", *people, "--duration-s", LONG_S, *options, "-o", path)
    return soundfile.read(path)[0]


def saved(path: Path, samples: np.ndarray, seconds: int, rate_hz: int = RATE_HZ) -> Path:
    """The start of a sound, in a file of its own."""
    path = path.with_name(f"{path.name}-{seconds}.wav")
    start = signal.resample_poly(samples[: seconds * RATE_HZ], rate_hz, RATE_HZ)
    soundfile.write(path, start, rate_hz, "FLOAT")
    return path


def works_in(folder: Path) -> dict[str, Work]:
    """By the name of the command, the kind of scene and its length."""
    still = conversation(folder / "still.wav", "--head-motion", 0)
    turning = conversation(folder / "turning.wav")
    with patch.object(loudspeaker, "_PAUSES_S", loudspeaker._TALKS_S):  # half of the time
        echoing = conversation(folder / "echoing.wav", "--head-motion", 0, "--loudspeaker-db", 15)
    playback = soundfile.read(folder / "echoing.playback.wav")[0]
    rows = (folder / "turning.poses.csv").read_text().splitlines(keepends=True)
    works: dict[str, Work] = {}
    for seconds in (LONG_S, SHORT_S):
        poses = folder / f"poses-{seconds}.csv"
        poses.write_text("".join(rows[: 100 * seconds + 2]))
        inputs = {
            "still": [saved(folder / "still", still, seconds)],
            "turning": [saved(folder / "turning", turning, seconds), "--poses", poses],
            "48 kHz": [saved(folder / "high", still, seconds, 48_000)],
        }
        for name, text in COMMANDS.items():
            for kind in KINDS:
                works[f"{name} {kind} {seconds}"] = partial(command, text, *inputs[kind])
        sound = saved(folder / "echoing", echoing, seconds)
        reference = "--reference", saved(folder / "played", playback, seconds)
        works[f"playback {seconds}"] = partial(command, COMMANDS["diarize"], sound, *reference)
        works[f"music {seconds}"] = partial(
            music, load_array("easycom"), still[: seconds * RATE_HZ]
        )
    return works


def table(folder: Path) -> TextTable:
    cpu_s = least_cpu_s(works_in(folder), rounds=5)

    def cost(name: str) -> float:
        return (cpu_s[f"{name} {LONG_S}"] - cpu_s[f"{name} {SHORT_S}"]) / (LONG_S - SHORT_S)

    def cell(name: str) -> str:
        return f"{cost('music') / cost(name):.1f} ({100 * cost(name):.1f}%)"

    rows = [["", *KINDS]]
    rows += [[name, *(cell(f"{name} {kind}") for kind in KINDS)] for name in COMMANDS]
    rows.append(["diarize, with playback", cell("playback"), "-", "-"])
    rows.append(["NormMUSIC", cell("music"), "-", "-"])
    return TextTable("Times less CPU than NormMUSIC (share of a core)", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(table(Path(name)).text())
