"""Early looks give a newcomer a track before their window ends, and change nothing else."""

import numpy as np
import pytest
from signals import (
    GLASSES,
    RATE,
    START,
    blocks,
    heard,
    in_order,
    off,
    placed,
    poses,
    speech,
    turning,
)

from lsdd_ros.api import Separator, Settings, Tracker, TrackerSettings, Voice
from lsdd_ros.engine.engine import Engine
from lsdd_ros.estimator.estimator import Estimator

ONSET_S = 1.52  # just after a window has ended


def entrance(azimuth=40, **options):
    return heard(placed(speech(1.4), ONSET_S, 3), azimuth, **options)


def run(events, tracker=None, world="", **settings):
    """Each result, with the time that the audio had reached."""
    engine = Engine(GLASSES, Settings(**settings), tracker=tracker or Tracker(), world_frame=world)
    engine.gives_looks = True
    return [(engine.frontend.now_s - START, each) for e in events for each in engine.push(e)]


def first_track(timed):
    return next((now_s, each) for now_s, each in timed if each.tracks)


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_a_newcomer_has_a_track_in_a_third_of_a_second_and_keeps_it(rate):
    audio = blocks(entrance(rate=rate), rate // 100, rate)
    timed = run(audio)
    now_s, first = first_track(timed)
    assert first.is_look
    assert now_s - ONSET_S < 0.35 < first_track(run(audio, early_looks=False))[0] - ONSET_S
    assert off(np.degrees(first.tracks[0].azimuth_rad), 40) < 4
    assert first.tracks[0].speaking
    assert [track.id for track in timed[-1][1].tracks] == [1]
    assert np.all(np.diff([each.window.stamp_s for _, each in timed]) > 0)


def test_the_track_is_in_the_world_and_waits_for_a_vad():
    head = turning(50)
    vad = [Voice(START + at, int(at > ONSET_S)) for at in np.arange(0, 3, 0.05)]
    events = in_order(blocks(entrance(head=head)), poses(head, 3) + vad, late=0.03)
    _, first = first_track(run(events, world="world"))
    assert first.is_look
    assert off(np.degrees(first.tracks[0].azimuth_rad), 40) < 4


def test_the_windows_are_the_same_with_and_without_looks_and_in_any_blocks():
    samples = entrance()
    with_looks, without = run(blocks(samples)), run(blocks(samples), early_looks=False)
    windows = [each.window for _, each in with_looks if not each.is_look]
    assert len(windows) < len(with_looks)
    assert [each.stamp_s for each in windows] == [each.window.stamp_s for _, each in without]
    assert [(e.azimuth_rad, e.probability) for each in windows for e in each.estimates] == [
        pytest.approx((e.azimuth_rad, e.probability), abs=1e-4)
        for _, each in without
        for e in each.window.estimates
    ]
    at_once = run(blocks(samples, len(samples)))
    stamps_s = [each.window.stamp_s for _, each in with_looks]
    assert [each.window.stamp_s for _, each in at_once] == pytest.approx(stamps_s)


def test_the_looks_end_once_they_find_a_known_talker():
    again = heard(placed(speech(1.4), 0.1, 5) + placed(speech(1.4), 3.02, 5), 40)
    looks = [each for _, each in run(blocks(again)) if each.is_look]
    found_s = [each.window.stamp_s for each in looks if each.window.estimates]
    assert found_s
    assert np.all(np.diff(found_s) > 0.25)
    assert not any(each.tracks for each in looks)


def test_clatter_gets_no_track_and_at_most_a_look_for_each_window():
    time = np.arange(20 * RATE) / RATE
    rush = np.random.default_rng(3).standard_normal(len(time))
    clatter = heard(0.3 * rush * np.exp(-(time % 0.51) / 0.01), 90)
    results = [each for _, each in run(blocks(clatter, 1600))]
    looks = sum(each.is_look for each in results)
    assert not any(each.tracks for each in results)
    assert 30 < looks <= len(results) - looks + 8


class Own(Tracker):
    def update(self, window):
        return super().update(window)


@pytest.mark.parametrize(
    ("tracker", "settings"),
    [
        (Own(), {}),
        (Tracker(TrackerSettings(confirmation=2)), {}),
        (None, {"method": "wq"}),
        (None, {"hop_s": 0.1}),
        (None, {"ignore_world_deg": "0 to 80"}),
    ],
)
def test_no_look_starts_a_track_where_that_is_not_wanted(tracker, settings):
    timed = run(blocks(entrance(), 1600), tracker, **settings)
    assert timed
    assert not any(each.is_look and each.tracks for _, each in timed)


def test_the_voice_starts_with_the_early_track_and_has_the_first_word():
    separator = Separator(GLASSES)
    audio = blocks(entrance()[: round((ONSET_S + 0.35) * RATE)])
    pieces = [piece for block in audio for piece in separator.push(block)]
    assert [track.id for track in separator.tracks] == [1]
    assert pieces[0].offset < ONSET_S * RATE
    assert max(np.abs(piece.samples).max() for piece in pieces) > 0.01


def test_a_look_that_waits_for_its_pose_needs_no_more_audio():
    engine = Engine(GLASSES, Settings(), tracker=Tracker(), world_frame="world")
    for event in poses(turning(0), ONSET_S) + blocks(entrance()[: round(1.75 * RATE)]):
        engine.push(event)
    assert engine.frontend.stream.looks.pending
    assert engine.frontend.due_in_s == 0


def test_a_look_after_one_without_a_pose_has_the_bins_of_its_own_frames(monkeypatch):
    analyse, agreements = Estimator.analyse, []

    def compare_poses(self, observation):
        bins = analyse(self, observation)
        if observation.is_look and bins:
            posed = bins.rotations[0].any(axis=(1, 2))
            agreements.append(np.array_equal(posed, observation.audio.frames.posed()))
        return bins

    monkeypatch.setattr(Estimator, "analyse", compare_poses)
    moves = [e for e in poses(turning(0), 3, step=0.01) if not 1.3 < e.stamp_s - START < 1.58]
    run(moves + blocks(entrance()[: 2 * RATE]), world="world")
    assert agreements == [True]
