"""lsdd convert"""

import argparse
from pathlib import Path

from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.limits import MAX_BLOCK_S
from lsdd_ros.core.writing import check_outputs
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.bags.writer import STORAGES, write_recording
from lsdd_ros.recordings.opening import COMPANIONS, open_recording
from lsdd_ros.recordings.recording import BagSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("input", type=Path, metavar="INPUT", help="a recording or an EasyCom tree")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="the bag; for a tree, a folder of bags"
    )
    shared.add_tables(parser)
    parser.add_argument(
        "--storage", choices=STORAGES, default=STORAGES[0], help="stock Humble needs sqlite3"
    )
    parser.add_argument("--block-s", type=float, default=0.02, help="audio in each message")
    shared.add_reading(parser)


def run(options: argparse.Namespace) -> int:
    """Convert one recording, or every segment of a tree that has no bag yet."""
    if not 0.001 <= options.block_s <= MAX_BLOCK_S:
        raise InputError(f"--block-s must be from 0.001 to {MAX_BLOCK_S}")
    segments = easycom.find_segments(options.input) if options.input.is_dir() else []
    if not segments:
        _convert(options.input, options.output, options)
        return 0
    if any(getattr(options, kind) for kind in COMPANIONS):
        raise InputError(
            "--poses, --vad, --truth and --reference go with one recording, not with a tree"
        )
    check_outputs([options.output], [options.input])
    failures = 0
    for number, segment in enumerate(segments, start=1):
        bag = options.output / segment.absolute().parent.name / segment.stem
        say(f"{number} of {len(segments)}: {bag}" + (" exists and is kept" if bag.exists() else ""))
        if not bag.exists():
            bag.parent.mkdir(parents=True, exist_ok=True)
            try:
                _convert(segment, bag, options)
            except InputError as error:
                say(str(error))
                failures += 1
    if failures == len(segments):
        raise InputError("no segment could be converted")
    return int(failures > 0)


def _convert(source: Path, bag: Path, options: argparse.Namespace) -> None:
    settings = BagSettings.pick(vars(options))
    recording = open_recording(source, settings, *(getattr(options, kind) for kind in COMPANIONS))
    check_outputs([bag], recording.inputs)
    write_recording(recording, bag, options.storage, options.block_s)
    for warning in recording.warnings:
        say(f"warning: {warning}")
