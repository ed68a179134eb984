"""Runs the front end and the adaptive method on random scenes, and labels their candidates."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from lsdd_ros.core.angles import OUTLIER_DEG, azimuth_of, wrap
from lsdd_ros.core.events import Event, Pose, VoiceActivity
from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.adaptive import beams, features
from lsdd_ros.estimator.adaptive.modes import Candidate
from lsdd_ros.estimator.adaptive.network import NOTHING, OTHER_SOUND, TALKER
from lsdd_ros.simulation.speech import RATE_HZ
from training.listening import Listener
from training.noises import wander
from training.own_sounds import maybe_calibrated
from training.rigs import random_rig
from training.rooms import random_room
from training.scenes import WINDOW, WINDOWS, Scene, Source, babble, random_scene

SCENES_PER_ROOM = 8
ABSENT = -1  # the label of a candidate that only fills its window's row
_CANDIDATES, _FRAMES = 5, 13
_POSES_PER_WINDOW = 5
_RANK_COST_DEG = 6  # Of two candidates near a source, the heavier one is preferred by this much.


class Examples(NamedTuple):
    """Each array starts with the axes (scenes, windows, candidates)."""

    maps: np.ndarray
    features: np.ndarray
    leans_rad: np.ndarray
    azimuth_rad: np.ndarray
    height: np.ndarray
    label: np.ndarray
    true_shift_rad: np.ndarray
    true_height: np.ndarray

    @classmethod
    def empty(cls) -> "Examples":
        """One scene without candidates."""
        shape = 1, WINDOWS, _CANDIDATES
        maps = np.zeros((*shape, _FRAMES, beams.MAPS * len(beams.BANDS_HZ)), np.float16)
        axes = [(features.FEATURES,), (features.LEANS,), *[()] * 5]
        made = cls(maps, *(np.zeros(shape + each, np.float32) for each in axes))
        made.label[:] = ABSENT
        return made


def _settings(rng: np.random.Generator) -> Settings:
    unusual: list[dict[str, float]] = [
        {"high_hz": 3760},  # what audio at 8 kHz gets
        {"high_hz": 3760},
        {"low_hz": rng.uniform(200, 1200), "high_hz": rng.uniform(3000, 7500)},
        {"frame_s": 0.064, "frame_hop_s": 0.032},
        {"frame_hop_s": 0.016},
        {"cluster_half_width_deg": int(rng.integers(5, 20)), "smoothing_frames": 3},
    ]
    return Settings.pick(unusual[rng.integers(len(unusual))] if rng.uniform() < 0.12 else {})


def _labels(candidates: list[Candidate], sources: list[Source], yaw_rad: float) -> np.ndarray:
    """Each candidate's label, true shift and true height. Talkers choose before other sounds."""
    rows = np.tile([float(NOTHING), 0, 0], (len(candidates), 1))
    azimuths_rad = np.array([each.azimuth_rad for each in candidates])
    for label in (TALKER, OTHER_SOUND):
        ways = np.array([s.direction for s in sources if s.is_talker == (label == TALKER)])
        ways = ways.reshape(-1, 3)
        shifts_rad = wrap(azimuth_of(ways) + yaw_rad - azimuths_rad[:, None])
        errors_deg = np.degrees(np.abs(shifts_rad))
        fits = (errors_deg <= OUTLIER_DEG) & (rows[:, :1] == NOTHING)
        costs = np.where(fits, errors_deg + _RANK_COST_DEG * np.arange(len(rows))[:, None], 1000)
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if fits[row, column]:
                rows[row] = label, shifts_rad[row, column], ways[column, 2]
    return rows


def _context(rng: np.random.Generator) -> tuple[list[Event], np.ndarray]:
    """Poses and voice activity, and each window's mean yaw.

    The rig is still, so a yaw makes every source seem to walk.
    """
    events: list[Event] = []
    yaws_rad = np.zeros(WINDOWS)
    if reach_rad := rng.choice([0, 0.1, 0.25, 0.45], p=[0.5, 0.2, 0.18, 0.12]):
        samples = np.arange(WINDOWS * _POSES_PER_WINDOW + 2) * (WINDOW // _POSES_PER_WINDOW)
        course_rad = reach_rad * wander(rng, samples[-1] + 1, rng.uniform(0.5, 2.2))[samples]
        quaternions = Rotation.from_rotvec(np.outer(course_rad, (0, 0, 1))).as_quat()
        for sample, quaternion in zip(samples.tolist(), quaternions.tolist(), strict=True):
            events.append(Pose(sample / RATE_HZ, (0.0, 0.0, 0.0), tuple(quaternion)))
        midway_rad = (course_rad[:-2] + course_rad[1:-1]) / 2
        yaws_rad = midway_rad.reshape(WINDOWS, -1).mean(axis=1)
    if rng.uniform() < 0.1:  # The wearer talks.
        start_s = rng.uniform(0, WINDOWS * WINDOW / RATE_HZ)
        events.append(VoiceActivity(start_s, None, own_voice=True))
        events.append(VoiceActivity(start_s + rng.uniform(0.1, 0.8), None))
    return events, yaws_rad


def listen(scene: Scene, listener: Listener, rng: np.random.Generator) -> Examples:
    """The examples of one scene."""
    examples = Examples.empty()
    context, yaws_rad = _context(rng)
    settings = listener.settings
    for window, method, bins in listener.windows(scene.samples, context):
        candidates = method.candidates(bins, settings, settings.max_speakers)
        if not candidates:
            continue
        described = method.describe(bins, candidates)
        frames = np.arange(_FRAMES).clip(0, described.maps.shape[1] - 1)
        sounding = [source for source in scene.sources if source.sounding[window]]
        labels, true_shifts_rad, true_heights = _labels(candidates, sounding, yaws_rad[window]).T
        found = Examples(
            maps=described.maps[:, frames],
            features=described.features,
            leans_rad=described.leans_rad,
            azimuth_rad=np.array([candidate.azimuth_rad for candidate in candidates]),
            height=np.array([candidate.height for candidate in candidates]),
            label=labels,
            true_shift_rad=true_shifts_rad,
            true_height=true_heights,
        )
        rows = np.arange(_CANDIDATES).clip(0, len(candidates) - 1)  # A repeat changes no maximum.
        for stored, values in zip(examples, found, strict=True):
            stored[0, window] = values[rows]
        examples.label[0, window, len(candidates) :] = ABSENT
    return examples


def room_examples(seed: int) -> Examples:
    """`SCENES_PER_ROOM` scenes with one rig in one room."""
    rng = np.random.default_rng(seed)
    rig = random_rig(rng)
    room = random_room(rig, rng)
    array, own = maybe_calibrated(rig, room, rng)
    listener = Listener(array, _settings(rng))
    crowd = babble(room, rng) if rng.uniform() < 0.4 else None
    heard = []
    for _ in range(SCENES_PER_ROOM):
        scene = random_scene(room, crowd, rng)
        if own:
            scene = Scene(own.added_to(scene.samples, rng), scene.sources)
        heard.append(listen(scene, listener, rng))
    return Examples(*map(np.concatenate, zip(*heard, strict=True)))
