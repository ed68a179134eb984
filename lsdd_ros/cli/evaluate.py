"""lsdd evaluate"""

import argparse
import json
import multiprocessing
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.files import array_inputs, load_array
from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.errors import InputError, one_line, require
from lsdd_ros.core.json_values import without_nan
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.signals import Terminated
from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output, check_outputs
from lsdd_ros.display import overview, report
from lsdd_ros.display.scores import main_tables
from lsdd_ros.evaluation.jobs import Job, expand
from lsdd_ros.evaluation.study import Study, study_job
from lsdd_ros.evaluation.summary import summarise
from lsdd_ros.people.people import PeopleSettings
from lsdd_ros.recordings.opening import COMPANIONS
from lsdd_ros.recordings.recording import BagSettings
from lsdd_ros.recordings.sound.channels import channel_files
from lsdd_ros.talkers.tracker import TrackerSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    kinds = "bags, sound files, JSON lists of labelled files, EasyCom segments or trees"
    parser.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help=kinds)
    parser.add_argument("--json", type=Path, metavar="FILE", help="write every figure")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write the report")
    parser.add_argument(
        "--recorded", nargs="?", const="", metavar="TOPIC", help="score a bag's own DoaArray topic"
    )
    parser.add_argument(
        "--outlier-rate", type=float, default=0.1, help="recommend a min_quality for this (0.1)"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="default: all cores")
    shared.add_group(parser, "people", PeopleSettings)
    shared.add_tables(parser)
    shared.add_settings(parser)


def run(options: argparse.Namespace) -> int:
    """Score every recording. The exit status is 1 if some could not be scored, or are short."""
    values = shared.chosen(options)
    settings = Settings.pick(values)
    if not 0 <= options.outlier_rate <= 1 or options.jobs < 1:
        raise InputError("--outlier-rate must be from 0 to 1, and --jobs 1 or more")
    if options.html:
        require("matplotlib", "the HTML report")
    array = load_array(values["array"]) if values.get("array") else None
    companions: dict[str, Path] = {kind: values[kind] for kind in COMPANIONS if kind in values}
    bag_settings = BagSettings.pick(values)
    templates = [Job(path, array, "", companions, bag_settings) for path in options.inputs]
    jobs = [job for template in templates for job in expand(template)]
    if companions and len(jobs) > 1:
        raise InputError("--poses, --vad, --truth and --reference go with one recording")
    inputs = [*options.inputs, options.params, *(path for job in jobs for path in job.files())]
    inputs += [file for job in jobs for file in channel_files(job.path)]
    inputs += array_inputs(values["array"]) if array else []
    check_outputs([options.json, options.html], inputs)
    if options.json:
        check_suffix(options.json, "JSON", (".json", ".txt"))
    if options.html:
        check_suffix(options.html, "an HTML page", (".html", ".htm"))

    tracker, people = TrackerSettings.pick(values), PeopleSettings.pick(values)
    study = partial(
        study_job, settings=settings, tracker=tracker, people=people, recorded=options.recorded
    )
    with ExitStack() as stack:
        wanted = [kind for kind in ("json", "html") if kind in values]
        drafts = {kind: stack.enter_context(atomic_output(values[kind])) for kind in wanted}
        results, failures = [], {}
        for job, outcome in zip(jobs, _outcomes(study, jobs, options.jobs), strict=True):
            if isinstance(outcome, str):
                failures[str(job.path)] = outcome
            else:
                results.append(outcome)
        if not results:
            raise InputError(failures.popitem()[1] if len(jobs) == 1 else "nothing could be scored")
        figures = summarise(results, failures, options.outlier_rate)
        if "json" in drafts:
            drafts["json"].write_text(json.dumps(without_nan(figures), indent=1) + "\n")
        if "html" in drafts:
            groups = settings, tracker, people, bag_settings
            what_was_run = overview.what_was_run(values.get("array", ""), groups)
            page = report.render(figures, results, _distinct_arrays(jobs), settings, what_was_run)
            drafts["html"].write_text(page, "utf-8")
    print(*(table.text() for table in main_tables(figures)), sep="\n\n")
    return int(bool(failures) or any(each.short for each in results))


def _distinct_arrays(jobs: list[Job]) -> dict[str, MicArray]:
    """One of each geometry, named after the set or the file of the first job that has it."""
    named = {}
    for job in reversed(jobs):
        if job.array:
            named[job.array.positions_m.tobytes()] = job.group or job.path.name, job.array
    return dict(named.values())


def _attempt(study: Callable[[Job], Study], job: Job) -> Study | str:
    job = replace(job, warnings=[])
    try:
        return study(job)
    except InputError as error:  # A warning about a table often gives the cause.
        return "; warning: ".join([str(error), *job.warnings])
    except (OSError, MemoryError) as error:
        return f"{job.path}: {one_line(error)}"


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield pool
    except Terminated:  # Unlike Ctrl-C, it may have come to this process alone.
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _outcomes(
    study: Callable[[Job], Study], jobs: list[Job], workers: int
) -> Iterator[Study | str]:
    """Each job's result, or why it has none."""
    with ExitStack() as stack:
        outcomes: Iterator[Study | str] = map(partial(_attempt, study), jobs)
        if (workers := min(workers, len(jobs))) > 1:
            pool = stack.enter_context(_pool(workers))
            outcomes = pool.map(partial(_attempt, study), jobs)
        for number, outcome in enumerate(outcomes, start=1):
            if len(jobs) > 1:
                done = f"not scored: {outcome}" if isinstance(outcome, str) else outcome.name
                say(f"{number} of {len(jobs)}: {done}")
            if isinstance(outcome, Study):
                for warning in outcome.warnings:
                    say(f"warning: {warning}")
            yield outcome
