"""How near to people their positions are, in simulated rooms with a ReSpeaker and real voices.

Settings were chosen on seeds from 1000 to 4099, and these sets start at 7000.
"""

import math
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.figures import Figure, percent
from benchmarks.scenes import Case, on_all_cores
from lsdd_ros.api import MicArray, Position, Settings, Tracker, load_array
from lsdd_ros.core.angles import distance_deg
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.positioning import Placing, placing
from lsdd_ros.recordings.fused_run import FusedRun
from lsdd_ros.recordings.run import Run
from lsdd_ros.recordings.truth import Truth
from lsdd_ros.simulation.layouts import ROOM_M
from lsdd_ros.simulation.scenes import SceneRecording
from lsdd_ros.simulation.settings import SceneSettings

SETS = {
    "driving past": {"drive": "past"},
    "two arrays, 4 m apart": {"second_array_m": 4},
    "driving past, with a VAD": {"drive": "past"},
    "two arrays, with a VAD": {"second_array_m": 4},
    "a sidestep of 1 m": {"drive": "sideways"},
    "a straight approach": {"drive": "towards", "talkers": 1},
    "one still array": {"drive": "none", "second_array_m": 4},  # The second is not listened to.
    "walkers, driving past": {"drive": "past", "walking": True},
    "walkers, two arrays": {"second_array_m": 4, "walking": True},
}
FIRST_SEED = 7000
NEAR_A_WALL_M = 1.0
WRONG_M = 1.0
SILENT_FROM_S = 7.0


class Job(NamedTuple):
    case: Case
    arrays: int
    has_vad: bool

    def recordings(self) -> list[SceneRecording]:
        scene = self.case.scene()
        recordings = [SceneRecording(each) for each in (scene, scene.second)[: self.arrays]]
        for recording in [] if self.has_vad else recordings:
            recording.turns = None
        return recordings


class Row(NamedTuple):
    id: int
    talker: str
    placing: Placing
    is_near_a_wall: bool


def jobs(name: str, count: int, first_seed: int = FIRST_SEED) -> list[Job]:
    """Twenty seconds in which two people take turns. The arrays are built a little off."""
    found = []
    for seed in range(first_seed, first_seed + count):
        rng = np.random.default_rng(seed)
        room = {"seed": seed, "rt60_s": rng.uniform(0.3, 0.7), "snr_db": rng.uniform(5, 25)}
        talk = {"talkers": 2, "overlap": 0, "own_voice": False, "distinct_voices": True}
        settings = SceneSettings.pick(room | talk | {"head_motion": 0} | SETS[name])
        case = Case(load_array("respeaker-usb"), settings, imprecise=True)
        found.append(Job(case, 2 if "two arrays" in name else 1, "VAD" in name))
    return found


def _placed(
    recordings: list[SceneRecording], array: MicArray
) -> list[tuple[float, list[Position]]]:
    """After each window: as `lsdd fuse` has them, or for one array `lsdd locate`."""
    if len(recordings) > 1:
        runs = {str(n): Run(each, array, Settings()) for n, each in enumerate(recordings)}
        return list(FusedRun(runs))
    run = Run(recordings[0], array, Settings(), tracker=Tracker())
    run.engine.finds_positions = True
    return [(each.window.stamp_s, each.positions or []) for each in run.results()]


def _owners(
    seen: list[tuple[float, list[Position]]], truth: Truth, start_s: float
) -> dict[int, str]:
    """An id is of the talker during whose turns it was mostly heard, wherever it is put."""
    heard = {(each.id, each.last_heard_s - start_s) for _, positions in seen for each in positions}
    votes: defaultdict[int, Counter[str]] = defaultdict(lambda: Counter(truth.talkers.keys()))
    for id, time_s in heard:
        votes[id].update(truth.speakers(time_s - 0.25, time_s + 0.25, throughout=False))
    return {id: each.most_common(1)[0][0] for id, each in votes.items()}


