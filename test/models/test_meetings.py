"""The activity network and people's voiceprints, in a development meeting in each measured room."""

from collections import Counter

import numpy as np
import pytest
from models.bounds import assert_outside, assert_within, at_most
from models.cripples import always_talking, hear_one_voice

pytest.importorskip("pystoi")

from benchmarks import diarization, silences
from benchmarks.figures import Figure
from benchmarks.meetings import receptions
from lsdd_ros.evaluation.diarization import error_rates, error_times, people_in

EDGES, CONFUSED = "speech that is missed or false", "speech that goes to the wrong person"
STRAYS, LEAK = "people who are too many or too few", "others' words in a silent voice"
BOUNDS = {
    EDGES: at_most(4.0, margin=3),
    CONFUSED: at_most(0.0, margin=4),
    STRAYS: at_most(0, margin=1),
    LEAK: at_most(-60, margin=10),
}


def openers():
    return [each for (each,) in receptions(development=True, count=1).values()]


def figures(meetings):
    times, strays = Counter(), 0
    for meeting in (opener() for opener in meetings):
        found = diarization.corrected(meeting)
        times += error_times(meeting.turns, found)
        strays += abs(len(people_in(found)) - len(people_in(meeting.turns)))
    rates, windows = error_rates(times), times["speech"] // 500
    return {
        EDGES: Figure(100 * (rates["missed"] + rates["false"]), windows, "%"),
        CONFUSED: Figure(100 * rates["confused"], windows, "%"),
        STRAYS: Figure(strays, len(meetings)),
    }


def leak(opener):
    return {LEAK: Figure(10 * np.log10(silences.score(opener)[0] + 1e-20), 1, " dB")}


def test_people_and_their_turns_are_found(data):
    assert_within(BOUNDS, figures(openers()) | leak(openers()[0]))


def test_an_activity_network_that_always_says_yes_fails(data, layers):
    always_talking(layers("activity"))
    assert_outside(BOUNDS, figures(openers()[:1]), EDGES)


def test_voiceprints_that_are_all_alike_fail(data, layers):
    hear_one_voice(layers("people"))
    assert_outside(BOUNDS, figures(openers()[:1]), CONFUSED)
