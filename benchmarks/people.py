"""Which people are heard, and which noises are mistaken for them, in the measured rooms.

It uses only the public API, so `python -m benchmarks.releases COMMIT people` measures a release.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks import field, real_data
from benchmarks.figures import Claim, Figure, calibration_error, listing, mean, percent
from benchmarks.listening import NEAR_DEG, claims, errors_deg, locate, off_deg
from benchmarks.real_data import KINDS, RATE_HZ
from benchmarks.trials import Outcome, Trial, hear, series
from lsdd_ros import api

READ_SPEECH = ("readers", "adults")
_TRIALS, _NOISE_TRIALS, _FEWER_TRIALS = 40, 64, 24
_SHORT_WORD_S = (0.28, 0.42)
_LOST_DB = -10  # Half a word is lost if its share of a voice is this far under its true share.


def found(outcomes: Sequence[Outcome]) -> Figure:
    """Sounding windows with an estimate at the person."""
    return percent(any(verdicts) for each in outcomes for verdicts in each.verdicts())


def false(outcomes: Sequence[Outcome]) -> Figure:
    """Sounding windows with an estimate that is no person."""
    return percent(not all(verdicts) for each in outcomes for verdicts in each.verdicts())


def counted(outcomes: Sequence[Outcome]) -> Figure:
    """Sounding windows with as many estimates as people."""
    return percent(len(v) == len(each.talkers_deg) for each in outcomes for v in each.verdicts())


def tracked(outcomes: Sequence[Outcome]) -> Figure:
    """Trials with a track at the person."""
    return percent(any(_at_person(t, each.talkers_deg) for t in each.tracks()) for each in outcomes)


def falsely_tracked(outcomes: Sequence[Outcome]) -> Figure:
    """Trials with a track anywhere else."""
    return percent(
        not all(_at_person(t, each.talkers_deg) for t in each.tracks()) for each in outcomes
    )


def claimed(outcomes: Sequence[Outcome]) -> list[Claim]:
    """The probability of every estimate, also in pauses, and whether it is right."""
    return [claim for each in outcomes for claim in claims(each.windows, each.talkers_deg)]


def _at_person(track: api.Track, talkers_deg: list[float]) -> bool:
    return any(off_deg(track, at) <= NEAR_DEG for at in talkers_deg)


def short_words(*, development: bool) -> list[Path]:
    """The digits of about 0.35 s."""
    shortest, longest = RATE_HZ * np.array(_SHORT_WORD_S)
    digits = real_data.clips("digits", development=development)
    return [path for path in digits if shortest <= len(real_data.read(path)) <= longest]


def gets_a_whole_voice(trial: Trial) -> bool:
    """Whether a new separator gives a voice at the person, with all that they said."""
    separator, blocks, names = api.Separator(trial.rig.array), [], set()
    for piece in np.split(trial.samples, 5 * len(trial.sounding)):
        blocks += separator.push(api.Audio(piece, RATE_HZ))
        names |= {track.id for track in separator.tracks if _at_person(track, trial.talkers_deg)}
    blocks += separator.flush()
    for name in names:
        voice = np.full(len(trial.samples), np.nan)
        for block in (each for each in blocks if each.id == name):
            place = voice[block.offset :][: len(block.samples)]
            place[:] = block.samples[: len(place)]
        if _holds(voice[trial.start :][: len(trial.said)], trial.said):
            return True
    return False


def _holds(voice: np.ndarray, word: np.ndarray) -> bool:
    """The voice is NaN where it has not begun, or has ended."""
    kept, true = (np.array([h @ h for h in np.array_split(each, 2)]) for each in (voice, word))
    return bool(np.all(kept * true.sum() > true * kept.sum() * 10 ** (_LOST_DB / 10)))


def robot_head_error(case: field.Recorded) -> tuple[Figure, list[Claim]]:
    """With the true count, over all windows."""
    windows = locate(case.samples, case.array, speakers=len(case.talkers_deg))
    errors = [each for window in windows for each in errors_deg(window, case.talkers_deg)]
    return mean(errors, "°"), claims(windows, case.talkers_deg)


_WORD, _VACUUM = "a word of 0.35 s", "speech beside a vacuum cleaner"
_BESIDE, _NOISE = "speech beside a noise", "a noise alone"
_MEASURES = {
    "windows found": found,
    "windows counted right": counted,
    "clips with a track": tracked,
    "windows with a false talker": false,
    "clips with a false track": falsely_tracked,
    "calibration error": lambda outcomes: calibration_error(claimed(outcomes)),
}
_FINDING = "windows found", "clips with a track"
_MISTAKING = "windows with a false talker", "clips with a false track"
ROWS = [
    *(f"{kind}: {measure}" for kind in KINDS for measure in _FINDING),
    f"{_WORD}: a whole voice",
    f"{_VACUUM}: windows found",
    *(f"{_BESIDE}: {measure}" for measure in ["windows found", *_MISTAKING]),
    *(f"{_NOISE}: {measure}" for measure in _MISTAKING),
]


class Survey:
    """Gives figures by name, as in `ROWS`. A set of trials runs once, when it is first needed."""

    def __init__(self, *, development: bool, most_trials: int = _NOISE_TRIALS) -> None:
        self._development, self._most_trials = development, most_trials
        self.outcomes: dict[str, list[Outcome]] = {}

    def __getitem__(self, row: str) -> Figure:
        name, measure = row.split(": ")
        if name == _WORD:
            return percent(map(gets_a_whole_voice, self._trials(name)))
        if name not in self.outcomes:
            self.outcomes[name] = hear(self._trials(name))
        return _MEASURES[measure](self.outcomes[name])

    def _trials(self, name: str) -> list[Trial]:
        """On both arrays, and on four microphones of each."""
        half = {"development": self._development}
        rigs = [*real_data.rigs(**half), *real_data.smaller_rigs(**half)[::2]]
        speech, noises = real_data.clips(*READ_SPEECH, **half), real_data.noises(**half)
        vacuum_cleaners = sorted(real_data.data_folder().glob("noise/vacuum_*.flac"))
        sets = {kind: (_TRIALS, real_data.clips(kind, **half), []) for kind in KINDS} | {
            _WORD: (_FEWER_TRIALS, short_words(**half), []),
            _VACUUM: (_FEWER_TRIALS, speech, vacuum_cleaners),  # Both halves need this one class.
            _BESIDE: (_NOISE_TRIALS, speech, noises),
            _NOISE: (_NOISE_TRIALS, [], noises),
        }
        count, people, sounds = sets[name]
        return series(rigs, min(count, self._most_trials), people, sounds)


def main(*, development: bool) -> None:
    """Print the table. The first release has no voices."""
    survey, figures, every_claim = Survey(development=development), {}, []
    for row in ROWS:
        if hasattr(api, "Separator") or not row.startswith(_WORD):
            figures[row] = survey[row]
    further = {each.name: field.further_tracks(each) for each in field.lone_talkers()}
    figures["real recordings of one talker: further tracks"] = percent(map(bool, further.values()))
    for case in field.robot_heads():
        figures[f"{case.name}: mean error"], head_claims = robot_head_error(case)
        every_claim += head_claims
    figures["robot heads: calibration error"] = calibration_error(every_claim)
    every_claim += [claim for each in survey.outcomes.values() for claim in claimed(each)]
    figures["all trials and robot heads: calibration error"] = calibration_error(every_claim)
    print(listing(figures))
    for name in filter(further.get, further):
        print(f"Further tracks in {name}: {further[name]}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
