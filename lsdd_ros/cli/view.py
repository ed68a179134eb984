"""lsdd view"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.cli import options as shared
from lsdd_ros.cli.main import say
from lsdd_ros.core.errors import InputError, require
from lsdd_ros.core.events import Audio
from lsdd_ros.core.settings import Settings
from lsdd_ros.display.live.board import Board
from lsdd_ros.engine.engine import Engine, Result
from lsdd_ros.engine.rig import RigMonitor
from lsdd_ros.parameters.nodes import WebSettings
from lsdd_ros.people.people import People, PeopleSettings
from lsdd_ros.recordings.bags.replay import truth_tracks
from lsdd_ros.recordings.opening import COMPANIONS, find_companions
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import Run
from lsdd_ros.recordings.sound.card import CaptureSettings, SoundCard
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_PERIOD_S = 0.1  # of the levels
_REST_S = 1.0  # before a recording plays again


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument(
        "input",
        type=Path,
        nargs="?",
        metavar="INPUT",
        help="a recording; without one, a sound card",
    )
    parser.add_argument("--device", metavar="NAME", help="part of the sound card's name")
    for name, (default, declared) in WebSettings.declarations().items():
        text, option = f"{declared.meaning} Default: {default}.", name.removeprefix("web_")
        parser.add_argument(
            f"--{option}", dest=name, type=declared.kind, metavar=option.upper(), help=text
        )
    shared.add_group(parser, "people", PeopleSettings)
    shared.add_tables(parser)
    shared.add_settings(parser)


class _Poster:
    """Puts on the board what doa_node and tracker_node would publish."""

    def __init__(self, board: Board, array: MicArray, engine: Engine) -> None:
        self.monitor = RigMonitor(array, engine.frontend)
        self._board, self._engine, self._status = board, engine, engine.status
        self._reported: Counter[str] = Counter()
        engine.finds_positions = engine.gives_looks = True

    def post_windows(self, results: Iterable[Result]) -> None:
        for window, tracks, _, positions, is_look in results:
            if not is_look:
                self._board.post_window(window)
            if tracks is not None:
                self._board.post_tracks(window.stamp_s, tracks)
                self._board.post_positions(positions or [])
        self._engine.take_speech()
        assert self._engine.diarization
        self._board.post_people(self._engine.diarization.people.known)

    def post_rig(self, faults: Iterable[str]) -> None:
        status = self._status
        faults = [*faults, status.skipped, *status.warnings, *status.news(self._reported)]
        self._board.post_rig(self.monitor.take_state(faults))
        self._board.post_echo(self.monitor.echo_state())
        self._reported = status.faults.copy()


def run(options: argparse.Namespace) -> None:
    require("tornado", "the live page")
    from lsdd_ros.display.live.server import serving

    values, board = shared.chosen(options), Board()
    web, recording = WebSettings.pick(values), None
    Settings.pick(values)  # Refuse bad settings now.
    _stages(values)
    if options.input and options.device:
        raise InputError("give a recording or --device, not both")
    if options.input:
        recording, array = _open(values)
    elif tables := [kind for kind in COMPANIONS if kind in values]:
        raise InputError(f"--{tables[0]} goes with a recording; give one as INPUT")
    else:
        array = shared.chosen_array(values.get("array"))
        card = SoundCard(CaptureSettings.pick(values), time.monotonic, say)
    with serving(board, web.web_address, web.web_port) as url:
        print(url, flush=True)
        say("open that address in a browser; Ctrl-C stops")
        while recording:
            _play(board, recording, array, values)
            time.sleep(_REST_S)
        with closing(card):
            _listen(board, card, array, values)


def _open(values: dict[str, Any]) -> tuple[Recording, MicArray]:
    """With the files that lie beside it. The user has not named those, so they refuse nothing."""
    found = find_companions(values["input"])
    found = {kind: path for kind, path in found.items() if kind not in values}
    opened = _open_and_try(values)
    for kind, path in found.items():
        try:
            opened = _open_and_try(values | {kind: path})
        except InputError as error:
            say(f"warning: {path} is not used: {error}")
        else:
            values = values | {kind: path}
            say(f"using {path} as --{kind}")
    return opened


def _open_and_try(values: dict[str, Any]) -> tuple[Recording, MicArray]:
    """Audio that cannot be taken is refused now. Why windows are skipped is for the page to say."""
    recording, array = shared.open_with_array(values, [])
    trial = Run(recording, array, Settings.pick(values))
    if not any(trial.push(event) or trial.engine.status.skipped for event in recording.events()):
        trial.finish()
    return recording, array


def _stages(values: dict[str, Any]) -> dict[str, Any]:
    """New ones, for an engine that names people."""
    tracker, people = Tracker(TrackerSettings.pick(values)), People(PeopleSettings.pick(values))
    return {"tracker": tracker, "voices": VoiceSettings(), "people": people}


def _play(board: Board, recording: Recording, array: MicArray, values: dict[str, Any]) -> None:
    """Once through, at its own pace."""
    playing = Run(recording, array, Settings.pick(values), **_stages(values))
    poster = _Poster(board, array, playing.engine)
    truth, due_s = recording.truth(), time.monotonic()
    played_s = posted_s = 0.0
    for event in recording.events(_PERIOD_S):
        if isinstance(event, Audio):
            due_s = max(due_s + event.duration_s, time.monotonic() - _REST_S)
            time.sleep(max(due_s - time.monotonic(), 0))
            poster.monitor.hear(event)
            played_s += event.duration_s
        poster.post_windows(playing.push(event))
        if played_s > posted_s + 0.9 * _PERIOD_S:
            posted_s, now_s = played_s, playing.engine.frontend.now_s
            board.caption = f"{recording.path.name}: {played_s:.0f} of {recording.duration_s:.0f} s"
            poster.post_rig(recording.warnings)
            if truth:
                board.post_truth(now_s, truth_tracks(truth, now_s - recording.start_s))
    poster.post_windows(playing.engine.flush())


def _listen(board: Board, card: SoundCard, array: MicArray, values: dict[str, Any]) -> None:
    """Until it is stopped. What is wrong with the card goes to the page and to the terminal."""
    engine = Engine(array, Settings.pick(values), **_stages(values))
    poster, posted_s = _Poster(board, array, engine), -math.inf
    board.caption, refusal, said = "Live from the sound card", "", ""
    while True:
        if block := card.read():
            poster.monitor.hear(block)
            try:
                poster.post_windows(engine.push(block))
                refusal = ""
            except InputError as error:
                refusal = str(error)
        if time.monotonic() > posted_s + 0.9 * _PERIOD_S:
            posted_s, trouble = time.monotonic(), card.error or refusal
            poster.post_rig([trouble, *card.take_warnings()])
            if trouble and trouble != said:
                say(trouble)
            said = trouble
