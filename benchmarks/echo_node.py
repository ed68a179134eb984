"""The scenes of `benchmarks.echo` through doa_node, in real time, with the reference on a topic.

That is at 22.05 kHz by a clock which runs 100 ppm fast, and its stamps jitter by a millisecond.
This needs the built package: `make benchmark-echo-node`.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from graph import Graph, as_block
from scipy import signal
from signals import START, blocks

from benchmarks import echo, echo_scores
from benchmarks.echo_scenes import EchoScene
from benchmarks.echo_scores import Outcome
from lsdd_ros.api import Audio
from lsdd_ros.arrays.writing import write_array
from lsdd_ros.display.text import TextTable
from lsdd_ros.messages.decoding import decode_tracks
from lsdd_ros.messages.types import AUDIO_BLOCK, ECHO_STATE, TRACK_ARRAY, VOICE_BLOCK
from lsdd_ros.nodes.base import messages
from lsdd_ros.simulation.speech import RATE_HZ

_REFERENCE_HZ, _DRIFT, _JITTER_S = 22_050, 100e-6, 0.001
_BLOCK_S, _SCENES = 0.02, 6


def drifting(playback: np.ndarray) -> list[Audio]:
    """The same sound as the other sound card has it."""
    fine = signal.resample_poly(playback[:, 0], 64, 1)
    true_hz = _REFERENCE_HZ * (1 + _DRIFT)
    times_s = np.arange(len(playback) * _REFERENCE_HZ // RATE_HZ) / true_hz
    samples = np.interp(64 * RATE_HZ * times_s, np.arange(len(fine)), fine)[:, None]
    size, rng = round(_BLOCK_S * _REFERENCE_HZ), np.random.default_rng(0)
    return [
        Audio(
            samples[at : at + size], _REFERENCE_HZ, START + times_s[at] + rng.normal(0, _JITTER_S)
        )
        for at in range(0, len(samples), size)
    ]


def through_node(scene: EchoScene) -> tuple[Outcome, float]:
    """Also the drift that the node has found."""
    with tempfile.TemporaryDirectory() as folder, Graph(folder) as graph:
        write_array(scene.array, Path(folder, "array.yaml"), {})
        windows, voices = graph.windows(), graph.collect("voices", VOICE_BLOCK, as_block)
        tracks = graph.collect("tracks", TRACK_ARRAY, lambda each: decode_tracks(each)[1])
        states = graph.collect("echo_state", ECHO_STATE)
        options = {"array": "array.yaml", "world_frame": "", "tracker": True, "separate": True}
        node = graph.start("doa_node", **options)
        audio, playback = (graph.publisher(topic, AUDIO_BLOCK) for topic in ("audio", "playback"))
        heard = blocks(scene.rest + scene.echo, round(_BLOCK_S * RATE_HZ))
        sent = [(b.stamp_s + b.duration_s, audio, b) for b in heard]
        sent += [(b.stamp_s + b.duration_s, playback, b) for b in drifting(scene.playback)]
        started_s = time.monotonic()
        for due_s, publisher, block in sorted(sent, key=lambda each: each[0]):
            time.sleep(max(started_s + due_s - START - time.monotonic(), 0))
            publisher.publish(messages.audio(replace(block, frame="array")))
            graph.take_waiting()
        graph.stop(node)
    return Outcome(windows, [each for row in tracks for each in row], voices), states[-1].drift


def main(*, words: bool, whisper: str) -> None:
    """Print the table."""
    rows = [["", *echo.COLUMNS, "drift found, ppm"]]
    for name in ("linear, 30 dB", "distorting, 25 dB"):
        scores, drifts = [], []
        for scene in map(echo.CASES[name][0], range(_SCENES)):
            outcome, drift = through_node(scene)
            quiet = echo_scores.listen(scene, plays=False)
            score = echo.score(scene, outcome, quiet)
            if words or whisper:
                leaked = echo_scores.robot_words(scene, outcome, quiet, whisper)
                score = score._replace(words=leaked)
            scores.append(score)
            drifts.append(drift)
        rows.append([name, *echo.cells(scores), f"{min(drifts):.1f} to {max(drifts):.1f}"])
    print(TextTable("Over DDS, after the first 3 s", rows).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--words", action="store_true", help="transcribe, with PocketSphinx")
    parser.add_argument("--whisper", default="", metavar="MODEL", help="or with this model")
    main(**vars(parser.parse_args()))
