"""Which utterances are one person's, by their voiceprints and by where and when they were said.

All evidence is in log odds that two groups of utterances are of the same person.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import distance_deg

# The voice. Its cosine is taken against what such lengths of one person's speech would give.
_HALF_S = 1.0  # So much speech gives a voiceprint that is half the speaker, and half chance.
_ALIKE = 0.55
_TRUST = 25.0
# The place.
_SAME_PLACE_DEG = 15.0
_STAYS, _STAYED = 3.0, 1.0  # for the next to talk in a place: at once, and after any pause
_MOVES = -3.0  # for the next to talk in another place
_FADING_S = 20.0
_AT_ONCE, _AT_ONCE_S = -20.0, 0.3  # for two who overlap by so much
_KNOWN = 1.0  # Most utterances are of somebody who has talked before.
_SWEEPS = 2


class Trace(NamedTuple):
    """What is kept of an utterance, or of all of a person's earlier ones at their last place."""

    voiceprint: np.ndarray  # times the `speech_s`, and summed
    speech_s: float
    track: int
    azimuth_rad: float
    start_s: float
    end_s: float


def voice_odds(
    voiceprint: np.ndarray, speech_s: float, voiceprints: np.ndarray, speeches_s: np.ndarray
) -> np.ndarray:
    """Of one sum of voiceprints against several. Little speech says little either way."""
    lengths = np.sqrt(np.einsum("ij,ij->i", voiceprints, voiceprints) * (voiceprint @ voiceprint))
    cosines = voiceprints @ voiceprint / (lengths + 1e-12)
    clarity = np.sqrt(speech_s / (speech_s + _HALF_S) * speeches_s / (speeches_s + _HALF_S))
    return _TRUST * clarity * (cosines - _ALIKE * clarity)


def place_odds(traces: Sequence[Trace]) -> np.ndarray:
    """For each pair of traces, which are in the order of their ends.

    A pair counts only if nobody has talked in either's place between them. Otherwise a long stay
    would outweigh the voice of the next person in that seat.
    """
    tracks, azimuths_rad, starts_s, ends_s = np.array([trace[2:] for trace in traces]).T
    is_near = distance_deg(azimuths_rad[:, None], azimuths_rad) < _SAME_PLACE_DEG
    is_near |= tracks[:, None] == tracks
    later = np.triu(is_near, 1)
    follows_first = later.cumsum(axis=1) - later == 0
    precedes_last = later[::-1].cumsum(axis=0)[::-1] - later == 0
    pauses_s = starts_s - ends_s[:, None]
    fresh = np.exp(-np.maximum(pauses_s, 0) / _FADING_S)
    odds = np.where(is_near, _STAYED + (_STAYS - _STAYED) * fresh, _MOVES * fresh)
    odds *= follows_first & precedes_last
    odds[(pauses_s < -_AT_ONCE_S) & ~is_near] = _AT_ONCE
    odds = np.triu(odds, 1)
    return odds + odds.T


class _Groups:
    """Each is numbered as one of the traces, which all start in a group of their own."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        self.of = np.arange(len(traces))  # each trace's group
        self._traces, self._places = traces, place_odds(traces)
        self._voiceprints = np.array([trace.voiceprint for trace in traces], float)
        self._speeches_s = np.array([trace.speech_s for trace in traces])

    def merge_all(self) -> None:
        """Join the likeliest two for as long as they are more likely one person than not."""
        odds = np.full((len(self.of), len(self.of)), -np.inf)
        for group in set(self.of.tolist()):
            odds[group] = self._odds_of(group)
        while odds.max() > 0:
            kept, gone = divmod(int(odds.argmax()), len(odds))
            for index in np.flatnonzero(self.of == gone):
                self._move(index, kept)
            odds[gone] = odds[:, gone] = -np.inf
            odds[kept] = odds[:, kept] = self._odds_of(kept)

    def reconsider(self, index: int) -> None:
        """Move one trace to the group that it fits best, now that all have grown."""
        if spare := set(range(len(self.of))) - set(self.of.tolist()):
            self._move(index, alone := min(spare))
            odds = self._odds_of(alone)
            if odds.max() > 0:
                self._move(index, int(odds.argmax()))

    def _move(self, index: int, group: int) -> None:
        for row, sign in ((self.of[index], -1), (group, 1)):
            self._voiceprints[row] += sign * self._traces[index].voiceprint
            self._speeches_s[row] += sign * self._traces[index].speech_s
        self.of[index] = group

    def _odds_of(self, group: int) -> np.ndarray:
        """Against each other group that has members."""
        count, speeches_s = len(self.of), np.maximum(self._speeches_s, 0)
        odds = voice_odds(
            self._voiceprints[group], speeches_s[group], self._voiceprints, speeches_s
        )
        odds += np.bincount(self.of, self._places[self.of == group].sum(axis=0), count) + _KNOWN
        odds[np.bincount(self.of, minlength=count) == 0] = odds[group] = -np.inf
        return odds


def grouped(traces: Sequence[Trace]) -> np.ndarray:
    """A number for each trace, which is the same for those of one person."""
    groups = _Groups(traces)
    groups.merge_all()
    for _ in range(_SWEEPS):
        for index in range(len(traces)):
            groups.reconsider(index)
    groups.merge_all()
    return groups.of
