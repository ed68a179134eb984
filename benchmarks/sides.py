"""How well a line array on a turning head tells front from back, in simulated rooms.

The line has four microphones over 10 cm. Settings were chosen on seeds from 2000 to 2179.
"""

import numpy as np

from benchmarks.figures import percent
from benchmarks.scenes import Case, line, on_all_cores
from lsdd_ros.api import Settings, Tracker
from lsdd_ros.core.angles import OUTLIER_DEG, distance_deg
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.recordings.run import Run
from lsdd_ros.simulation.scenes import SceneRecording
from lsdd_ros.simulation.settings import SceneSettings

SCENES = 16
# The scenes seat people before the array, so with a `front_deg` of 180 they are behind it.
SETS = {
    "one behind, turning by up to 42°": (180, {}),
    "one behind, turning by up to 9°": (180, {"head_motion": 0.15}),
    "one in front": (0, {}),
    "one in front, walking": (0, {"walking": True}),
    "four all around": (0, {"talkers": 4}),
}


def score(job: tuple[str, int]) -> dict[bool, tuple[list[bool], int]]:
    """With `both_sides` and without: whether each talker's window is right, and the ids."""
    name, seed = job
    (front_deg, own), rng = SETS[name], np.random.default_rng(seed)
    room = {"seed": seed, "rt60_s": rng.uniform(0.3, 0.7), "snr_db": rng.uniform(5, 25)}
    talk = {"talkers": 1, "overlap": 0, "own_voice": False, "head_motion": 0.7}
    case = Case(line(4, 0.1), SceneSettings.pick(room | talk | own), imprecise=True)
    recording, found = SceneRecording(case.scene()), {}
    reference = GroundTruth(recording.truth(), recording.start_s, 0.5)
    for both_sides in (True, False):
        right, ids = [], set()
        settings = Settings(front_deg=front_deg, both_sides=both_sides)
        for result in Run(recording, case.array, settings, tracker=Tracker()).results():
            window = result.window
            ids.update(track.id for track in result.tracks or [])
            for true_rad in reference.true_rad(window.stamp_s):
                errors_deg = [distance_deg(each.azimuth_rad, true_rad) for each in window.estimates]
                right.append(min(errors_deg, default=180) <= OUTLIER_DEG)
        found[both_sides] = right, len(ids)
    return found


if __name__ == "__main__":
    rows = [["talkers", "right", "tracks", "front only: right", "front only: tracks"]]
    for name in SETS:
        runs = on_all_cores(score, [(name, 7100 + index) for index in range(SCENES)])
        rows.append([name])
        for both_sides in (True, False):
            right = percent(flag for run in runs for flag in run[both_sides][0])
            tracks = np.mean([run[both_sides][1] for run in runs])
            rows[-1] += f"{right.value:.0f}%", f"{tracks:.1f}"
    print(TextTable("Front and back", rows).text())
