import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal
from signals import (
    GLASSES,
    RATE,
    START,
    blocks,
    heard,
    in_order,
    nearby,
    poses,
    snr_db,
    speech,
    talker,
    turning,
)

from lsdd_ros.api import (
    Audio,
    InputError,
    Separator,
    Settings,
    Tracker,
    TrackerSettings,
    load_array,
)
from lsdd_ros.calibration.own_sounds import learn_own_sound
from lsdd_ros.calibration.take import Take
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.recordings.sound.reader import SoundRecording

FIRST, SECOND = speech(4, 0), speech(4, 1)


def duet(array=GLASSES, **options):
    return heard(FIRST, 20, array, **options) + heard(SECOND, 130, array, **options)


def separate(events, *directions, array=GLASSES, **options):
    separator = Separator(array, directions_rad=np.radians(directions), **options)
    return [block for event in events for block in separator.push(event)] + separator.flush()


def voice(pieces, name=1, seconds=4):
    return joined(pieces, name, round(seconds * RATE))


@pytest.mark.parametrize("array", [GLASSES, load_array("respeaker-usb")], ids=["glasses", "ring"])
@pytest.mark.parametrize("error", [0, 10])
def test_two_talkers_come_apart(array, error):
    pieces = separate(blocks(duet(array), 1600), 20 + error, 130 - error, array=array)
    assert snr_db(voice(pieces, 1), FIRST) > 8
    assert snr_db(voice(pieces, 2), SECOND) > 8


@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 48_000])
def test_a_lone_talker_keeps_their_level_and_their_time(rate):
    pieces = separate(blocks(talker(20, 4, rate=rate), 1000, rate), 20)
    assert sum(len(each.samples) for each in pieces) == 4 * RATE
    assert [each.stamp_s for each in pieces] == pytest.approx(
        [START + each.offset / RATE for each in pieces], abs=1e-4
    )
    assert snr_db(voice(pieces), FIRST) > 15
    assert voice(pieces).std() == pytest.approx(FIRST.std(), rel=0.2)


def test_the_voices_depend_neither_on_the_level_nor_on_the_blocks():
    whole = voice(separate([Audio(duet(), RATE)], 20, 130))
    quiet = voice(separate(blocks(duet() / 1000, 77), 20, 130))
    assert snr_db(1000 * quiet, whole) > 25


@pytest.mark.parametrize("late", [0, 0.05])
def test_the_beams_stay_on_the_talkers_while_the_head_turns(late):
    events = in_order(blocks(duet(head=turning(60)), 320), poses(turning(60), 4), late)
    assert snr_db(voice(separate(events, 20, 130, world_frame="world")), FIRST) > 8


def test_a_new_voice_starts_before_its_first_word_and_then_keeps_up():
    said = np.pad(speech(3), (round(1.3 * RATE), 0))
    separator, pieces = Separator(GLASSES), []
    for block in blocks(heard(said, 70)):
        pieces += separator.push(block)
        if pieces:
            waiting = block.stamp_s + 0.01 - START - pieces[-1].offset / RATE
            assert waiting - len(pieces[-1].samples) / RATE < 0.05
    assert [track.id for track in separator.tracks] == [1]
    first_word = slice(round(1.3 * RATE), round(1.7 * RATE))
    assert snr_db(voice(pieces)[first_word], said[first_word]) > 12


@pytest.mark.parametrize(
    ("window_s", "hop_s", "confirmation"),
    [(0.1, None, 20), (0.5, None, 20), (0.5, 0.1, 12), (2, None, 5), (8, None, 1.6)],
)
def test_the_first_word_is_kept_however_long_the_track_takes(window_s, hop_s, confirmation):
    said = np.pad(speech(14), (round(2.3 * RATE), 0))
    settings = Settings(window_s=window_s, hop_s=hop_s)
    tracker = Tracker(TrackerSettings(confirmation=confirmation))
    pieces = separate(blocks(heard(said, 70), 4000), settings=settings, tracker=tracker)
    first_word = slice(round(2.3 * RATE), round(2.7 * RATE))
    assert snr_db(voice(pieces, seconds=17)[first_word], said[first_word]) > 12


def _lost_blocks(audio):
    return audio[:150] + audio[153:200] + audio[201:]


def _spoilt(value, channels):
    def spoil(audio):
        for block in audio[150:] if value == 0 else audio[150:152]:
            block.samples[:, channels] = value
        return audio

    return spoil


FAULTS = {
    "lost blocks": _lost_blocks,
    "a dead channel": _spoilt(0, 2),
    "NaN": _spoilt(np.nan, slice(None)),
    "infinity": _spoilt(np.inf, 1),
    "an outage": lambda audio: audio[:100] + audio[230:],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_give_no_click_no_nan_and_no_shift(fault):
    """The talker has nothing above 2 kHz, where a click would show."""
    low, high = (signal.butter(10, hz, kind, fs=RATE, output="sos") for hz, kind in _BANDS)
    said = signal.sosfilt(low, FIRST)
    found = voice(separate(FAULTS[fault](blocks(heard(said, 20))), 20))
    assert np.isfinite(found).all()
    assert np.abs(signal.sosfilt(high, found)[RATE // 10 : -RATE // 10]).max() < 0.02 * said.std()
    assert snr_db(found[-RATE:], said[-RATE:]) > 12


_BANDS = (1500, "low"), (4000, "high")


def test_a_voice_fades_in_and_out_with_its_track():
    samples = heard(np.pad(speech(2), (RATE, 3 * RATE)), 70)
    samples += np.random.default_rng(0).normal(0, 0.002, samples.shape).astype(np.float32)
    pieces = separate(blocks(samples), tracker=Tracker(TrackerSettings(memory_s=1)))
    found = np.concatenate([each.samples for each in pieces])
    assert {each.id for each in pieces} == {1}
    assert pieces[0].offset + len(found) < 5.5 * RATE
    assert np.abs(found[[0, -1]]).max() < 1e-4


def test_more_audio_may_follow_a_flush():
    separator, audio = Separator(GLASSES, directions_rad=[0.35]), blocks(talker(20, 4), 1000)
    pieces = [each for block in audio[:21] for each in separator.push(block)] + separator.flush()
    pieces += [each for block in audio[21:] for each in separator.push(block)] + separator.flush()
    assert snr_db(voice(pieces)[2 * RATE :], FIRST[2 * RATE :]) > 15


def test_a_calibrated_own_voice_is_taken_out(tmp_path):
    mouth = np.array([0.06, 0, -0.08])
    soundfile.write(tmp_path / "own.wav", nearby(speech(10, 5), mouth), RATE, "FLOAT")
    lesson = Take(SoundRecording(tmp_path / "own.wav"), GLASSES)
    array = learn_own_sound(GLASSES, lesson, "own")[0]
    audio = blocks(nearby(4 * SECOND, mouth) + heard(FIRST, 20), 1600)
    before, after = (snr_db(voice(separate(audio, 20, array=a)), FIRST) for a in (GLASSES, array))
    assert after > max(before + 3, 5)


def test_memory_does_not_grow_with_the_audio():
    separator, samples, sizes = Separator(GLASSES), duet(), []
    tracemalloc.start()
    for _ in range(8):
        for block in blocks(samples, 4000):
            separator.push(replace(block, stamp_s=None))
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[3] < 1e6  # The audio between them takes 4 MB.


def test_a_direction_must_be_finite():
    with pytest.raises(InputError, match="direction"):
        Separator(GLASSES, directions_rad=[np.nan])
