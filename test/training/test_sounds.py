"""The sounds, rigs and rooms that the networks are trained on."""

import re
from fnmatch import fnmatch

import numpy as np
import pytest
import soundfile
from scipy import fft, signal

from lsdd_ros.simulation.speech import RATE_HZ, synthesise_voices
from training import corpus, expressions, noises, packages, rigs, rooms, scenes, sounds


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two speakers, with three utterances each."""
    folder = tmp_path_factory.mktemp("speech")
    for index, voice in enumerate(synthesise_voices(np.random.default_rng(0), 2)):
        sound = np.concatenate([np.pad(clip, (0, RATE_HZ // 2)) for clip in voice[:3]])
        soundfile.write(folder / f"{index}.flac", 0.03 * sound, RATE_HZ)
    return folder


@pytest.fixture
def prepared(folder):
    corpus.prepare(corpus.CorpusOptions(folder, packages=False))
    return corpus.corpus()


def periodicity(clip):
    """The height and the pitch of the autocorrelation's first strong peak, where it is loudest."""
    clip = np.diff(clip.astype(float))
    start = np.convolve(clip**2, np.ones(640), "valid").argmax()
    frame = signal.resample_poly(clip[start : start + 640], 4, 1)
    correlations = signal.correlate(frame, frame)[len(frame) - 1 :][:800] / (frame @ frame)
    correlations[:24] = 0
    lag = np.argmax(correlations > 0.9 * correlations.max())
    return correlations.max(), 4 * RATE_HZ / lag


def test_a_file_is_a_speaker_and_the_fingerprint_follows_the_files(prepared):
    assert [len(pool) for pool in prepared.voices["speech"].clips[:2]] == [3, 3]
    assert prepared.voices["speech"].chances[:2].sum() > 0.9
    corpus.prepare(corpus.CorpusOptions(None, packages=False))
    assert corpus.fingerprint() != prepared.fingerprint
    assert sounds.speech(np.random.default_rng(0)).std() > 0.3


def test_a_folder_without_speech_is_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="no files with speech"):
        corpus.prepare(corpus.CorpusOptions(tmp_path, packages=False))


def test_screams_are_high_songs_are_pitched_and_whispers_are_not():
    rng = np.random.default_rng(1)
    speech = synthesise_voices(rng, 1)[0]

    def typical(style):
        clips = [expressions.perform(style, speech, rng)[0] for _ in range(7)]
        return np.median([periodicity(clip) for clip in clips], axis=0)

    assert typical(expressions.scream)[1] > 500
    assert typical(expressions.singing)[0] > 0.7
    assert typical(expressions.whisper)[0] < 0.55


@pytest.mark.parametrize("make", dict.fromkeys(noises.SYNTHESISERS))
def test_every_noise_sounds(make):
    sound = make(np.random.default_rng(2), rooms.LOOP)
    assert 1e-4 < sound.std() < 1e3


def test_words_and_short_noises_are_as_short_as_each_other(prepared):
    rng = np.random.default_rng(3)
    for draw in (sounds.words, sounds.short_noises):
        lengths_s = [len(draw(1, rng)[0]) / RATE_HZ for _ in range(30)]
        assert 0.25 < np.median(lengths_s) < 0.5
        assert max(lengths_s) < 0.65


def test_a_word_sounds_in_both_windows_unless_one_has_only_its_edge():
    rng, counts = np.random.default_rng(4), set()
    for _ in range(60):
        sound, sounding = scenes.scattered([np.ones(6000, np.float32)], rng)
        held = sound[: scenes.WINDOWS * scenes.WINDOW].reshape(scenes.WINDOWS, -1).sum(axis=1)
        assert sounding[held > 600].all()
        assert not sounding[held < 200].any()
        counts.add(sounding.sum())
    assert counts == {1, 2}


def test_a_head_shades_the_microphones_that_face_away():
    rng = np.random.default_rng(5)
    drawn = (rigs.random_rig(rng) for _ in range(100))
    small = [rig for rig in drawn if rig.shell and rig.head.radius_m < 0.07]
    losses_db = []
    for rig in small:
        facing = rig.positions_m[0] / np.linalg.norm(rig.positions_m[0])
        waves = rig.waves(np.array([facing, -facing]))[rigs.HZ > 3000, :, 0]
        front, back = np.mean(np.abs(waves) ** 2, axis=0)
        losses_db.append(10 * np.log10(front / back))
    assert len(small) > 5
    assert np.median(losses_db) > 2


def test_the_direct_sound_comes_first_from_the_labelled_direction():
    positions_m = 0.1 * np.vstack([np.zeros(3), np.eye(3)])
    flat = np.ones((len(rigs.HZ), 4), np.complex64)
    rig = rigs.Rig(rigs.make_array(positions_m), positions_m, None, None, flat)
    for seed in range(5):
        room = rooms.random_room(rig, np.random.default_rng(seed))
        peaks = np.abs(room.direct).argmax(axis=2)
        leads = room.directions @ positions_m.T / 343 * RATE_HZ
        assert np.abs(peaks[:, :1] - peaks - leads).max() <= 1
        taps = np.abs(fft.irfft(room.responses[:, 0]))
        firsts = np.argmax(taps > 0.4 * np.abs(room.direct[:, 0]).max(axis=1)[:, None], axis=1)
        assert np.median(np.abs(firsts - peaks[:, 0])) <= 1


def test_scenes_have_talkers_of_one_word_and_noises_that_never_stop(prepared):
    rng = np.random.default_rng(6)
    room = rooms.random_room(rigs.random_rig(rng), rng)
    made = [scenes.random_scene(room, None, rng) for _ in range(30)]
    assert all(np.isfinite(scene.samples).all() for scene in made)
    kinds = {(each.is_talker, each.sounding.sum()) for scene in made for each in scene.sources}
    assert kinds & {(True, 1), (True, 2)}
    assert kinds & {(False, 1), (False, 2)}
    assert (False, scenes.WINDOWS) in kinds


def test_no_sound_that_debian_puts_under_a_gpl_is_selected():
    """SuperTuxKart is the one package that mixes licences file by file."""
    folder = packages.FOLDER / "packages" / "supertuxkart-data"
    if not folder.exists():
        pytest.skip("the training has not downloaded its packages")
    text = (folder / "usr/share/doc/supertuxkart-data/copyright").read_text()
    rules = re.findall(r"^Files:(.*(?:\n[ \t].*)*)(?:\n.+)*?\nLicense:(.*)", text, re.MULTILINE)
    selections = packages.EXPRESSIONS + packages.MUSIC + packages.NOISES
    chosen = [each for each in selections if each.package == folder.name]
    paths = [path for each in chosen for pool in each.pools(gpl=False) for path in pool]
    barred = []
    for path in paths:
        name = path.relative_to(folder / "usr/share/games/supertuxkart").as_posix()
        licences = [its for globs, its in rules if any(fnmatch(name, g) for g in globs.split())]
        if re.search("GPL|NC", licences[-1]):
            barred.append(name)
    assert len(paths) > 50
    assert barred == []
