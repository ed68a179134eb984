from dataclasses import replace

import numpy as np
import pytest
from signals import off

from lsdd_ros.api import Estimate, Tracker, TrackerSettings, Window


def heard(azimuth, probability=0.95, stddev=2.0, quality=4.0):
    return Estimate(
        np.radians((azimuth + 180) % 360 - 180), np.nan, quality, 1, probability, np.radians(stddev)
    )


def window(time, *estimates, position=(0, 0, 0), speakers=None):
    count = len(estimates) if speakers is None else speakers
    return Window(time, 0.5, "world", "array", position, (0, 0, 0, 1), count, False, estimates)


def follow(windows, **settings):
    tracker = Tracker(TrackerSettings(**settings))
    return [tracker.update(each) for each in windows]


def steady(azimuth, start, end, **options):
    return [window(time, heard(azimuth, **options)) for time in np.arange(start, end, 0.5)]


def silence(start, end):
    return [window(time) for time in np.arange(start, end, 0.5)]


@pytest.mark.parametrize("hop", [0.5, 0.1])
def test_a_single_outlier_starts_no_track_however_many_windows_hold_it(hop):
    times = np.arange(0, 4, hop)
    windows = [window(t, *[heard(90, 0.99)] * bool(1 <= round(t, 2) < 1.5)) for t in times]
    assert not any(follow(windows))


@pytest.mark.parametrize(
    ("probability", "confirmation", "first"),
    [(0.99, 1.6, 1), (0.91, 1.6, 2), (0.9, 1.6, 5), (0.99, 2.5, 8)],
)
def test_clear_speech_that_goes_on_starts_a_track_early(probability, confirmation, first):
    windows = [window(n / 10, replace(heard(90, probability), weight=1 + n)) for n in range(9)]
    history = follow(windows, confirmation=confirmation)
    assert [bool(each) for each in history].index(True) == first


def test_overlapping_windows_are_not_counted_as_independent():
    plain, sliding = (
        follow(window(time, heard(10)) for time in np.arange(0, 3.01, hop))[-1][0]
        for hop in (0.5, 0.1)
    )
    assert sliding.stddev_rad == pytest.approx(plain.stddev_rad, rel=0.2)


def test_a_silent_talker_is_remembered_for_the_set_time():
    history = follow(steady(50, 0, 3) + silence(3, 28) + steady(51, 28, 29) + silence(29, 60))
    assert {track.id for tracks in history for track in tracks} == {1}
    assert [history[i][0].speaking for i in (5, 6, 55, 56)] == [True, False, False, True]
    assert history[55][0].last_heard_s == 2.5
    assert (len(history[117]), len(history[118])) == (1, 0)
    assert follow(steady(50, 0, 3) + silence(3, 9), memory_s=5)[-1] == []


def test_a_walker_is_followed_through_the_back():
    rng = np.random.default_rng(0)
    times = np.arange(0, 20, 0.5)
    history = follow(window(t, heard(100 + 25 * t + rng.normal(0, 2))) for t in times)
    assert {track.id for tracks in history for track in tracks} == {1}
    found = np.degrees([tracks[0].azimuth_rad for tracks in history[4:]])
    assert off(found, 100 + 25 * times[4:]).max() < 6
    assert np.degrees(history[-1][0].rate_rad_s) == pytest.approx(25, abs=7)


def test_association_is_one_to_one():
    history = follow(window(t, heard(0), heard(25)) for t in np.arange(0, 3, 0.5))
    assert np.degrees([track.azimuth_rad for track in history[-1]]) == pytest.approx(
        [0, 25], abs=0.5
    )


def test_a_talker_keeps_their_name_while_the_array_drives_past_in_silence():
    def at(time):
        x = 0.3 * time - 1.5
        talking = [heard(np.degrees(np.arctan2(1.2, -x)))] * (not 3 < time < 8)
        return window(time, *talking, position=(x, 0, 0))

    history = follow(map(at, np.arange(0, 10, 0.5)))
    assert {track.id for tracks in history for track in tracks} == {1}
    assert off(np.degrees(history[15][0].azimuth_rad), np.degrees(np.arctan2(1.2, -0.75))) < 15


@pytest.mark.parametrize(
    "doubtful",
    [
        {"probability": 0.2, "stddev": 10},
        {"probability": np.nan, "stddev": np.nan, "quality": 1.05},
    ],
)
def test_doubtful_estimates_count_for_less(doubtful):
    windows = steady(-90, 0, 1.5, **doubtful)
    assert follow(windows)[-1] == []
    assert len(follow(windows, weighting=False)[-1]) == 1


def test_a_talker_stays_speaking_through_one_bad_window():
    (track,) = follow(steady(20, 0, 3) + [window(3, heard(-130, 0.3))])[-1]
    assert track.speaking
    assert np.degrees(track.azimuth_rad) == pytest.approx(20, abs=0.1)


def voiced(azimuth, who):
    return replace(heard(azimuth), voiceprint=tuple(0.9 * np.eye(24)[who]))


@pytest.mark.parametrize("sound", [voiced, lambda at, _: heard(at)])
def test_walkers_who_move_on_in_silence_are_known_only_by_their_voices(sound):
    there = [window(t, sound(15 * t, 0), sound(180 + 15 * t, 1)) for t in np.arange(0, 4, 0.5)]
    back = [window(t, sound(100, 1)) for t in np.arange(6, 8, 0.5)]
    back += [window(t, sound(-80, 0)) for t in np.arange(8, 10, 0.5)]
    history = follow(there + silence(4, 6) + back)
    first, second = ([t.id for t in history[i] if t.speaking] for i in (-1, -5))
    assert (first + second == [1, 2]) == (sound is voiced)


