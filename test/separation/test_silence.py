"""A voice holds only its owner's words, at a level that can be used."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from signals import GLASSES, RATE, START, blocks, heard, in_order, knocks, placed, snr_db, speech

from lsdd_ros.api import InputError, Separator, Settings, Track, Tracker, Voice
from lsdd_ros.engine.engine import Engine
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.separation.beamformer import Beamformer
from lsdd_ros.separation.level import VoiceSettings

OWN = placed(speech(2), 0.5, 12) + placed(speech(2, 2), 9.5, 12)
OTHER = placed(speech(6, 1), 3, 12)
SAMPLES = heard(OWN, 20) + heard(OTHER, 80)


def separate(events, **options):
    separator = Separator(GLASSES, **options)
    return [block for event in events for block in separator.push(event)] + separator.flush()


def between(samples, start_s, end_s):
    return samples[round(start_s * RATE) : round(end_s * RATE)]


def level_db(samples):
    return 20 * np.log10(samples.std() + 1e-20)


def test_between_utterances_a_voice_is_silent_and_not_computed_but_has_no_gap(monkeypatch):
    computed, form = [], Beamformer.__call__

    def counting(self, history, frames, directions, count):
        computed.append(len(frames) * count)
        return form(self, history, frames, directions, count)

    monkeypatch.setattr(Beamformer, "__call__", counting)
    pieces = [each for each in separate(blocks(SAMPLES, 640)) if each.id == 1]
    ends = [each.offset + len(each.samples) for each in pieces]
    assert ends == [*(each.offset for each in pieces[1:]), 12 * RATE]
    voice = joined(pieces, 1, 12 * RATE)
    assert not between(voice, 2.8, 9.4).any()
    assert snr_db(between(voice, 9.5, 9.9), between(OWN, 9.5, 9.9)) > 12
    assert sum(computed) / 50 < 10 + 3 * 2.5  # seconds: the speech, and some around each turn


def test_a_voice_opens_and_closes_without_a_click():
    """The talker has nothing above 2 kHz, where a click would show, and a rumble fills the room."""
    low = signal.butter(10, 1500, fs=RATE, output="sos")
    rumble = 0.01 * np.random.default_rng(0).standard_normal((12 * RATE, 4))
    samples = signal.sosfilt(low, heard(OWN, 20) + rumble, axis=0).astype(np.float32)
    voice = joined(separate(blocks(samples, 1600)), 1, 12 * RATE)
    assert not between(voice, 4, 9).any()
    high = signal.sosfilt(signal.butter(10, 4000, "high", fs=RATE, output="sos"), voice)
    assert np.abs(high).max() < 0.02 * between(voice, 0.5, 2.5).std()


def test_a_given_direction_and_a_track_that_never_says_when_it_was_heard_go_on():
    class Deaf(Tracker):
        def update(self, window):
            return [replace(t, last_heard_s=0.0, speaking=False) for t in super().update(window)]

    for options in ({"directions_rad": [0.35]}, {"tracker": Deaf()}):
        voice = joined(separate(blocks(SAMPLES, 4000), **options), 1, 12 * RATE)
        assert np.count_nonzero(between(voice, 4, 9)) > 4.9 * RATE


def test_a_sound_that_is_tracked_on_request_has_its_voice():
    samples = knocks(20, 4)
    voice = joined(separate(blocks(samples, 4000), settings=Settings(sounds="any")), 1, 4 * RATE)
    given = joined(separate(blocks(samples, 4000), directions_rad=[0.35]), 1, 4 * RATE)
    assert level_db(voice) > level_db(given) - 2


def test_what_the_vad_marks_as_the_wearer_stays_out():
    said, wearer = speech(6), 5 * placed(speech(1.5, 1), 2.5, 6)
    vad = [Voice(START + at, 1, own_voice=at == 2.5) for at in (0, 2.5, 4, 6)]
    events = in_order(blocks(heard(said, 20) + heard(wearer, 10, elevation=-50), 800), vad)
    voice = joined(separate(events), 1, 6 * RATE)
    assert not between(voice, 2.5, 4).any()
    for span in ((0.5, 2.4), (4.1, 6)):
        assert snr_db(between(voice, *span), between(said, *span)) > 8


@pytest.mark.parametrize("gain", [1e-4, 3])
@pytest.mark.parametrize("directions_rad", [(), [0.35]])
def test_a_voice_is_brought_to_the_level(gain, directions_rad):
    audio = blocks(gain * heard(placed(speech(4), 1, 7), 20), 4000)
    voice = joined(separate(audio, level_dbfs=-20, directions_rad=directions_rad), 1, 7 * RATE)
    assert level_db(between(voice, 1, 5)) == pytest.approx(-20, abs=2)
    assert snr_db(between(voice, 2, 5), between(speech(4), 1, 4)) > 12
    assert level_db(between(voice, 5.5, 7)) < -60
    assert np.abs(voice).max() < 1


def test_a_level_must_leave_room_for_the_peaks():
    with pytest.raises(InputError, match="level_dbfs must be from -60 to -6"):
        Separator(GLASSES, level_dbfs=0)


@pytest.mark.parametrize("directions_rad", [(), [0.35]])
def test_a_dc_offset_becomes_no_hum(directions_rad):
    said = placed(speech(3), 1, 5) / 20
    samples = heard(said, 20) + np.float32([0.1, -0.2, 0.15, 0.3])
    voice = joined(separate(blocks(samples, 4000), directions_rad=directions_rad), 1, 5 * RATE)
    assert snr_db(between(voice, 0.5, 4.5), between(said, 0.5, 4.5)) > 12
    assert level_db(between(voice, 4.4, 4.9)) < level_db(said) - 25


def test_a_voice_goes_on_after_its_tracker_has_stalled_for_longer_than_audio_is_kept():
    engine, said = Engine(GLASSES, Settings(), voices=VoiceSettings()), speech(18)
    for number, block in enumerate(blocks(heard(said, 20), RATE), start=1):
        engine.push(block)
        if number in (1, 16):
            now_s = START + number
            engine.separation.aims.steer(now_s, [Track(1, 0.35, 0, 0, False, now_s)])
        engine.separation.keep_up(0)
    voice = joined(engine.take_speech(to_the_end=True).blocks, 1, 18 * RATE)
    assert not between(voice, 7, 14).any()
    assert snr_db(between(voice, 16.1, 18), between(said, 16.1, 18)) > 12
