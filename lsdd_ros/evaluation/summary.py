"""Many recordings' results as one set of figures, in the form of the JSON report."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from lsdd_ros.core.angles import OUTLIER_DEG
from lsdd_ros.evaluation import measures, scorers
from lsdd_ros.evaluation.diarization import WhoSpoke, error_rates, error_times, people_in
from lsdd_ros.evaluation.positioning import position_figures
from lsdd_ros.evaluation.separation import ScoredVoice
from lsdd_ros.evaluation.study import Study

FORMAT_VERSION = 1
_BLOCK_S = 2.0  # of the bootstrap

Figures = dict[str, Any]


def summarise(
    results: Sequence[Study], failures: Mapping[str, str], outlier_rate: float
) -> Figures:
    """Pool the results. `failures` maps each unreadable recording to the cause."""
    groups = sorted({result.group for result in results})
    sets = {name: [r for r in results if r.group == name] for name in groups if len(groups) > 1}
    return {
        "format_version": FORMAT_VERSION,
        "methods": method_figures(results, outlier_rate),
        "sets": {name: method_figures(each, outlier_rate) for name, each in sets.items()},
        "wanted_outlier_rate": outlier_rate,
        "curves": _curves(results),
        "thresholds": _thresholds(results),
        "dynamic_intervals": _dynamics(results),
        "detection": detection_figures(results),
        "tracking": tracking_figures(results),
        "positions": _positions(results),
        "separation": [_voice(each.name, voice) for each in results for voice in each.voices],
        "diarization": diarization_figures([each.who_spoke for each in results if each.who_spoke]),
        "recordings": [_recording(result) for result in results],
        "failures": dict(failures),
    }


def _recording(result: Study) -> Figures:
    errors = {method: measures.mean(rows[:, 1]) for method, rows in result.matches.items()}
    named = {"name": result.name, "set": result.group}
    return named | {"mean_error_deg": errors, "warnings": result.warnings}


def _voice(recording: str, voice: ScoredVoice) -> Figures:
    named = {"recording": recording, "talker": voice.talker, "track": voice.track}
    return named | {part: getattr(voice, part)._asdict() for part in ("microphone", "separated")}


def method_figures(results: Sequence[Study], outlier_rate: float = 0.1) -> Figures:
    return {method: _accuracy(results, method, outlier_rate) for method in results[0].matches}


def _columns(results: Sequence[Study], method: str) -> np.ndarray:
    return np.concatenate([result.matches[method] for result in results]).T


def _accuracy(results: Sequence[Study], method: str, outlier_rate: float) -> Figures:
    times_s, errors, quality, probability, stddev, elevation_errors = _columns(results, method)
    sizes = [len(result.matches[method]) for result in results]
    blocks = np.repeat(np.arange(len(results)), sizes) * 1e7 + times_s // _BLOCK_S
    missed, outliers = np.isnan(quality), errors > OUTLIER_DEG
    if method == "base":  # Its rows carry the new Q, for the combined curves.
        quality = np.ones(len(errors))

    def best(values: np.ndarray, percent: int) -> dict[str, float]:
        return measures.with_interval(
            lambda rows: measures.best_share(values[rows], quality[rows], percent), blocks
        )

    recommended = measures.recommend_min_quality(errors[~missed], quality[~missed], outlier_rate)
    static_deg = [error for result in results for error in result.static_deg.get(method, ())]
    elevation = measures.elevation(errors, elevation_errors)
    return {
        "talker_windows": len(errors),
        "missed": measures.mean(missed),
        "median_error_deg": float(np.median(errors)),
        "mean_error_deg": best(errors, 100),
        "outliers": best(outliers, 100),
        "best_half_mean_error_deg": best(errors, 50),
        "best_half_outliers": best(outliers, 50),
        "static_mean_error_deg": measures.mean(static_deg),
        "recommended": recommended,
        "calibration": measures.calibration(errors, probability, stddev),
        **({"elevation": elevation} if elevation else {}),
    }


def _curves(results: Sequence[Study]) -> Figures:
    """Each method's weights with each kind of Q. The paper's new weights are those of wq."""
    curves: Figures = {"kept_percent": list(measures.KEPT_PERCENT), "weights": {}}
    for method in results[0].matches:
        _, errors, quality, *_ = _columns(results, method)
        rankings = {"base": np.ones(len(errors)), "new": quality, "ideal": -errors}
        measured = {"mean_error_deg": errors, "outliers": errors > OUTLIER_DEG}
        curves["weights"][method] = {
            kind: {
                name: [measures.best_share(values, ranking, p) for p in measures.KEPT_PERCENT]
                for name, values in measured.items()
            }
            for kind, ranking in rankings.items()
        }
    return curves


def _ratio(part: Any, whole: Any) -> Any:
    return (part / np.where(whole, whole, np.nan)).tolist()


def _thresholds(results: Sequence[Study]) -> Figures:
    filters = {}
    for name in results[0].bin_sums:
        windows, answered, good = np.sum([result.bin_sums[name] for result in results], axis=0)
        filters[name] = {
            "low_error_bins": _ratio(good, answered),
            "windows_with_a_valid_bin": _ratio(answered, windows),
        }
    return {"threshold": scorers.THRESHOLDS.tolist(), "filters": filters}


def _dynamics(results: Sequence[Study]) -> Figures:
    counts = np.sum([result.dynamics for result in results], axis=0)
    axes = {"interval_s": list(scorers.INTERVALS_S), "change_deg": list(scorers.CHANGES_DEG)}
    return axes | {"share": _ratio(counts[..., 0], counts[..., 1])}


def detection_figures(results: Sequence[Study]) -> Figures:
    """How the runs that were not told the count did."""
    shares = {
        "false_estimates": ("false estimates", "estimates"),
        "silent_windows_answered": ("silent windows answered", "silent windows"),
        "speech_windows_answered": ("speech windows answered", "speech windows"),
        "counted_right": ("steady windows counted right", "steady windows"),
    }
    totals = {run: _total(r.detections[run] for r in results) for run in results[0].detections}
    return {
        run: {name: _ratio(total[part], total[whole]) for name, (part, whole) in shares.items()}
        for run, total in totals.items()
    }


def _total(counts: Iterable[Counter[str]]) -> Counter[str]:
    return sum(counts, Counter())


def tracking_figures(results: Sequence[Study]) -> Figures:
    figures = {}
    for run in results[0].tracking:
        counts = [result.tracking[run] for result in results]
        total = _total(counts)
        wanted, followed = total["talker windows"], total["followed"]
        figures[run] = {
            "within_10_deg": _ratio(total["close"], wanted),
            "mean_error_deg": _ratio(total["error sum"], followed),
            "missed": _ratio(wanted - followed, wanted),
            "false_tracks": _ratio(total["false track windows"], total["speaking track windows"]),
            "identity_switches": total["identity switches"],
            "mean_identities": total["identities"] / len(counts),
            "most_identities": max(each["identities"] for each in counts),
        }
    return figures


def _positions(results: Sequence[Study]) -> Figures:
    scored = [result.positions for result in results if result.positions]
    rows = [row for each in scored for row in each.rows]
    return position_figures(rows, [row for each in scored for row in each.last.values()])


def diarization_figures(recordings: Sequence[WhoSpoke]) -> Figures:
    """Times are pooled, and the numbers of people are means."""
    if not recordings:
        return {}
    figures = {}
    for labels in ("corrected", "live"):
        pairs = [(each.true, getattr(each, labels)) for each in recordings]
        true, found = np.mean([[len(people_in(turns)) for turns in pair] for pair in pairs], axis=0)
        rates = error_rates(_total(error_times(*pair) for pair in pairs))
        figures[labels] = rates | {"people": float(found), "true_people": float(true)}
    return figures
