"""Publishes three seconds of a talker at 70 degrees as a driver would, with a turning head."""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from drivers import DRIVERS, audio_info, audio_message
from graph import Probe, sequence
from signals import blocks, poses, talker, turning

from lsdd_ros.messages.types import AUDIO_INFO, TF_MESSAGE, VOICE_TYPES
from lsdd_ros.nodes.base import message_class, messages
from lsdd_ros.nodes.subscription import qos

driver, head = sys.argv[1], turning(40)
samples = talker(70, head=head)
probe = Probe("driver")
node = probe.node
profile = qos(100, reliable=driver != "portaudio")
audio = node.create_publisher(message_class(DRIVERS[driver][1]), "mic/audio", profile)
outlets = [audio, tf := node.create_publisher(message_class(TF_MESSAGE), "/tf", 500)]
if DRIVERS[driver][0] == "ros_drivers":
    outlets.append(
        node.create_publisher(message_class(AUDIO_INFO), "mic/audio_info", qos(1, latched=True))
    )
    outlets[-1].publish(audio_info(messages))
if driver == "frame":
    outlets.append(vad := node.create_publisher(message_class(VOICE_TYPES[1]), "vad", 10))
for outlet in outlets:
    probe.meet_listeners(outlet)

start = time.time()
tf.publish(messages.transforms(poses(lambda times: head(times - 1), 5, start - 1)[:50]))
moves = iter(poses(head, 4, start, step=0.05))
for index, block in enumerate(blocks(samples, 800, start=start)):
    time.sleep(max(block.stamp_s + block.duration_s - time.time(), 0))
    tf.publish(messages.transforms([next(moves)]))
    if driver == "frame":
        header = messages.header(block.stamp_s, "")
        vad.publish(messages.make(VOICE_TYPES[1], header=header, is_voice=index >= 20))
    audio.publish(audio_message(messages, driver, block, sequence))
time.sleep(60)
