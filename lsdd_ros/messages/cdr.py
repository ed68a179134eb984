"""The two busiest messages, read straight from their little-endian CDR bytes.

Building rclpy's objects for them would cost doa_node about as much as the whole method.
"""

from struct import Struct
from types import SimpleNamespace

from lsdd_ros.stream.events import Pose

LITTLE_ENDIAN = b"\x00\x01"
_PREAMBLE = 4  # Alignment counts from its end.
_COUNT, _STAMP, _FORMAT, _TRANSFORM = map(Struct, ("<I", "<iI", "<IH2x", "<7d"))


def _text(raw: bytes, at: int) -> tuple[str, int]:
    """The string at an offset, and the next offset that is a multiple of four."""
    end = at + 4 + _COUNT.unpack_from(raw, at)[0]
    return raw[at + 4 : end - 1].decode(errors="replace"), end + -end % 4


def read_poses(raw: bytes, *, static: bool) -> list[Pose]:
    poses, at = [], _PREAMBLE + 4
    for _ in range(_COUNT.unpack_from(raw, _PREAMBLE)[0]):
        sec, nanosec = _STAMP.unpack_from(raw, at)
        parent, at = _text(raw, at + _STAMP.size)
        child, at = _text(raw, at)
        at += (at - _PREAMBLE) % 8
        values = _TRANSFORM.unpack_from(raw, at)
        poses.append(Pose(sec + nanosec * 1e-9, values[:3], values[3:], parent, child, static))
        at += _TRANSFORM.size
    return poses


def read_audio_block(raw: bytes) -> SimpleNamespace:
    """An object with the fields of an `AudioBlock`."""
    sec, nanosec = _STAMP.unpack_from(raw, _PREAMBLE)
    frame, at = _text(raw, _PREAMBLE + _STAMP.size)
    rate_hz, channels = _FORMAT.unpack_from(raw, at)
    sample_format, at = _text(raw, at + _FORMAT.size)
    return SimpleNamespace(
        header=SimpleNamespace(stamp=SimpleNamespace(sec=sec, nanosec=nanosec), frame_id=frame),
        sample_rate=rate_hz,
        channels=channels,
        sample_format=sample_format,
        data=memoryview(raw)[at + 4 : at + 4 + _COUNT.unpack_from(raw, at)[0]],
    )
