"""The stages share one front end, and the separator knows every source."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from signals import GLASSES, RATE, blocks, heard, off, placed, snr_db, speech, talker

from lsdd_ros.api import Separator, Settings, Tracker, load_array
from lsdd_ros.engine.engine import Engine
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.frontend.cleaning import Cleaner
from lsdd_ros.frontend.stft import Stft
from lsdd_ros.people.people import People
from lsdd_ros.separation.level import VoiceSettings

WANTED, TELEVISION = speech(6, 0), speech(6, 1)
SETTLED = slice(2 * RATE, None)


def results(audio, settings, *, separates):
    """With voices, the separator reads each frame before the estimator does."""
    voices = VoiceSettings() if separates else None
    engine = Engine(GLASSES, settings, tracker=Tracker(), voices=voices)
    found = []
    for block in audio:
        found += engine.push(block)
        if separates:
            engine.take_speech(block_s=0)
    return found + engine.flush()


@pytest.mark.parametrize(("method", "transforms"), [("adaptive", {512}), ("wq", {512, 1024})])
def test_each_frame_is_transformed_and_cleaned_once(method, transforms, monkeypatch):
    transformed, cleaned = Counter(), []
    transform, clean = Stft.transform, Cleaner.__call__

    def count_transforms(self, samples, frames):
        transformed.update((self.length, frame) for frame in frames)
        return transform(self, samples, frames)

    def count_cleaning(self, raw, alive):
        cleaned.append(alive.shape[1])
        return clean(self, raw, alive)

    monkeypatch.setattr(Stft, "transform", count_transforms)
    monkeypatch.setattr(Cleaner, "__call__", count_cleaning)
    assert results(blocks(talker(30)), Settings(method=method), separates=True)[-1].tracks
    assert {length for length, _ in transformed} == transforms
    assert set(transformed.values()) == {1}
    assert sum(cleaned) == sum(length == 512 for length, _ in transformed)


def _dead_for_a_while(audio):
    for block in audio[130:280]:
        block.samples[:, 2] = 0
    return audio


def _outage(audio):
    return audio[:170] + [replace(block, stamp_s=block.stamp_s + 3) for block in audio[170:]]


@pytest.mark.parametrize("method", ["adaptive", "wq"])
@pytest.mark.parametrize("fault", [list, _dead_for_a_while, _outage])
def test_the_estimates_are_the_same_with_and_without_voices(method, fault):
    audio = fault(blocks(heard(WANTED[: 4 * RATE], 30) * (1, 0.4, 1, 1.5)))
    plain, with_voices = (
        [
            (estimate.azimuth_rad, estimate.weight)
            for result in results(audio, Settings(method=method), separates=separates)
            for estimate in result.window.estimates
        ]
        for separates in (False, True)
    )
    assert len(plain) >= 6
    assert np.array(with_voices) == pytest.approx(np.array(plain), rel=1e-3)


def wanted_snr_db(samples, array, **settings):
    """Of the voice whose track is nearest to 20 degrees, and how many tracks there are."""
    separator = Separator(array, Settings(**settings))
    pieces = [piece for block in blocks(samples, 1600) for piece in separator.push(block)]
    track = min(separator.tracks, key=lambda track: off(np.degrees(track.azimuth_rad), 20))
    voice = joined(pieces + separator.flush(), track.id, len(WANTED))
    return snr_db(voice[SETTLED], WANTED[SETTLED]), len(separator.tracks)


@pytest.mark.parametrize("array", [GLASSES, load_array("respeaker-usb")], ids=["glasses", "ring"])
@pytest.mark.parametrize("azimuth", [80, 170])
def test_an_ignored_source_is_kept_out_of_a_voice_as_well_as_a_tracked_one(array, azimuth):
    samples = heard(WANTED, 20, array) + heard(TELEVISION, azimuth, array)
    tracked_db, tracks = wanted_snr_db(samples, array)
    ignored_db, left = wanted_snr_db(
        samples, array, ignore_world_deg=f"{azimuth - 25} to {azimuth + 25}"
    )
    assert (tracks, left) == (2, 1)
    assert ignored_db > tracked_db - 1


def test_a_noise_gets_a_null(monkeypatch):
    time = np.arange(len(WANTED)) / RATE
    knocks = 0.2 * np.random.default_rng(3).standard_normal(len(time))
    samples = heard(WANTED, 20) + heard(knocks * np.exp(-(time % 0.21) / 0.03), 90)
    nulled_db, tracks = wanted_snr_db(samples, GLASSES)
    monkeypatch.setattr("lsdd_ros.separation.aims._MOST_RIVALS", 0)
    assert tracks == 1
    assert nulled_db > wanted_snr_db(samples, GLASSES)[0] + 2


@pytest.mark.parametrize("block_s", [0.12, "until an utterance may end"])
def test_larger_blocks_give_the_same_utterance_as_soon_in_fewer_pieces(block_s):
    def listen(block_s):
        stages = {"tracker": Tracker(), "voices": VoiceSettings(), "people": People()}
        engine, pieces = Engine(GLASSES, Settings(), **stages), 0
        for block in blocks(heard(placed(speech(2.1), 0.5, 4), 30)):
            engine.push(block)
            is_fixed = isinstance(block_s, float)
            taken = engine.take_speech(block_s if is_fixed else engine.diarization.next_end_in_s)
            pieces += len(taken.blocks)
            if taken.said:
                return taken.said[0].utterance.samples, engine.frontend.now_s, pieces
        raise AssertionError("no utterance has ended")

    (samples, now_s, pieces), (large, then_s, few) = listen(0.04), listen(block_s)
    assert large == pytest.approx(samples, abs=1e-4)
    assert then_s - now_s < (0.09 if block_s == 0.12 else 0.011)
    assert few < pieces / (2 if block_s == 0.12 else 5)
