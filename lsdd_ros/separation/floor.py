"""One stream out of many voices: that of whoever has the floor, from the start of their turn."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from lsdd_ros.core.results import VoiceBlock
from lsdd_ros.separation.aims import Aims
from lsdd_ros.separation.bands import HOP, RATE_HZ

_YIELDS_AFTER_S = 0.9  # A talker who is unheard for this long gives up the floor.
_LONGEST_BACKLOG_S = 6.5


class Backlog:
    """What one listener has not had yet of each talker's present turn."""

    def __init__(self) -> None:
        self._waiting: defaultdict[int, deque[VoiceBlock]] = defaultdict(deque)

    def add(self, blocks: Iterable[VoiceBlock], onsets_s: Mapping[int, float]) -> None:
        """Forget what has gone stale, and keep these blocks."""
        for name, waiting in list(self._waiting.items()):
            while waiting and (
                name not in onsets_s
                or waiting[0].stamp_s + len(waiting[0].samples) / RATE_HZ <= onsets_s[name]
                or waiting[0].offset < waiting[-1].offset - _LONGEST_BACKLOG_S * RATE_HZ
            ):
                waiting.popleft()
            if not waiting:
                del self._waiting[name]
        for block in blocks:
            self._waiting[block.id].append(block)

    def take(self, name: int) -> list[VoiceBlock]:
        """The waiting samples, in as few blocks as their gaps allow."""
        runs: list[list[VoiceBlock]] = []
        for block in self._waiting.pop(name, ()):
            if not runs or runs[-1][-1].offset + len(runs[-1][-1].samples) != block.offset:
                runs.append([])
            runs[-1].append(block)
        return [replace(run[0], samples=np.concatenate([b.samples for b in run])) for run in runs]


class Floor:
    """A talker keeps the floor until they fall silent and another has spoken."""

    def __init__(self, aims: Aims) -> None:
        self.chosen: int | None = None  # a voice to follow, whoever talks
        self._aims, self._backlog = aims, Backlog()
        self._holder: int | None = None
        self._next: tuple[int, int] | None = None  # the id and offset that need no splice
        self._last_sample = 0.0

    @property
    def holder(self) -> int | None:
        return self._holder if self.chosen is None else self.chosen

    def decide(self) -> None:
        """Call this when the tracks have changed."""
        tracks, onsets_s = self._aims.tracks, self._aims.onsets_s
        held = None if self._holder is None else tracks.get(self._holder)
        if not held or self._aims.stamp_s - held.last_heard_s > _YIELDS_AFTER_S:
            by_claim = sorted(tracks, key=lambda name: (-tracks[name].last_heard_s, onsets_s[name]))
            self._holder = next(iter(by_claim), None)

    def follow(self, blocks: Iterable[VoiceBlock]) -> list[VoiceBlock]:
        """The holder's share of all voices' new blocks. Time steps back for a new holder."""
        self._backlog.add(blocks, self._aims.onsets_s)
        taken = [] if self.holder is None else self._backlog.take(self.holder)
        for block in taken:
            if self._next != (block.id, block.offset):  # Blend over, or it would click.
                start = block.samples[:HOP]
                start += (self._last_sample - start) * np.linspace(1, 0, len(start), dtype="f4")
            self._next = block.id, block.offset + len(block.samples)
            self._last_sample = float(block.samples[-1])
        return taken
