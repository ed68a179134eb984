"""lsdd calibrate"""

import argparse
import math
from importlib.util import find_spec
from pathlib import Path

from tqdm import tqdm

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.files import array_inputs, load_array
from lsdd_ros.arrays.measured import MeasuredResponses
from lsdd_ros.arrays.writing import beside, tables_path, write_draft
from lsdd_ros.calibration import turning
from lsdd_ros.calibration.own_sounds import OwnReport, learn_own_sound
from lsdd_ros.calibration.take import Take
from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.errors import InputError, printable
from lsdd_ros.core.writing import atomic_output, check_outputs
from lsdd_ros.display import calibration as display
from lsdd_ros.display import plots
from lsdd_ros.recordings.opening import open_input, open_recording
from lsdd_ros.recordings.recording import BagSettings, Recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    turn = "a minute of turning both ways while one person talks: a bag, or a sound file"
    parser.add_argument("input", type=Path, nargs="?", metavar="INPUT", help=turn)
    parser.add_argument("--array", required=True, metavar="NAME|FILE", help="what to start from")
    shared.add_poses(parser)
    parser.add_argument(
        "--self",
        dest="own",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="ten seconds of the wearer, the loudspeaker or the motors alone; may be repeated",
    )
    parser.add_argument(
        "--from",
        dest="start_deg",
        type=float,
        metavar="DEGREES",
        help="the talker's azimuth in the array's frame as INPUT starts, if it is known",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.yaml")
    shared.add_reading(parser)


def run(options: argparse.Namespace) -> None:
    array, settings = load_array(options.array), BagSettings.pick(vars(options))
    _check_options(options, array)
    turn = options.input and open_recording(options.input, settings, options.poses)
    own = [open_input(path, settings, with_tf=False) for path in options.own]
    recordings = [turn, *own] if turn else own
    inputs = [path for recording in recordings for path in recording.inputs]
    tables, picture = tables_path(options.output), beside(options.output, ".png")
    check_outputs([options.output, tables, picture], [*inputs, *array_inputs(options.array)])
    with atomic_output(options.output) as draft:
        for warning in (each for recording in recordings for each in recording.warnings):
            say(f"warning: {warning}")
        array, report, sounds = _learn(array, turn, own, options.start_deg)
        write_draft(array, options.output, shared.notes_of(options.array), draft)
    lines = display.turn_lines(report) if report else []
    print(*map(printable, lines + [display.own_line(each) for each in sounds]), sep="\n")
    if array.correction or array.own_sounds:
        say(f"wrote {options.output}, which needs {tables.name} beside it")
    else:
        say(f"wrote {options.output}")
    if find_spec("matplotlib"):
        plots.save(display.picture(report, sounds), picture)
        say(f"drew {picture}")
    else:
        say("no picture was drawn, since matplotlib is not installed")


def _check_options(options: argparse.Namespace, array: MicArray) -> None:
    if not options.input and not options.own:
        raise InputError("give a recording of turning, or --self with one of the rig's own sounds")
    if not options.input and (options.poses or options.start_deg is not None):
        raise InputError("--poses and --from go with a recording of turning, which is missing")
    if not math.isfinite(options.start_deg or 0):
        raise InputError(f"--from takes an azimuth in degrees, not {options.start_deg}")
    if options.start_deg is not None and isinstance(array.model, MeasuredResponses):
        raise InputError(
            "--from cannot rotate measured responses; correct the array's pose instead"
        )


def _learn(
    array: MicArray, turn: Recording | None, own: list[Recording], start_deg: float | None
) -> tuple[MicArray, turning.TurnReport | None, list[OwnReport]]:
    """The turn comes first, since own sounds are judged better by an array that is right."""
    report, sounds = None, list[OwnReport]()
    steps = turning.STEPS * bool(turn) + len(own)
    style = {"bar_format": "calibrating {percentage:3.0f}% |{bar}|", "leave": False}
    with tqdm(total=steps, disable=None, **style) as progress:
        if turn:
            start_rad = None if start_deg is None else math.radians(start_deg)
            report = turning.learn_from_turn(array, Take(turn, array), start_rad, progress.update)
            array = report.array
        for recording in own:
            name = recording.path.resolve().stem
            while name in (each.sound.name for each in sounds):
                name += "+"
            array, sound = learn_own_sound(array, Take(recording, array), name)
            sounds.append(sound)
            progress.update()
    return array, report, sounds
