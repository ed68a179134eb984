"""Each fault strikes from 2 s to 4 s of a 7 s scene, while the head turns."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from signals import (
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

from lsdd_ros.api import Audio, InputError, Voice, make_array
from lsdd_ros.frontend.clock import SampleClock

HEAD, TRUE = turning(90), 40
DURING = slice(2 * RATE, 4 * RATE)


@pytest.fixture(params=["wq", "adaptive"])
def pipe(request):
    return pipeline(world="world", method=request.param, speakers=1)


@pytest.fixture
def samples():
    return talker(TRUE, 7, head=HEAD)


def struck(event):
    return START + 2 <= event.stamp_s < START + 4


def survive(pipe, audio, moves=None):
    """Nothing wrong is published, and all is well from two windows after the fault."""
    windows = feed(pipe, [*(poses(HEAD, 7) if moves is None else moves), *audio])
    assert worst([window for window in windows if window.estimates], TRUE) < 5
    after = [window for window in windows if window.stamp_s > START + 5]
    assert len(after) >= 3
    assert worst(after, TRUE) < 2
    return windows


def test_dropped_blocks(pipe, samples):
    audio = [b for i, b in enumerate(blocks(samples)) if not (struck(b) and i % 20 == 7)]
    assert len(survive(pipe, audio)) == 14
    assert pipe.status.faults["dropped blocks"] == 10


@pytest.mark.parametrize("length", [0.8, 2])
def test_a_long_gap(pipe, samples, length):
    audio = [b for b in blocks(samples) if not START + 4 - length <= b.stamp_s < START + 4]
    assert len(survive(pipe, audio)) < 14
    assert pipe.status.faults["dropped blocks"] == pytest.approx(100 * length, abs=1)


def test_repeated_and_reordered_blocks_are_put_right(pipe, samples):
    clean = blocks(samples)
    audio = list(clean)
    for at in range(200, 400, 10):
        audio[at : at + 3] = audio[at + 1], audio[at + 2], audio[at]
    for at in range(395, 200, -20):
        audio.insert(at, audio[at - 2])
    windows = survive(pipe, audio)
    expected = survive(pipeline(world="world", **vars(pipe.settings)), clean)
    assert [w.estimates[0].weight for w in windows] == pytest.approx(
        [w.estimates[0].weight for w in expected]
    )
    assert (pipe.status.faults["repeated blocks"], pipe.status.faults["reordered blocks"]) == (
        10,
        20,
    )


def test_a_block_that_comes_far_too_late_is_dropped(pipe, samples):
    audio = blocks(samples)
    audio.insert(260, audio.pop(210))
    assert len(survive(pipe, audio)) == 14
    assert pipe.status.faults["blocks too late"] == 1


@pytest.mark.parametrize("jitter", [0.003, 0.015])
def test_stamp_jitter(pipe, samples, jitter):
    rng = np.random.default_rng(0)
    audio = [replace(b, stamp_s=b.stamp_s + rng.uniform(-jitter, jitter)) for b in blocks(samples)]
    assert len(survive(pipe, audio)) >= 13
    assert not pipe.status.faults["gaps"]


@pytest.mark.parametrize("stall", [0.05, 0.3, 1.8])
def test_late_stamps_after_a_drivers_stall_are_no_gap(pipe, samples, stall):
    """mgonzs13's driver stamps the time of each read, and reads its backlog at once."""
    audio = blocks(samples, 512)
    audio[70:] = [
        replace(block, stamp_s=max(block.stamp_s, audio[70].stamp_s + stall + 2e-4 * n))
        for n, block in enumerate(audio[70:])
    ]
    assert len(survive(pipe, audio)) == 14
    assert not +pipe.status.faults


def test_a_stall_that_overflows_the_driver_costs_only_what_was_lost(pipe, samples):
    audio = blocks(samples, 512)
    resumed_s = audio[90].stamp_s
    audio[70:90] = [
        replace(b, stamp_s=resumed_s - 1e-4 * (9 - n)) for n, b in enumerate(audio[80:90])
    ]
    survive(pipe, audio)
    assert pipe.status.faults["dropped blocks"] == 10


def test_a_patient_pipeline_waits_for_poses_behind_a_backlog_of_audio(pipe, samples):
    moves, pipe._engine.frontend.patient = poses(HEAD, 7), True
    windows = feed(pipe, [*moves[:20], *blocks(samples), *moves[20:]])
    assert len(windows) == 14
    assert worst(windows, TRUE) < 2


def test_one_wild_stamp_changes_nothing(pipe, samples):
    audio = blocks(samples)
    audio[250] = replace(audio[250], stamp_s=9e5)
    assert len(survive(pipe, audio)) == 14
    assert not +pipe.status.faults


def test_arrival_times_in_bursts(pipe, samples):
    def arrived(block):
        return np.ceil((block.stamp_s + 0.01) / 0.025) * 0.025 - 0.01

    audio = [replace(b, stamp_s=arrived(b), on_arrival=True) for b in blocks(samples)]
    assert len(survive(pipe, audio)) == 14


@pytest.mark.parametrize("drift", [0.99, 1.01])
def test_a_sample_clock_one_percent_off_for_an_hour(drift):
    rng, silence, counts = np.random.default_rng(0), np.zeros((640, 2), np.float32), Counter()
    clock, errors = SampleClock(Audio(silence, RATE, 1.7e9), counts), []
    for index in range(90_000):
        clock.push(Audio(silence, RATE, 1.7e9 + index * 0.04 * drift + rng.uniform(-0.005, 0.005)))
        errors.append(
            clock.time_of(clock.count - 8000) - 1.7e9 - (clock.count - 8000) / RATE * drift
        )
    assert np.abs(errors).max() < 0.02
    assert clock.count == 90_000 * 640


