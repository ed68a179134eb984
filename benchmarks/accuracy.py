"""Our methods and pyroomacoustics', on the real recordings and on simulated restaurants."""

from dataclasses import replace

import numpy as np

from benchmarks.peers import PEERS, score_peers
from benchmarks.real_data import data_folder
from benchmarks.scenes import PAPER_LIKE_SNR_DB, Case, on_all_cores, restaurants
from lsdd_ros.api import Settings, TrackerSettings
from lsdd_ros.display import columns, scores
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation import summary
from lsdd_ros.evaluation.jobs import Job, expand
from lsdd_ros.evaluation.study import Study, study

METHODS = ["base", "wq", "adaptive", *PEERS]
TARGET_SETS = ["aira", "respeaker", "line", "seated", "walking"]


def score(source: Job | Case) -> Study:
    """Every method on one recording."""
    opened = source.open(0.5)
    result = study(opened, Settings(), TrackerSettings())
    return replace(result, matches=result.matches | score_peers(*opened))


def real_jobs() -> list[Job]:
    """The labelled recordings, and the EasyCom excerpt."""
    return [
        job
        for name in ("labels.json", "easycom")
        for job in expand(Job(data_folder() / name, None))
    ]


def real_sets() -> dict[str, list[Job]]:
    """`real_jobs` by set."""
    jobs = real_jobs()
    return {
        group: [job for job in jobs if job.group == group]
        for group in dict.fromkeys(j.group for j in jobs)
    }


def main() -> None:
    """Print the tables."""
    sets: dict[str, list] = real_sets() | {
        "seated": restaurants(0),
        "walking": restaurants(0, walking=True, first_seed=11),
        "paper-like": restaurants(PAPER_LIKE_SNR_DB, first_seed=21),
    }
    results = {name: on_all_cores(score, sources) for name, sources in sets.items()}
    results["aira, noisy room"] = [each for each in results["aira"] if "noisy" in each.name]
    figures = {name: summary.method_figures(each) for name, each in results.items()}

    rows, ratios = [["set", "n", *METHODS, "adaptive / best peer"]], {}
    for name, methods in figures.items():
        means = {method: methods[method]["mean_error_deg"]["value"] for method in METHODS}
        ratios[name] = means["adaptive"] / min(means[peer] for peer in PEERS)
        cells = [f"{means[m]:.1f} ({100 * methods[m]['outliers']['value']:.0f}%)" for m in METHODS]
        rows.append([name, str(methods["wq"]["talker_windows"]), *cells, f"{ratios[name]:.2f}"])
    overall = np.exp(np.mean([np.log(ratios[name]) for name in TARGET_SETS]))
    paper = {method: figures["paper-like"][method] for method in ("base", "wq", "adaptive")}
    adaptive = {name: methods["adaptive"] for name, methods in figures.items()}
    unaided = {
        name: summary.detection_figures(each)["without VAD"] for name, each in results.items()
    }
    for text_table in (
        TextTable("Mean error in degrees (outliers)", rows),
        TextTable("Geometric mean of the ratios", [[", ".join(TARGET_SETS), f"{overall:.2f}"]]),
        scores.elevation_table("Elevation error of adaptive, without outliers", "set", adaptive),
        scores.table("Paper-like scenes", "method", paper, columns.ACCURACY),
        scores.table("Without a VAD", "set", unaided, columns.DETECTION),
    ):
        print(text_table.text(), end="\n\n")


if __name__ == "__main__":
    main()
