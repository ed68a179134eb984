"""Records doa, tracks and truth for `lsdd evaluate --recorded`, with or without rosbag2."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message

from lsdd_ros.core.errors import InputError
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import DOA_ARRAY, TRACK_ARRAY
from lsdd_ros.nodes.base import BaseNode, message_class, run
from lsdd_ros.nodes.subscription import qos
from lsdd_ros.parameters.nodes import RecorderSettings
from lsdd_ros.recordings.bag_writer import writing_bag

_TOPICS = {"doa": DOA_ARRAY, "tracks": TRACK_ARRAY, "truth": TRACK_ARRAY}


class RecorderNode(BaseNode):
    """Writes its topics to a bag, which appears when the node is stopped."""

    def __init__(self) -> None:
        super().__init__("recorder_node")
        if not (output := self.settings(RecorderSettings).output):
            raise InputError("set the parameter 'output' to the name of a new bag")
        self._stack = ExitStack()
        self._bag = self._stack.enter_context(writing_bag(Path(output)))
        for topic, type_name in _TOPICS.items():
            write = partial(self._write, self.resolve_topic_name(topic), type_name)
            self.create_subscription(message_class(type_name), topic, write, qos(1000))

    def _write(self, topic: str, type_name: str, message: Any) -> None:
        self._bag.write(topic, type_name, seconds(message.header.stamp), serialize_message(message))

    def close(self) -> None:
        self._stack.close()


main = partial(run, RecorderNode)
