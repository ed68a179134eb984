"""The talker network, on the development half of `benchmarks.people`."""

from models.bounds import assert_outside, assert_within, at_least, at_most
from models.cripples import deafen, favour_talkers

from benchmarks.people import Survey

# Any name in `benchmarks.people.ROWS` can have a line here. A new set of trials takes about 4 s.
BOUNDS = {
    "adults: windows found": at_least(94.3, margin=4),
    "adults: windows counted right": at_least(94.3, margin=4),
    "adults: clips with a track": at_least(100, margin=7),
    "adults: windows with a false talker": at_most(0, margin=3),
    "children: clips with a track": at_least(94, margin=7),
    "words: clips with a track": at_least(97, margin=7),
    "digits: clips with a track": at_least(80, margin=15),
    "shouts: clips with a track": at_least(97, margin=7),
    "screams: clips with a track": at_least(72, margin=15),
    "speech beside a noise: windows found": at_least(87.3, margin=5),
    "speech beside a noise: windows with a false talker": at_most(7.1, margin=3),
    "speech beside a noise: calibration error": at_most(0.023, margin=0.035),
    "a noise alone: windows with a false talker": at_most(0.7, margin=2.3),
    "a noise alone: clips with a false track": at_most(3.1, margin=7),
}


def survey(trials=32):
    return Survey(development=True, most_trials=trials)


def test_people_are_found_and_noises_are_not(data):
    assert_within(BOUNDS, survey())


def test_a_network_that_is_deaf_to_the_beams_fails(data, layers):
    deafen(layers("timbre"), layers("talkers"))
    rows = "adults: windows found", "adults: clips with a track", "screams: clips with a track"
    assert_outside(BOUNDS, survey(8), *rows)


def test_a_network_that_is_too_ready_to_hear_a_talker_fails(data, layers):
    favour_talkers(layers("talkers"))
    assert_outside(BOUNDS, survey(8), "speech beside a noise: windows with a false talker")
