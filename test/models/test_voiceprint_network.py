"""The voiceprints of ten development speakers, who each talk from several places in a room."""

import numpy as np
from models.bounds import assert_outside, assert_within, at_least, at_most
from models.cripples import shuffle_inputs

from benchmarks import real_data, trials
from benchmarks.figures import percent
from lsdd_ros.talkers.likeness import Likeness

TURNS = 3
NEARER = "a window is nearer to its speaker than to another"
KNOWN, MISTAKEN = "the tracker's odds favour its speaker", "those odds favour another"
BOUNDS = {
    NEARER: at_least(90.5, margin=3),
    KNOWN: at_least(56.5, margin=10),
    MISTAKEN: at_most(4.4, margin=3),
}


def turns(rig):
    """Each turn's speaker, and the voiceprints of its windows."""
    people = real_data.speakers("readers", development=True)
    people |= real_data.speakers("adults", development=True)
    said = [(name, paths[turn]) for turn in range(TURNS) for name, paths in people.items()]
    rng = np.random.default_rng(0)
    outcomes = trials.hear([trials.stage(rig, path, None, rng) for _, path in said])
    for (name, _), outcome in zip(said, outcomes, strict=True):
        yield name, [np.array(w.estimates[0].voiceprint) for w in outcome.windows if w.estimates]


def figures(rigs):
    """Each window is compared with the sum of each other turn in its room."""
    nearer, known, mistaken = [], [], []
    for rig in rigs:
        heard = [(name, prints) for name, prints in turns(rig) if prints]
        names = np.array([name for name, _ in heard])
        sums = np.array([sum(prints) for _, prints in heard])
        for turn, (name, prints) in enumerate(heard):
            own, others = (names == name) & (np.arange(len(names)) != turn), names != name
            for voiceprint in prints:
                fits = sums @ voiceprint / np.linalg.norm(sums, axis=1)
                odds = np.array([Likeness(each).odds(Likeness(voiceprint), 1) for each in sums])
                nearer.append(np.mean(fits[own, None] > fits[others]))
                known.append(np.mean(odds[own] > 1))
                mistaken.append(np.mean(odds[others] > 1))
    return {NEARER: percent(nearer), KNOWN: percent(known), MISTAKEN: percent(mistaken)}


def rigs():
    return real_data.smaller_rigs(development=True)[::2]


def test_voiceprints_tell_people_apart(data):
    assert_within(BOUNDS, figures(rigs()))


def test_a_network_with_shuffled_inputs_fails(data, layers):
    shuffle_inputs(layers("voiceprints"))
    assert_outside(BOUNDS, figures(rigs()[1:]), NEARER)
