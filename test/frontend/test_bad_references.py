"""A reference that is of no use leaves the microphones as they were, and is named."""

from dataclasses import replace

import numpy as np
import pytest
from echoes import PERSON_DEG, SQUARE, USB, echo_of, events, hear, on_channel, person, playback
from signals import RATE, talker

from lsdd_ros.api import Playback, make_array

PLAYED = playback(4)
TALK = talker(PERSON_DEG, 4, SQUARE)
FIFTH = talker(PERSON_DEG, 4, make_array([*SQUARE.positions_m, (0.02, 0.02, 0)]), seed=1)[:, 4]


def assert_untouched(heard, samples, words):
    plain = hear(events(samples), separates=True)
    assert [w.estimates for w in heard.windows] == [w.estimates for w in plain.windows]
    assert not any(window.own_voice for window in heard.windows)
    assert heard.voices.keys() == plain.voices.keys() != set()
    for name, voice in heard.voices.items():
        assert voice == pytest.approx(plain.voices[name], abs=1e-6)
    (warning,) = heard.warnings
    assert words in warning


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize(
    ("samples", "reference", "words"),
    [
        (TALK, PLAYED, "it is unrelated"),
        (echo_of(PLAYED, 0.8), PLAYED, "late by more than 0.5 s"),
        (echo_of(PLAYED, -0.8), PLAYED, "late by more than 0.5 s"),
        (TALK, np.full_like(PLAYED, np.nan), "NaN"),
        (TALK, FIFTH, "really a microphone"),
        (TALK, np.pad(TALK[:-500, 0], (500, 0)), "really a microphone"),
    ],
    ids=["unrelated", "early", "late", "NaN", "a microphone", "a late microphone"],
)
def test_a_useless_reference(samples, reference, words, apart):
    if apart:
        heard = hear(events(samples, reference), separates=True)
    else:
        heard = hear(events(on_channel(samples, reference)), USB, separates=True)
    assert_untouched(heard, samples, words)


def test_a_microphone_on_a_topic_that_is_stamped_too_early():
    reference = np.pad(TALK[700:, 2], (0, 700))
    assert_untouched(hear(events(TALK, reference), separates=True), TALK, "really a microphone")


def test_a_reference_that_arrives_after_its_echo():
    samples = echo_of(PLAYED)
    heard = hear(events(samples, PLAYED, ahead=-1.5), separates=True)
    assert_untouched(heard, samples, "arrives too late")


def test_a_reference_on_another_clock():
    all_events = [
        replace(each, stamp_s=each.stamp_s + 1.8e9) if isinstance(each, Playback) else each
        for each in events(TALK, PLAYED, ahead=-0.01)
    ]
    assert_untouched(hear(all_events, separates=True), TALK, "on another clock")


def test_a_swap_of_the_playback_and_a_microphone():
    stream = on_channel(echo_of(PLAYED) + person(4, 0), PLAYED)[:, [0, 1, 2, 3, 5, 4]]
    heard = hear(events(stream), USB)
    assert heard.status.echo.state == "unused"
    assert any("really a microphone" in warning for warning in heard.warnings)


@pytest.mark.parametrize(("apart", "pause_s"), [(False, 0), (True, 0), (False, 3), (True, 0.5)])
def test_a_reference_that_is_cut_off(apart, pause_s):
    reference, rest = np.split(playback(4.5), [2 * RATE])
    samples = echo_of(np.concatenate([reference, np.zeros(round(pause_s * RATE)), rest]))
    stream = on_channel(samples, np.pad(reference, (0, len(samples) - len(reference))))
    heard = hear(events(samples, reference)) if apart else hear(events(stream), USB)
    assert (heard.reported(0, 2), heard.reported(3 + pause_s, 4.5 + pause_s)) == (0, 3)
    (warning,) = heard.warnings
    assert "cut off" in warning


@pytest.mark.parametrize("gain", [1, 18], ids=["a soft person", "one as loud as the echo"])
def test_a_robot_that_stops_when_it_is_interrupted_is_no_fault(gain):
    played = np.pad(playback(2.2), (0, round(2.3 * RATE)))
    heard = hear(events(echo_of(played) + gain * person(4.5, 2), played))
    assert (heard.found(2), heard.warnings) == (1, [])


def test_the_reference_moves_with_the_microphones():
    played = np.pad(playback(4), (3 * RATE, 0))
    stream = on_channel(echo_of(played) + person(7, 0), played)
    stream[:, 0] = 0
    heard = hear(events(np.roll(stream, 1, axis=1)), USB)
    assert heard.status.channels == (2, 3, 4, 5)
    assert heard.found(4) == 1


def test_the_channel_checks_hear_the_microphones_as_they_are():
    heard = hear(events(np.clip(4 * echo_of(PLAYED), -1, 1), PLAYED))
    assert any("is clipping" in warning for warning in heard.warnings)
    times = np.arange(6 * RATE) / RATE
    played = np.concatenate([PLAYED[:RATE], 0.2 * np.sin(2 * np.pi * 440 * times)])
    assert hear(events(echo_of(played), played)).warnings == []