def test_seated_people_who_sound_alike_stay_apart_and_a_stranger_gets_a_new_name():
    turns = [(0, 0), (90, 0), (0, 0), (90, 0), (-100, 1)]
    history = follow(window(n / 2, voiced(*turns[n // 8])) for n in range(40))
    assert [next(t.id for t in history[n] if t.speaking) for n in range(7, 40, 8)] == [
        1,
        2,
        1,
        2,
        3,
    ]


def test_time_going_back_starts_over_with_new_names():
    assert [track.id for track in follow(steady(20, 10, 12) + steady(-60, 0, 2))[-1]] == [2]


@pytest.mark.parametrize(
    ("probability", "gap", "tracks"), [(0.99, 3, 1), (0.99, 6, 0), (0.85, 3, 0), (np.nan, 3, 0)]
)
def test_only_a_sure_estimate_waits_long_for_a_second(probability, gap, tracks):
    first, second = (window(time, heard(60, probability)) for time in (0, gap))
    assert len(follow([first, *silence(0.5, gap), second])[-1]) == tracks


@pytest.mark.parametrize(
    ("probability", "quality", "confirmation", "tracks"),
    [(0.95, 30, 1.6, 1), (0.7, 30, 1.6, 0), (0.95, 4, 1.6, 0), (np.nan, 30, 1.6, 0), (1, 30, 2, 0)],
)
def test_one_clear_word_starts_a_track(probability, quality, confirmation, tracks):
    word = window(0, heard(60, probability, quality=quality))
    assert len(follow([word], confirmation=confirmation)[0]) == tracks


@pytest.mark.parametrize(("clear", "tracks"), [(2, 0), (3, 1)])
def test_with_short_hops_several_windows_must_find_the_word(clear, tracks):
    word = [window(n / 10, heard(60, quality=30)) for n in range(1, clear + 1)]
    assert len(follow([window(0), *word])[-1]) == tracks


def test_two_sounds_that_start_together_need_a_second_window():
    both = heard(60, quality=30), heard(-60, quality=30)
    assert [len(each) for each in follow([window(0, *both), window(0.5, *both)])] == [0, 2]


def test_a_word_that_may_be_a_silent_walkers_gets_its_track_a_window_later():
    walk = [window(t, voiced(15 * t, 0)) for t in np.arange(0, 4, 0.5)]
    half_alike = tuple(0.9 * (0.6 * np.eye(24)[0] + 0.8 * np.eye(24)[1]))
    word = window(6, replace(heard(-100, quality=30), voiceprint=half_alike))
    history = follow([*walk, *silence(4, 6), word, *silence(6.5, 7)])
    assert [any(track.last_heard_s == 6 for track in each) for each in history[-2:]] == [
        False,
        True,
    ]


def under(azimuth, who, probability):
    """A fifth as heavy as a talker."""
    return replace(voiced(azimuth, who), weight=0.2, probability=probability)


def beside(*others):
    """A window for each of these, in which the first person talks from ahead."""
    return [window(n / 2, voiced(0, 0), other) for n, other in enumerate(others)]


@pytest.mark.parametrize(
    ("who", "probability", "tracks"), [(0, 0.8, 1), (0, 0.95, 1), (1, 0.95, 2), (1, 0.8, 2)]
)
def test_what_only_sounds_under_a_talker_and_in_their_voice_is_an_echo(who, probability, tracks):
    history = follow(beside(*[under(150, who, probability)] * 40))
    assert max(map(len, history)) == len(history[-1]) == tracks


def test_a_track_that_turns_out_to_be_an_echo_ends():
    history = follow(beside(*[under(150, 0, 0.999)] * 2, *[under(150, 0, 0.7)] * 8))
    assert [len(history[n]) for n in (1, -1)] == [2, 1]


def test_somebody_who_has_talked_alone_is_no_echo():
    history = follow([window(-1, voiced(150, 0)), *beside(*[under(150, 0, 0.7)] * 20)])
    assert [track.speaking for track in history[-1]] == [True, True]


def test_a_person_is_heard_where_an_echo_has_long_been():
    history = follow(beside(*[under(150, 0, 0.7)] * 100, *[under(150, 1, 0.99)] * 2))
    assert [len(history[n]) for n in (99, -1)] == [1, 2]


@pytest.mark.parametrize(("who", "ids"), [(0, {1}), (1, {1, 2})])
def test_a_talker_who_leans_aside_keeps_their_track_and_a_neighbour_gets_their_own(who, ids):
    said = [voiced(0, 0)] * 20 + [replace(voiced(25, who), quality=30)] * 3
    history = follow(window(n / 2, each) for n, each in enumerate(said))
    assert {track.id for tracks in history for track in tracks} == ids
    assert np.degrees(history[20][-1].azimuth_rad) == pytest.approx(25, abs=3)


@pytest.mark.parametrize(
    ("hop", "after", "array_frame", "starts"),
    [
        (0.5, 0.3, "array", True),
        (0.5, 0.6, "array", False),
        (0.25, 0.1, "array", True),
        (0.25, 0.3, "array", False),
        (0.5, 0.3, "another", False),
    ],
)
def test_a_look_counts_only_from_the_same_array_and_before_the_next_window(
    hop, after, array_frame, starts
):
    tracker = Tracker()
    for time in (1, 1 + hop):
        tracker.update(window(time))
    look = window(1 + hop + after, heard(40, probability=0.99, quality=20))
    assert bool(tracker.glance(replace(look, array_frame=array_frame)).tracks) == starts
