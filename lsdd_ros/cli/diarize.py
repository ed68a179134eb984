"""lsdd diarize"""

import argparse
from contextlib import ExitStack
from pathlib import Path

from lsdd_ros.cli import options as shared
from lsdd_ros.cli.following import following
from lsdd_ros.cli.main import say
from lsdd_ros.core.settings import Settings
from lsdd_ros.people.people import People, PeopleSettings
from lsdd_ros.recordings.run import VoiceRun
from lsdd_ros.recordings.sound.writer import wav_folder_output
from lsdd_ros.recordings.utterances import utterances_output
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("input", type=Path, metavar="INPUT")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".rttm or .csv; by default CSV is printed"
    )
    parser.add_argument(
        "--audio", type=Path, metavar="FOLDER", help="a new folder, for each utterance's sound"
    )
    shared.add_group(parser, "voices", VoiceSettings)
    shared.add_group(parser, "people", PeopleSettings)
    shared.add_tables(parser, truth=False)
    shared.add_settings(parser)


def run(options: argparse.Namespace) -> None:
    values = shared.chosen(options)
    recording, array = shared.open_with_array(values, [options.output, options.audio])
    voices = VoiceRun(
        recording,
        array,
        Settings.pick(values),
        tracker=Tracker(TrackerSettings.pick(values)),
        level_dbfs=VoiceSettings.pick(values).level_dbfs,
        people=People(PeopleSettings.pick(values)),
    )
    with ExitStack() as stack:
        folder = stack.enter_context(wav_folder_output(options.audio)) if options.audio else None
        output = stack.enter_context(utterances_output(options.output, options.input, folder))
        for progress in stack.enter_context(following(voices, writes_sound=bool(folder))):
            output.add(progress.said)
    if not output.count:
        say("warning: nobody was heard to talk; 'lsdd locate' shows what there is in the input")
