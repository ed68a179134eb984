"""A recording with a sound file for each microphone."""

import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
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
        found = [each for each in path.iterdir() if each.suffix.lower() in SOUND_SUFFIXES]
    elif path.exists():
        return []
    else:  # The folder's own name may have brackets in it.
        folder = glob.escape(str(path.parent)) if path.parent.is_dir() else path.parent
        found = list(map(Path, glob.glob(str(Path(folder, path.name)))))
    files = (each for each in found if each.is_file() and not each.name.startswith("."))
    return sorted(files, key=lambda each: by_number(str(each)))


class ChannelFiles(Recording):
    """Sound files of one channel each, which start at the same instant."""

    def __init__(self, path: Path, files: Sequence[Path], settings: DriverSettings) -> None:
        super().__init__(path)
        if len(files) > MAX_CHANNELS:
            raise InputError(f"{path}: {len(files)} files are too many to be one a microphone")
        self.inputs = list(files)
        self._sounds = [open_sound(file, replace(settings, channel_count=1)) for file in files]
        self.warnings += [warning for each in self._sounds for warning in each.warnings]
        if len({each.sample_format for each in self._sounds}) == 1:
            self.sample_format = self._sounds[0].sample_format
        for block in islice(self.blocks(SAMPLE_S), 1):  # This also checks that they go together.
            check_not_ambisonics(files[0], block.samples)
        self.duration_s, *_, longest_s = sorted(each.duration_s for each in self._sounds)
        lengths = f"{path}: the files last from {self.duration_s:g} to {longest_s:g} s"
        if longest_s > self.duration_s + _UNEQUAL_S:
            raise InputError(f"{lengths}, so they are not one take; pick its files with a pattern")
        if longest_s > self.duration_s:
            self.warnings.append(f"{lengths}; they are taken to start together")
        common = commonpath(files)
        if not _count_up(names := [str(file.relative_to(common)) for file in files]):
            self.warnings.append(
                f"{path}: the names do not simply count up, so check that this is the channels' "
                f"order: {', '.join(names)}"
            )

    def _own_events(self, block_s: float) -> Iterator[Audio]:
        for blocks in zip(*(each.blocks(block_s) for each in self._sounds), strict=False):
            for sound, block in zip(self._sounds, blocks, strict=True):
                if (block.samples.shape[1], block.rate_hz) != (1, blocks[0].rate_hz):
                    raise InputError(
                        f"each microphone's file needs one channel at {blocks[0].rate_hz} Hz, but "
                        f"{sound.path} has {block.samples.shape[1]} at {block.rate_hz} Hz"
                    )
            length = min(len(block.samples) for block in blocks)
            yield replace(blocks[0], samples=np.hstack([each.samples[:length] for each in blocks]))


def _count_up(names: Sequence[str]) -> bool:
    """Whether the names differ only in a number, which goes up by one."""
    parts = [re.split(r"(\d+)", name) for name in names]
    varying = [each for each in zip(*parts, strict=False) if len(set(each)) > 1]
    if len(varying) != 1 or not all(map(str.isdecimal, varying[0])):
        return False
    return bool((np.diff(list(map(int, varying[0]))) == 1).all())
