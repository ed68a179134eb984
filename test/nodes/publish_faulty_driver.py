"""Publishes a ReSpeaker on a turning head, with a talker at 70 degrees, in one of three ways.

channels: one topic a channel, of which one loses a message. bare: all channels, without a format.
drifted: as audio_utils, with stamps that are 0.4 s ahead.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from drivers import DRIVERS, audio_message
from graph import Probe, sequence
from signals import blocks, poses, talker, turning

from lsdd_ros.api import load_array
from lsdd_ros.messages.types import TF_MESSAGE
from lsdd_ros.nodes.base import message_class, messages

kind, head = sys.argv[1], turning(40)
driver = "frame" if kind == "drifted" else "bare"
samples = talker(70, 7, load_array("respeaker-usb"), head=head)
topics = {"audio": slice(None)}
if kind == "channels":
    topics = {"audio": [0]} | {f"audio/channel{n}": [n] for n in range(6)}
probe = Probe("driver")
node = probe.node
outlets = {t: node.create_publisher(message_class(DRIVERS[driver][1]), t, 100) for t in topics}
tf = node.create_publisher(message_class(TF_MESSAGE), "/tf", 500)
for outlet in (tf, *outlets.values()):
    probe.meet_listeners(outlet)

start = time.time()
moves = iter(poses(head, 8, start, step=0.064))
tf.publish(messages.transforms([next(moves)]))
for index, block in enumerate(blocks(samples, 1024, start=start)):
    time.sleep(max(block.stamp_s + block.duration_s - time.time(), 0))
    tf.publish(messages.transforms([next(moves)]))
    for topic, channels in topics.items():
        part = replace(block, samples=block.samples[:, channels], stamp_s=block.stamp_s + 0.4)
        if (topic, index) != ("audio/channel2", 40):
            outlets[topic].publish(audio_message(messages, driver, part, sequence))
time.sleep(60)
