"""Runs the adaptive method's own stages on random scenes, and labels their candidates."""

import copy
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from lsdd_ros.api import Settings
from lsdd_ros.core.angles import OUTLIER_DEG, azimuth_of, wrap
from lsdd_ros.estimator.adaptive import beams, features
from lsdd_ros.estimator.adaptive.method import Adaptive
from lsdd_ros.estimator.adaptive.modes import Candidate
from lsdd_ros.estimator.adaptive.network import NOTHING, OTHER_SOUND, TALKER
from lsdd_ros.frontend.frames import Frames
from lsdd_ros.simulation.speech import RATE_HZ
from training.noises import wander
from training.rigs import random_rig
from training.rooms import random_room
from training.scenes import WINDOW, WINDOWS, Scene, Source, babble, random_scene

SCENES_PER_ROOM = 8
ABSENT = -1  # the label of a candidate that only fills its window's row
_CANDIDATES, _FRAMES = 5, 13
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
    def empty(cls, scenes: int) -> "Examples":
        shape = scenes, WINDOWS, _CANDIDATES
        maps = np.zeros((*shape, _FRAMES, beams.MAPS * len(beams.BANDS_HZ)), np.float16)
        axes = [(features.FEATURES,), (features.LEANS,), *[()] * 5]
        made = cls(maps, *(np.zeros(shape + each, np.float32) for each in axes))
        made.label[:] = ABSENT
        return made


def _settings(rng: np.random.Generator) -> Settings:
    unusual = [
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


def _poses(times: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Yaws and rotations. The rig is still, so a yaw makes every source seem to walk."""
    yaws_rad = rng.choice([0, 0, 0.1, 0.25]) * wander(rng, times[-1] + 1, 0.7)[times]
    rotations = Rotation.from_rotvec(np.outer(yaws_rad, (0, 0, 1))).as_matrix()
    if rng.uniform() < 0.1:  # The wearer talks.
        start = rng.integers(len(times))
        rotations[start : start + rng.integers(5, 40)] = np.nan
    return yaws_rad, rotations


def listen(
    scene: Scene, method: Adaptive, settings: Settings, into: Examples, rng: np.random.Generator
) -> None:
    stft, before, after = method.framing
    frames = range(stft.first_centred_from(WINDOWS * WINDOW) + after)
    spectra = stft.transform(np.ascontiguousarray(scene.samples.T, np.float32), frames)
    spectra = np.pad(spectra, [(0, 0), (before, 0), (0, 0)])
    usable = np.arange(spectra.shape[1]) >= before
    yaws_rad, rotations = _poses(stft.starts(frames), rng)
    for window in range(WINDOWS):
        first, end = (stft.first_centred_from((window + each) * WINDOW) for each in (0, 1))
        span = slice(first, before + end + after)
        bins = method.analyse(
            Frames(spectra[:, span], usable[span], rotations[first:end]), settings
        )
        if not (candidates := method.candidates(bins, settings, settings.max_speakers)):
            continue
        sounding = [each for each in scene.sources if each.sounding[window]]
        found = (
            method.beams(bins, candidates)[
                :, np.arange(_FRAMES).clip(0, (end - first - 1) // method.beams.stride)
            ],
            *method.features(bins, candidates),
            *np.transpose([each[:2] for each in candidates]),
            *_labels(candidates, sounding, yaws_rad[first:end].mean()).T,
        )
        for stored, values in zip(into, found, strict=True):  # A repeated row changes no maximum.
            stored[window] = values[np.arange(_CANDIDATES).clip(0, len(candidates) - 1)]
        into.label[window, len(candidates) :] = ABSENT


def room_examples(seed: int) -> Examples:
    """`SCENES_PER_ROOM` scenes with one rig in one room."""
    rng = np.random.default_rng(seed)
    rig, settings = random_rig(rng), _settings(rng)
    room, method = random_room(rig, rng), Adaptive(rig.array, settings, RATE_HZ)
    crowd = babble(room, rng) if rng.uniform() < 0.4 else None
    examples = Examples.empty(SCENES_PER_ROOM)
    for index in range(SCENES_PER_ROOM):
        fresh = copy.copy(method)
        fresh.onsets, fresh.equaliser = copy.deepcopy((method.onsets, method.equaliser))
        row = Examples(*(each[index] for each in examples))
        listen(random_scene(room, crowd, rng), fresh, settings, row, rng)
    return examples
