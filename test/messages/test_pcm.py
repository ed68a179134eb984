import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsdd_ros.api import InputError
from lsdd_ros.messages import pcm

# Name: signed, significant bits, bytes.
INTEGERS = {
    **{f"S{bits}LE".replace("S8LE", "S8"): (True, bits, bits // 8) for bits in (8, 16, 24, 32)},
    **{f"U{bits}LE".replace("U8LE", "U8"): (False, bits, bits // 8) for bits in (8, 16, 24, 32)},
    **{f"signed_{bits}": (True, bits, bits // 8) for bits in (8, 16, 24, 32)},
    **{f"unsigned_{bits}": (False, bits, bits // 8) for bits in (8, 16, 24, 32)},
    **dict.fromkeys(("S24_32LE", "signed_padded_24"), (True, 24, 4)),
    **dict.fromkeys(("U24_32LE", "unsigned_padded_24"), (False, 24, 4)),
}


@pytest.mark.parametrize("name", INTEGERS)
@given(st.data(), st.integers(1, 7))
def test_integers(name, data, channels):
    signed, bits, size = INTEGERS[name]
    half = 2 ** (bits - 1)
    values = data.draw(
        st.lists(st.integers(-half, half - 1), min_size=channels * 3, max_size=channels * 3)
    )
    raw = b"".join(
        (v + half * (not signed)).to_bytes(size, "little", signed=signed) for v in values
    )
    expected = np.reshape(values, (3, channels)) / half
    assert pcm.decode(raw, name, channels, 16_000) == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize(
    ("name", "code"), [("F32LE", "f"), ("float", "f"), ("f64le", "d"), ("double", "d")]
)
@given(st.lists(st.floats(-1, 1, width=32), min_size=6, max_size=6))
def test_floats(name, code, values):
    assert pcm.decode(struct.pack(f"<6{code}", *values), name, 2, 16_000).ravel().tolist() == values


BYTES = {"S8": 1, "U8": 1, "S16LE": 2, "U16LE": 2, "S24LE": 3, "U24LE": 3, "F32LE": 4, "F64LE": 8}
BYTES |= dict.fromkeys(["S24_32LE", "U24_32LE", "S32LE", "U32LE"], 4)


@given(st.binary(max_size=60), st.sampled_from([*BYTES, "S16BE", ""]), st.integers(-1, 70))
def test_any_bytes_decode_whole_or_are_refused(raw, name, channels):
    try:
        samples = pcm.decode(raw, name, channels, 48_000)
    except InputError:
        assert name not in BYTES or not 1 <= channels <= 64 or len(raw) % (BYTES[name] * channels)
    else:
        assert samples.size * BYTES[name] == len(raw)
