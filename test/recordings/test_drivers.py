"""Bags from drivers whose stamps, topics or formats are not what they seem."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from bags import HEAD, messages_for, scene, write
from drivers import DRIVERS, audio_message
from signals import RATE, START, blocks, column, heard, off, poses, speech, talker, turning

from lsdd_ros.api import load_array
from lsdd_ros.core.events import Audio
from lsdd_ros.messages.types import BARE_AUDIO, TF_MESSAGE
from lsdd_ros.recordings.opening import open_recording

SECONDS, TURN = 40, turning(90)
WQ = "--method", "wq", "--speakers", 1


@cache
def long_take():
    return heard(np.tile(speech(4), SECONDS // 4), 70, head=TURN)


def drifting(driver, error, first_s=0.0, transport=lambda rng, time: rng.exponential(0.003)):
    """Stamps from a count of samples, `error` off. audio_utils resets them when 0.5 s out."""
    rng, samples, rows = np.random.default_rng(0), long_take(), []
    builder, tf = messages_for(DRIVERS[driver][1]), messages_for(TF_MESSAGE)
    at, stamp_s, received_s = 0.0, START + first_s, 0.0
    while (at + 512 / (1 + error)) < len(samples) - 1:
        places = at + np.arange(512) / (1 + error)
        block = samples[np.rint(places).astype(int)]
        at += 512 / (1 + error)
        end_s = START + at / RATE
        if driver == "frame" and abs(stamp_s + 512 / RATE - end_s) > 0.5:
            stamp_s = end_s - 512 / RATE
        received_s = max(received_s + 1e-5, end_s + transport(rng, end_s - START))
        message = audio_message(builder, driver, Audio(block, RATE, stamp_s))
        rows.append((received_s, "/audio", message))
        stamp_s += 512 / RATE
    return rows + [(p.stamp_s + 0.002, "/tf", tf.transforms([p])) for p in poses(TURN, SECONDS + 1)]


def errors(lsdd, bag, *options):
    return off(column(lsdd("locate", bag, "--array", "easycom", *WQ, *options), "azimuth_deg"), 70)


@pytest.mark.parametrize("error", [0.008, -0.008])
def test_stamps_from_a_sample_count_are_kept_in_step(tmp_path, lsdd, error):
    bag = write(tmp_path / "bag", drifting("own", error))
    assert errors(lsdd, bag, "--no-use-arrival-times").max() > 25
    found = errors(lsdd, bag)
    assert len(found) >= 79
    assert found.max() < 4
    assert "corrected by up to 0.3" in lsdd.err


@pytest.mark.parametrize(("error", "first_s"), [(0.008, 0.3), (-0.008, -0.3), (1e-4, 0.2)])
def test_audio_utils_drift_and_jump(tmp_path, lsdd, error, first_s):
    found = errors(lsdd, write(tmp_path / "bag", drifting("frame", error, first_s)))
    assert len(found) >= 78
    assert found.max() < 4
    assert "gaps" not in lsdd.err


def test_good_stamps_are_left_alone_whatever_the_network_does(tmp_path):
    def transport(rng, time):
        return 0.1 + rng.exponential(0.02) + (12 - time) * (10 < time < 12)

    recording = open_recording(write(tmp_path / "bag", drifting("own", 0, 0, transport)))
    stamps = [event.stamp_s for event in recording.events() if isinstance(event, Audio)]
    assert stamps == pytest.approx(START + 0.032 * np.arange(len(stamps)), abs=1e-6)
    assert not recording.warnings


def test_samples_lost_behind_counted_stamps_are_warned_of(tmp_path, lsdd):
    errors(lsdd, write(tmp_path / "bag", drifting("own", 0, 0, lambda _, time: 0.2 * (time > 9))))
    assert "suddenly arrives 0.20 s later" in lsdd.err


def respeaker(channels=range(6), lose=lambda channel, index: False):
    samples = talker(70, 6, load_array("respeaker-usb"), head=HEAD)
    bare, tf, rows = messages_for(BARE_AUDIO), messages_for(TF_MESSAGE), []
    for index, block in enumerate(blocks(samples, 1024)):
        for topic, channel in [("/audio", 0), *((f"/audio/channel{n}", n) for n in channels)]:
            one = replace(block, samples=block.samples[:, [channel]])
            if not lose(channel, index):
                time = block.stamp_s + block.duration_s + 1e-4 * channel
                rows.append((time, topic, audio_message(bare, "bare", one)))
    return rows + [(pose.stamp_s, "/tf", tf.transforms([pose])) for pose in poses(HEAD, 6)]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ({}, ""),
        ({"channels": [1, 2, 3, 4]}, ""),
        ({"lose": lambda channel, index: index < channel}, ""),
        ({"lose": lambda channel, index: (channel, index) == (2, 40)}, "slipped apart: 1"),
        ({"lose": lambda channel, index: channel == 0 and index > 3}, "nothing comes on /audio/c"),
    ],
)
def test_one_topic_a_channel(tmp_path, lsdd, rows, warning):
    bag = write(tmp_path / "bag", respeaker(**rows))
    found = off(column(lsdd("locate", bag, "--array", "respeaker-usb", *WQ), "azimuth_deg"), 70)
    assert len(found) >= 11
    assert found.max() < 3
    assert warning in lsdd.err if warning else not lsdd.err


@pytest.mark.parametrize(
    ("stated", "likely"),
    [
        (("S16LE", 48_000, 4), "sample_rate_hz 16000"),
        (("S32LE", 16_000, 4), "sample_format S16LE"),
        (("S16LE", 16_000, 6), "channel_count 4"),
    ],
)
@pytest.mark.parametrize("driver", ["bare", "stamped"])
def test_pcm_at_another_rate_than_its_format_is_refused(tmp_path, refusal, driver, stated, likely):
    sample_format, rate_hz, channels = stated
    options = ["--sample-format", sample_format, "--sample-rate-hz", rate_hz]
    options += ["--channel-count", channels]
    bag = write(tmp_path / "bag", scene(driver))
    cause = refusal("locate", bag, "--array", "easycom", *options)
    assert "comes at 128000 bytes a second" in cause
    assert likely in cause
