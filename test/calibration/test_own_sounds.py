"""`lsdd calibrate --self`, and what the rig then reports."""

import json
import shutil

import numpy as np
import pytest
import soundfile
from scipy import signal
from signals import (
    GLASSES,
    RATE,
    START,
    answered,
    azimuths,
    blocks,
    feed,
    locate,
    nearby,
    off,
    pipeline,
    speech,
    talker,
)

from lsdd_ros.api import Voice, load_array, make_array
from lsdd_ros.arrays.writing import write_array
from lsdd_ros.simulation.speech import read_clips

BOARD = load_array("respeaker-usb")
LOUDSPEAKER, MOTOR, MOUTH = (-0.05, -0.06, -0.05), (0.02, 0.05, -0.06), (0.02, 0, -0.08)


@pytest.fixture
def arguments(tmp_path):
    def make(array, out="mine.yaml", **sounds):
        for name, samples in sounds.items():
            soundfile.write(tmp_path / f"{name}.wav", samples, RATE, "FLOAT")
        files = [word for name in sounds for word in ("--self", tmp_path / f"{name}.wav")]
        return "calibrate", *files, "--array", array, "-o", tmp_path / out

    return make


@pytest.fixture
def calibrate(lsdd, arguments):
    def run(*names, **sounds):
        words = arguments(*names, **sounds)
        run.said = lsdd(*words)
        return load_array(words[-1])

    return run


def flagged(windows):
    return np.mean([window.own_voice for window in windows])


def alone_at(windows, azimuth):
    found = [len(w.estimates) == 1 and off(azimuths([w]), azimuth)[0] < 15 for w in windows]
    return np.mean(found)


def whine(seconds, seed):
    time = np.arange(seconds * RATE) / RATE
    phase = np.cumsum(300 + 100 * np.sin(3 * time + seed)) / RATE
    rush = np.random.default_rng(seed).standard_normal(len(time))
    return 0.03 * (signal.sawtooth(2 * np.pi * phase) + rush) * (time % 0.7 < 0.5)


