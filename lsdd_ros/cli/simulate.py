"""lsdd simulate"""

import argparse
from contextlib import ExitStack
from pathlib import Path

from lsdd_ros.arrays.files import array_inputs, load_array
from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.writing import atomic_output, check_outputs
from lsdd_ros.recordings.bags.writer import STORAGES, is_single_file, write_recording
from lsdd_ros.recordings.sound.writer import (
    alone_path,
    find_alone,
    playback_path,
    write_sound,
    write_wav,
)
from lsdd_ros.simulation.scenes import Scene, SceneRecording, simulate
from lsdd_ros.simulation.settings import SceneSettings
from lsdd_ros.simulation.speech import RATE_HZ


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a bag, or FILE.wav")
    parser.add_argument("--array", default="easycom", metavar="NAME|FILE", help="default: easycom")
    parser.add_argument(
        "--speech", type=Path, metavar="FOLDER", help="dry WAV or FLAC; else it is synthesised"
    )
    parser.add_argument(
        "--alone", action="store_true", help="also write each talker alone, as NAME.talker_1.wav"
    )
    parser.add_argument("--storage", choices=STORAGES, default=STORAGES[0])
    shared.add_group(parser, "scene", SceneSettings)


def run(options: argparse.Namespace) -> None:
    array, settings = load_array(options.array), SceneSettings.pick(vars(options))
    second = _second_path(options.output) if settings.second_array_m else None
    check_outputs([options.output, second], [*array_inputs(options.array), options.speech])
    if options.output.suffix.lower() in (".flac", ".ogg", ".csv"):
        raise InputError(f"{options.output}: write to a .wav file or to a bag")
    if array.has_body:
        say("warning: the scene puts the microphones in free field, without the array's model")
    scene = simulate(array, settings, options.speech)
    alone = scene.alone if options.alone else {}
    with ExitStack() as stack:
        for talker, samples in alone.items():
            draft = stack.enter_context(atomic_output(alone_path(options.output, talker)))
            write_wav(draft, samples, RATE_HZ)
        _write(scene, options.output, options.storage)
        if second and scene.second:
            _write(scene.second, second, options.storage)
    found = find_alone(options.output)
    for talker in sorted(found.keys() - alone):
        say(f"warning: {found[talker]} is from another scene; remove it, or it will be scored")
    stale = playback_path(options.output)
    if scene.playback is None and options.output.suffix.lower() == ".wav" and stale.exists():
        say(f"warning: {stale} is from another scene; remove it, or it will be the reference")


def _second_path(path: Path) -> Path:
    """The second array of scene.wav is in scene_second.wav, and that of a bag likewise."""
    path = path.absolute()
    has_suffix = path.suffix.lower() == ".wav" or is_single_file(path)
    return path.with_stem(f"{path.stem}_second") if has_suffix else Path(f"{path}_second")


def _write(scene: Scene, path: Path, storage: str) -> None:
    if path.suffix.lower() == ".wav":
        write_sound(SceneRecording(scene), path)
    else:
        write_recording(SceneRecording(scene), path, storage, 0.02)
