"""lsdd separate"""

import argparse
import math
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.results import Track, Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.engine.engine import VoicePipeline
from lsdd_ros.recordings.results import Sink, tracks_output
from lsdd_ros.recordings.run import VoiceRun
from lsdd_ros.recordings.sound.voice_files import VoiceFiles
from lsdd_ros.separation.bands import RATE_HZ
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_SAME_TIMELINE_S = 0.25


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("input", type=Path, metavar="INPUT")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="a new folder"
    )
    parser.add_argument(
        "--direction",
        type=float,
        action="append",
        default=[],
        metavar="DEG",
        help="a world azimuth to listen to instead of the tracks; give it once for each talker",
    )
    shared.add_tables(parser, truth=False)
    shared.add_settings(parser)


def run(options: argparse.Namespace) -> None:
    values = shared.chosen(options)
    recording, array = shared.open_with_array(values, [options.output])
    voices, directions = VoiceRun(recording, array, Settings.pick(values)), options.direction
    pipeline = voices.pipeline
    check_suffix(options.output, "a folder of WAV files")
    with ExitStack() as stack:
        folder = stack.enter_context(atomic_output(options.output, folder=True))
        folder.mkdir()
        if directions:
            pipeline.fix([math.radians(each) for each in directions])
        else:
            pipeline.tracker = Tracker(TrackerSettings.pick(values))
            table = stack.enter_context(tracks_output(folder / "tracks.csv", 0))
            pipeline.on_tracks = partial(_write_tracks, pipeline, table)
        files = VoiceFiles(folder, "direction" if directions else "voice")
        with tqdm(total=round(recording.duration_s), unit="s", leave=False, disable=None) as bar:
            for blocks in voices.blocks():
                files.write(blocks)
                bar.update(pipeline.length // RATE_HZ - bar.n)
        files.finish(pipeline.length, pipeline.aims.tracks)
    for warning in voices.warnings():
        say(f"warning: {warning}")
    voices_s, stamps_s = pipeline.length / RATE_HZ, pipeline.now_s - recording.start_s
    if abs(voices_s - stamps_s) > _SAME_TIMELINE_S:
        say(
            f"warning: the input's stamps jump or drift, and end at {stamps_s:.1f} s; the voices "
            f"and their tracks' times leave that out, and end at {voices_s:.1f} s"
        )
    if not files.ids:
        say("warning: no talker was tracked, so there is no voice; --direction needs no track")


def _write_tracks(
    pipeline: VoicePipeline, table: Sink, window: Window, tracks: list[Track]
) -> None:
    """A row's time is its place in the WAV files."""
    table(replace(window, stamp_s=pipeline.place_s(window.stamp_s)), tracks)
