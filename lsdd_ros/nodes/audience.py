"""Keeps a new subscriber from hearing what was said before it came."""

from collections.abc import Iterable
from dataclasses import replace

from lsdd_ros.core.results import Utterance, VoiceBlock
from lsdd_ros.separation.bands import RATE_HZ


class Audience:
    """The subscribers of one topic. It is false while there is none."""

    def __init__(self) -> None:
        self._is_there = False
        self._since = 0  # the offset that the input had reached when there last was none

    def __bool__(self) -> bool:
        return self._is_there

    def note(self, subscribers: int, length: int) -> None:
        """`length` is that of the input so far, in samples of a voice."""
        self._is_there = subscribers > 0
        if not subscribers:
            self._since = length

    def is_for(self, sound: VoiceBlock | Utterance) -> bool:
        return self._is_there and sound.offset + len(sound.samples) > self._since

    def share_of(self, blocks: Iterable[VoiceBlock]) -> list[VoiceBlock]:
        """The samples that were captured since it came."""
        share = []
        for block in filter(self.is_for, blocks):
            old = max(self._since - block.offset, 0)
            stamp_s, offset = block.stamp_s + old / RATE_HZ, block.offset + old
            share.append(
                replace(block, stamp_s=stamp_s, offset=offset, samples=block.samples[old:])
            )
        return share