def test_a_change_of_format(pipe, samples):
    faster = blocks(talker(TRUE, 7, head=HEAD, rate=48_000), 480, 48_000)
    survive(
        pipe,
        [new if struck(old) else old for old, new in zip(blocks(samples), faster, strict=True)],
    )
    assert pipe.status.faults["format changes"] == 2


@pytest.mark.parametrize("jump", [-3, -40, 1000])
def test_time_jumps_as_in_a_looping_bag(pipe, jump):
    events = []
    for start, head in ((START, HEAD), (START + 3 + jump, turning(-50))):
        audio = blocks(talker(TRUE, 3, head=head), start=start)
        events += in_order(audio, [*poses(head, 2.96, start), Voice(start, 1)])
    windows = feed(pipe, events)
    assert worst(windows, TRUE) < 2
    assert len(windows) >= 11
    assert windows[-1].stamp_s == pytest.approx(START + 3 + jump + 2.75)


@pytest.mark.parametrize("fault", ["missing", "late", "stale", "bad quaternion"])
def test_faulty_tf(pipe, samples, fault):
    windows = []
    for event in in_order(blocks(samples), poses(HEAD, 7)):
        if not isinstance(event, Audio) and struck(event):
            if fault == "bad quaternion":
                with pytest.raises(InputError, match="bad quaternion"):
                    pipe.push(replace(event, quaternion=(0, 0, 0, 0)))
            if fault in ("missing", "bad quaternion"):
                continue
            event = poses(HEAD, 7)[
                99 if fault == "stale" else round((event.stamp_s - START - 0.9) / 0.02)
            ]
        windows += pipe.push(event)
    windows += pipe.flush()
    assert [round(w.stamp_s - START, 2) for w in windows if struck(w)] == []
    assert len(windows) == 10
    assert worst(windows, TRUE) < 2
    assert pipe.status.faults["windows without a pose"] == 4


def test_a_vad_that_goes_silent_is_ignored_until_it_returns():
    times = [*np.arange(0, 1, 0.1), *np.arange(5, 7.1, 0.1)]
    pipe, warned = pipeline(), []
    answers = []
    for event in in_order(
        blocks(talker(TRUE, 7)), [Voice(START + t, 0, source="/vad") for t in times]
    ):
        answers += [bool(window.estimates) for window in pipe.push(event)]
        warned += pipe.status.warnings
    assert answers == [False] * 5 + [True] * 4 + [False] * 4
    assert "the VAD /vad has gone silent, so it is ignored" in warned


def test_a_vad_that_sends_only_changes_holds():
    windows = feed(pipeline(), [Voice(None, 0), *blocks(talker(TRUE, 7))])
    assert [window.estimates for window in windows] == [()] * 14


@pytest.mark.parametrize("value", [np.nan, np.inf, 3e38])
def test_samples_that_are_not_finite(pipe, samples, value):
    samples[DURING][::3000, 1] = value
    samples[round(3.4 * RATE) : 4 * RATE] = value
    survive(pipe, blocks(samples))
    assert pipe.status.faults["windows lost to gaps"] == 1


def test_dc_offset(pipe, samples):
    samples[DURING] += (0.5, -0.3, 0.0, 0.1)
    assert len(survive(pipe, blocks(samples))) == 14


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        (lambda x, rng: np.clip(30 * x, -1, 1), "channel 2 is clipping"),
        (lambda x, rng: x * (1, 1, 0, 1), "channel 2 is dead"),
        (lambda x, rng: x * (1, 1, 0, 1) + (0, 0, 0.2, 0), "channel 2 is dead"),
        (lambda x, rng: x * (1, 1, np.nan, 1), "channel 2 is dead"),
        (
            lambda x, rng: np.where([0, 0, 1, 0], rng.normal(0, 0.1, x.shape), x),
            "channel 2 carries only noise",
        ),
    ],
)
def test_a_faulty_channel_is_reported(pipe, samples, fault, warning):
    samples[DURING] = fault(samples[DURING], np.random.default_rng(0))
    audio = blocks(samples)
    during = [window for event in poses(HEAD, 7) + audio[:390] for window in pipe.push(event)]
    assert any(each.startswith(warning) for each in pipe.status.warnings)
    assert worst(during[-1:], TRUE) < 3
    survive(pipe, audio[390:], moves=[])
    assert pipe.status.warnings == []
    assert (
        off(
            np.degrees([e.azimuth_rad for w in during for e in w.estimates if e.quality > 2]), TRUE
        ).max()
        < 10
    )


def test_a_triangle_that_loses_a_corner_does_not_publish_mirror_images():
    triangle = make_array([[0.05, 0.05, 0], [0.05, -0.05, 0], [-0.05, 0, 0]])
    assert locate(talker(170, 2, triangle) * (1, 1, 0), triangle, speakers=1) == []


@pytest.mark.parametrize("broken", [np.nan, np.inf])
@pytest.mark.parametrize("back_s", [1.12, 1.2, 1.26])
def test_a_channel_that_recovers_leaves_no_nan_in_overlapping_windows(broken, back_s):
    samples = talker(40, 4) + talker(-100, 4, voice=1, seed=1)
    samples[RATE // 4 : round(back_s * RATE), 1] = broken
    windows = [each for each in locate(samples, hop_s=0.1, speakers=2) if each.stamp_s > START + 1]
    assert len(windows) == 28
    for window in windows:
        assert off(np.sort(azimuths([window])), [-100, 40]).max() < 5
