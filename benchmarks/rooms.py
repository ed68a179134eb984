"""Accuracy, counting and noises in the measured rooms. `--development` scores the other half."""

import argparse
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks import measured
from benchmarks.measured import WINDOW_S, Mixture, Rig
from benchmarks.peers import PEERS, score_peers
from benchmarks.scenes import on_all_cores
from lsdd_ros.api import Settings, Window
from lsdd_ros.core.angles import OUTLIER_DEG
from lsdd_ros.display.text import TextTable
from lsdd_ros.estimator.estimator import Estimator
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.measures import MISS_DEG, calibration, pair_up
from lsdd_ros.evaluation.scorers import Accuracy
from lsdd_ros.evaluation.variants import Variant, run_variants, true_count, without_vad


class Scores(NamedTuple):
    errors_deg: dict[str, list[float]]  # by method, with the true count
    counts: list[tuple[int, int, int]]  # without a VAD: talkers, estimates and right estimates
    trust: list[tuple[float, float, float]]  # each estimate's error, probability and deviation


def score(mixture: Mixture) -> Scores:
    """Our methods on one mixture."""
    recording, array, truth = mixture.open()
    reference, scores = GroundTruth(truth, recording.start_s, WINDOW_S), Scores({}, [], [])

    def count(window: Window, _: object) -> None:
        if reference.scorable(window.stamp_s):
            true_rad, found = reference.true_rad(window.stamp_s), window.estimates
            pairs = pair_up([each.azimuth_rad for each in found], true_rad)
            errors_deg = {row: error_deg for row, _, error_deg in pairs}
            right = sum(each <= OUTLIER_DEG for each in errors_deg.values())
            scores.counts.append((len(true_rad), len(found), right))
            for row, each in enumerate(found):
                trust = each.probability, np.degrees(each.stddev_rad)
                scores.trust.append((errors_deg.get(row, MISS_DEG), *trust))

    accuracies = {method: Accuracy(reference, 10) for method in ("wq", "adaptive")}
    variants = [Variant(Estimator(array, Settings()), count, without_vad)] + [
        Variant(Estimator(array, Settings(method=method)), each.add, true_count(reference))
        for method, each in accuracies.items()
    ]
    run_variants(recording, array, variants)
    for method, each in accuracies.items():
        scores.errors_deg[method] = [row.error_deg for row in each.rows]
    return scores


def score_with_others(mixture: Mixture) -> Scores:
    """Adds the peers, and adaptive with one channel 12 dB down."""
    scores = score(mixture)
    for peer, rows in score_peers(*mixture.open()).items():
        scores.errors_deg[peer] = [row[1] for row in rows]
    scores.errors_deg["unequal"] = score(replace(mixture, gain_db=-12)).errors_deg["adaptive"]
    return scores


def _percent(flags: np.ndarray) -> str:
    return f"{100 * flags.mean():.1f}%"


def _counts(scores: list[Scores]) -> np.ndarray:
    return np.array([row for each in scores for row in each.counts]).T


def talker_table(talks: dict[str, list[Scores]]) -> TextTable:
    """Errors with the true count, and counting without it."""
    header = "n", "wq", "adaptive", "best peer", "ratio", "12 dB off", "counted right", "too many"
    rows = [["rig", *header]]
    for name, scores in talks.items():
        errors = {m: np.hstack([s.errors_deg[m] for s in scores]) for m in scores[0].errors_deg}
        mean = {method: np.mean(each) for method, each in errors.items()}
        best, (talkers, found, _) = min(mean[peer] for peer in PEERS), _counts(scores)
        cells = [f"{each:.1f}" for each in (mean["wq"], mean["adaptive"], best)]
        cells += [f"{mean['adaptive'] / best:.2f}", f"{mean['unequal']:.1f}"]
        cells += [_percent(found == talkers), _percent(found > talkers)]
        rows.append([name, str(len(errors["wq"])), *cells])
    return TextTable("One to three talkers: mean error in degrees, and counting", rows)


def noise_table(alone: dict[str, list[Scores]], beside: dict[str, list[Scores]]) -> TextTable:
    """Without a VAD."""
    rows = [["rig", "n", "noise taken for a talker", "n", "talker found", "with a false one"]]
    for name in alone:
        (_, mistaken, _), (_, found, right) = _counts(alone[name]), _counts(beside[name])
        cells = (
            _percent(mistaken > 0),
            str(len(found)),
            _percent(right > 0),
            _percent(found > right),
        )
        rows.append([name, str(len(mistaken)), *cells])
    return TextTable("A noise alone, and beside a talker who is as loud", rows)


def main(*, development: bool) -> None:
    """Print the tables."""
    whole = measured.rigs(development=development)
    rigs = whole + measured.smaller_rigs(development=development)

    def with_noises(rig: Rig, talkers: int) -> list[Scores]:
        return on_all_cores(score, measured.with_noises(rig, talkers, development=development))

    talks = {r.name: on_all_cores(score_with_others, measured.conversations(r)) for r in rigs}
    alone, beside = ({rig.name: with_noises(rig, talkers) for rig in rigs} for talkers in (0, 1))
    for scores in (talks, alone, beside):
        scores["both whole arrays"] = [each for rig in whole for each in scores[rig.name]]
    everything = [
        each for part in (talks, alone, beside) for rig in rigs for each in part[rig.name]
    ]
    fit = calibration(*np.transpose([row for each in everything for row in each.trust]))
    assert fit
    trust = [[name, f"{fit[name]:.3f}"] for name in fit if name != "bins"]
    for table in (
        talker_table(talks),
        noise_table(alone, beside),
        TextTable("Without a VAD", trust),
    ):
        print(table.text(), end="\n\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
