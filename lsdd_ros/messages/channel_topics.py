"""One unstamped topic a channel, as ReSpeaker's drivers publish them, joined into blocks."""

import re
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from lsdd_ros.core.events import Audio
from lsdd_ros.core.limits import MAX_CHANNELS
from lsdd_ros.frontend.status import SLIPS
from lsdd_ros.messages.audio import DriverSettings, info_beside
from lsdd_ros.messages.types import BARE_AUDIO

_RESPEAKER_MICROPHONES, _RESPEAKER_CHANNELS = {1, 2, 3, 4}, 6
_BLOCKS_TO_CONFIRM = 6
_SILENT_S = 2.0


def channel_topics(
    types: Mapping[str, str], audio_topic: str, settings: DriverSettings
) -> dict[str, int]:
    """Of topics with their types, those named like `audio/channel0`, with their channels.

    There are none if the audio topic itself may hold all the channels.
    """
    stated = settings.sample_format and settings.sample_rate_hz and settings.channel_count > 1
    if audio_topic in types and (
        types[audio_topic] != BARE_AUDIO or stated or info_beside(audio_topic) in types
    ):
        return {}
    pattern = re.compile(re.escape(audio_topic) + r"/channel(\d+)")
    bare = (topic for topic, type_name in types.items() if type_name == BARE_AUDIO)
    found = {topic: int(match[1]) for topic in bare if (match := pattern.fullmatch(topic))}
    found = {topic: channel for topic, channel in found.items() if channel < MAX_CHANNELS}
    return found if len(found) > 1 else {}


class ChannelJoiner:
    """Joins the channels' messages in order, as long as they also arrive together.

    If some channel stays half a block behind, it has lost a message. That block is then lost from
    all of them. A channel without a topic, or whose topic has stopped, is silent.
    """

    def __init__(self, topics: dict[str, int], width: int, faults: Counter[str]) -> None:
        self.topics = topics
        self.stopped: set[str] = set()
        self._queues: dict[str, deque[Audio]] = {topic: deque() for topic in topics}
        only_microphones = set(topics.values()) == _RESPEAKER_MICROPHONES
        self._width = max(width, max(topics.values()) + 1, only_microphones * _RESPEAKER_CHANNELS)
        self._faults = faults
        self._started = False

    def push(self, topic: str, block: Audio) -> list[Audio]:
        """Take a block of one channel, stamped by its arrival."""
        self.stopped.discard(topic)
        (queue := self._queues[topic]).append(block)
        if len(queue) * block.duration_s > _SILENT_S + _BLOCKS_TO_CONFIRM * block.duration_s:
            self.stopped |= {name for name, waiting in self._queues.items() if not waiting}
        return list(self._join(_BLOCKS_TO_CONFIRM))

    def flush(self) -> list[Audio]:
        """Join what is waiting, without later blocks to confirm a slip."""
        return list(self._join(1))

    def _join(self, confirming: int) -> Iterator[Audio]:
        queues = {name: each for name, each in self._queues.items() if name not in self.stopped}
        while all(queues.values()):
            rows = list(islice(zip(*queues.values(), strict=False), confirming))
            together = any(all(_in_time(row)) for row in rows)
            if not together and len(rows) < confirming:
                return
            first = min(rows[0], key=lambda block: block.stamp_s or 0)
            samples = np.zeros((len(first.samples), self._width), np.float32)
            whole = together and len({len(block.samples) for block in rows[0]}) == 1
            for (topic, queue), in_time in zip(queues.items(), _in_time(rows[0]), strict=True):
                block = queue.popleft() if together or in_time else first
                samples[:, self.topics[topic]] = block.samples[:, 0] if whole else np.nan
            self._started |= whole  # Subscriptions start one after another, which is no slip.
            if self._started:
                self._faults[SLIPS] += not whole
                yield replace(first, samples=samples)


def _in_time(blocks: tuple[Audio, ...]) -> list[bool]:
    """Which of them came within half a block of the first."""
    first_s = min(block.stamp_s or 0 for block in blocks)
    return [(block.stamp_s or 0) - first_s <= block.duration_s / 2 for block in blocks]
