"""doa_node's topics in: audio with its format, TF and voice activity, as pipeline events."""

from collections.abc import Iterator
from functools import partial
from posixpath import join
from typing import Any

from lsdd_ros.messages import cdr, types
from lsdd_ros.messages.audio import AUDIO_TYPES, AudioDecoder, DriverSettings, info_beside
from lsdd_ros.messages.decoding import decode_voice
from lsdd_ros.nodes.base import BaseNode
from lsdd_ros.nodes.subscription import PolledSubscription
from lsdd_ros.stream.events import Pose, Voice

AUDIO_BATCH = 64


class Inputs:
    """Finds the topics' publishers as they come and go."""

    def __init__(self, node: BaseNode, settings: DriverSettings, depth: int) -> None:
        self._node, self._settings = node, settings
        self._subscribe = subscribe = partial(PolledSubscription, node, depth=depth)
        self.decoder = AudioDecoder(settings)
        self.audio = subscribe("audio", AUDIO_TYPES, expected=types.AUDIO_BLOCK, latched=False)
        info_topic = "audio_info"
        if node.resolve_topic_name(info_topic) == join(node.get_namespace(), info_topic):
            info_topic = info_beside(self.audio.topic)  # It follows a remapped audio.
        self._info = subscribe(info_topic, [types.AUDIO_INFO], depth=1)
        tf = types.TF_MESSAGE
        self._moving = subscribe("/tf", [tf], expected=tf, latched=False)
        self._static = subscribe("/tf_static", [tf], expected=tf, latched=True)
        self.vad = subscribe("vad", types.VOICE_TYPES, expected=types.VOICE_ACTIVITY)
        self._speaking: dict[str, PolledSubscription] = {}

    def refresh(self) -> list[str]:
        """Follow the graph, and return the VAD topics that have just lost their last publisher."""
        if self._settings.speaking_topics:
            for topic, _ in self._node.get_topic_names_and_types():
                wanted = self._settings.is_speaking_topic(topic, self._node.get_namespace())
                if wanted and topic not in self._speaking:
                    self._speaking[topic] = self._subscribe(topic, [types.BOOL])
        voiced = [each for each in self._voices() if each.publishers]
        for each in (self.audio, self._info, self._moving, self._static, *self._voices()):
            each.refresh()
        for topic, each in list(self._speaking.items()):
            if not each.publishers:
                self._speaking.pop(topic).close()
        return [each.topic for each in voiced if not each.publishers]

    def _voices(self) -> list[PolledSubscription]:
        return list(self._speaking.values()) if self._settings.speaking_topics else [self.vad]

    def problems(self) -> list[str]:
        """Topics beside the audio that cannot be read."""
        subscriptions = self._info, self._moving, self._static, *self._voices()
        return [each.problem for each in subscriptions if each.problem]

    def take_audio(self) -> list[tuple[Any, float]]:
        """Take these before `take_context`, so that no block is ahead of what preceded it."""
        own_type = self.audio.type_name == types.AUDIO_BLOCK
        blocks = self.audio.take(AUDIO_BATCH, raw=own_type)
        for info, _ in self._info.take():
            self.decoder.info = info
        return [(cdr.read_audio_block(raw), age_s) for raw, age_s in blocks] if own_type else blocks

    def take_context(self) -> Iterator[Pose | Voice]:
        """The poses and voice activity that are waiting."""
        for each in (self._static, self._moving):
            for raw, _ in each.take(raw=True):
                yield from cdr.read_poses(raw, static=each is self._static)
        for each in self._voices():
            for message, _ in each.take():
                single = each is not self.vad
                yield decode_voice(each.type_name, message, each.topic, one_talker=single)
