"""Calibration, counting and steady noise, on arrays and scenes that nothing was fitted to."""

from benchmarks.accuracy import real_jobs
from benchmarks.scenes import KINDS, Case, held_out, on_all_cores
from lsdd_ros.api import Settings, TrackerSettings
from lsdd_ros.display import columns, scores
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation import summary
from lsdd_ros.evaluation.jobs import Job
from lsdd_ros.evaluation.study import Study, study


def score(source: Job | Case) -> Study:
    """Our methods on one recording."""
    return study(source.open(0.5), Settings(), TrackerSettings())


if __name__ == "__main__":
    results = {kind: on_all_cores(score, held_out(kind)) for kind in KINDS}
    results["all simulated"] = [each for kind in KINDS for each in results[kind]]
    results["all real"] = on_all_cores(score, real_jobs())
    rows = [["set", "n", "mean error", "calibration error", "within two deviations"]]
    unaided = {}
    for name, each in results.items():
        figures = summary.method_figures(each)["adaptive"]
        fit = figures["calibration"]
        cells = (
            f"{figures['mean_error_deg']['value']:.1f}°",
            f"{fit['expected_calibration_error']:.3f}",
        )
        rows.append(
            [
                name,
                str(figures["talker_windows"]),
                *cells,
                scores.number(fit["within_two_stddev"], "%"),
            ]
        )
        unaided[name] = summary.detection_figures(each)["without VAD"]
    print(TextTable("With the true count", rows).text())
    print(scores.table("Without a VAD", "set", unaided, columns.DETECTION).text())
