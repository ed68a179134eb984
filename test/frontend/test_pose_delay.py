"""Poses that are stamped late or early are noticed, and can be corrected."""

import re
from dataclasses import replace

import numpy as np
import pytest
from signals import (
    GLASSES,
    START,
    azimuths,
    blocks,
    feed,
    in_order,
    off,
    pipeline,
    poses,
    swaying,
    talker,
    worst,
)

SWAY = swaying(50, 4)


def events(late, seconds=20, samples=None):
    samples = talker(40, seconds, head=SWAY) if samples is None else samples
    return in_order(blocks(samples, 1600), poses(SWAY, seconds + 1, START + late))


def offsets(pipe):
    return [
        float(each) for each in re.findall(r"pose_delay_s to (\S+),", str(pipe.status.warnings))
    ]


@pytest.mark.parametrize("method", ["adaptive", "wq"])
@pytest.mark.parametrize("late", [-0.2, 0.06, 0.15])
def test_the_offset_is_named_and_applying_it_ends_the_warning(method, late):
    pipe, stream = pipeline(world="world", method=method), events(late, 40)
    before = [window for event in stream[: len(stream) // 2] for window in pipe.push(event)]
    (named,) = offsets(pipe)
    assert named == pytest.approx(late, abs=0.025)
    pipe.settings = replace(pipe.settings, pose_delay_s=named)
    after = feed(pipe, stream[len(stream) // 2 :])
    assert offsets(pipe) == []
    assert off(azimuths(after), 40).mean() < off(azimuths(before), 40).mean() / 2


@pytest.mark.parametrize("late", [-0.4, 0.4])
def test_the_setting_replaces_the_array_files_delay_and_no_window_is_lost(late):
    for in_file, setting in [(late, None), (-late, late)]:
        pipe = pipeline(replace(GLASSES, pose_delay_s=in_file), "world", pose_delay_s=setting)
        windows = feed(pipe, events(late, 6))
        assert len(windows) == 12
        assert worst(windows, 40) < 1.5


def test_talkers_who_walk_or_take_turns_are_no_clock_offset():
    walk, first = swaying(60, 13), np.arange(30 * 16_000)[:, None] // 20_000 % 2 == 0
    walker = talker(0, 30, head=lambda times: SWAY(times) * walk(times))
    pair = np.where(first, *(talker(at, 30, voice=at, head=SWAY) for at in (0, 25)))
    for samples in (walker, pair):
        pipe = pipeline(world="world")
        for event in events(0, 30, samples):
            assert not (pipe.push(event) and offsets(pipe))
        assert pipe.status.estimates > 50
