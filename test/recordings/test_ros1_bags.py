"""ROS 1 bags."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags import rosbag1
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from signals import RATE, column, off, poses, talker, turning

from lsdd_ros.messages.types import BARE_AUDIO
from lsdd_ros.recordings.opening import open_recording
from lsdd_ros.recordings.recording import BagSettings

START = 1_700_000_000
NAO, TF = "naoqi_bridge_msgs/msg/AudioBuffer", "tf/msg/tfMessage"
STORE = get_typestore(Stores.ROS1_NOETIC)
for name, fields in {
    BARE_AUDIO: "uint8[] data",
    NAO: "std_msgs/Header header\nuint16 frequency\nuint8[] channelMap\nint16[] data",
    TF: "geometry_msgs/TransformStamped[] transforms",
}.items():
    STORE.register(get_types_from_msg(fields, name))
NOISE = np.random.default_rng(0).integers(-3000, 3000, (20, 320, 12)).astype("<i2")
FORM = {"sample_format": "S16LE", "sample_rate_hz": RATE}


def make(name, *fields):
    return STORE.types[name if "/" in name else f"geometry_msgs/msg/{name}"](*fields)


def header(time_s, frame):
    stamp = make("builtin_interfaces/msg/Time", *divmod(round(time_s * 1e9), 10**9))
    return make("std_msgs/msg/Header", 0, stamp, frame)


def bare(samples):
    return make(BARE_AUDIO, np.frombuffer(samples.tobytes(), np.uint8))


def write(path, rows, compression=None):
    writer, connections = rosbag1.Writer(path), {}
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        for time_s, topic, message in sorted(rows, key=lambda row: row[0]):
            name = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=STORE)
            writer.write(
                connections[topic], round(time_s * 1e9), STORE.serialize_ros1(message, name)
            )
    return path


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_split_ros1_bag_with_old_types_and_names(tmp_path, lsdd, refusal, compression):
    head, rows = turning(60), []
    for n, block in enumerate(np.split((talker(70, 1, head=head) * 32767).astype("<i2"), 20), 1):
        fields = header(START + n / 20, "/head"), RATE, np.arange(4, dtype="u1"), block.ravel()
        rows.append((START + n / 20, "audio", make(NAO, *fields)))
    for pose in poses(head, 1, START):
        move = make("Transform", make("Vector3", 0, 0, 0), make("Quaternion", *pose.quaternion))
        stamped = make("TransformStamped", header(pose.stamp_s, "/odom"), "/head", move)
        rows.append((pose.stamp_s, "/tf", make(TF, [stamped])))
    write(tmp_path / "run_9.bag", [row for row in rows if row[0] < START + 0.6], compression)
    last = write(tmp_path / "run_10.bag", [row for row in rows if row[0] >= START + 0.6])
    found = column(lsdd("locate", tmp_path, "--array", "easycom"), "azimuth_deg")
    assert off(found, [70, 70]).max() < 1.5
    last.write_bytes(last.read_bytes()[:9000])
    assert "rosbag reindex" in refusal("locate", last, "--array", "easycom")


def test_a_table_on_the_bags_own_clock_needs_no_option(tmp_path):
    rows = [(START + (n + 1) / 50, "/audio", bare(block)) for n, block in enumerate(NOISE)]
    vad = tmp_path / "vad.csv"
    vad.write_text(f"start,end\n{START}.1,{START}.3\n")
    bag, form = write(tmp_path / "a.bag", rows), BagSettings(**FORM, channel_count=12)
    assert open_recording(bag, form, vad=vad).turns[0][:2] == pytest.approx((0.1, 0.3), abs=1e-5)


@settings(max_examples=15)
@given(st.integers(2, 12), st.sampled_from([None, "BZ2", "LZ4"]))
def test_bare_pcm_comes_out_as_it_went_in(tmp_path_factory, channels, compression):
    sent = NOISE[..., :channels]
    rows = [(START + n / 50, "/audio", bare(block)) for n, block in enumerate(sent)]
    bag = write(tmp_path_factory.mktemp("bag") / "a.bag", rows, compression)
    recording = open_recording(bag, BagSettings(**FORM, channel_count=channels))
    assert np.array_equal([block.samples for block in recording.blocks(1)], sent / 32768)
