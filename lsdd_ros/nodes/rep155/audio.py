"""Each track's voice on a topic of its own, which lasts as long as the track."""

import time
from collections.abc import Mapping
from typing import Any

from lsdd_ros.core.results import VoiceBlock
from lsdd_ros.messages import recognisers, types
from lsdd_ros.nodes.audience import Audience
from lsdd_ros.nodes.base import BaseNode, is_installed, message_class, messages
from lsdd_ros.nodes.rep155.ids import VoiceIds, voice_topic
from lsdd_ros.separation.floor import Backlog

_DISCOVERY_S = 3.0  # How long a listener may take to find a new topic.


class VoiceTopics:
    """There are none without an audio_common_msgs.

    After a tracker's restart, a topic's name may come up again for another person. It then stays
    closed for as long as anybody who heard the first person is still subscribed.
    """

    def __init__(self, node: BaseNode, prefix: str, depth: int) -> None:
        self._node, self._depth = node, depth
        self._available = is_installed(types.BARE_AUDIO)
        self._typed = is_installed(types.WHISPER_AUDIO)  # as mgonzs13's messages are
        self._ids = VoiceIds(node, prefix)
        if self._available:
            self._ids.claim()
        self._backlog = Backlog()
        self.publishers: dict[int, Any] = {}  # by track
        self._audiences: dict[int, tuple[Audience, float]] = {}  # with when each was opened
        self._left_listening: dict[str, set[bytes]] = {}  # the subscribers of each closed topic
        self._barred: set[str] = set()  # those of the closed topics that an earlier tracker had
        self._withheld: list[str] = []  # those of the barred topics that a track now needs

    def refresh(self) -> None:
        """Follow the listeners that leave. Another rig may change the voices' ids."""
        if not self._available:
            return
        for topic, listeners in list(self._left_listening.items()):
            if not listeners & self._listeners_of(topic):
                del self._left_listening[topic]
                self._barred.discard(topic)
        prefix = self._ids.prefix
        self._ids.refresh()
        if self._ids.prefix != prefix:
            self.close_all_but(set())

    def open(self, track_ids: set[int]) -> None:
        """Give these tracks a topic, if they have none."""
        if not self._available:
            return
        self._withheld = []
        for track_id in sorted(track_ids - self.publishers.keys()):
            topic = voice_topic(self._ids.of(track_id), "audio")
            if topic in self._barred:
                self._withheld.append(topic)
            else:
                kind = message_class(types.BARE_AUDIO)
                self.publishers[track_id] = self._node.create_publisher(kind, topic, self._depth)
                self._audiences[track_id] = Audience(), time.monotonic()

    def close_all_but(self, track_ids: set[int]) -> None:
        for track_id in self.publishers.keys() - track_ids:
            publisher = self.publishers.pop(track_id)
            del self._audiences[track_id]
            if listeners := self._listeners_of(publisher.topic_name):
                self._left_listening[publisher.topic_name] = listeners
            self._node.destroy_publisher(publisher)

    def note_restart(self) -> None:
        """The tracker has restarted, so the ids that come next are other people's."""
        self.close_all_but(set())
        self._barred = set(self._left_listening)
        self._backlog = Backlog()

    def note_audiences(self, length: int) -> None:
        """Nobody can subscribe before a topic appears, so at first none counts as late."""
        for track_id, publisher in self.publishers.items():
            audience, opened_s = self._audiences[track_id]
            is_new = time.monotonic() < opened_s + _DISCOVERY_S
            audience.note(publisher.get_subscription_count(), 0 if is_new else length)

    def listened_to(self) -> set[int]:
        """The tracks whose topics have a subscriber."""
        return {track_id for track_id, (audience, _) in self._audiences.items() if audience}

    def publish(self, blocks: list[VoiceBlock], onsets_s: Mapping[int, float]) -> None:
        """A topic's first words wait for its first subscriber."""
        self._backlog.add(blocks, onsets_s)
        for track_id in self.listened_to():
            audience, _ = self._audiences[track_id]
            for block in audience.share_of(self._backlog.take(track_id)):
                message = recognisers.audio_data(messages, block.samples, typed=self._typed)
                self.publishers[track_id].publish(message)

    def problems(self) -> list[str]:
        return [
            f"{topic} ended with its tracker, and is now another person's; subscribe to it anew"
            for topic in self._withheld
        ]

    def _listeners_of(self, topic: str) -> set[bytes]:
        subscriptions = self._node.get_subscriptions_info_by_topic(topic)
        return {bytes(subscription.endpoint_gid) for subscription in subscriptions}
