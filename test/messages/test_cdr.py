import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lsdd_ros.api import Audio, Pose
from lsdd_ros.messages import cdr
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.definitions import known_types
from lsdd_ros.messages.encoding import MessageBuilder
from lsdd_ros.messages.types import AUDIO_BLOCK, TF_MESSAGE

TYPES = known_types(TF_MESSAGE)
BUILD = MessageBuilder(
    lambda name, /, **f: TYPES.types[name](**f), lambda raw: np.frombuffer(raw, np.uint8)
)
NAMES = st.text("abé_/", max_size=12)


@given(st.lists(st.tuples(NAMES, NAMES), max_size=4))
def test_poses_match_what_rosbags_serialised(names):
    moves = [
        Pose(5.25 + n, (n, 2.0, 3.0), (0.0, 0.6, 0.0, 0.8), *pair) for n, pair in enumerate(names)
    ]
    raw = bytes(TYPES.serialize_cdr(BUILD.transforms(moves), TF_MESSAGE))
    assert cdr.read_poses(raw, static=False) == moves


@given(NAMES, st.integers(0, 5), st.sampled_from(["S16LE", "F32LE", "U8", "S24_32LE"]))
def test_audio_matches_what_rosbags_serialised(frame, length, name):
    sent = BUILD.audio(Audio(np.ones((length, 3)), 44_100, 7.5, frame))
    sent.sample_format = name
    read = cdr.read_audio_block(bytes(TYPES.serialize_cdr(sent, AUDIO_BLOCK)) + b"\0\0")
    assert (seconds(read.header.stamp), read.header.frame_id) == (7.5, frame)
    assert (read.sample_rate, read.channels, read.sample_format) == (44_100, 3, name)
    assert bytes(read.data) == sent.data.tobytes()
