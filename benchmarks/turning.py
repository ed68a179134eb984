"""What a minute of turning teaches, judged on a later conversation in another room."""

import argparse
import json
import time
from dataclasses import replace

import numpy as np

from benchmarks.heads import KEMAR, Head, record, swaying
from benchmarks.measured import voices
from benchmarks.real_data import data_folder
from benchmarks.scenes import on_all_cores, ring
from lsdd_ros.api import MicArray, Settings, make_array
from lsdd_ros.arrays.measured import read_responses
from lsdd_ros.arrays.steering import Sphere
from lsdd_ros.calibration.take import Take
from lsdd_ros.calibration.turning import learn_from_turn
from lsdd_ros.display.text import TextTable
from lsdd_ros.estimator.estimator import Estimator
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.scorers import Accuracy
from lsdd_ros.evaluation.variants import Variant, run_variants, true_count
from lsdd_ros.recordings.recording import Recording

RAISED_DEG = 35
# How far the head sways later, and how far to the side the talkers are. Two ears are a line, which
# reports only its front. The glasses' file repeats one response from 180 to 240 degrees.
_LATER_DEG = {"glasses": (50, 65), "KEMAR": (25, 40), "round robot": (60, 180)}


def heads() -> dict[str, Head]:
    """Each is described by positions in free air. The robot's are up to a few millimetres off."""
    entry = next(e for e in json.loads((data_folder() / "rooms.json").read_text()) if "mouth" in e)
    glasses, ears = make_array(entry["microphones"]), make_array([[0, 0.0875, 0], [0, -0.0875, 0]])
    measured = (read_responses(path)[0] for path in (data_folder() / entry["anechoic"], KEMAR))
    robot = ring(6, 0.08)
    listed = make_array(robot.positions_m + np.random.default_rng(0).normal(0, 0.002, (6, 3)))
    return {
        "glasses": Head(glasses, replace(glasses, model=next(measured)), level_only=True),
        "KEMAR": Head(ears, replace(ears, model=next(measured))),
        "round robot": Head(listed, replace(robot, model=Sphere(0.1, (0, 0, -0.06)))),
    }


def mean_error_deg(recording: Recording, array: MicArray) -> float:
    reference = GroundTruth(recording.truth(), recording.start_s, 0.5)
    score, estimator = Accuracy(reference, 10), Estimator(array, Settings())
    run_variants(recording, array, [Variant(estimator, score.add, true_count(reference))])
    return float(np.mean([row.error_deg for row in score.rows]))


def score(job: tuple[str, int, int]) -> list[float]:
    """The mean errors of four descriptions, level and raised; the delay's error; and the CPU."""
    name, reach_deg, seed = job
    head, rng, clips = heads()[name].flawed(seed), np.random.default_rng(seed), voices()
    talk = 0, 60, rng.uniform(-20, 20), 0
    turn = record(head, swaying(seed, 60, reach_deg, reach_deg / 30), [talk], clips[2], seed)
    before_s = time.process_time()
    report = learn_from_turn(head.described, Take(turn, head.described))
    learnt, known = report.array, report.array.rotated(np.radians(talk[2]) - report.start_rad)
    costs = 1000 * abs(learnt.pose_delay_s - head.pose_delay_s), time.process_time() - before_s
    sway_deg, spread_deg = _LATER_DEG[name]
    places_deg, errors_deg = rng.uniform(-spread_deg, spread_deg, 8), []
    arrays = head.described, replace(head.described, pose_delay_s=head.pose_delay_s), learnt, known
    for raised_deg in [0] if head.level_only else [0, RAISED_DEG]:
        talks = [(3 * i, 3 * i + 3, at, raised_deg) for i, at in enumerate(places_deg)]
        yaws_rad = swaying(seed + 1, 24, sway_deg, 1.5)
        later = record(head, yaws_rad, talks, clips[0] + clips[1], seed + 50)
        errors_deg += [mean_error_deg(later, array) for array in arrays]
    return [*errors_deg, *[np.nan] * (8 - len(errors_deg)), *costs]


def main(*, development: bool) -> None:
    """Print the table."""
    errors = ["before", "true delay", "after", "--from"]
    rows = [["head", "turn", *errors, "worst after", *(f"raised, {each}" for each in errors)]]
    rows[0] += ["worst delay error (ms)", "CPU (s)"]
    seeds = range(100, 102) if development else range(4)
    for name in heads():
        for reach_deg in (90, 180):
            found = np.array(on_all_cores(score, [(name, reach_deg, seed) for seed in seeds]))
            means, worst = found.mean(axis=0), found.max(axis=0)
            cells = *means[:4], worst[2], *means[4:8], *worst[8:]
            rows.append([name, f"±{reach_deg}°", *(f"{each:.1f}" for each in cells)])
    print(TextTable("Mean error in degrees", rows).text())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    main(**vars(parser.parse_args()))
