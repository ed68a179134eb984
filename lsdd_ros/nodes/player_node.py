"""Plays a bag, a sound file or an EasyCom segment as audio, TF, VAD, truth and /clock."""

import math
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from rosgraph_msgs.msg import Clock

from lsdd_ros.core.errors import InputError, printable
from lsdd_ros.core.text import comma_separated
from lsdd_ros.messages.types import FLOAT
from lsdd_ros.nodes.base import BaseNode, RCLError, deliver, message_class, messages, run, stopping
from lsdd_ros.nodes.handshake import Handshake
from lsdd_ros.nodes.subscription import qos
from lsdd_ros.parameters.nodes import PlayerSettings
from lsdd_ros.recordings.bags.replay import PROGRESS, TOPICS, TRUTH_TOPICS, play
from lsdd_ros.recordings.opening import COMPANIONS, open_recording
from lsdd_ros.recordings.recording import BagSettings

# For subscribers that answer no handshake. Fast DDS announces itself every 3 s.
_SETTLING_S = 3.5
_LONGEST_PAUSE_S = 5.0
_STALLED_S = 10.0
_PROGRESS_EVERY_S = 0.5
_LINGER_S = 1.0  # doa_node publishes its last window once the audio has stopped.


class PlayerNode(BaseNode):
    """Starts once its subscribers are there, and stops at the end of the recording."""

    def __init__(self) -> None:
        super().__init__("player_node")
        self._settings = settings = self.settings(PlayerSettings)
        if not settings.input:
            raise InputError("set the parameter 'input' to a bag or a sound file")
        tables = {kind: Path(name) for kind in COMPANIONS if (name := getattr(settings, kind))}
        self._recording = open_recording(Path(settings.input), self.settings(BagSettings), **tables)
        self._warned = 0
        self._warn()
        stream = qos(settings.queue_depth, reliable=not settings.best_effort)
        profiles = dict.fromkeys(TOPICS, stream) | {"/tf_static": qos(1, latched=True)}
        profiles |= dict.fromkeys(TRUTH_TOPICS, qos(settings.queue_depth))
        profiles[PROGRESS] = qos(1, latched=True)
        types = TOPICS | {PROGRESS: FLOAT}
        self._outputs = {
            topic: self.create_publisher(message_class(types[topic]), topic, profile)
            for topic, profile in profiles.items()
        }
        if settings.publish_clock:
            self._outputs["/clock"] = self.create_publisher(Clock, "/clock", 10)

    def start(self) -> None:
        self._await_subscribers()

    def step(self) -> None:
        recording = self._recording
        self.get_logger().info(printable(f"playing {recording.path}"))
        due_s, last_s, played_s, reported_s = time.monotonic(), None, 0.0, -math.inf
        for time_s, topic, message in play(messages, recording, self._settings.block_s):
            if time_s != last_s:
                # Stamps may jitter or jump, so only the steps between them set the pace.
                step_s = 0.0 if last_s is None else time_s - last_s
                if abs(step_s) <= max(_LONGEST_PAUSE_S, 2 * self._settings.block_s):
                    due_s += step_s / self._settings.rate
                    played_s += step_s
                last_s = time_s
                if played_s >= reported_s + _PROGRESS_EVERY_S:
                    reported_s = played_s
                    self._report(min(played_s / max(recording.duration_s, 1e-9), 0.99))
                if stopping.wait(due_s - time.monotonic()):
                    self.get_logger().warning(f"stopped short, after {played_s:.1f} s")
                    return
                if self._settings.publish_clock:
                    self._publish("/clock", Clock(clock=messages.time(time_s)))
            self._publish(topic, message)
        self._finish()

    def _finish(self) -> None:
        self._warn()
        self._report(1.0)
        if not deliver((self._outputs[topic] for topic in [*TOPICS, PROGRESS]), _STALLED_S):
            self.get_logger().warning("a subscriber has stalled or died, and may lack the end")
        stopping.wait(_LINGER_S)
        stopping.set()

    def _warn(self) -> None:
        """Some faults of a recording show only as it is read."""
        for warning in self._recording.warnings[self._warned :]:
            self.get_logger().warning(printable(warning))
        self._warned = len(self._recording.warnings)

    def _report(self, share: float) -> None:
        self._publish(PROGRESS, messages.make(FLOAT, data=share))

    def _publish(self, topic: str, message: Any) -> None:
        """The middleware refuses a message while it is busy resending to a stalled subscriber."""
        deadline_s = time.monotonic() + _STALLED_S
        while True:
            try:
                self._outputs[topic].publish(message)
                return
            except RCLError:
                if time.monotonic() > deadline_s or stopping.wait(0.05):
                    raise

    def _await_subscribers(self) -> None:
        settings, audio = self._settings, self._outputs["audio"]
        topics = [self.resolve_topic_name(name) for name in comma_separated(settings.wait_for)]
        deadline_s, settled_s = time.monotonic() + settings.wait_s, math.inf
        with closing(Handshake(self, comma_separated(settings.wait_for_nodes))) as handshake:
            while not stopping.is_set() and time.monotonic() < settled_s:
                handshake.ask()
                self.spin(0.05)
                missing = [topic for topic in topics if not self.count_subscribers(topic)]
                if audio.get_subscription_count() < settings.audio_subscribers:
                    missing.append(audio.topic_name)
                absent = ", ".join(handshake.absent())
                if not missing and not absent:
                    settled_s = min(settled_s, time.monotonic() + _SETTLING_S)
                    if handshake.complete():
                        return
                elif time.monotonic() > deadline_s:
                    raise InputError(
                        f"nobody subscribed to {', '.join(missing)} within {settings.wait_s:g} s; "
                        "start doa_node, or set audio_subscribers to 0"
                        if missing
                        else f"{absent} did not start within {settings.wait_s:g} s"
                    )


main = partial(run, PlayerNode)
