"""doa_node's topics in: audio with its format, TF and voice activity, as pipeline events."""

from collections.abc import Iterator
from posixpath import join
from typing import Any

from lsdd_ros.nodes.base import BaseNode
from lsdd_ros.nodes.inlet import Inlet
from lsdd_ros.stream import cdr, wire
from lsdd_ros.stream.events import Pose, Voice

AUDIO_BATCH = 64


class Inputs:
    """Finds the topics' publishers as they come and go."""

    def __init__(self, node: BaseNode, settings: wire.WireSettings, depth: int) -> None:
        self._node, self._settings, self._depth = node, settings, depth
        self.decoder = wire.AudioDecoder(settings)
        self.audio = Inlet(
            node, "audio", wire.AUDIO_TYPES, depth, expected=wire.AUDIO_BLOCK, latched=False
        )
        info_topic = "audio_info"
        if node.resolve_topic_name(info_topic) == join(node.get_namespace(), info_topic):
            info_topic = wire.info_beside(self.audio.topic)  # It follows a remapped audio.
        self._info = Inlet(node, info_topic, [wire.AUDIO_INFO], 1)
        tf = wire.TF_MESSAGE
        self._moving = Inlet(node, "/tf", [tf], depth, expected=tf, latched=False)
        self._static = Inlet(node, "/tf_static", [tf], depth, expected=tf, latched=True)
        self.vad = Inlet(node, "vad", wire.VOICE_TYPES, depth, expected=wire.VOICE_ACTIVITY)
        self._speaking: dict[str, Inlet] = {}

    def refresh(self) -> list[str]:
        """Follow the graph, and return the VAD topics that have just lost their last publisher."""
        if self._settings.speaking_topics:
            for topic, _ in self._node.get_topic_names_and_types():
                wanted = self._settings.is_speaking_topic(topic, self._node.get_namespace())
                if wanted and topic not in self._speaking:
                    self._speaking[topic] = Inlet(self._node, topic, [wire.BOOL], self._depth)
        voiced = [inlet for inlet in self._voices() if inlet.publishers]
        for inlet in (self.audio, self._info, self._moving, self._static, *self._voices()):
            inlet.refresh()
        for topic, inlet in list(self._speaking.items()):
            if not inlet.publishers:
                self._speaking.pop(topic).close()
        return [inlet.topic for inlet in voiced if not inlet.publishers]

    def _voices(self) -> list[Inlet]:
        return list(self._speaking.values()) if self._settings.speaking_topics else [self.vad]

    def problems(self) -> list[str]:
        """Topics beside the audio that cannot be read."""
        inlets = self._info, self._moving, self._static, *self._voices()
        return [inlet.problem for inlet in inlets if inlet.problem]

    def take_audio(self) -> list[tuple[Any, float]]:
        """Take these before `take_context`, so that no block is ahead of what preceded it."""
        own_type = self.audio.type_name == wire.AUDIO_BLOCK
        blocks = self.audio.take(AUDIO_BATCH, raw=own_type)
        for info, _ in self._info.take():
            self.decoder.info = info
        return [(cdr.read_audio_block(raw), age_s) for raw, age_s in blocks] if own_type else blocks

    def take_context(self) -> Iterator[Pose | Voice]:
        """The poses and voice activity that are waiting."""
        for inlet in (self._static, self._moving):
            for raw, _ in inlet.take(raw=True):
                yield from cdr.read_poses(raw, static=inlet is self._static)
        for inlet in self._voices():
            for message, _ in inlet.take():
                single = inlet is not self.vad
                yield wire.decode_voice(inlet.type_name, message, inlet.topic, one_talker=single)
