"""Cuts each voice into utterances, by its gate's verdicts."""

import math
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.results import Utterance
from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.separation.bands import HOP, RATE_HZ
from lsdd_ros.separation.gate import PERHAPS
from lsdd_ros.separation.separation import Piece

NOBODY = 0  # the person of an utterance that has just been cut
_LEAD, _TRAIL = 10, 2  # frames: the longest soft start, and a last syllable's fading
_LEAST_S, _LEAST_UNHEARD_S = 0.08, 0.6  # of speech, if a window has heard it and if none has
# The longer an utterance is, the shorter a pause ends it. After the last, it ends anyway.
_LENGTHS_S, _PAUSES_S = (15.0, 24.0, 28.0, 29.5), (0.74, 0.15, 0.02, 0.0)
_JUMP_S = 0.25
_SAME_SOUND = 0.7  # the correlation of two voices that hold one talker
_FADE = np.linspace(0, 1, HOP // 4, dtype=np.float32)


class Cut(NamedTuple):
    """An utterance that has no person yet."""

    utterance: Utterance
    speech_s: float  # without its pauses


def place_s(utterance: Utterance) -> tuple[float, float]:
    """Its start and end in the input. Unlike stamps, these count samples and never jump."""
    return utterance.offset / RATE_HZ, (utterance.offset + len(utterance.samples)) / RATE_HZ


class _Frame(NamedTuple):
    offset: int
    stamp_s: float
    samples: np.ndarray
    odds: float
    is_talking: bool
    piece: Piece  # that it is from


def _frames_of(piece: Piece) -> Iterator[_Frame]:
    if piece.ungated:
        block, (samples, odds, talking) = piece.block, piece.ungated
        for at in range(0, len(samples), HOP):
            place = block.offset + at, block.stamp_s + at / RATE_HZ
            yield _Frame(*place, samples[at : at + HOP], float(odds[at]), bool(talking[at]), piece)


class _Draft:
    """One voice since the first sound that may start an utterance."""

    def __init__(self) -> None:
        self.frames: list[_Frame] = []
        self._spoken = 0  # the frames up to the last in which the owner talks

    @property
    def over_in_s(self) -> float:
        """How much more silence ends it."""
        if not self._spoken:
            return math.inf
        length_s, pause_s = len(self.frames) * HOP_S, (len(self.frames) - self._spoken) * HOP_S
        if length_s <= _LENGTHS_S[0]:
            return _PAUSES_S[0] - pause_s
        return float(np.interp(length_s, _LENGTHS_S, _PAUSES_S)) - pause_s

    def is_broken_by(self, frame: _Frame) -> bool:
        """Whether the voice has rested before it, or the clock has jumped."""
        if not self.frames:
            return False
        last = self.frames[-1]
        return frame.offset > last.offset + HOP or abs(frame.stamp_s - last.stamp_s) > _JUMP_S

    def add(self, frame: _Frame) -> None:
        self.frames.append(frame)
        if frame.is_talking:
            self._spoken = len(self.frames)
        elif not self._spoken:
            self.frames = self.frames[-_LEAD:] if frame.odds > PERHAPS else []

    def has_sound_of(self, other: "_Draft") -> bool:
        """Whether half of the shorter one's speech is in both, as if two tracks had one walker."""
        ours, theirs = (
            {each.offset: each.samples for each in draft.frames if each.is_talking}
            for draft in (self, other)
        )
        shared = ours.keys() & theirs.keys()
        if 2 * len(shared) <= min(len(ours), len(theirs)):
            return False
        first, second = (np.concatenate([each[at] for at in shared]) for each in (ours, theirs))
        return bool(first @ second > _SAME_SOUND * np.linalg.norm(first) * np.linalg.norm(second))

    def take_over(self, other: "_Draft") -> None:
        """Start with what the other holds from before this one."""
        earlier = [each for each in other.frames if each.offset < self.frames[0].offset]
        self.frames[:0] = earlier
        self._spoken += len(earlier)

    def cut(self) -> Cut | None:
        """The utterance so far, if it is one."""
        if not self._spoken:
            return None
        frames, latest = self.frames[: self._spoken + _TRAIL], self.frames[-1].piece
        first, speech = frames[0], [each for each in frames if each.is_talking]
        speech_s = len(speech) * HOP_S
        samples = np.concatenate([each.samples for each in frames])
        least_s = _LEAST_S if latest.heard_until_s > first.stamp_s else _LEAST_UNHEARD_S
        if speech_s < least_s or not samples.any():
            return None
        samples[: len(_FADE)] *= _FADE
        samples[-len(_FADE) :] *= _FADE[::-1]
        ways = np.exp(1j * np.array([each.piece.azimuth_rad for each in speech]))
        who = NOBODY, latest.block.id, float(np.angle(ways.sum()))
        span_s = first.stamp_s, first.stamp_s + len(samples) / RATE_HZ
        return Cut(Utterance(*who, *span_s, first.offset, samples), speech_s)


class Cutter:
    """An utterance is given out as soon as the pause after it is long enough."""

    def __init__(self) -> None:
        self._drafts: dict[int, _Draft] = {}

    @property
    def next_end_in_s(self) -> float:
        """How far the voices must go on before any utterance can end."""
        return min([_PAUSES_S[0], *(draft.over_in_s for draft in self._drafts.values())])

    def add(self, pieces: Iterable[Piece], awake: Collection[int]) -> list[Cut]:
        """Take the voices' next pieces. Those that are not `awake` have said all for now."""
        frames = [frame for piece in pieces for frame in _frames_of(piece)]
        cuts = []
        for frame in sorted(frames, key=lambda frame: frame.offset):
            track_id = frame.piece.block.id
            if track_id in self._drafts and self._drafts[track_id].is_broken_by(frame):
                cuts.append(self._finish(track_id))
            draft = self._drafts.setdefault(track_id, _Draft())
            draft.add(frame)
            if draft.over_in_s <= 0:
                cuts.append(self._finish(track_id))
        cuts += [self._finish(track_id) for track_id in self._drafts.keys() - set(awake)]
        return sorted(filter(None, cuts), key=lambda cut: place_s(cut.utterance)[1])

    def _finish(self, track_id: int) -> Cut | None:
        """What another voice holds too is left to that, unless it is long already."""
        draft = self._drafts.pop(track_id)
        for other in self._drafts.values():
            if len(draft.frames) * HOP_S < _LENGTHS_S[0] and other.has_sound_of(draft):
                other.take_over(draft)
                return None
        return draft.cut()
