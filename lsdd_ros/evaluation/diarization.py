"""Scores who spoke when."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from lsdd_ros.people.diarization import Said
from lsdd_ros.people.people import Label
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import WEARER, Truth, Turn

COLLAR_S = 0.25  # in all, around each true start and end, as pyannote.metrics counts it


class WhoSpoke(NamedTuple):
    """Times count from the recording's start."""

    true: list[Turn]
    live: list[Turn]  # with the people as they were known at each end
    corrected: list[Turn]  # as `lsdd diarize` writes them


class Minutes:
    """Who has said each utterance of a run, and when. Their sound is not kept."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._turns: list[tuple[Turn, Label]] = []

    def add(self, said: Iterable[Said]) -> None:
        zero_s = self._recording.start_s
        for each, label in said:
            turn = Turn(each.start_s - zero_s, each.end_s - zero_s, str(each.person))
            self._turns.append((turn, label))

    def beside(self, truth: Truth) -> WhoSpoke:
        """Once the run is over. The wearer is not one of the people."""
        true = [
            Turn(max(start_s, 0), min(end_s, self._recording.duration_s), speaker)
            for start_s, end_s, speaker in truth.turns
            if speaker != WEARER
        ]
        live = [turn for turn, _ in self._turns]
        corrected = [turn._replace(speaker=str(label.person)) for turn, label in self._turns]
        return WhoSpoke([turn for turn in true if turn.start_s < turn.end_s], live, corrected)


def people_in(turns: Sequence[Turn]) -> list[str]:
    """In the order of their first words."""
    return list(dict.fromkeys(turn.speaker for turn in sorted(turns)))


def _talking(turns: Sequence[Turn], times_s: np.ndarray) -> np.ndarray:
    """(speakers, times), for times in order."""
    rows = {name: row for row, name in enumerate(people_in(turns))}
    talking = np.zeros((len(rows), len(times_s)), bool)
    for turn in turns:
        talking[rows[turn.speaker], slice(*times_s.searchsorted(turn[:2]))] = True
    return talking


def error_times(true: Sequence[Turn], found: Sequence[Turn]) -> Counter[str]:
    """Milliseconds of true `speech`, and of what was `missed`, `false` and `confused`.

    Overlaps count once for each speaker, and the names are matched in the best way.
    """
    edges_s = [time_s for turn in true for time_s in turn[:2]]
    collars = [Turn(time_s - COLLAR_S / 2, time_s + COLLAR_S / 2, "") for time_s in edges_s]
    changes_s = np.unique([time_s for turn in (*true, *found, *collars) for time_s in turn[:2]])
    middles_s = (changes_s[:-1] + changes_s[1:]) / 2
    lengths_ms = 1000 * np.diff(changes_s) * ~_talking(collars, middles_s).any(axis=0)
    theirs, ours = _talking(true, middles_s), _talking(found, middles_s)
    shared_ms = (theirs * lengths_ms) @ ours.T
    right_ms = shared_ms[linear_sum_assignment(-shared_ms)].sum()
    true_counts, found_counts = theirs.sum(axis=0), ours.sum(axis=0)
    both = np.minimum(true_counts, found_counts)
    times_ms = {
        "speech": true_counts @ lengths_ms,
        "missed": (true_counts - both) @ lengths_ms,
        "false": (found_counts - both) @ lengths_ms,
        "confused": both @ lengths_ms - right_ms,
    }
    return Counter({name: round(time_ms) for name, time_ms in times_ms.items()})


def error_rates(times: Counter[str]) -> dict[str, float]:
    """The diarisation error and its parts, as shares of the speech."""
    speech = times["speech"] or np.nan
    parts = {name: times[name] / speech for name in ("missed", "false", "confused")}
    return {"error": sum(parts.values()), **parts}
