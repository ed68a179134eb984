"""The stage that turns the voices into utterances, each with its person."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from lsdd_ros.core.results import Utterance
from lsdd_ros.people.grouping import Trace
from lsdd_ros.people.people import Label, People
from lsdd_ros.people.utterances import Cut, Cutter, place_s
from lsdd_ros.people.voiceprint import voiceprint_of
from lsdd_ros.separation.bands import RATE_HZ
from lsdd_ros.separation.separation import Piece


class Said(NamedTuple):
    utterance: Utterance  # with its person as known when it ended
    label: Label  # which later utterances may correct


def trace_of(cut: Cut) -> Trace:
    utterance, speech_s = cut
    voiceprint = speech_s * voiceprint_of(utterance.samples)
    return Trace(voiceprint, speech_s, utterance.track, utterance.azimuth_rad, *place_s(utterance))


class Diarization:
    def __init__(self, people: People) -> None:
        self.people = people
        self.wanted: Collection[int] | None = None  # the tracks to listen to, if not all
        self._cutter = Cutter()

    @property
    def next_end_in_s(self) -> float:
        return self._cutter.next_end_in_s

    def add(self, pieces: Iterable[Piece], awake: Collection[int], length: int) -> list[Said]:
        """As `Cutter.add`. `length` is that of the input so far, in samples of a voice."""
        said, wanted = [], self.wanted
        pieces = [piece for piece in pieces if wanted is None or piece.block.id in wanted]
        awake = [track_id for track_id in awake if wanted is None or track_id in wanted]
        for cut in self._cutter.add(pieces, awake):
            trace = trace_of(cut)
            self.people.expire(trace.start_s)
            label = self.people.add(trace, cut.utterance.end_s)
            said.append(Said(replace(cut.utterance, person=label.person), label))
        self.people.expire(length / RATE_HZ)
        return said
