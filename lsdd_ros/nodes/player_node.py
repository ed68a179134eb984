"""Plays a bag, a sound file or an EasyCom segment as audio, TF, VAD, truth and /clock."""

import time
from functools import partial
from pathlib import Path

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock

from lsdd_ros.core.errors import InputError, printable
from lsdd_ros.nodes.base import BaseNode, message_class, messages, run, stopping
from lsdd_ros.nodes.subscription import qos
from lsdd_ros.parameters.nodes import PlayerSettings
from lsdd_ros.recordings.opening import TABLES, open_recording
from lsdd_ros.recordings.playback import TOPICS, play
from lsdd_ros.recordings.recording import BagSettings

# The other nodes may not have found each other yet, and Fast DDS announces itself every 3 s.
_SETTLING_S = 3.5
_LONGEST_PAUSE_S = 5.0
_LINGER_S = 1.0  # doa_node publishes its last window once the audio has stopped.


class PlayerNode(BaseNode):
    """Starts once its subscribers are there, and stops at the end of the recording."""

    def __init__(self) -> None:
        super().__init__("player_node")
        self._settings = settings = self.settings(PlayerSettings)
        if not settings.input:
            raise InputError("set the parameter 'input' to a bag or a sound file")
        tables = {kind: Path(name) for kind in TABLES if (name := getattr(settings, kind))}
        self._recording = open_recording(Path(settings.input), self.settings(BagSettings), **tables)
        for warning in self._recording.warnings:
            self.get_logger().warning(printable(warning))
        stream = qos(settings.queue_depth, reliable=not settings.best_effort)
        profiles = dict.fromkeys(TOPICS, stream) | {"/tf_static": qos(1, latched=True)}
        self._outputs = {
            topic: self.create_publisher(message_class(TOPICS[topic]), topic, profile)
            for topic, profile in profiles.items()
        }
        self._ticks = self.create_publisher(Clock, "/clock", 10) if settings.publish_clock else None

    def step(self) -> None:
        self._await_subscribers()
        self.get_logger().info(printable(f"playing {self._recording.path}"))
        due_s, last_s = time.monotonic(), None
        for time_s, topic, message in play(messages, self._recording, self._settings.block_s):
            if time_s != last_s:
                # Stamps may jitter or jump, so only the steps between them set the pace.
                step_s = 0.0 if last_s is None else time_s - last_s
                if abs(step_s) <= max(_LONGEST_PAUSE_S, 2 * self._settings.block_s):
                    due_s += step_s / self._settings.rate
                last_s = time_s
                if stopping.wait(due_s - time.monotonic()):
                    return
                if self._ticks:
                    self._ticks.publish(Clock(clock=messages.time(time_s)))
            self._outputs[topic].publish(message)
        for publisher in self._outputs.values():
            publisher.wait_for_all_acked(Duration(seconds=4))
        stopping.wait(_LINGER_S)
        stopping.set()

    def _await_subscribers(self) -> None:
        settings, audio = self._settings, self._outputs["audio"]
        names = filter(None, map(str.strip, settings.wait_for.split(",")))
        others = [self.resolve_topic_name(name) for name in names]
        deadline_s = time.monotonic() + settings.wait_s
        while not stopping.is_set():
            missing = [topic for topic in others if not self.count_subscribers(topic)]
            if audio.get_subscription_count() < settings.audio_subscribers:
                missing.append(audio.topic_name)
            if not missing:
                break
            if time.monotonic() > deadline_s:
                raise InputError(
                    f"nobody subscribed to {', '.join(missing)} within {settings.wait_s:g} s; "
                    "start doa_node, or set audio_subscribers to 0"
                )
            self.runner.spin_once(timeout_sec=0.05)
        stopping.wait(_SETTLING_S)


main = partial(run, PlayerNode)
