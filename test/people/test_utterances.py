import numpy as np
import pytest
from signals import GLASSES, RATE, START, blocks, heard, placed, snr_db, speech

from lsdd_ros.api import Diarizer, Pipeline, Settings, Tracker

FIRST, SECOND, AGAIN = speech(2.5, 0), speech(2.5, 1), speech(1.5, 0)
SAMPLES = heard(placed(FIRST, 1, 10) + placed(AGAIN, 7, 10), 20) + heard(
    placed(SECOND, 2.5, 10), 130
)


def listen(audio, **options):
    """All updates, each with the time that the audio had reached."""
    diarizer = Diarizer(GLASSES, **options)
    updates = [(block.stamp_s + block.duration_s, diarizer.push(block)) for block in audio]
    return [*updates, (np.inf, diarizer.flush())]


def utterances(updates):
    return [each for _, update in updates for each in update.utterances]


def spans_s(said):
    return np.array([(each.start_s, each.end_s) for each in said]) - START


def test_each_utterance_has_its_person_its_edges_and_its_sound_and_comes_in_a_second():
    updates = listen(blocks(SAMPLES, 320))
    said = utterances(updates)
    assert [(each.person, each.track) for each in said] == [(1, 1), (2, 2), (1, 1)]
    assert np.degrees([each.azimuth_rad for each in said]) == pytest.approx([20, 130, 20], abs=3)
    assert spans_s(said) == pytest.approx(np.array([(1, 3.5), (2.5, 5), (7, 8.5)]), abs=0.1)
    for each, true, start_s in zip(said, (FIRST, SECOND, AGAIN), (1, 2.5, 7), strict=True):
        assert snr_db(placed(each.samples, each.offset / RATE, 10), placed(true, start_s, 10)) > 10
    assert max(now_s - each.end_s for now_s, update in updates for each in update.utterances) < 0.9


def test_one_object_gives_the_windows_and_tracks_too():
    audio, pipeline, tracker = blocks(SAMPLES[: 4 * RATE], 4000), Pipeline(GLASSES), Tracker()
    windows = [each for block in audio for each in pipeline.push(block)] + pipeline.flush()
    updates = [update for _, update in listen(audio)]
    assert repr([each for update in updates for each in update.windows]) == repr(windows)
    tracks = [each for update in updates for each in update.tracks]
    alone = [tracker.update(window) for window in windows]  # It has had no early looks.
    assert [[(t.id, t.speaking, t.azimuth_rad) for t in each] for each in tracks] == [
        [(t.id, t.speaking, pytest.approx(t.azimuth_rad, abs=0.01)) for t in each] for each in alone
    ]
    assert {block.id for update in updates for block in update.voices} == {1, 2}
    assert spans_s(updates[-1].utterances)[-1] == pytest.approx((2.5, 4), abs=0.1)


@pytest.mark.parametrize(("window_s", "size"), [(0.5, len(SAMPLES)), (0.2, 1600), (2, 1600)])
def test_neither_the_blocks_nor_the_windows_move_the_edges(window_s, size):
    said = utterances(listen(blocks(SAMPLES, size), settings=Settings(window_s=window_s)))
    assert spans_s(said) == pytest.approx(np.array([(1, 3.5), (2.5, 5), (7, 8.5)]), abs=0.1)


def test_a_long_speech_is_cut_at_a_pause_and_nothing_of_it_is_lost():
    sound = speech(33).copy()
    for start_s in (8, 21):
        sound[start_s * RATE :][: round(0.45 * RATE)] = 0
    said = utterances(listen(blocks(heard(sound, 20), 8000)))
    assert spans_s(said) == pytest.approx(np.array([(0, 21), (21.45, 33)]), abs=0.15)
    assert {each.person for each in said} == {1}


def test_no_utterance_spans_a_jump_of_the_clock():
    samples = heard(speech(2), 20)
    said = utterances(listen(blocks(samples, 1600) + blocks(samples, 1600, start=START + 500)))
    assert spans_s(said) == pytest.approx(np.array([(0, 2), (500, 502)]), abs=0.1)
    assert [each.offset / RATE for each in said] == pytest.approx([0, 2], abs=0.1)


def test_people_can_be_listed_and_forgotten():
    diarizer = Diarizer(GLASSES)
    first, rest = blocks(SAMPLES, 6 * RATE)
    diarizer.push(first)
    assert [(each.id, each.track) for each in diarizer.people] == [(1, 1), (2, 2)]
    diarizer.forget_people()
    assert diarizer.people == []
    assert [each.person for each in diarizer.push(rest).utterances] == [3]