def score(job: Job) -> list[Row]:
    """Every position of every id counts, a false track's too."""
    recordings = job.recordings()
    seen = _placed(recordings, job.case.array)
    truth, start_s = recordings[0].truth(), recordings[0].start_s
    owners, rows = _owners(seen, truth, start_s), []
    for stamp_s, positions in seen:
        for each in positions:
            point_m = truth.points_m(stamp_s - start_s)[owners[each.id]]
            is_near = min(*point_m, *(ROOM_M[:2] - point_m)) < NEAR_A_WALL_M
            rows.append(Row(each.id, owners[each.id], placing(each, *point_m), is_near))
    return rows


def _last_errors_m(rows: list[Row], talkers: int) -> list[float]:
    """Of the id that each talker had for longest. Somebody without one is infinitely far off."""
    errors_m = []
    for talker in map(str, range(1, talkers + 1)):
        ids = Counter(row.id for row in rows if row.talker == talker)
        own = [row for row in rows if ids and row.id == ids.most_common(1)[0][0]]
        errors_m.append(own[-1].placing.error_m if own else math.inf)
    return errors_m


def _quantile(values: list[float], share: float, unit: str) -> Figure:
    """The nearest of the values, since some may be infinite."""
    return Figure(sorted(values)[round(share * (len(values) - 1))], len(values), unit)


def figures(name: str, runs: list[list[Row]]) -> dict[str, Figure]:
    talkers = SETS[name].get("talkers", 2)
    rows = [row for run in runs for row in run]
    firsts = [row for run in runs for row in {row.id: row for row in reversed(run)}.values()]
    lasts_m = [error_m for run in runs for error_m in _last_errors_m(run, talkers)]
    placings = [row.placing for row in rows]
    return {
        "median at the end": _quantile(lasts_m, 0.5, " m"),
        "90% at the end": _quantile(lasts_m, 0.9, " m"),
        "median throughout": _quantile([each.error_m for each in placings], 0.5, " m"),
        "held": percent(each.is_held for each in placings),
        "held at first": percent(row.placing.is_held for row in firsts),
        "held near a wall": percent(row.placing.is_held for row in rows if row.is_near_a_wall),
        "distance known": percent(each.distance_known for each in placings),
        "sure and wrong": percent(
            each.distance_known and each.error_m > WRONG_M and not each.is_held for each in placings
        ),
        "one id each": percent(len({row.id for row in run}) == talkers for run in runs),
    }


def bearings_after_silence_deg(job: Job) -> list[float]:
    """Everybody falls silent a third of the way. The errors of their tracks, at the end of it."""
    (recording,) = job.recordings()
    truth, tracker, start_s, owners = recording.truth(), Tracker(), recording.start_s, {}
    for window in Run(recording, job.case.array, Settings()):
        time_s = window.stamp_s - start_s
        tracks = tracker.update(window if time_s < SILENT_FROM_S else replace(window, estimates=()))
        for track in tracks:
            if track.last_heard_s == window.stamp_s and (talking := truth.speaking_at(time_s)):
                owners.setdefault(track.id, talking[0])
    true_rad = truth.azimuths_rad(time_s)
    followed = [track for track in tracks if track.id in owners]
    return [float(distance_deg(each.azimuth_rad, true_rad[owners[each.id]])) for each in followed]


def _cell(figure: Figure) -> str:
    return f"{figure.value:.{2 if figure.unit == ' m' else 1}f}{figure.unit}"


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 40
    found = {name: figures(name, on_all_cores(score, jobs(name, count))) for name in SETS}
    rows = [[name, *map(_cell, each.values())] for name, each in found.items()]
    print(TextTable("Positions", [["set", *found["driving past"]], *rows]).text())
    runs_deg = on_all_cores(bearings_after_silence_deg, jobs("driving past", count))
    middle, most, worst = np.quantile(np.concatenate(runs_deg), [0.5, 0.9, 1])
    print(f"After passing in silence: {middle:.0f}° off, 90% {most:.0f}°, at worst {worst:.0f}°.")
