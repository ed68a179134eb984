"""Runs sound through the public API of any release, and compares the results with the truth."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.figures import Claim
from benchmarks.real_data import RATE_HZ
from lsdd_ros.api import Audio, Estimate, MicArray, Pipeline, Settings, Track, Window

WINDOW = RATE_HZ // 2  # samples
NEAR_DEG, MISS_DEG = 25.0, 90.0


def locate(
    samples: np.ndarray, array: MicArray, rate_hz: int = RATE_HZ, **settings: object
) -> list[Window]:
    """A whole recording, with a new pipeline."""
    pipeline = Pipeline(array, Settings(**settings))
    blocks = (Audio(samples[at : at + rate_hz], rate_hz) for at in range(0, len(samples), rate_hz))
    return [window for block in blocks for window in pipeline.push(block)] + pipeline.flush()


def off_deg(found: Estimate | Track, true_deg: float) -> float:
    return abs((np.degrees(found.azimuth_rad) - true_deg + 180) % 360 - 180)


def paired(window: Window, true_deg: Sequence[float]) -> dict[int, float]:
    """The error of each estimate that is paired with a talker, one to one, by its index."""
    table = [[off_deg(each, at) for at in true_deg] for each in window.estimates]
    errors = np.reshape(table, (len(window.estimates), len(true_deg)))
    rows, columns = linear_sum_assignment(errors)
    return dict(zip(rows.tolist(), errors[rows, columns].tolist(), strict=True))


def errors_deg(window: Window, true_deg: Sequence[float]) -> list[float]:
    """One for each talker. A talker without an estimate counts as `MISS_DEG`."""
    found = list(paired(window, true_deg).values())
    return found + [MISS_DEG] * (len(true_deg) - len(found))


def verdicts(window: Window, true_deg: Sequence[float]) -> list[bool]:
    """Whether each estimate is right. A talker makes only one of them so."""
    errors = paired(window, true_deg)
    return [errors.get(index, MISS_DEG) <= NEAR_DEG for index in range(len(window.estimates))]


def claims(windows: Sequence[Window], true_deg: Sequence[float]) -> list[Claim]:
    """The probability of each estimate, and whether it is right."""
    return [
        (estimate.probability, right)
        for window in windows
        for estimate, right in zip(window.estimates, verdicts(window, true_deg), strict=True)
    ]
