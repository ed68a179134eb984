"""The words that a recogniser reads in the voices of two people who talk at once."""

import numpy as np
import pytest
import soundfile
from models.bounds import assert_outside, assert_within, at_most
from models.cripples import pass_the_broad_beam
from signals import GLASSES, RATE, blocks, heard

pytest.importorskip("pocketsphinx")
pytest.importorskip("jiwer")

import jiwer
import pocketsphinx

from benchmarks.figures import Figure
from lsdd_ros.api import Separator
from lsdd_ros.evaluation.separation import joined

CARDS = [
    "ten of clubs",
    "four queen of clubs",
    "seven of clubs",
    "five five",
    "eight of spades four of clubs seven of hearts",
]
GRAMMAR = """#JSGF V1.0; grammar cards;
public <said> = (ace | two | three | four | five | six | seven
| eight | nine | ten | jack | queen | king | of | clubs | diamonds | hearts | spades)+;"""
PLACES_DEG = [(20, 130), (-60, 10), (170, -100), (45, -45), (90, -150), (-10, 160)]
BOUNDS = {"word errors": at_most(5.6, margin=5)}


def figures(data, seatings=PLACES_DEG):
    """Both people say all the cards, in an order of their own."""
    decoder = pocketsphinx.Decoder(lm=None, bestpath=False, loglevel="ERROR")
    decoder.add_jsgf_string("cards", GRAMMAR)
    decoder.activate_search("cards")
    clips = [soundfile.read(path)[0] for path in sorted(data.glob("speech/cards/*.wav"))]
    rng, said, read = np.random.default_rng(0), [], []
    for places_deg in seatings:
        order = rng.permutation(len(CARDS))
        orders = order, np.roll(order, 2)
        sounds = [np.hstack([0.05 * clips[n] / clips[n].std() for n in each]) for each in orders]
        samples = sum(map(heard, sounds, places_deg))
        separator = Separator(GLASSES, directions_rad=np.radians(places_deg))
        pieces = [each for block in blocks(samples, RATE // 2) for each in separator.push(block)]
        pieces += separator.flush()
        said += [" ".join(CARDS[n] for n in each) for each in orders]
        read += [words(decoder, joined(pieces, name, len(samples))) for name in (1, 2)]
    return {"word errors": Figure(100 * jiwer.wer(said, read), len(" ".join(said).split()), "%")}


def words(decoder, voice):
    decoder.start_utt()
    decoder.process_raw(
        (16_000 * voice / np.abs(voice).max()).astype("<i2").tobytes(), full_utt=True
    )
    decoder.end_utt()
    return decoder.hyp().hypstr if decoder.hyp() else ""


def test_a_recogniser_reads_both_voices(data):
    assert_within(BOUNDS, figures(data))


def test_a_mask_that_always_passes_the_broad_beam_fails(data, layers):
    pass_the_broad_beam(layers("voices"))
    assert_outside(BOUNDS, figures(data, PLACES_DEG[:1]), "word errors")
