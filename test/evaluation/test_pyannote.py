"""Our RTTM and our diarisation error, against pyannote's own reader and measure."""

import numpy as np
import pytest
import soundfile
from signals import RATE, heard, placed, speech

from lsdd_ros.evaluation.diarization import COLLAR_S, error_rates, error_times
from lsdd_ros.recordings.truth import Turn, merged_turns

pytest.importorskip("pyannote.metrics", reason=".ci/run has it beside the training's tools")

from pyannote.core import Annotation, Segment, Timeline
from pyannote.database.util import load_rttm
from pyannote.metrics.diarization import DiarizationErrorRate


def annotation(turns):
    made = Annotation()
    for index, (start_s, end_s, name) in enumerate(turns):
        made[Segment(start_s, end_s), index] = name
    return made


def their_error(true, found):
    return DiarizationErrorRate(collar=COLLAR_S)(
        annotation(true), found, uem=Timeline([Segment(-2, 200)])
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_error_is_theirs(seed):
    rng = np.random.default_rng(seed)
    starts_s, lengths_s, names = (
        rng.uniform(0, 90, 40),
        rng.uniform(0.1, 5, 40),
        rng.integers(4, size=40),
    )
    true = merged_turns(map(Turn, starts_s, starts_s + lengths_s, map(str, names)))
    starts_s, names = starts_s + rng.normal(0, 0.3, 40).clip(-1, 1), names + (rng.random(40) < 0.2)
    found = merged_turns(map(Turn, starts_s, starts_s + lengths_s, map(str, names)))
    ours = error_rates(error_times(true, found))["error"]
    assert ours == pytest.approx(their_error(true, annotation(found)), abs=1e-3)
    assert 0.05 < ours < 0.6


def test_they_read_what_diarize_writes(lsdd, tmp_path):
    samples = heard(placed(speech(2), 0.5, 5), 20) + heard(placed(speech(2, 1), 2, 5), 130)
    soundfile.write(tmp_path / "a talk.wav", samples, RATE)
    lsdd("diarize", tmp_path / "a talk.wav", "--array", "easycom", "-o", tmp_path / "a.rttm")
    found = load_rttm(tmp_path / "a.rttm")["a_talk"]
    assert their_error([Turn(0.5, 2.5, "a"), Turn(2, 4, "b")], found) < 0.01
