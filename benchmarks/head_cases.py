"""Arrays on heads that their descriptions leave out, still and turning with late poses."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks import field, real_data
from benchmarks.heads import Head, record, swaying
from benchmarks.people import READ_SPEECH
from benchmarks.real_data import RATE_HZ, data_folder
from benchmarks.saved_cases import Case
from benchmarks.trials import played
from lsdd_ros.api import Audio, Pose, make_array
from lsdd_ros.arrays.measured import read_responses
from lsdd_ros.arrays.steering import Sphere
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.simulation.speech import speak

_SECONDS, _LATE_S, _SWAY_DEG, _APART_DEG = 6, 0.1, 40, 40
_HEADS_OF_A_SHAPE = 3
# The number of microphones, and the ranges of their elevation and of the head's radius.
_SHAPES = {
    "small crown": (4, (35, 60), (0.05, 0.07)),
    "small cap": (3, (45, 65), (0.05, 0.07)),
    "small belt": (4, (0, 15), (0.035, 0.06)),
    "large crown": (6, (35, 65), (0.08, 0.12)),
    "large belt": (6, (0, 20), (0.08, 0.12)),
}
_GLASSES_PARTS = {  # for development, and reported
    True: ([0, 1, 2, 3, 4, 5, 6, 7], [1, 3, 5, 6], [0, 2, 5, 7], [1, 4, 6]),
    False: ([0, 1, 3, 4, 6, 7], [1, 2, 4, 6], [0, 3, 4, 7], [0, 3, 6]),
}


def cases(*, development: bool) -> Iterator[Case]:
    """The names start with the group, up to a colon."""
    rng = np.random.default_rng(int(development))
    paths = real_data.clips(*READ_SPEECH, development=development)
    clips = [clip / clip.std() for clip in map(real_data.read, paths)]
    for shape in _SHAPES:
        for number in range(_HEADS_OF_A_SHAPE):
            head = _round_head(shape, rng)
            yield from _still_and_turning("simulated heads", f"{shape} {number}", head, clips, rng)
    entry = next(e for e in json.loads((data_folder() / "rooms.json").read_text()) if "mouth" in e)
    glasses = make_array(entry["microphones"])
    real = replace(glasses, model=read_responses(data_folder() / entry["anechoic"])[0])
    for rows in _GLASSES_PARTS[development]:
        name = "microphones " + "".join(map(str, rows))
        head = Head(make_array(glasses.positions_m[rows]), real, level_only=True, order=rows)
        yield from _still_and_turning("glasses", name, head, clips, rng, reach_deg=70)
        rig = real_data.rigs(development=development)[1].part(name, rows)
        yield _in_a_room(f"glasses, measured room: {name}", rig, clips, rng)
    for each in field.robot_heads():
        places_deg = np.array(each.talkers_deg)
        yield Case(f"NAO, still: {each.name}", each.samples, each.array.positions_m, places_deg)


def _round_head(shape: str, rng: np.random.Generator) -> Head:
    """The microphones lie unevenly on a sphere, and differ in gain by a few decibels."""
    count, elevations_deg, radii_m = _SHAPES[shape]
    radius_m = rng.uniform(*radii_m)
    turns = (np.arange(count) + rng.uniform() + rng.uniform(-0.25, 0.25, count)) / count
    raised_deg = rng.uniform(*elevations_deg) + rng.uniform(-4, 4, count)
    surface_m = radius_m * unit_vectors(2 * np.pi * turns, np.radians(raised_deg))
    middle_m = surface_m.mean(axis=0)
    real = replace(make_array(surface_m - middle_m), model=Sphere(radius_m, tuple(-middle_m)))
    described = make_array((surface_m - middle_m) * (1, 1, 0))
    return Head(described, real, gains=10 ** (rng.uniform(-2, 2, count) / 20))


def _still_and_turning(
    group: str,
    name: str,
    head: Head,
    clips: list[np.ndarray],
    rng: np.random.Generator,
    reach_deg: float = 180,
) -> Iterator[Case]:
    """Two talkers in a simulated room."""
    for motion, sway_deg in (("still", 0), ("turning", _SWAY_DEG)):
        places_deg, seed = np.zeros(2), int(rng.integers(2**31))
        while not _APART_DEG < np.ptp(places_deg) < 360 - _APART_DEG:
            places_deg = rng.uniform(-reach_deg, reach_deg, 2).round()
        talks = [(0, _SECONDS, at, 0) for at in places_deg]
        yaws_rad = swaying(seed, _SECONDS, sway_deg, 1.5)
        late = replace(head, pose_delay_s=_LATE_S)
        events = list(record(late, yaws_rad, talks, clips, seed).events())
        samples = np.vstack([each.samples for each in events if isinstance(each, Audio)])
        start_s = next(each.stamp_s for each in events if isinstance(each, Audio))
        poses = [(e.stamp_s - start_s, *e.quaternion) for e in events if isinstance(e, Pose)]
        title = f"{group}, {motion}: {name}, talkers at {places_deg[0]:.0f} {places_deg[1]:.0f}"
        yield Case(title, samples, head.described.positions_m, places_deg, np.array(poses))


def _in_a_room(
    name: str, rig: real_data.Rig, clips: list[np.ndarray], rng: np.random.Generator
) -> Case:
    """Two equally loud talkers, from the measured places that are furthest apart."""
    places_deg, length = [min(rig.responses), max(rig.responses)], _SECONDS * RATE_HZ
    samples = rng.normal(0, 0.02, (length, len(rig.array.channels)))
    for at in places_deg:
        heard = played(speak(clips, length, rng), rig.responses[at], RATE_HZ // 10, length)
        samples += heard / heard.std()
    samples = (0.02 * samples).astype(np.float32)
    return Case(name, samples, rig.array.positions_m, np.array(places_deg))
