"""Keeps a new subscriber from hearing what was said before it came."""

from collections.abc import Iterable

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

    def has_heard_start(self, utterance: Utterance) -> bool:
        return self._is_there and utterance.offset >= self._since

    def share_of(self, blocks: Iterable[VoiceBlock]) -> list[VoiceBlock]:
        """The samples that were captured since it came."""
        if not self._is_there:
            return []
        share = []
        for block in blocks:
            old = max(self._since - block.offset, 0)
            if len(samples := block.samples[old:]):
                stamp_s = block.stamp_s + old / RATE_HZ
                share.append(VoiceBlock(block.id, stamp_s, block.offset + old, samples))
        return share
