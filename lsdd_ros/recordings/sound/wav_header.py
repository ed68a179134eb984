"""Where a WAV file's samples really are, when its recorder was killed before it could say."""

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

_IN_DS64 = 0xFFFFFFFF  # RF64 keeps its sizes in a chunk of their own.
_STRAY_BYTES = 256  # So little after the samples is padding.
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_FORMATS = {  # by the tag and the bytes of a sample
    (_PCM, 1): "U8",
    (_PCM, 2): "S16LE",
    (_PCM, 3): "S24LE",
    (_PCM, 4): "S32LE",
    (_FLOAT, 4): "F32LE",
    (_FLOAT, 8): "F64LE",
}


class Pcm(NamedTuple):
    """Interleaved samples from an offset to the end of a file."""

    sample_format: str
    rate_hz: int
    channels: int
    offset: int = 0


def stale_wav(path: Path) -> Pcm | None:
    """The samples, if a WAV file has more than its header says. Compressed ones have no format."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
            return None
        chunks: dict[bytes, bytes] = {}
        head = file.read(8)  # a chunk's name and length
        while len(head) == 8 and head[:4] != b"data" and _is_chunk(head, size):
            length = _length(head)
            offset = file.tell()
            chunks[head[:4]] = file.read(min(length, 26))  # as far as an extensible format's tag
            file.seek(offset + length + length % 2)
            head = file.read(8)
        if head[:4] != b"data" or len(chunks.get(b"fmt ", b"")) < 16:
            return None
        claimed = _length(head)
        offset = file.tell()
        if claimed == _IN_DS64 and b"ds64" in chunks:
            claimed = int.from_bytes(chunks[b"ds64"][8:16], "little")
        if not _has_more_samples(file, offset + claimed, size):
            return None
    tag, channels, rate_hz, _, frame_bytes = struct.unpack_from("<HHIIH", chunks[b"fmt "])
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunks[b"fmt "][24:], "little")
    sample_bytes = frame_bytes // max(channels, 1)
    return Pcm(_FORMATS.get((tag, sample_bytes), ""), rate_hz, channels, offset)


def _length(head: bytes) -> int:
    return int.from_bytes(head[4:8], "little")


def _is_chunk(head: bytes, room: int) -> bool:
    return all(32 <= byte < 127 for byte in head[:4]) and _length(head) <= room


def _has_more_samples(file: BinaryIO, end: int, size: int) -> bool:
    """Whether what follows the samples is neither another chunk nor a tag."""
    if size - end <= _STRAY_BYTES:
        return False
    file.seek(end)
    after = file.read(9)
    heads = after[:8], after[end % 2 :]  # Not every writer pads an odd length.
    return not any(head[:3] == b"ID3" or _is_chunk(head, size - end) for head in heads)
