from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import (
    GLASSES,
    RATE,
    START,
    azimuths,
    blocks,
    feed,
    in_order,
    locate,
    off,
    pipeline,
    poses,
    talker,
    turning,
    worst,
)

from lsdd_ros.api import Audio, InputError, Settings, Voice
from lsdd_ros.estimator.estimator import METHOD_CLASSES

HEAD = turning(120)


@pytest.mark.parametrize("method", ["wq", "adaptive"])
def test_world_azimuth_holds_while_the_head_turns_at_120_degrees_a_second(method):
    windows = locate(talker(140, 4, head=HEAD), head=HEAD, method=method, speakers=1)
    assert [window.stamp_s for window in windows] == pytest.approx(START + 0.25 + np.arange(8) / 2)
    assert worst(windows, 140) < 1.5
    assert {window.frame for window in windows} == {"world"}


@cache
def cut_up(method, rate, sizes):
    samples = talker(30, 2.2, head=HEAD, rate=rate) + talker(
        -90, 2.2, voice=1, head=HEAD, rate=rate
    )
    audio, at = [], 0
    while at < len(samples):
        size = sizes[len(audio) % len(sizes)]
        audio.append(Audio(samples[at : at + size], rate, START + at / rate))
        at += size
    voices = [Voice(START, 2), Voice(START + 0.8, 0), Voice(START + 1.6, 1)]
    return feed(pipeline(world="world", method=method), in_order(audio, poses(HEAD, 2.2) + voices))


@settings(max_examples=20)
@given(
    st.sampled_from(["wq", "adaptive"]),
    st.sampled_from([16_000, 44_100]),
    st.lists(st.integers(1, 400) | st.integers(1, 50_000), min_size=1, max_size=6).filter(
        lambda sizes: np.mean(sizes) > 20
    ),
)
def test_results_do_not_depend_on_the_blocks(method, rate, sizes):
    expected, windows = cut_up(method, rate, (10**6,)), cut_up(method, rate, tuple(sizes))
    assert [window.speakers for window in windows] == [2, 2, 0, 1]
    assert azimuths(windows) == pytest.approx(azimuths(expected), abs=1e-4)
    assert [w.stamp_s for w in windows] == pytest.approx([w.stamp_s for w in expected], abs=1e-6)


@pytest.mark.parametrize("rate", [8_000, 11_025, 22_050, 44_100, 48_000, 96_000, 384_000])
@pytest.mark.parametrize("method", ["wq", "adaptive"])
def test_any_rate(rate, method):
    windows = locate(talker(-120, 1, rate=rate), rate=rate, method=method, speakers=1)
    assert len(windows) == 2
    assert worst(windows, -120) < 2


def test_late_poses_and_vad_are_waited_for():
    audio = blocks(talker(60, head=HEAD))
    context = poses(HEAD, 3) + [Voice(START + t, int(t < 1)) for t in np.arange(0, 3.1, 0.1)]
    prompt, late = (
        feed(pipeline(world="world"), in_order(audio, context, delay)) for delay in (0, 0.25)
    )
    assert [len(window.estimates) for window in late] == [1, 1, 0, 0, 0, 0]
    assert azimuths(late) == pytest.approx(azimuths(prompt))


def test_the_wait_is_bounded_and_a_window_without_a_pose_is_not_published():
    pipe = pipeline(world="map")
    assert [window for block in blocks(talker(60)) for window in pipe.push(block)] == []
    assert pipe.status.faults["windows without a pose"] == 5  # The sixth is still waiting.
    assert "no TF path between 'map' and 'array'" in pipe.status.skipped


def test_a_window_leaves_as_soon_as_its_last_frame_has_arrived():
    pipe = pipeline(method="wq")
    ends = [b.stamp_s + b.duration_s - START for b in blocks(talker(60)) if pipe.push(b)]
    assert all(0 < end - 0.5 * number <= 0.075 for number, end in enumerate(ends, start=1))
    assert len(ends) == 5


