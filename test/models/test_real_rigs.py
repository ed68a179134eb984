"""Real rigs that release 43138ea got wrong: a robot's head, and one talker taken for two."""

import numpy as np
import pytest
from models.bounds import assert_outside, assert_within, at_most

from benchmarks import field
from benchmarks.figures import Figure
from benchmarks.people import robot_head_error
from lsdd_ros.estimator.adaptive import method
from lsdd_ros.estimator.adaptive.network import NOTHING, Network

# The first release had 2° to 7°. A case has 16 errors, so a single outlier costs it about 7°.
HEADS = {
    "robot_head_-155_-75": at_most(7, margin=0),
    "robot_head_-165_70": at_most(7, margin=0),
    "robot_head_170_-30": at_most(7, margin=0),
    "all": at_most(4, margin=0.5),
}


def head_errors():
    errors = {case.name: robot_head_error(case)[0] for case in field.robot_heads()}
    mean = np.mean([each.value for each in errors.values()])
    return errors | {"all": Figure(mean, len(errors), "°")}


@pytest.fixture
def misled(monkeypatch):
    """The network dismisses the second candidate, and is as sure of the third as it was of that."""
    classify = Network.classify

    def swapped(*arguments):
        logits = classify(*arguments)
        logits[2] = logits[1]
        logits[1, NOTHING] += 20
        return logits

    monkeypatch.setattr(Network, "classify", swapped)


def test_talkers_are_found_round_a_head_that_the_array_file_leaves_out(data):
    assert_within(HEADS, head_errors())


def test_plain_evidence_holds_against_a_misled_network(data, misled, monkeypatch):
    guarded = head_errors()
    monkeypatch.setattr(method, "probability_floors", lambda weights, _: [0.0] * len(weights))
    unguarded = head_errors()
    assert_outside(HEADS, unguarded, *HEADS)
    assert guarded["all"].value < unguarded["all"].value / 2


def test_one_talker_never_has_two_tracks_at_once(data):
    further = {each.name: field.further_tracks(each) for each in field.lone_talkers()}
    assert len(further) == 8
    assert not any(further.values()), further
