"""Cuts each voice into utterances, by its gate's verdicts."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.results import Utterance
from lsdd_ros.frontend.stft import HOP_S
from lsdd_ros.separation.bands import HOP, RATE_HZ
from lsdd_ros.separation.gate import PAUSE_S, PERHAPS
from lsdd_ros.separation.separation import Piece

NOBODY = 0  # the person of an utterance that has just been cut
_LEAD, _TRAIL = 10, 2  # frames: the longest soft start, and a last syllable's fading
_LEAST_S, _LEAST_UNHEARD_S = 0.08, 0.6  # of speech, if a window has heard it and if none has
# The longer an utterance is, the shorter a pause ends it. After the last, it ends anyway.
_LENGTHS_S, _PAUSES_S = (15.0, 24.0, 28.0, 29.5), (PAUSE_S, 0.15, 0.02, 0.0)
_JUMP_S = 0.25


class Cut(NamedTuple):
    """An utterance that has no person yet."""

    utterance: Utterance
    speech_s: float  # without its pauses


class _Frame(NamedTuple):
    samples: np.ndarray
    odds: float
    is_talking: bool
    stamp_s: float
    offset: int
    azimuth_rad: float


class _Draft:
    """One voice since the first sound that may start an utterance."""

    def __init__(self, track_id: int) -> None:
        self.frames: list[_Frame] = []
        self.heard_until_s = -np.inf  # by the windows
        self._track_id = track_id
        self._spoken = 0  # the frames up to the last in which the owner talks

    def add(self, frame: _Frame) -> list[Cut]:
        self.frames.append(frame)
        if frame.is_talking:
            self._spoken = len(self.frames)
        if not self._spoken:
            self.frames = self.frames[-_LEAD:] if frame.odds > PERHAPS else []
            return []
        length_s, pause_s = len(self.frames) * HOP_S, (len(self.frames) - self._spoken) * HOP_S
        return self.finish() if pause_s >= np.interp(length_s, _LENGTHS_S, _PAUSES_S) else []

    def finish(self) -> list[Cut]:
        """The utterance so far, if it is one."""
        frames = self.frames[: self._spoken + _TRAIL] if self._spoken else []
        self.frames, self._spoken = [], 0
        if not frames:
            return []
        first, speech = frames[0], [each for each in frames if each.is_talking]
        speech_s = len(speech) * HOP_S
        samples = np.concatenate([each.samples for each in frames])
        least_s = _LEAST_S if self.heard_until_s > first.stamp_s else _LEAST_UNHEARD_S
        if speech_s < least_s or not samples.any():
            return []
        fade = np.linspace(1, 0, HOP // 4, dtype=np.float32)
        samples[: len(fade)] *= fade[::-1]
        samples[-len(fade) :] *= fade
        azimuth_rad = float(np.angle(np.exp(1j * np.array([f.azimuth_rad for f in speech])).sum()))
        span_s = first.stamp_s, first.stamp_s + len(samples) / RATE_HZ
        utterance = Utterance(NOBODY, self._track_id, azimuth_rad, *span_s, first.offset, samples)
        return [Cut(utterance, speech_s)]


class Cutter:
    """An utterance is given out as soon as the pause after it is long enough."""

    def __init__(self) -> None:
        self._drafts: dict[int, _Draft] = {}

    def add(self, pieces: Iterable[Piece], awake: Collection[int]) -> list[Cut]:
        """Take the voices' next pieces. Those that are not `awake` have said all for now."""
        cuts = [cut for piece in pieces for cut in self._add(piece)]
        for track_id in self._drafts.keys() - set(awake):
            cuts += self._drafts.pop(track_id).finish()
        return sorted(cuts, key=lambda cut: cut.utterance.offset + len(cut.utterance.samples))

    def _add(self, piece: Piece) -> list[Cut]:
        block, cuts = piece.block, []
        draft = self._drafts.setdefault(block.id, _Draft(block.id))
        draft.heard_until_s = piece.heard_until_s
        has_jumped = draft.frames and abs(block.stamp_s - draft.frames[-1].stamp_s) > _JUMP_S
        if has_jumped or not piece.ungated:
            cuts += draft.finish()
        if piece.ungated:
            samples, odds, talking = piece.ungated
            for at in range(0, len(samples), HOP):
                heard = samples[at : at + HOP].copy(), float(odds[at]), bool(talking[at])
                place = block.stamp_s + at / RATE_HZ, block.offset + at, piece.azimuth_rad
                cuts += draft.add(_Frame(*heard, *place))
        return cuts
