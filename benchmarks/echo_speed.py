"""What the echo canceller adds to the pipeline's CPU, on a ReSpeaker's stream in 20 ms blocks."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.echo_scenes import DURATION_S, EchoScene, robot
from lsdd_ros.api import Audio, MicArray, Pipeline, load_array
from lsdd_ros.display.text import TextTable
from lsdd_ros.simulation.speech import RATE_HZ

_BLOCK, _ROUNDS = RATE_HZ // 50, 5
_SEED = 102  # whose array is the ReSpeaker's


def stream_of(scene: EchoScene, *, plays: bool) -> np.ndarray:
    """The playback is on channel 5, and any second channel of it on 0."""
    playback = plays * scene.playback
    heard = scene.rest + plays * scene.echo
    return np.column_stack([playback[:, -1], heard, playback[:, 0]])


def cpu_s(array: MicArray, samples: np.ndarray) -> float:
    pipeline = Pipeline(array)
    pipeline.push(Audio(samples[:_BLOCK], RATE_HZ))
    started_s = time.process_time()
    for start in range(_BLOCK, len(samples), _BLOCK):
        pipeline.push(Audio(samples[start : start + _BLOCK], RATE_HZ))
    return time.process_time() - started_s


def main() -> None:
    """Print the table. The cases take turns, and each counts with its fastest round."""
    board, speech, music = load_array("respeaker-usb"), robot(_SEED, 25), robot(_SEED, 25, music=2)
    cases = {
        "no reference": (replace(board, reference_channels=()), stream_of(speech, plays=False)),
        "a silent one": (board, stream_of(speech, plays=False)),
        "playback": (board, stream_of(speech, plays=True)),
        "stereo playback": (
            replace(board, reference_channels=(5, 0)),
            stream_of(music, plays=True),
        ),
    }
    times_s = np.min([[cpu_s(*case) for case in cases.values()] for _ in range(_ROUNDS)], axis=0)
    rows = [
        [name, f"{each_s / times_s[0]:.2f}", f"{100 * each_s / DURATION_S:.1f}%"]
        for name, each_s in zip(cases, times_s, strict=True)
    ]
    print(TextTable("The pipeline's CPU", [["", "against none", "of a core"], *rows]).text())


if __name__ == "__main__":
    main()
