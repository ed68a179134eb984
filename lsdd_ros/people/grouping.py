"""Which utterances are one person's, by their voiceprints and by where and when they were said.

All evidence is in log odds that two groups of utterances are of the same person.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsdd_ros.core.angles import distance_deg

# The voice. Its cosine is taken against what such lengths of one person's speech would give.
_HALF_S = 2.0  # So much speech gives a voiceprint that is half the speaker, and half chance.
_ALIKE = 0.76
_TRUST = 25.0
# The place.
_SAME_PLACE_DEG = 20.0
_STAYS, _STAYED = 3.0, 0.5  # for the next to talk in a place: at once, and after any pause
_MOVES = -2.0  # for the next to talk in another place
_FADING_S = 20.0
_AT_ONCE, _AT_ONCE_S = -20.0, 0.3  # for two who overlap by so much
_KNOWN = 1.0  # Most utterances are of somebody who has talked before.


class Trace(NamedTuple):
    """What is kept of an utterance, or of all of a person's earlier ones at their last place."""

    voiceprint: np.ndarray  # times the `speech_s`, and summed
    speech_s: float
    track: int
    azimuth_rad: float
    start_s: float
    end_s: float


def voice_odds(voiceprints: np.ndarray, speeches_s: np.ndarray, rows: int | slice) -> np.ndarray:
    """Of some sums of voiceprints against them all. Little speech says little either way."""
    ways = voiceprints / np.linalg.norm(voiceprints, axis=1, keepdims=True)
    clarities = np.sqrt(speeches_s / (speeches_s + _HALF_S))
    clarity = np.multiply.outer(clarities[rows], clarities)
    return _KNOWN + _TRUST * clarity * (ways[rows] @ ways.T - _ALIKE * clarity)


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


def grouped(traces: Sequence[Trace]) -> np.ndarray:
    """A number for each trace, which is the same for those of one person.

    Each starts as a group, and the likeliest two are joined while they are probably one person.
    """
    groups, places = np.arange(len(traces)), place_odds(traces)
    voiceprints = np.array([trace.voiceprint for trace in traces])
    speeches_s = np.array([trace.speech_s for trace in traces])
    np.fill_diagonal(places, -np.inf)
    odds = places + voice_odds(voiceprints, speeches_s, slice(None))
    while odds.max() > 0:
        kept, gone = divmod(int(odds.argmax()), len(odds))
        groups[groups == gone] = kept
        voiceprints[kept] += voiceprints[gone]
        speeches_s[kept] += speeches_s[gone]
        places[kept] = places[:, kept] = places[kept] + places[gone]
        places[gone] = places[:, gone] = odds[gone] = odds[:, gone] = -np.inf
        odds[kept] = odds[:, kept] = places[kept] + voice_odds(voiceprints, speeches_s, kept)
    return groups
