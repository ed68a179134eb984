"""Voices as 16-bit WAV files on the input's timeline, written as they come."""

import os
import struct
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import VoiceBlock
from lsdd_ros.messages.pcm import to_int16
from lsdd_ros.separation.bands import RATE_HZ

_HEADER = struct.Struct("<4sI8sIHHIIHH4sI")
_MOST_BYTES = 2**32 - _HEADER.size
_MOST_WAITING = 64
_Piece = tuple[int, bytes]  # a place in a file, and what goes there


class VoiceFiles:
    """`folder/<stem>_<id>.wav`. No file is kept open, since hours of talk bring many tracks.

    soundfile would wait for the disk at each closing, and `wave` cannot add to a file.
    """

    def __init__(self, folder: Path, stem: str = "voice") -> None:
        self._folder = folder
        self._stem = stem
        self.ids: set[int] = set()  # whole only after `finish`
        self._waiting: defaultdict[int, list[_Piece]] = defaultdict(list)

    def write(self, blocks: Iterable[VoiceBlock]) -> None:
        for block in blocks:
            place = _HEADER.size + 2 * block.offset
            self._waiting[block.id].append((place, to_int16(block.samples).tobytes()))
        if sum(map(len, self._waiting.values())) >= _MOST_WAITING:
            self._flush()

    def finish(self, length: int, ids: Iterable[int] = ()) -> None:
        """Fill every file with silence to this length. Each of `ids` gets one at least."""
        size = 2 * length  # bytes
        if size > _MOST_BYTES:
            raise InputError("a WAV file holds 37 hours of a voice at most; split the recording")
        self._flush()
        layout = 16, 1, 1, RATE_HZ, 2 * RATE_HZ, 2, 16  # mono PCM
        header = _HEADER.pack(b"RIFF", size + 36, b"WAVEfmt ", *layout, b"data", size)
        for voice_id in self.ids.union(ids):
            path = self._put(voice_id, [(0, header)])
            os.truncate(path, _HEADER.size + size)

    def _flush(self) -> None:
        while self._waiting:
            voice_id, pieces = self._waiting.popitem()
            self._put(voice_id, pieces)

    def _put(self, voice_id: int, pieces: list[_Piece]) -> Path:
        """What is never written reads as silence."""
        path = self._folder / f"{self._stem}_{voice_id}.wav"
        with path.open("r+b" if voice_id in self.ids else "wb") as file:
            for place, data in pieces:
                file.seek(place)
                file.write(data)
        self.ids.add(voice_id)
        return path
