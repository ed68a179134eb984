"""doa_node's topic for the playback's reference, with the one that announces its format."""

import time
from collections.abc import Iterator

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Playback
from lsdd_ros.messages import cdr, types
from lsdd_ros.messages.audio import AUDIO_TYPES, DriverSettings
from lsdd_ros.messages.playback import PLAYBACK_TOPIC, PlaybackDecoder, is_over, playback_info_topic
from lsdd_ros.nodes.base import BaseNode
from lsdd_ros.nodes.subscription import Arrivals, PolledSubscription


class PlaybackInput:
    """A message that cannot be read is named, and the microphones go on without it."""

    def __init__(
        self,
        node: BaseNode,
        settings: DriverSettings,
        depth: int,
        audio_info_topic: str,
        audio_arrivals: Arrivals,
    ) -> None:
        self._sound = PolledSubscription(
            node,
            PLAYBACK_TOPIC,
            AUDIO_TYPES,
            depth,
            expected=types.AUDIO_BLOCK,
            latched=False,
            arrivals=Arrivals(busier=audio_arrivals),
        )
        info_topic = playback_info_topic(self._sound.topic, audio_info_topic)
        self._info = PolledSubscription(node, info_topic, [types.AUDIO_INFO], 1)
        self.subscriptions = self._sound, self._info
        self._decoder = PlaybackDecoder(settings, info_topic)
        self._problem = ""
        self._early: list[tuple[float, Playback]] = []

    def take(self, *, audio_started: bool) -> list[tuple[float, Playback]]:
        """The waiting blocks, each with the time of its arrival.

        Those without a stamp get their place from the audio, so they wait for its start.
        """
        ready, early, now_s = [], [], time.time()
        for arrived_s, block in [*self._early, *self._decoded()]:
            if audio_started or block.stamp_s is not None:
                ready.append((arrived_s, block))
            elif not is_over(block, arrived_s, now_s):
                early.append((arrived_s, block))
        self._early = early
        return ready

    def _decoded(self) -> Iterator[tuple[float, Playback]]:
        for info in self._info.take():
            self._decoder.audio.info = info.message
        raw = self._sound.type_name == types.AUDIO_BLOCK
        for topic, type_name, arrived_s, message in self._sound.take(raw=raw):
            try:
                content = cdr.read_audio_block(message) if raw else message
                yield arrived_s, self._decoder(type_name, content)
            except InputError as error:
                self._problem = f"{topic}: {error}"

    def take_problem(self) -> str:
        problem, self._problem = self._problem, ""
        return problem