def with_echoes_of(response, other):
    """What comes over 4 ms after the direct sound is the other's, at this one's energy."""
    end, start = (np.abs(each).max(axis=1).argmax() + RATE // 250 for each in (response, other))
    gain = np.linalg.norm(response[end:]) / np.linalg.norm(other[start:])
    return np.vstack([response[:end], gain * other[start:]])


def test_a_person_is_heard_under_the_robots_loudspeaker(calibrate):
    array = calibrate("respeaker-usb", loudspeaker=nearby(speech(10, 1), LOUDSPEAKER, BOARD))
    assert "a voice" in calibrate.said
    own, person = nearby(speech(8, 2), LOUDSPEAKER, BOARD), talker(30, 8, BOARD) / 4
    assert answered(locate(own, BOARD)) >= 0.9
    assert (answered(windows := locate(own, array)), flagged(windows)) == (0, 1)
    assert alone_at(locate(own + person, BOARD), 30) < 0.1
    assert alone_at(locate(own + person, array), 30) >= 0.85
    marked = [Voice(START, 0, own_voice=True), *blocks(own + person, 1600)]
    assert answered(feed(pipeline(BOARD), marked)) == 0
    assert alone_at(feed(pipeline(array), marked), 30) >= 0.85
    assert answered(feed(pipeline(array), [Voice(START, None), *blocks(own, 1600)])) == 0


def test_a_person_in_the_loudspeakers_direction_is_found(calibrate):
    array = calibrate("respeaker-usb", loudspeaker=nearby(speech(10, 1), LOUDSPEAKER, BOARD))
    windows = locate(talker(-130, 8, BOARD), array)
    assert alone_at(windows, -130) >= 0.9
    assert flagged(windows) == 0


def test_the_papers_method_is_left_as_it_is(calibrate):
    array = calibrate("easycom", wearer=nearby(speech(10, 1), MOUTH))
    samples = nearby(speech(2, 2), MOUTH) + talker(60, 2)
    plain, calibrated = (locate(samples, each, method="wq") for each in (GLASSES, array))
    assert azimuths(calibrated) == pytest.approx(azimuths(plain))


def test_the_measured_glasses_among_other_echoes(data, calibrate, tmp_path):
    """The wearer's voice is learnt with the echoes of another place in the room."""
    (room,) = (
        e for e in json.loads((data / "rooms.json").read_text()) if e["room"] == "labRoomDry"
    )
    person, *_, elsewhere = room["responses"]
    files = room["mouth"], person["file"], elsewhere["file"]
    mouth, to_person, other_echoes = (soundfile.read(data / each)[0] for each in files)
    wearer, other = (read_clips(data / "speech" / name) for name in ("librivox", "cmu-arctic"))

    def played(clips, response):
        sound = np.concatenate(clips)[: 10 * RATE, None]
        samples = signal.oaconvolve(sound, response, axes=0)[: len(sound)]
        return samples * (0.02 / samples.std())

    write_array(make_array(room["microphones"]), tmp_path / "glasses.yaml", {})
    lesson = played(wearer[:2], with_echoes_of(mouth, other_echoes))
    array = calibrate(tmp_path / "glasses.yaml", wearer=lesson)
    own = played(wearer[2:], mouth)
    assert answered(windows := locate(own, array)) <= 0.05
    assert flagged(windows) >= 0.9
    both = own + played(other, to_person) / 4
    assert alone_at(locate(both, array), person["azimuth_deg"]) >= 0.85


def test_a_motor_is_cancelled_and_is_no_voice(calibrate):
    array = calibrate("respeaker-usb", motor=nearby(whine(10, 0), MOTOR, BOARD))
    assert "not a voice" in calibrate.said
    motor = nearby(whine(20, 1), MOTOR, BOARD)
    assert answered(locate(motor, BOARD, sounds="any")) >= 0.9
    assert answered(locate(motor, array, sounds="any")) <= 0.05
    windows = locate(motor + talker(-100, 20, BOARD) * (motor.std() / 0.2), array)
    assert alone_at(windows, -100) >= 0.85
    assert flagged(windows) == 0


def test_calibrating_again_keeps_the_rest_and_the_files_move_together(calibrate, tmp_path):
    start = "name: mine\nmicrophones: {}\ngains_db: [0, 2, 0, 0]\npose_delay_s: 0.08"
    (tmp_path / "0.yaml").write_text(start.format(GLASSES.positions_m.tolist()))
    gains = (1, 10**0.1, 1, 1)
    calibrate(tmp_path / "0.yaml", "1.yaml", wearer=nearby(speech(10, 1), MOUTH) * gains)
    calibrate(tmp_path / "1.yaml", "2.yaml", motor=nearby(whine(10, 0), MOTOR) * gains)
    calibrate(tmp_path / "2.yaml", "3.yaml", motor=nearby(whine(10, 1), MOTOR) * gains)
    (tmp_path / "moved").mkdir()
    for path in tmp_path.glob("3.*"):
        shutil.move(path, tmp_path / "moved")
    array = load_array(tmp_path / "moved/3.yaml")
    assert [each.name for each in array.own_sounds] == ["wearer", "motor"]
    assert (array.gains_db, array.pose_delay_s) == ((0, 2, 0, 0), 0.08)
    assert "name: mine" in (tmp_path / "moved/3.yaml").read_text()
    assert answered(locate(nearby(speech(4, 2), MOUTH) * gains, array)) == 0


def test_an_own_sound_is_still_cancelled_when_a_channel_dies(calibrate):
    array = calibrate("respeaker-usb", loudspeaker=nearby(speech(10, 1), LOUDSPEAKER, BOARD))
    samples = nearby(speech(8, 2), LOUDSPEAKER, BOARD) * (1, 1, 0, 1, 1, 1)
    assert answered(locate(samples, array)) <= 0.1


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: nearby(speech(10, 1), MOUTH) + talker(70, 10) / 3, "a person can be heard"),
        (lambda: nearby(whine(10, 1), MOTOR) + talker(70, 10), "a person"),
        (lambda: talker(70, 10), "a person"),
        (lambda: np.random.default_rng(0).normal(0, 0.01, (10 * RATE, 4)), "noise"),
        (lambda: nearby(speech(2, 1), MOUTH), "record for longer"),
        (lambda: nearby(speech(10, 1), MOUTH)[:, :3], "channel count"),
    ],
)
def test_a_recording_of_something_else_is_refused(refusal, arguments, tmp_path, make, advice):
    assert advice in refusal(*arguments("easycom", own=make()))
    assert not list(tmp_path.glob("mine*"))
