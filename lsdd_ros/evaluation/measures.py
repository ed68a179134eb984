"""Errors of estimates against truth, and the figures made from them."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from lsdd_ros.core.angles import OUTLIER_DEG, distance_deg
from lsdd_ros.core.results import Estimate

MISS_DEG = 90.0
KEPT_PERCENT = tuple(range(10, 101, 10))
_RESAMPLES = 500


class Match(NamedTuple):
    """One talker in one window. A missed talker has NaN but for the time and the error."""

    time_s: float
    error_deg: float
    quality: float
    probability: float
    stddev_deg: float
    elevation_error_deg: float = np.nan  # the estimate minus the truth, if both have an elevation


def pair_up(found_rad: Sequence[float], true_rad: Sequence[float]) -> list[tuple[int, int, float]]:
    """One-to-one pairs of indices with the least total error, and each pair's error in degrees."""
    errors_deg = distance_deg(np.array(found_rad)[:, None], np.array(true_rad))
    pairs = zip(*linear_sum_assignment(errors_deg), strict=True)
    return [(int(row), int(column), float(errors_deg[row, column])) for row, column in pairs]


def match(
    time_s: float,
    estimates: Sequence[Estimate],
    true_rad: Sequence[float],
    talking: int,
    true_elevations_rad: Sequence[float] | None = None,
    ignored: Collection[int] = (),
) -> list[Match]:
    """A row for each of the `talking` people, who are among those at the azimuths `true_rad`.

    The elevations are in the same order as the azimuths, and play no part in the pairing. Those
    with an index in `ignored` take part in it, but get no row.
    """
    if true_elevations_rad is None:
        true_elevations_rad = [np.nan] * len(true_rad)
    pairs = pair_up([each.azimuth_rad for each in estimates], true_rad)
    rows = []
    for index, talker, error_deg in sorted(pairs, key=lambda pair: pair[2])[:talking]:
        if talker in ignored:
            continue
        each = estimates[index]
        stddev_deg = float(np.degrees(each.stddev_rad))
        above_deg = float(np.degrees(each.elevation_rad - true_elevations_rad[talker]))
        rows.append(Match(time_s, error_deg, each.quality, each.probability, stddev_deg, above_deg))
    missed = talking - len(ignored) - len(rows)
    return rows + [Match(time_s, MISS_DEG, np.nan, np.nan, np.nan)] * missed


def mean(values: Any) -> float:
    """The mean, which is NaN without a warning if there are no values."""
    return float(np.mean(values)) if len(values) else np.nan


def best_share(values: np.ndarray, quality: np.ndarray, percent: float) -> float:
    """The mean of `values` over the `percent` with the highest quality; NaN ranks last.

    Ties count by their mean, so a constant quality gives the same figure for every share.
    """
    if not len(values):
        return np.nan
    best_first = -np.nan_to_num(quality, nan=-1e300)
    _, group, sizes = np.unique(best_first, return_inverse=True, return_counts=True)
    wanted = max(len(values) * percent / 100, 1)
    taken = np.clip(wanted - (np.cumsum(sizes) - sizes), 0, sizes)
    return float(taken @ (np.bincount(group, values) / sizes) / wanted)


def with_interval(statistic: Callable[[np.ndarray], float], blocks: np.ndarray) -> dict[str, float]:
    """A statistic of row indices, with a 95% bootstrap interval.

    Neighbouring windows are alike, so whole `blocks` of rows are resampled.
    """
    order = np.argsort(blocks, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1)
    low = high = np.nan
    if len(groups) > 1:
        draws = np.random.default_rng(0).integers(len(groups), size=(_RESAMPLES, len(groups)))
        values = [statistic(np.concatenate([groups[index] for index in draw])) for draw in draws]
        low, high = np.percentile(values, [2.5, 97.5])
    return {"value": statistic(order), "low": float(low), "high": float(high)}


def recommend_min_quality(errors_deg: np.ndarray, quality: np.ndarray, rate: float) -> dict | None:
    """The lowest threshold on Q that holds outliers to `rate` and keeps ten estimates or more."""
    found = np.isfinite(quality)
    order = np.argsort(-quality[found])
    ranked, counts = quality[found][order], np.arange(1, found.sum() + 1)
    rates = np.cumsum(errors_deg[found][order] > OUTLIER_DEG) / counts
    ends_a_tie = np.diff(ranked, append=-np.inf) < 0
    fitting = np.flatnonzero((rates <= rate) & ends_a_tie & (counts >= min(10, len(counts))))
    if not len(fitting):
        return None
    last = fitting[-1]
    threshold = 0.0 if last == len(ranked) - 1 else float(ranked[last])
    kept = (last + 1) / len(ranked)
    return {"min_quality": threshold, "kept": kept, "outliers": float(rates[last])}


def elevation(errors_deg: np.ndarray, elevation_errors_deg: np.ndarray) -> dict | None:
    """Sum up the known elevation errors of the matches whose azimuth is not an outlier."""
    scored_deg = elevation_errors_deg[(errors_deg <= OUTLIER_DEG) & ~np.isnan(elevation_errors_deg)]
    if not len(scored_deg):
        return None
    return {
        "talker_windows": len(scored_deg),
        "mean_error_deg": mean(np.abs(scored_deg)),
        "bias_deg": mean(scored_deg),
    }


def calibration(
    errors_deg: np.ndarray, probability: np.ndarray, stddev_deg: np.ndarray
) -> dict | None:
    """Reliability in ten equal bins of probability, and the coverage of two deviations."""
    known = np.isfinite(probability)
    if not known.any():
        return None
    errors_deg, probability, stddev_deg = errors_deg[known], probability[known], stddev_deg[known]
    right = errors_deg <= OUTLIER_DEG
    index = np.minimum((probability * 10).astype(int), 9)
    bins = [
        {"stated": mean(probability[at]), "observed": mean(right[at]), "count": int(at.sum())}
        for at in (index == each for each in np.unique(index))
    ]
    gaps = sum(abs(each["stated"] - each["observed"]) * each["count"] for each in bins)
    error, covered = gaps / len(right), mean(errors_deg[right] <= 2 * stddev_deg[right])
    return {"expected_calibration_error": error, "within_two_stddev": covered, "bins": bins}
