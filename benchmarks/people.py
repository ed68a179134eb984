"""Which people are heard, and which noises are mistaken for them, in the measured rooms.

It uses only the public API, so `python -m benchmarks.releases COMMIT people` measures a release.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import field, real_data
from benchmarks.figures import Figure, calibration_error, listing, mean, percent
from benchmarks.listening import NEAR_DEG, claims, errors_deg, locate, off_deg
from benchmarks.real_data import KINDS, RATE_HZ, Rig
from benchmarks.trials import Outcome, Trial, hear, series
from lsdd_ros import api

READ_SPEECH = ("readers", "adults")
_TRIALS, _NOISE_TRIALS, _FEWER_TRIALS = 40, 64, 24
_SHORT_WORD_S = (0.28, 0.42)
_LOST_DB = -10  # Half a word is lost if its share of a voice is this far under its true share.


def found(outcomes: Sequence[Outcome]) -> Figure:
    """Sounding windows with an estimate at the person."""
    return percent(any(verdicts) for each in outcomes for verdicts in each.sounding())


def false(outcomes: Sequence[Outcome]) -> Figure:
    """Sounding windows with an estimate that is no person."""
    return percent(not all(verdicts) for each in outcomes for verdicts in each.sounding())


def tracked(outcomes: Sequence[Outcome]) -> Figure:
    """Trials with a track at the person."""
    return percent(any(_at_person(t, each.trial) for t in each.tracks()) for each in outcomes)


def falsely_tracked(outcomes: Sequence[Outcome]) -> Figure:
    """Trials with a track anywhere else."""
    return percent(not all(_at_person(t, each.trial) for t in each.tracks()) for each in outcomes)


def claimed(outcomes: Sequence[Outcome]) -> list[tuple[float, bool]]:
    """The probability of every estimate, also in pauses, and whether it is right."""
    return [claim for each in outcomes for claim in claims(each.windows, each.trial.talkers_deg)]


def _at_person(track: api.Track, trial: Trial) -> bool:
    return any(off_deg(track, at) <= NEAR_DEG for at in trial.talkers_deg)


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
        names |= {track.id for track in separator.tracks if _at_person(track, trial)}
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


def rigs(*, development: bool) -> list[Rig]:
    """Both arrays, and four microphones of each."""
    smaller = real_data.smaller_rigs(development=development)
    return [*real_data.rigs(development=development), *smaller[::2]]


def vacuum_cleaners() -> list[Path]:
    """There is only this one class of them, so both halves use it."""
    return sorted((real_data.data_folder() / "noise").glob("vacuum_*.flac"))


def figures(*, development: bool) -> Iterator[tuple[str, Figure]]:
    """The rows of the table."""
    places, noises = rigs(development=development), real_data.noises(development=development)
    speech, every_claim = real_data.clips(*READ_SPEECH, development=development), []

    def run(count: int, people: Sequence[Path], noises: Sequence[Path] = ()) -> list[Outcome]:
        outcomes = hear(series(places, count, people, noises))
        every_claim.extend(claimed(outcomes))
        return outcomes

    for kind in KINDS:
        alone = run(_TRIALS, real_data.clips(kind, development=development))
        yield f"{kind}: windows found", found(alone)
        yield f"{kind}: clips with a track", tracked(alone)
    if hasattr(api, "Separator"):
        words = series(places, _FEWER_TRIALS, short_words(development=development))
        yield "a word of 0.35 s: a whole voice", percent(map(gets_a_whole_voice, words))
    beside = run(_FEWER_TRIALS, speech, vacuum_cleaners())
    yield "speech beside a vacuum cleaner: windows found", found(beside)
    beside = run(_NOISE_TRIALS, speech, noises)
    yield "speech beside a noise: windows found", found(beside)
    yield "speech beside a noise: windows with a false talker", false(beside)
    yield "speech beside a noise: clips with a false track", falsely_tracked(beside)
    alone = run(_NOISE_TRIALS, (), noises)
    yield "a noise alone: windows with a talker", false(alone)
    yield "a noise alone: clips with a track", falsely_tracked(alone)

    further = {each.name: field.further_tracks(each) for each in field.lone_talkers()}
    yield "real recordings of one talker: with further tracks", percent(map(bool, further.values()))
    for name in filter(further.get, further):
        yield f"  {name}", Figure(further[name], 1, " tracks")
    head_claims = []
    for case in field.robot_heads():
        windows = locate(case.samples, case.array, speakers=2)
        errors = [each for window in windows for each in errors_deg(window, case.talkers_deg)]
        head_claims += claims(windows, case.talkers_deg)
        yield f"{case.name}: mean error", mean(errors, "°")
    yield "calibration error: robot heads", calibration_error(head_claims)
    yield (
        "calibration error: all trials and robot heads",
        calibration_error(every_claim + head_claims),
    )


def main(*, development: bool) -> None:
    """Print the table."""
    print(listing(dict(figures(development=development))))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