def test_voice_activity_sets_the_count():
    voices = [
        Voice(START, 0),
        Voice(START + 0.95, 1),  # a little speech at the end of a window
        Voice(START + 1.0, 1, source="another talker"),
        Voice(START + 1.5, 0, source="another talker"),
        Voice(START + 1.5, None),
        Voice(START + 2.0, 0, own_voice=True),
        Voice(START + 2.5, 1, own_voice=True),
    ]
    windows = feed(pipeline(), in_order(blocks(talker(60)), voices))
    assert [window.speakers for window in windows] == [0, 1, 2, 1, 0, 1]
    assert [window.own_voice for window in windows] == [False] * 4 + [True] * 2
    assert [bool(window.estimates) for window in windows] == [False, True, True, True, False, False]


def test_min_quality_and_min_probability_filter():
    samples = talker(60) + 0.02 * np.random.default_rng(0).standard_normal((3 * RATE, 4))
    every = [each for window in locate(samples, speakers=2) for each in window.estimates]
    for name, limit in (("quality", 4), ("probability", 0.9)):
        kept = [
            e for w in locate(samples, speakers=2, **{f"min_{name}": limit}) for e in w.estimates
        ]
        assert kept == [each for each in every if getattr(each, name) >= limit]
        assert 0 < len(kept) < len(every)


@pytest.mark.parametrize("method", ["wq", "adaptive"])
def test_sliding_windows_analyse_each_frame_once(method, monkeypatch):
    samples = talker(10, head=HEAD)
    plain = locate(samples, head=HEAD, method=method, speakers=1)
    frames, analyse = [], METHOD_CLASSES[method].analyse
    monkeypatch.setattr(
        METHOD_CLASSES[method],
        "analyse",
        lambda *a: frames.append(len(a[1].rotations)) or analyse(*a),
    )
    sliding = locate(samples, head=HEAD, method=method, speakers=1, hop_s=0.1)
    assert np.diff([window.stamp_s for window in sliding]) == pytest.approx([0.1] * 25)
    assert off(azimuths(sliding[::5]), azimuths(plain)).max() < (1e-3 if method == "wq" else 0.3)
    assert sum(frames) == {"wq": 93, "adaptive": 150}[method]


def test_a_callers_buffer_may_be_reused():
    pipe, buffer, windows = pipeline(speakers=1), np.empty((160, 4), np.float32), []
    for block in blocks(talker(75)):
        buffer[:] = block.samples
        windows += pipe.push(Audio(buffer, RATE))
    assert worst(windows, 75) < 1
    assert windows[0].stamp_s == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"samples": np.zeros((160, 6))}, "the audio has 6 and the array needs 4"),
        ({"samples": np.zeros((160, 65))}, "the limit is 1 to 64"),
        ({"samples": np.zeros((RATE * 10 + 1, 4))}, "the limit is 10 s"),
        ({"samples": np.zeros((160, 4), np.int16)}, "floating-point"),
        ({"rate_hz": 384_001}, "8 to 384 kHz"),
        ({"stamp_s": np.nan}, "not finite"),
    ],
)
def test_a_refused_block_changes_nothing(change, cause):
    audio, pipe = blocks(talker(60, 1)), pipeline(GLASSES, speakers=1)
    pipe.push(audio[0])
    with pytest.raises(InputError, match=cause):
        pipe.push(replace(audio[1], **change))
    assert feed(pipe, audio[1:]) == feed(pipeline(speakers=1), audio)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"window_s": 0}, "window_s must be from 0.1 to 10"),
        ({"min_quality": np.nan}, "min_quality must be from"),
        ({"method": "music"}, "one of adaptive, wq, base"),
        ({"speakers": 1.5}, "of type int"),
        ({"speakers": True}, "of type int"),
        ({"smoothing_bins": 4}, "odd"),
        ({"hop_s": 0.6}, "must not exceed window_s"),
        ({"threshold": 1.2}, "never reaches"),
    ],
)
def test_bad_settings_are_refused_with_the_reason(values, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**values)
