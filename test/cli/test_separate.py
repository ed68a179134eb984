import json

import numpy as np
import pytest
import soundfile
from signals import GLASSES, RATE, START, blocks, column, heard, off, poses, snr_db, speech, turning

from lsdd_ros.api import make_array
from lsdd_ros.messages.types import AUDIO_BLOCK
from lsdd_ros.recordings.bags.writer import writing_bag

FIRST, LATER = speech(5, 0), np.pad(speech(3, 1), (2 * RATE, 0))


@pytest.fixture
def talk(tmp_path):
    """The arguments for a recording at 48 kHz, in which a second talker joins after 2 s."""
    centred = make_array(GLASSES.positions_m - GLASSES.positions_m.mean(axis=0))  # as a voice is
    how = {"head": turning(30), "rate": 48_000, "array": centred}
    samples = heard(FIRST, 20, **how) + heard(LATER, -100, **how)
    soundfile.write(tmp_path / "talk.wav", samples, 48_000)
    rows = [(p.stamp_s, *p.position_m, *p.quaternion) for p in poses(turning(30), 5, 0)]
    np.savetxt(tmp_path / "poses", rows)
    tables = "--poses", tmp_path / "poses"
    return "separate", tmp_path / "talk.wav", "--array", "easycom", *tables, "-o", tmp_path / "out"


def read(folder):
    found = {path.name: soundfile.read(path) for path in sorted(folder.glob("*.wav"))}
    assert {(samples.shape, rate) for samples, rate in found.values()} == {((5 * RATE,), RATE)}
    return {name: samples for name, (samples, _) in found.items()}


def test_each_track_gets_a_file_on_the_timeline(lsdd, talk, tmp_path):
    lsdd(*talk)
    voices, table = read(tmp_path / "out"), (tmp_path / "out/tracks.csv").read_text()
    assert list(voices) == ["voice_1.wav", "voice_2.wav"]
    assert off(column(table, "azimuth_deg")[column(table, "id") == 2], -100).max() < 5
    assert snr_db(voices["voice_1.wav"], FIRST) > 12
    assert snr_db(voices["voice_2.wav"], LATER) > 12
    assert not voices["voice_2.wav"][: round(1.45 * RATE)].any()


def test_given_directions_keep_their_order(lsdd, talk, tmp_path):
    lsdd(*talk, "--direction", -100, "--direction", 20)
    voices = read(tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == list(voices)
    assert snr_db(voices["direction_1.wav"], LATER) > 12
    assert snr_db(voices["direction_2.wav"], FIRST) > 12


@pytest.mark.parametrize(("jump_s", "start_s"), [(20, 24), (70, 4), (1e8, 4), (-30, 4)])
def test_tracks_and_voices_share_a_timeline_after_time_jumps(lsdd, tmp_path, jump_s, start_s):
    """The talker starts a second after the jump. Only a short outage becomes silence."""
    before, after = heard(np.zeros(3 * RATE), 0), heard(np.pad(speech(3, 1), (RATE, 0)), -100)
    pieces = blocks(before, 1600) + blocks(after, 1600, start=START + 3 + jump_s)
    with writing_bag(tmp_path / "bag") as bag:
        for number, piece in enumerate(pieces):
            bag.write("audio", AUDIO_BLOCK, START + number / 10, bag.messages.audio(piece))
    reading = "--array", "easycom", "--no-use-arrival-times"
    lsdd("separate", tmp_path / "bag", *reading, "-o", tmp_path / "out")
    table = (tmp_path / "out/tracks.csv").read_text()
    times = column(table, "time")
    assert start_s < times.min() + 0.25 < start_s + 1.5  # the end of the first window or look
    assert times.max() == start_s + 2.75
    voice = soundfile.read(tmp_path / "out/voice_1.wav")[0]
    assert snr_db(voice[start_s * RATE :], speech(3, 1)) > 12
    assert ("the input's stamps jump" in lsdd.err) == (jump_s != 20)


def test_a_refusal_leaves_nothing_and_replaces_nothing(refusal, talk, tmp_path):
    before = set(tmp_path.iterdir())
    assert "direction" in refusal(*talk, "--direction", "nan")
    assert "channels" in refusal(*talk, "--array", "respeaker-6mic")
    assert set(tmp_path.iterdir()) == before
    (tmp_path / "out").mkdir()
    assert "already exists" in refusal(*talk)


def test_a_recording_without_talkers_says_so(lsdd, tmp_path):
    soundfile.write(tmp_path / "a.wav", heard(np.zeros(2 * RATE), 0), RATE, "FLOAT")
    lsdd("separate", tmp_path / "a.wav", "--array", "easycom", "-o", tmp_path / "out")
    assert "no talker" in lsdd.err
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["tracks.csv"]


@pytest.mark.parametrize("name", ["a[1]<b>.wav", "bag"])
def test_evaluate_scores_the_voices_of_a_scene(lsdd, tmp_path, name):
    pytest.importorskip("pystoi")
    scene = "--duration-s", 5, "--talkers", 2, "--together", "--no-own-voice", "--snr-db", 20
    lsdd("simulate", "-o", tmp_path / name, "--alone", "--distinct-voices", *scene)
    outputs = "--json", tmp_path / "a.json", "--html", tmp_path / "a.html"
    assert "STOI" in lsdd("evaluate", tmp_path / name, "--array", "easycom", *outputs)
    voices = json.loads((tmp_path / "a.json").read_text())["separation"]
    assert [each["talker"] for each in voices] == ["1", "2"]
    for each in voices:
        assert each["separated"]["stoi"] > each["microphone"]["stoi"] + 0.05
        assert each["separated"]["sdr_db"] > each["microphone"]["sdr_db"] + 3
    page = (tmp_path / "a.html").read_text()
    assert (page.count('src="data:audio/wav'), page.count("<b>")) == (6, 0)
    lsdd("simulate", "-o", (tmp_path / name).with_suffix(".wav"), "--duration-s", 1)
    assert "from another scene" in lsdd.err


def field_voice(lsdd, data, tmp_path, name):
    """The first voice in one of the field cases, and that case's first microphone."""
    path = data / f"field/rigs/{name}.flac"
    lsdd("separate", path, "--array", "respeaker-4mic", "-o", tmp_path / "out")
    return soundfile.read(tmp_path / "out/voice_1.wav")[0], soundfile.read(path)[0][:, 0]


def span_s(sound):
    """When its first and last 1% of energy pass."""
    return np.searchsorted(np.cumsum(sound**2), np.array([0.01, 0.99]) * (sound @ sound)) / RATE


def test_a_single_word_gets_a_voice_that_holds_it(lsdd, data, tmp_path):
    voice, microphone = field_voice(lsdd, data, tmp_path, "one_word")
    (start_s, end_s), (true_start_s, _) = span_s(voice), span_s(microphone)
    assert start_s == pytest.approx(true_start_s, abs=0.03)
    assert end_s - start_s > 0.25


def test_a_voice_starts_with_its_talker(lsdd, data, tmp_path):
    voice, _ = field_voice(lsdd, data, tmp_path, "two_turns")
    assert np.flatnonzero(voice)[0] / RATE <= 0.8
