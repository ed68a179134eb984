"""Who spoke when, in conversations of real voices. See docs/people.md."""

import argparse
from collections import Counter
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster import hierarchy

from benchmarks import real_data
from benchmarks.meetings import Ami, Meeting, Opener, Simulated, receptions
from benchmarks.real_data import RATE_HZ
from benchmarks.scenes import on_all_cores
from lsdd_ros.api import Diarizer, Settings, Tracker
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.diarization import Minutes, error_rates, error_times, people_in
from lsdd_ros.evaluation.separation import one_channel
from lsdd_ros.people.people import People
from lsdd_ros.recordings.run import VoiceRun
from lsdd_ros.recordings.truth import Truth, Turn

_STEP_S = 0.05  # of the yardstick's labels
_CLOSE_S = 0.1


class Outcome(NamedTuple):
    errors: dict[str, Counter[str]]  # by labels
    people: dict[str, int]  # the same
    edges_s: list[float]  # the errors of the live starts and ends
    delays_s: list[float]  # from each end to its utterance


def live(meeting: Meeting) -> tuple[list[Turn], list[float]]:
    """Through the API in blocks of 40 ms, as a node would. With each turn comes its delay."""
    recording, turns, delays_s = meeting.recording, [], []
    diarizer = Diarizer(meeting.array, world_frame=recording.world_frame)
    said, now_s = [], 0.0
    for event in recording.events(0.04):
        now_s += getattr(event, "duration_s", 0)
        new = diarizer.push(event).utterances
        delays_s += [recording.start_s + now_s - each.end_s for each in new]
        said += new
    for each in said + diarizer.flush().utterances:
        span_s = each.start_s - recording.start_s, each.end_s - recording.start_s
        turns.append(Turn(*span_s, str(each.person)))
    return turns, delays_s


def corrected(meeting: Meeting) -> list[Turn]:
    """As `lsdd diarize` gives them."""
    run = VoiceRun(meeting.recording, meeting.array, Settings(), tracker=Tracker(), people=People())
    minutes = Minutes(meeting.recording)
    minutes.add(said for progress in run for said in progress.said)
    return minutes.beside(Truth({}, meeting.turns)).corrected


@cache
def _encoder() -> Any:
    from resemblyzer import VoiceEncoder

    return VoiceEncoder("cpu", verbose=False)


def by_resemblyzer(meeting: Meeting) -> list[Turn]:
    """On the first microphone. It is told when anybody talks, and how many people there are."""
    sound = one_channel(meeting.recording, meeting.array.channels[0])
    step = round(_STEP_S * RATE_HZ)
    is_speech = np.zeros(len(sound) // step, bool)
    for start_s, end_s, _ in meeting.turns:
        is_speech[round(start_s / _STEP_S) : round(end_s / _STEP_S)] = True
    speech = sound[: len(is_speech) * step].reshape(-1, step)[is_speech].ravel()
    speech = (speech * 10 ** (-30 / 20) / speech.std()).astype(np.float32)
    _, prints, spans = _encoder().embed_utterance(speech, return_partials=True, rate=4)
    tree = hierarchy.linkage(prints, "ward")
    clusters = hierarchy.fcluster(tree, len(people_in(meeting.turns)), "maxclust")
    middles = np.array([(span.start + span.stop) / 2 for span in spans]) / step
    nearest = np.abs(np.arange(is_speech.sum())[:, None] - middles).argmin(axis=1)
    steps = zip(np.flatnonzero(is_speech), clusters[nearest], strict=True)
    return [Turn(at * _STEP_S, (at + 1) * _STEP_S, str(cluster)) for at, cluster in steps]


def score(opener: Opener, *, resemblyzer: bool) -> Outcome:
    meeting = opener()
    turns, delays_s = live(meeting)
    found = {"corrected": corrected(meeting), "live": turns}
    if resemblyzer:
        found["Resemblyzer"] = by_resemblyzer(meeting)
    true_s, ours_s = (np.array([turn[:2] for turn in each]) for each in (meeting.turns, turns))
    edges_s = np.abs(true_s[:, None] - ours_s).min(axis=1).ravel().tolist()
    errors = {labels: error_times(meeting.turns, each) for labels, each in found.items()}
    people = {labels: len(people_in(each)) for labels, each in found.items()}
    return Outcome(errors, people | {"true": len(people_in(meeting.turns))}, edges_s, delays_s)


def sets(*, development: bool) -> dict[str, list[Opener]]:
    def in_both_rooms(**options: Any) -> list[Opener]:
        by_room = receptions(development=development, count=2, **options)
        return [opener for openers in by_room.values() for opener in openers]

    excerpts = [(0, 1, 2, 3)] if development else [(4,), (5,), (6, 9), (7, 8)]
    open_array, _ = real_data.rigs(development=development)
    return receptions(development=development) | {
        "children": in_both_rooms(kinds=("children",)),
        "short turns": in_both_rooms(short_share=0.6),
        "babble": in_both_rooms(babble_db=-5),
        "AMI": [Ami(open_array, tuple(f"trn{n:02d}" for n in each)) for each in excerpts],
        "turning head": [Simulated(seed, development, walking=False) for seed in range(3)],
        "walkers": [Simulated(seed, development, walking=True) for seed in range(3)],
    }


def cells(outcomes: list[Outcome]) -> dict[str, str]:
    """Errors are pooled, and the worst meeting's is in brackets."""
    found = {"n": str(len(outcomes))}
    for labels in outcomes[0].errors:
        times = [each.errors[labels] for each in outcomes]
        pooled, worst = (
            error_rates(sum(times, Counter())),
            max(error_rates(t)["error"] for t in times),
        )
        found[labels] = f"{pooled['error']:.1%} ({worst:.0%})"
        if labels == "corrected":
            found["missed, false, confused"] = ", ".join(f"{x:.1%}" for x in [*pooled.values()][1:])
    for labels in ("true", "corrected", "live"):
        found[f"people: {labels}"] = " ".join(str(each.people[labels]) for each in outcomes)
    edges_s = np.concatenate([each.edges_s for each in outcomes])
    delays_s = np.concatenate([each.delays_s for each in outcomes])
    found["edges within 0.1 s"] = f"{np.mean(edges_s <= _CLOSE_S):.0%}"
    found["delay"] = f"{np.median(delays_s):.2f} s, {np.mean(delays_s <= 1):.1%} in 1 s"
    return found


def main(*, development: bool, resemblyzer: bool) -> None:
    rows = {
        name: cells(on_all_cores(partial(score, resemblyzer=resemblyzer), openers))
        for name, openers in sets(development=development).items()
    }
    header = ["set", *next(iter(rows.values()))]
    body = [[name, *each.values()] for name, each in rows.items()]
    print(TextTable("Diarisation error", [header, *body]).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--resemblyzer", action="store_true", help="needs pip install resemblyzer")
    main(**vars(parser.parse_args()))
