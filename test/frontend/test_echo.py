"""The echo canceller, where the reference is good."""

from itertools import cycle

import numpy as np
import pytest
from echoes import (
    PERSON_DEG,
    SQUARE,
    USB,
    echo_of,
    events,
    hear,
    on_channel,
    person,
    playback,
    without_stamps,
)
from scipy import signal
from signals import RATE, START, blocks, nearby, off, snr_db, speech, talker

from lsdd_ros.api import Audio, InputError, Pipeline, Playback, Settings
from lsdd_ros.calibration.own_sounds import learn_own_sound
from lsdd_ros.calibration.take import Take
from lsdd_ros.engine.engine import Engine
from lsdd_ros.simulation.scenes import SoundOnly

PLAYED = playback(6)
MIXED = echo_of(PLAYED) + person(6)


def assert_only_the_person_is_heard(heard, start_s=0):
    assert heard.reported(start_s, 3) == 0
    assert heard.found() >= 5 / 6
    assert heard.warnings == []


def test_without_a_reference_the_robot_hides_the_person():
    heard = hear(events(MIXED))
    assert (heard.reported(), heard.found()) == (6, 0)


def test_the_person_is_heard_and_the_robot_is_nobody():
    heard = hear(events(MIXED, PLAYED), separates=True)
    assert_only_the_person_is_heard(heard)
    assert all(window.own_voice for window in heard.windows)
    assert off(np.degrees([track.azimuth_rad for track in heard.tracks]), PERSON_DEG).max() < 5
    (voice,) = heard.voices.values()
    assert snr_db(voice[3 * RATE :], speech(6)[3 * RATE :]) > 8
    assert heard.status.echo.delay_s == pytest.approx(0.0305, abs=2e-4)
    assert heard.status.echo.removed_db > 22


def test_a_fixed_count_of_talkers_does_not_make_one_of_the_echo():
    assert_only_the_person_is_heard(hear(events(MIXED, PLAYED), speakers=1))


def test_a_voice_is_silent_while_only_the_robot_talks():
    pausing = talker(PERSON_DEG, 6, SQUARE) * np.float32(0.085)
    pausing[3 * RATE :] = 0
    (voice,) = hear(events(echo_of(PLAYED) + pausing, PLAYED), separates=True).voices.values()
    assert voice[4 * RATE :].std() < 1e-3 * voice[RATE : 3 * RATE].std()


def test_the_respeaker_uses_its_own_channel_with_any_blocks():
    stream = on_channel(MIXED, PLAYED)
    small, large = (hear(events(stream, size=size), USB) for size in (0.01, 6))
    assert_only_the_person_is_heard(small)
    for ours, theirs in zip(small.windows, large.windows, strict=True):
        assert [each.azimuth_rad for each in ours.estimates] == pytest.approx(
            [each.azimuth_rad for each in theirs.estimates], abs=1e-3
        )


@pytest.mark.parametrize("delay_s", [0, 0.49, -0.4])
def test_the_delay_is_found(delay_s):
    heard = hear(events(echo_of(PLAYED, delay_s) + person(6), PLAYED))
    assert_only_the_person_is_heard(heard, start_s=max(-delay_s, 0))
    assert heard.status.echo.delay_s == pytest.approx(delay_s + 0.0005, abs=2e-4)


def test_a_jump_of_the_delay_is_followed():
    played = playback(7)
    echo = np.vstack([echo_of(played, 0.03)[: 2 * RATE], echo_of(played, 0.15)[2 * RATE :]])
    heard = hear(events(echo + person(7, 4), played))
    assert (heard.reported(3, 4), heard.found(4)) == (0, 1)
    assert heard.status.echo.delay_s == pytest.approx(0.1505, abs=2e-4)


@pytest.mark.parametrize("ppm", [100, -250])
def test_the_drift_is_followed(ppm):
    fine = signal.resample_poly(PLAYED, 32, 1)
    places = 32 * np.arange(len(PLAYED)) / (1 + ppm * 1e-6)
    heard = hear(events(MIXED, np.interp(places, np.arange(len(fine)), fine).astype("f4")))
    assert_only_the_person_is_heard(heard)
    assert heard.status.echo.drift_ppm == pytest.approx(ppm, abs=3)


@pytest.mark.parametrize(
    ("rate", "played_rate"), [(48_000, 22_050), (44_100, RATE), (8000, 48_000)]
)
def test_the_two_may_have_any_rates(rate, played_rate):
    samples = signal.resample_poly(MIXED, rate, RATE).astype("f4")
    played = signal.resample_poly(PLAYED, played_rate, RATE).astype("f4")
    heard = hear(events(samples, played, rate=rate, played_rate=played_rate))
    assert_only_the_person_is_heard(heard)
    assert heard.status.echo.removed_db > 22


def test_stereo_is_cancelled_even_if_it_starts_as_mono():
    right = np.concatenate([PLAYED[:RATE], playback(6, 7)[RATE:]])
    samples = MIXED + echo_of(right / 2, place=(-0.05, -0.12, -0.1), seed=1)
    assert_only_the_person_is_heard(hear(events(samples, np.column_stack([PLAYED, right]))))


def test_a_loudspeaker_that_clips_is_cancelled():
    limit = 1.5 * PLAYED.std()
    heard = hear(events(echo_of(np.tanh(PLAYED / limit) * limit), PLAYED))
    assert heard.reported(0, 6) == 0
    assert heard.status.echo.removed_db > 28  # A filter alone leaves the distortion, 13 dB down.


