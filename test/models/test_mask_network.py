"""How much easier the voices are to understand than a microphone, on development data."""

from itertools import permutations

import numpy as np
import pytest
from models.bounds import assert_outside, assert_within, at_least
from models.cripples import pass_the_broad_beam
from signals import RATE, blocks

pytest.importorskip("pystoi")
pytest.importorskip("pyroomacoustics")

from pystoi import stoi

from benchmarks import duets, measured
from benchmarks.figures import Figure
from benchmarks.fixed_beam import fixed_beams, microphones
from lsdd_ros.api import Separator
from lsdd_ros.evaluation.intelligibility import aligned
from lsdd_ros.evaluation.measures import pair_up
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.simulation.scenes import SoundOnly

SETS = ("open array", "glasses", "AIRA")
# Each figure is the gain in STOI over the first microphone, or a ratio of two such gains.
BOUNDS = {
    "open array: true directions": at_least(0.271, margin=0.02),
    "open array: 10° off": at_least(0.269, margin=0.025),
    "open array: own tracks": at_least(0.271, margin=0.03),
    "glasses: true directions": at_least(0.282, margin=0.02),
    "glasses: 10° off": at_least(0.209, margin=0.025),
    "glasses: own tracks": at_least(0.288, margin=0.03),
    "AIRA: true directions": at_least(0.207, margin=0.025),
    "AIRA: 10° off": at_least(0.146, margin=0.03),
    "AIRA: own tracks": at_least(0.171, margin=0.04),
    "alone: true directions": at_least(0.152, margin=0.02),
    "alone: 10° off": at_least(0.140, margin=0.025),
    "alone: own tracks": at_least(0.156, margin=0.03),
    "together: true directions / fixed beam": at_least(2.01, margin=0.2),
    "together: 10° off / true directions": at_least(0.82, margin=0.08),
    "together: own tracks / true directions": at_least(0.96, margin=0.1),
}


def cases(name):
    solid, glasses = measured.rigs(development=True)
    if name == "AIRA":
        whole = duets.aira("noisy-3source")
        return [whole._replace(recording=SoundOnly(microphones(whole).T[: 12 * RATE]))]
    if name == "alone":
        return [duets.InRoom(rig, 0, 1)() for rig in (solid, glasses)]
    return [duets.InRoom(solid if name == "open array" else glasses, seed)() for seed in range(2)]


def places_deg(duet):
    return np.degrees([talker.azimuths_rad[0] for talker in duet.talkers])


def aimed(duet, error_deg=0):
    directions_deg = places_deg(duet) + error_deg * np.resize([1, -1], len(duet.talkers))
    separator = Separator(duet.array, directions_rad=np.radians(directions_deg))
    samples = microphones(duet).T
    pieces = [each for block in blocks(samples, RATE // 2) for each in separator.push(block)]
    pieces += separator.flush()
    return [joined(pieces, 1 + index, len(samples)) for index in range(len(duet.talkers))]


def tracked(duet):
    """Each talker gets the track that was paired with them longest, or else silence."""
    separator, samples = Separator(duet.array), microphones(duet).T
    pieces, votes = [], [[] for _ in duet.talkers]
    for block in blocks(samples, RATE // 2):
        pieces += separator.push(block)
        found_rad = [each.azimuth_rad for each in separator.tracks]
        for track, talker, error_deg in pair_up(found_rad, np.radians(places_deg(duet))):
            if error_deg <= 25:
                votes[talker].append(separator.tracks[track].id)
    pieces += separator.flush()
    return [joined(pieces, max(each, key=each.count, default=None), len(samples)) for each in votes]


WAYS = {
    "fixed beam": fixed_beams,
    "true directions": aimed,
    "10° off": lambda duet: aimed(duet, 10),
    "own tracks": tracked,
}


def figures(name, ways=tuple(WAYS)):
    """Each counts the half seconds of voice behind it."""
    gains, count = {way: [] for way in ways}, 0
    for duet in cases(name):
        microphone = microphones(duet)[0]
        said = [aligned(each, microphone) for each in duet.references]
        before = [stoi(each, microphone, RATE) for each in said]
        count += len(said) * len(microphone) // (RATE // 2)
        for way in ways:
            after = [stoi(*pair, RATE) for pair in zip(said, WAYS[way](duet), strict=True)]
            gains[way].extend(np.subtract(after, before))
    return {f"{name}: {way}": Figure(np.mean(each), count) for way, each in gains.items()}


def ratios(found):
    """Of each way's gain to each other's, over the sets in which people talk together."""
    sums = {way: sum(found[f"{name}: {way}"].value for name in SETS) for way in WAYS}
    count = sum(found[f"{name}: fixed beam"].count for name in SETS)
    pairs = permutations(WAYS, 2)
    return {f"together: {a} / {b}": Figure(sums[a] / sums[b], count) for a, b in pairs}


def test_the_voices_gain_far_more_than_a_fixed_beam(data):
    found = figures("alone", ["true directions", "10° off", "own tracks"])
    for name in SETS:
        found |= figures(name)
    assert_within(BOUNDS, found | ratios(found))


def test_a_mask_that_always_passes_the_broad_beam_fails(data, layers):
    pass_the_broad_beam(layers("voices"))
    found = figures("open array", ["true directions"])
    assert_outside(BOUNDS, found, "open array: true directions")
