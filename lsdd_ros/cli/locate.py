"""lsdd locate"""

import argparse
import time
from contextlib import ExitStack
from pathlib import Path

from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.settings import Settings
from lsdd_ros.display import plots
from lsdd_ros.engine.engine import Result
from lsdd_ros.evaluation.timeline import Timeline
from lsdd_ros.recordings.results import Sink, estimates_output, positions_output, tracks_output
from lsdd_ros.recordings.run import Run
from lsdd_ros.talkers.distances import Distances
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_PROGRESS_EVERY_S = 5.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument("input", type=Path, metavar="INPUT")
    parser.add_argument(
        "-o", "--output", type=Path, help="FILE.csv, FILE.jsonl or a bag; else CSV is printed"
    )
    parser.add_argument("--tracks", type=Path, metavar="FILE.csv", help="also run the tracker")
    parser.add_argument(
        "--positions", type=Path, metavar="FILE.csv", help="also say where each track stands"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw estimates and tracks")
    shared.add_tables(parser)
    shared.add_settings(parser)


def run(options: argparse.Namespace) -> None:
    values = shared.chosen(options)
    settings, tracker = Settings.pick(values), Tracker(TrackerSettings.pick(values))
    outputs = options.output, options.tracks, options.positions, options.plot
    recording, array = shared.open_with_array(values, outputs)
    tracks_wanted = options.tracks or options.positions or options.plot
    located = Run(recording, array, settings, tracker=tracker if tracks_wanted else None)
    located.engine.finds_positions = bool(options.positions)
    located.engine.gives_looks = bool(tracks_wanted)
    start_s = recording.start_s
    said_s = time.monotonic()
    distances = Distances()
    with ExitStack() as stack:
        sinks: list[Sink] = [stack.enter_context(estimates_output(options.output, start_s))]
        if options.tracks:
            sinks.append(stack.enter_context(tracks_output(options.tracks, start_s)))
        if options.positions:
            table = stack.enter_context(positions_output(options.positions, start_s))
            sinks.append(lambda result: table(result.window.stamp_s, result.positions or []))
            sinks.append(lambda result: distances.note(result.positions or []))
        if options.plot:
            plots.check_picture(options.plot)
            timeline = Timeline(start_s, recording.truth())
            sinks.append(lambda result: _draw(timeline, result))
        for result in located.results():
            for sink in sinks:
                sink(result)
            if time.monotonic() > said_s + _PROGRESS_EVERY_S:
                say(f"{result.window.stamp_s - start_s:.0f} of {recording.duration_s:.0f} s")
                said_s = time.monotonic()
        if options.plot:
            plots.save(plots.timeline(timeline), options.plot)
    for warning in [*located.warnings(), *distances.warnings()]:
        say(f"warning: {warning}")


def _draw(timeline: Timeline, result: Result) -> None:
    if not result.is_look:
        timeline.add(result.window, result.tracks)
