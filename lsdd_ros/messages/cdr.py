"""The two busiest messages, read straight from their little-endian CDR bytes.

Building rclpy's objects for them would cost doa_node about as much as the whole method.
Bytes that are not such a message raise `InputError`.
"""

from struct import Struct
from types import SimpleNamespace
from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Pose

LITTLE_ENDIAN = b"\x00\x01"
_PREAMBLE = 4  # Alignment counts from its end.
_COUNT, _STAMP, _FORMAT, _TRANSFORM = map(Struct, ("<I", "<iI", "<IH2x", "<7d"))


def _unpack(fields: Struct, raw: bytes, at: int) -> tuple[Any, ...]:
    _check_length(raw, at + fields.size)
    return fields.unpack_from(raw, at)


def _check_length(raw: bytes, needed: int) -> None:
    if needed > len(raw):
        raise InputError(f"a message is malformed: it has {len(raw)} bytes, and needs {needed}")


def _end(raw: bytes, at: int) -> int:
    """Where the string or the array of bytes at an offset ends."""
    end: int = at + 4 + _unpack(_COUNT, raw, at)[0]
    _check_length(raw, end)
    return end


def _text(raw: bytes, at: int) -> tuple[str, int]:
    """The string at an offset, and the next offset that is a multiple of four."""
    end = _end(raw, at)
    return raw[at + 4 : end - 1].decode(errors="replace"), end + -end % 4


def read_poses(raw: bytes, *, static: bool) -> list[Pose]:
    poses, at = [], _PREAMBLE + 4
    for _ in range(_unpack(_COUNT, raw, _PREAMBLE)[0]):
        sec, nanosec = _unpack(_STAMP, raw, at)
        parent, at = _text(raw, at + _STAMP.size)
        child, at = _text(raw, at)
        at += (at - _PREAMBLE) % 8
        values = _unpack(_TRANSFORM, raw, at)
        poses.append(Pose(sec + nanosec * 1e-9, values[:3], values[3:], parent, child, static))
        at += _TRANSFORM.size
    return poses


def read_audio_block(raw: bytes) -> SimpleNamespace:
    """An object with the fields of an `AudioBlock`."""
    sec, nanosec = _unpack(_STAMP, raw, _PREAMBLE)
    frame, at = _text(raw, _PREAMBLE + _STAMP.size)
    rate_hz, channels = _unpack(_FORMAT, raw, at)
    sample_format, at = _text(raw, at + _FORMAT.size)
    return SimpleNamespace(
        header=SimpleNamespace(stamp=SimpleNamespace(sec=sec, nanosec=nanosec), frame_id=frame),
        sample_rate=rate_hz,
        channels=channels,
        sample_format=sample_format,
        data=memoryview(raw)[at + 4 : _end(raw, at)],
    )
