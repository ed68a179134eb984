"""Follows the speech of the voices that are named, as REP 155 says."""

import sys

import rclpy
from hri_msgs.msg import LiveSpeech

rclpy.init(args=[])
node = rclpy.create_node("speech_listener")
unfound = {f"/humans/voices/{name}/speech": name for name in sys.argv[1:]}
for topic, name in unfound.items():
    node.create_subscription(
        LiveSpeech,
        topic,
        lambda speech, name=name: print(name, "said", speech.final, flush=True),
        10,
    )
while True:
    rclpy.spin_once(node, timeout_sec=0.05)
    for topic in list(filter(node.count_publishers, unfound)):
        print("found", unfound.pop(topic), flush=True)
