import numpy as np
import pytest

from lsdd_ros.api import VoiceBlock
from lsdd_ros.people.utterances import Cutter
from lsdd_ros.separation.separation import Piece, Ungated

RATE = 16_000


def lengths_s(*stretches, heard_until_s=np.inf):
    """Each stretch is a length in seconds, and the log odds that the owner talks in it."""
    odds = np.concatenate([np.full(round(seconds * RATE), each) for seconds, each in stretches])
    block = VoiceBlock(1, 0.0, 0, np.ones(len(odds), np.float32))
    ungated = Ungated(block.samples, odds, talking=odds > 2)
    cuts = Cutter().add([Piece(block, ungated, 0.0, heard_until_s)], awake=[])
    return [len(cut.utterance.samples) / RATE for cut in cuts]


def test_a_speech_without_any_pause_is_cut_before_30_s_and_stays_whole():
    found = lengths_s((70, 9))
    assert max(found) < 30
    assert (len(found), sum(found)) == (3, 70)


def test_a_doubtful_sound_is_no_utterance_and_does_not_lengthen_one():
    assert lengths_s((1, -9), (0.3, 0.5), (1, -9)) == []
    assert lengths_s((1, 9), (0.4, -9), (0.2, 0.5), (1, -9)) == lengths_s((1, 9), (1, -9))


def test_a_short_sound_must_have_been_heard_by_a_window():
    assert lengths_s((0.3, 9)) == [0.3]
    assert lengths_s((0.3, 9), heard_until_s=-1) == []
    assert lengths_s((2, 9), heard_until_s=-1) == [2]


def test_a_soft_start_is_kept():
    assert lengths_s((1, -9), (0.1, 0.5), (1, 9)) == [1.1]


@pytest.mark.parametrize(("seed", "expected"), [(0, [(2, 0, 3)]), (1, [(1, 0, 2), (2, 0.5, 3)])])
def test_one_talker_on_two_tracks_has_one_utterance_and_two_talkers_have_two(seed, expected):
    def piece(track, start_s, end_s, seed):
        span = slice(round(start_s * RATE), round(end_s * RATE))
        samples = np.random.default_rng(seed).standard_normal(3 * RATE, np.float32)[span]
        ungated = Ungated(samples, np.full(len(samples), 9), np.ones(len(samples), bool))
        return Piece(VoiceBlock(track, start_s, span.start, samples), ungated, 0.0, np.inf)

    cutter = Cutter()
    cuts = cutter.add([piece(1, 0, 2, 0), piece(2, 0.5, 3, seed)], awake=[2]) + cutter.add([], [])
    assert [(each.track, each.start_s, each.end_s) for each, _ in cuts] == expected
