"""Each driver's audio message, built by the given `Messages` (rosbags' or rclpy's)."""

import numpy as np
from signals import RATE

COMMON = "audio_common_msgs/msg/"
# Name: the project that defines it, and the type.
DRIVERS = {
    "own": (None, "lsdd_ros/msg/AudioBlock"),
    "stamped": ("ros_drivers", COMMON + "AudioDataStamped"),
    "bare": ("ros_drivers", COMMON + "AudioData"),
    "portaudio": ("mgonzs13", COMMON + "AudioStamped"),
    "frame": ("introlab", "audio_utils_msgs/msg/AudioFrame"),
    "nao": ("naoqi", "naoqi_bridge_msgs/msg/AudioBuffer"),
}


def audio_info(messages, coding="WAVE", channels=4):
    fields = {"channels": channels, "sample_rate": RATE, "sample_format": "S16LE", "bitrate": 0}
    return messages.make(COMMON + "AudioInfo", coding_format=coding, **fields)


def audio_message(messages, driver, block, sequence=np.asarray):
    """`sequence` turns a numpy array into what a message's array field takes."""
    make, type_name = messages.make, DRIVERS[driver][1]
    values = np.rint(block.samples.ravel() * 32767).astype("<i2")
    raw = sequence(values.view(np.uint8))
    start, end = (messages.header(block.stamp_s + at, "array") for at in (0, block.duration_s))
    if driver == "own":
        return messages.audio(block, "S16LE")
    if driver in ("bare", "stamped"):
        bare = make(COMMON + "AudioData", data=raw)
        return bare if driver == "bare" else make(type_name, header=start, audio=bare)
    if driver == "portaudio":
        unused = {
            f"{kind}_data": sequence(np.zeros(0, kind))
            for kind in ("float32", "int32", "int8", "uint8")
        }
        data = make(COMMON + "AudioData", int16_data=sequence(values), **unused)
        sizes = {"channels": block.samples.shape[1], "chunk": len(block.samples)}
        info = make(COMMON + "AudioInfo", format=8, rate=RATE, **sizes)
        return make(
            type_name, header=start, audio=make(COMMON + "Audio", audio_data=data, info=info)
        )
    if driver == "frame":
        sizes = {
            "channel_count": block.samples.shape[1],
            "sampling_frequency": RATE,
            "frame_sample_count": len(block.samples),
        }
        return make(type_name, header=end, format="signed_16", data=raw, **sizes)
    channel_map = sequence(np.array([3, 5, 0, 2], np.uint8)[: block.samples.shape[1]])
    return make(
        type_name, header=end, frequency=RATE, channel_map=channel_map, data=sequence(values)
    )
