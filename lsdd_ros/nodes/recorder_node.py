"""Records doa, tracks and truth for `lsdd evaluate --recorded`, with or without rosbag2."""

import time
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message

from lsdd_ros.core.errors import InputError
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import DOA_ARRAY, FLOAT, TRACK_ARRAY
from lsdd_ros.nodes.base import BaseNode, message_class, run
from lsdd_ros.nodes.subscription import qos
from lsdd_ros.parameters.nodes import RecorderSettings
from lsdd_ros.recordings.bags.live import LiveBag
from lsdd_ros.recordings.bags.replay import PROGRESS, TRUTH_TOPICS

_TOPICS = {"doa": DOA_ARRAY, "tracks": TRACK_ARRAY, **TRUTH_TOPICS}
_SAVE_EVERY_S = 0.5


class RecorderNode(BaseNode):
    """Writes its topics to a bag, and saves that twice a second with the player's `progress`."""

    def __init__(self) -> None:
        super().__init__("recorder_node")
        if not (output := self.settings(RecorderSettings).output):
            raise InputError("set the parameter 'output' to the name of a new bag")
        self._bag = LiveBag(Path(output))
        for topic, type_name in _TOPICS.items():
            write = partial(self._write, self.resolve_topic_name(topic), type_name)
            self.create_subscription(message_class(type_name), topic, write, qos(1000))
        self.create_subscription(message_class(FLOAT), PROGRESS, self._on_progress, qos(1))
        self._progress: Any = None
        self._unsaved, self._save_at_s = False, 0.0

    def _on_progress(self, message: Any) -> None:
        self._progress = message

    def _write(self, topic: str, type_name: str, message: Any) -> None:
        self._bag.write(topic, type_name, seconds(message.header.stamp), serialize_message(message))
        self._unsaved = True

    def _write_progress(self) -> None:
        """It has no stamp, so the bag gives it the time of the message before it."""
        if self._progress:
            topic = self.resolve_topic_name(PROGRESS)
            self._bag.write(topic, FLOAT, 0, serialize_message(self._progress))

    def step(self) -> None:
        super().step()
        if self._unsaved and time.monotonic() > self._save_at_s:
            self._write_progress()
            self._bag.save()
            self._unsaved, self._save_at_s = False, time.monotonic() + _SAVE_EVERY_S

    def close(self) -> None:
        with closing(self._bag):
            super().close()
            self._write_progress()


main = partial(run, RecorderNode)
