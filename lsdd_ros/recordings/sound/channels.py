"""A recording with a sound file for each microphone."""

import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from os.path import commonpath
from pathlib import Path

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio
from lsdd_ros.core.limits import MAX_CHANNELS
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.recordings.bags.storage import by_number
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.sound.ambisonics import SAMPLE_S, check_not_ambisonics
from lsdd_ros.recordings.sound.reader import SOUND_SUFFIXES, open_sound

_UNEQUAL_S = 1.0  # Files whose lengths differ by more are not of one take.


def channel_files(path: Path) -> list[Path]:
    """The sound files in a folder, or those that fit a pattern, in the order of their numbers."""
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in SOUND_SUFFIXES]
    elif path.exists():
        return []
    else:  # The folder's own name may have brackets in it.
        folder = glob.escape(str(path.parent)) if path.parent.is_dir() else path.parent
        pattern = str(Path(folder, path.name))
        found = [Path(name) for name in glob.glob(pattern)]
    files = [file for file in found if file.is_file() and not file.name.startswith(".")]
    return sorted(files, key=lambda file: by_number(str(file)))


class ChannelFiles(Recording):
    """Sound files of one channel each, which start at the same instant."""

    def __init__(self, path: Path, files: Sequence[Path], settings: DriverSettings) -> None:
        super().__init__(path)
        if len(files) > MAX_CHANNELS:
            raise InputError(f"{path}: {len(files)} files are too many to be one a microphone")
        self.inputs = list(files)
        self._sounds = [open_sound(file, replace(settings, channel_count=1)) for file in files]
        for sound in self._sounds:
            self.warnings += sound.warnings
        if len({sound.sample_format for sound in self._sounds}) == 1:
            self.sample_format = self._sounds[0].sample_format
        first = next(self.blocks(SAMPLE_S), None)  # This also checks that they go together.
        if first is not None:
            check_not_ambisonics(files[0], first.samples)
        self.duration_s = min(sound.duration_s for sound in self._sounds)
        longest_s = max(sound.duration_s for sound in self._sounds)
        lengths = f"{path}: the files last from {self.duration_s:g} to {longest_s:g} s"
        if longest_s > self.duration_s + _UNEQUAL_S:
            raise InputError(f"{lengths}, so they are not one take; pick its files with a pattern")
        if longest_s > self.duration_s:
            self.warnings.append(f"{lengths}; they are taken to start together")
        common = commonpath(files)
        names = [str(file.relative_to(common)) for file in files]
        if not _count_up(names):
            self.warnings.append(
                f"{path}: the names do not simply count up, so check that this is the channels' "
                f"order: {', '.join(names)}"
            )

    def _own_events(self, block_s: float) -> Iterator[Audio]:
        streams = [sound.blocks(block_s) for sound in self._sounds]
        for blocks in zip(*streams, strict=False):
            for sound, block in zip(self._sounds, blocks, strict=True):
                if block.samples.shape[1] != 1 or block.rate_hz != blocks[0].rate_hz:
                    raise InputError(
                        f"each microphone's file needs one channel at {blocks[0].rate_hz} Hz, but "
                        f"{sound.path} has {block.samples.shape[1]} at {block.rate_hz} Hz"
                    )
            length = min(len(block.samples) for block in blocks)
            samples = np.hstack([block.samples[:length] for block in blocks])
            yield replace(blocks[0], samples=samples)


def _count_up(names: Sequence[str]) -> bool:
    """Whether the names differ only in a number, which goes up by one."""
    parts = [re.split(r"(\d+)", name) for name in names]
    varying = [column for column in zip(*parts, strict=False) if len(set(column)) > 1]
    if len(varying) != 1 or not all(map(str.isdecimal, varying[0])):
        return False
    numbers = [int(part) for part in varying[0]]
    return all(later == earlier + 1 for earlier, later in pairwise(numbers))
