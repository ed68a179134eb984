"""lsdd separate"""

import argparse
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.engine.engine import Result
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
    directions_rad = [math.radians(degrees) for degrees in options.direction]
    tracker = None if directions_rad else Tracker(TrackerSettings.pick(values))
    settings = Settings.pick(values)
    voices = VoiceRun(recording, array, settings, tracker=tracker, directions_rad=directions_rad)
    separation = voices.separation
    check_suffix(options.output, "a folder of WAV files")
    with ExitStack() as stack:
        folder = stack.enter_context(atomic_output(options.output, folder=True))
        folder.mkdir()
        table = stack.enter_context(tracks_output(folder / "tracks.csv", 0)) if tracker else None
        files = VoiceFiles(folder, "voice" if tracker else "direction")
        with tqdm(total=round(recording.duration_s), unit="s", leave=False, disable=None) as bar:
            for results, blocks in voices:
                if table:
                    _write_tracks(table, results)
                files.write(blocks)
                bar.update(separation.length // RATE_HZ - bar.n)
        files.finish(separation.length, separation.aims.tracks)
    for warning in voices.run.warnings():
        say(f"warning: {warning}")
    voices_s = separation.length / RATE_HZ
    stamps_s = voices.run.engine.frontend.now_s - recording.start_s
    if abs(voices_s - stamps_s) > _SAME_TIMELINE_S:
        say(
            f"warning: the input's stamps jump or drift, and end at {stamps_s:.1f} s; the voices "
            f"and their tracks' times leave that out, and end at {voices_s:.1f} s"
        )
    if not files.ids:
        say("warning: no talker was tracked, so there is no voice; --direction needs no track")


def _write_tracks(table: Sink, results: list[Result]) -> None:
    """A row's time is its place in the WAV files."""
    for window, tracks, place_s in results:
        table(replace(window, stamp_s=place_s), tracks)
