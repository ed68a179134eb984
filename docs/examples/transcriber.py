"""Print who said what, and from where. It needs separate:=true, and pip install pocketsphinx."""

import math
import sys

import numpy as np
import rclpy
from pocketsphinx import Decoder

from lsdd_ros.msg import Utterance

decoder = Decoder(loglevel="ERROR")
publishers = {}  # by track


def on_utterance(said: Utterance) -> None:
    samples = np.pad(said.samples, 3200)  # PocketSphinx expects some silence around the words.
    pcm = (samples * 16_000 / abs(samples).max()).astype("<i2")
    decoder.start_utt()
    decoder.process_raw(pcm.tobytes(), full_utt=True)
    decoder.end_utt()
    if words := decoder.hyp() and decoder.hyp().hypstr:
        print(f"person {said.person_id} at {math.degrees(said.azimuth):.0f}°: {words}", flush=True)
        if said.track_id in publishers:
            publishers[said.track_id].publish(LiveSpeech(header=said.header, final=words))


def on_voices(voices: "IdsList") -> None:
    """A topic appears with its voice, so that listeners have found it by the first words."""
    for name in voices.ids:
        if name[0] == "v" and name[1:].isdigit() and int(name[1:]) not in publishers:
            topic = f"/humans/voices/{name}/speech"
            publishers[int(name[1:])] = node.create_publisher(LiveSpeech, topic, 10)


rclpy.init()
node = rclpy.create_node("transcriber")
node.create_subscription(Utterance, "utterances", on_utterance, 20)
if "--rep155" in sys.argv:  # It needs hri_msgs, and tracker_node's publish_voices.
    from hri_msgs.msg import IdsList, LiveSpeech

    node.create_subscription(IdsList, "/humans/voices/tracked", on_voices, 10)
rclpy.spin(node)
