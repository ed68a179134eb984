"""The topic for a speech recogniser, and what keeps the recogniser from hearing it alone."""

from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import VoiceBlock
from lsdd_ros.messages import recognisers, types
from lsdd_ros.nodes.audience import Audience
from lsdd_ros.nodes.base import BaseNode, is_installed, message_class, messages

_TOPIC = "floor/audio"
_MISSING = "audio_common_msgs is not installed or sourced"


class FloorAudio:
    """Its type is that of the sourced audio_common_msgs. With neither package there is no topic."""

    def __init__(self, node: BaseNode, depth: int) -> None:
        self._node, self._topic = node, node.resolve_topic_name(_TOPIC)
        if self._topic == node.resolve_topic_name("audio"):
            raise InputError(
                f"{self._topic} is both the microphones' topic and the floor's; move the driver's"
            )
        self.available = is_installed(types.BARE_AUDIO)
        self.typed = is_installed(types.WHISPER_AUDIO)  # as mgonzs13's messages are
        self._type_name = types.WHISPER_AUDIO if self.typed else types.BARE_AUDIO
        self._chunker = recognisers.Chunker(messages)
        self.audience = Audience()
        self._publisher: Any = None
        if self.available:
            self._publisher = node.create_publisher(message_class(self._type_name), _TOPIC, depth)
        else:
            node.get_logger().warning(
                f"{_MISSING}, so there is no {self._topic}, and no audio under /humans/voices"
            )

    @property
    def has_backlog(self) -> bool:
        return self._chunker.ready > 0

    def note_audience(self, length: int) -> None:
        """What one subscriber has left waiting is not for the next."""
        was_there = bool(self.audience)
        self.audience.note(self.available and self._publisher.get_subscription_count(), length)
        if was_there and not self.audience:
            self._chunker = recognisers.Chunker(messages)

    def publish(self, blocks: list[VoiceBlock], frame: str) -> None:
        blocks = self.audience.share_of(blocks)
        if self.typed:
            for block in blocks:
                self._chunker.add(block)
            ready = self._chunker.take(frame)
        else:
            ready = [recognisers.audio_data(messages, each.samples, typed=False) for each in blocks]
        for message in ready:
            self._publisher.publish(message)

    def problems(self) -> list[str]:
        problems = []
        for other in self._node.other_publishers(_TOPIC)[:1]:
            problems.append(
                f"{other.node_name} also publishes {self._topic}, so the recogniser hears both; "
                "stop or move it (for whisper_ros, launch_audio_capturer:=False)"
            )
        for listener in self._node.get_subscriptions_info_by_topic(_TOPIC):
            wish = f"{listener.node_name} takes {listener.topic_type} on {self._topic}"
            if not self.available:
                problems.append(f"{wish}, but {_MISSING}")
            elif listener.topic_type != self._type_name:
                problems.append(
                    f"{wish}, but we send {self._type_name}; source its audio_common_msgs"
                )
        return problems
