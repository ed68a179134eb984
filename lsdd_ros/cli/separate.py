"""lsdd separate"""

import argparse
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from lsdd_ros.cli import options as shared
from lsdd_ros.cli.following import following
from lsdd_ros.cli.main import say
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import Result
from lsdd_ros.recordings.results import Sink, tracks_output
from lsdd_ros.recordings.run import VoiceRun
from lsdd_ros.recordings.sound.voice_files import VoiceFiles
from lsdd_ros.recordings.sound.writer import wav_folder_output
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings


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
    shared.add_group(parser, "voices", VoiceSettings)
    shared.add_tables(parser, truth=False)
    shared.add_settings(parser)


def run(options: argparse.Namespace) -> None:
    values = shared.chosen(options)
    recording, array = shared.open_with_array(values, [options.output])
    directions_rad = [math.radians(degrees) for degrees in options.direction]
    tracker = None if directions_rad else Tracker(TrackerSettings.pick(values))
    voices = VoiceRun(
        recording,
        array,
        Settings.pick(values),
        tracker=tracker,
        directions_rad=directions_rad,
        level_dbfs=VoiceSettings.pick(values).level_dbfs,
    )
    voices.run.engine.gives_looks = bool(tracker)
    with ExitStack() as stack:
        folder = stack.enter_context(wav_folder_output(options.output))
        table = stack.enter_context(tracks_output(folder / "tracks.csv", 0)) if tracker else None
        files = VoiceFiles(folder, "voice" if tracker else "direction")
        for results, blocks, _ in stack.enter_context(following(voices, writes_sound=True)):
            if table:
                _write_tracks(table, results)
            files.write(blocks)
        files.finish(voices.separation.length, voices.separation.aims.tracks)
    if not files.ids:
        say("warning: no talker was tracked, so there is no voice; --direction needs no track")


def _write_tracks(table: Sink, results: list[Result]) -> None:
    """A row's time is its place in the WAV files."""
    for result in results:
        table(result._replace(window=replace(result.window, stamp_s=result.place_s)))