def test_it_recovers_within_a_second_of_a_turn():
    played = playback(7)
    turned = echo_of(played, place=(0.02, 0.118, -0.1), seed=1)
    share = np.clip((np.arange(len(played)) / RATE - 2.5) / 0.5, 0, 1)[:, None]
    samples = (1 - share) * echo_of(played) + share * turned + person(7, 4)
    heard = hear(events(samples, played))
    assert (heard.reported(0, 3.5), heard.found(4)) == (0, 1)


@pytest.mark.parametrize("change", [{"delay_s": 0.12}, {"place": (0.02, 0.118, -0.1), "seed": 1}])
def test_the_latency_may_change_or_the_head_turn_in_a_pause(change):
    first, second = np.pad(playback(2), (0, 7 * RATE)), np.pad(playback(2, 6), (7 * RATE, 0))
    heard = hear(events(echo_of(first) + echo_of(second, **change), first + second))
    assert (heard.reported(0, 9), heard.warnings) == (0, [])


def test_sentences_that_are_sent_whole_and_without_stamps_are_found_each_time():
    sentences = [(1, playback(1.5), 0.05), (4.5, playback(2, 6), 0.21)]
    samples, sent = person(7, 4.5).copy(), []
    for start_s, sentence, delay_s in sentences:
        whole = np.zeros(len(samples), np.float32)
        whole[round(start_s * RATE) :][: len(sentence)] = sentence
        samples += echo_of(whole, delay_s)
        sent.append((round(10 * start_s), Playback(sentence[:, None], RATE)))
    all_events = events(samples)
    for index, sentence in reversed(sent):
        all_events.insert(index, sentence)
    heard = hear(all_events)
    assert (heard.reported(0, 4.5), heard.found(4.5), heard.warnings) == (0, 1, [])
    own = [window.own_voice for window in heard.windows]
    assert own[:2] + own[7:9] == [False] * 4
    assert own[2:5] + own[9:13] == [True] * 7


@pytest.mark.parametrize(
    "form", ["no stamps", "all at once", "stamped as sent", "long and jittery", "a little late"]
)
def test_the_playback_may_come_in_any_rhythm(form):
    pieces = [each for each in events(MIXED, PLAYED) if isinstance(each, Playback)]
    sent = [Playback(p.samples, RATE, START + n / 1000) for n, p in enumerate(pieces)]
    chunks = zip(blocks(PLAYED[:, None], 4096), cycle([0, 0.002, 0.03, 0.001, 0.012]), strict=False)
    jittery = [Playback(each.samples, RATE, each.stamp_s + late_s) for each, late_s in chunks]
    forms = {
        "long and jittery": jittery + events(MIXED),
        "no stamps": without_stamps(events(MIXED, PLAYED)),
        "all at once": pieces + events(MIXED),
        "stamped as sent": sent + events(MIXED),
        "a little late": events(MIXED, PLAYED, ahead=-0.15),
    }
    assert_only_the_person_is_heard(hear(forms[form]), start_s=0.5 * (form == "a little late"))


def test_the_loudspeaker_may_be_turned_off_and_on_again():
    played = playback(9)
    echo = echo_of(played)
    echo[2 * RATE : 6 * RATE] = 0
    heard = hear(events(echo + person(9, 2), played))
    assert heard.found(4, 6) == heard.found(7.5) == 1


def test_a_flush_or_lost_audio_does_not_upset_it():
    engine = Engine(USB, Settings())
    all_blocks = blocks(on_channel(MIXED, PLAYED), 800)
    windows = []
    for index, block in enumerate(all_blocks):
        windows += engine.push(block) if index != 33 else []
        windows += engine.flush() if index == 49 else []
    assert [len(each.window.estimates) for each in windows + engine.flush()] == [0] * 6 + [1] * 6
    assert engine.status.all_warnings() == []


def test_a_dead_microphone_does_not_upset_it():
    samples = MIXED.copy()
    samples[:, 2] = np.nan
    heard = hear(events(samples, PLAYED))
    assert (heard.reported(), heard.found()) == (0, 1)


def test_it_works_with_a_calibrated_own_voice():
    lesson = SoundOnly(nearby(playback(6, 8), np.array([0.12, 0, -0.1]), SQUARE))
    array = learn_own_sound(SQUARE, Take(lesson, SQUARE), "own")[0]
    assert_only_the_person_is_heard(hear(events(MIXED, PLAYED), array))


def test_the_papers_method_gets_the_cancelled_signal():
    heard = hear(events(MIXED, PLAYED), method="wq")
    assert heard.found() == 1


def test_without_playback_nothing_changes_and_nothing_waits():
    stream = talker(PERSON_DEG, 2, USB)  # Its channel for the playback hisses.
    ours, theirs = Pipeline(USB), Pipeline(SQUARE)
    for block in blocks(stream):
        microphones = Audio(block.samples[:, 1:5], RATE, block.stamp_s)
        assert ours.push(block) == theirs.push(microphones)
    assert (ours.status.windows, ours.status.all_warnings()) == (3, [])


@pytest.mark.parametrize(
    ("block", "words"),
    [
        (Playback(np.zeros((10, 3)), RATE), "3 channels; give mono or stereo"),
        (Playback(np.zeros(10), RATE), r"shape \(samples, channels\)"),
        (Playback(np.zeros((10, 1)), 100), "sample rate is 100 Hz"),
        (Playback(np.zeros((10, 1)), RATE, np.nan), "stamp is not finite"),
    ],
)
def test_bad_playback_is_refused(block, words):
    with pytest.raises(InputError, match=words):
        Pipeline(SQUARE).push(block)
