"""Ways to spoil a network's weights in place. The last row of each layer is its bias."""

import numpy as np

from lsdd_ros.estimator.adaptive.network import TALKER


def deafen(*networks):
    """They get no spectrograms. The talker network is left with the bins' features."""
    for network in networks:
        network["frame"][:-1] = 0


def favour_talkers(talkers):
    """Its odds of a talker are twenty times too high."""
    talkers["classes"][-1, TALKER] += 3


def shuffle_inputs(voiceprints):
    np.random.default_rng(0).shuffle(voiceprints["frame"][:-1])


def pass_the_broad_beam(mask):
    gains = mask["gains"]
    gains[:-1], gains[-1] = 0, np.resize([-9, 9, -9], gains.shape[1])


def always_talking(activity):
    activity["odds"][:-1], activity["odds"][-1] = 0, 9


def hear_one_voice(people):
    people["print"][:-1] = 0
