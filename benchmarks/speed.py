"""CPU of the pipeline, as ratios within one run on one thread."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.scenes import ring
from lsdd_ros.api import Audio, MicArray, Pipeline, Settings, Voice, load_array, make_array
from lsdd_ros.core.events import Event
from lsdd_ros.display.text import TextTable
from lsdd_ros.engine.engine import Engine
from lsdd_ros.estimator.estimator import METHOD_CLASSES
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.simulation.scenes import SceneRecording, simulate
from lsdd_ros.simulation.settings import SceneSettings

ROUNDS = 7
Work = Callable[[], Callable[[], object]]  # Sets up, and returns what is timed.


def least_cpu_s(works: dict[str, Work], rounds: int = ROUNDS) -> dict[str, float]:
    """Rounds are interleaved and the best is kept, since other load only ever adds time."""
    best = dict.fromkeys(works, np.inf)
    for _ in range(rounds):
        for name, work in works.items():
            timed = work()
            before_s = time.process_time()
            timed()
            best[name] = min(best[name], time.process_time() - before_s)
    return best


def ours(array: MicArray, events: list[Event], **settings: object) -> Callable[[], object]:
    """The whole pipeline."""
    return after_the_start(Pipeline(array, Settings.pick(settings), world_frame="world"), events)


def after_the_start(pipeline: Pipeline | Engine, events: list[Event]) -> Callable[[], object]:
    """The tables are built by the first block, before the clock starts."""
    first = next(index for index, event in enumerate(events) if isinstance(event, Audio)) + 1
    for event in events[:first]:
        pipeline.push(event)
    return lambda: [*map(pipeline.push, events[first:]), pipeline.flush()]


def music(array: MicArray, samples: np.ndarray) -> Callable[[], object]:
    """NormMUSIC and its STFT."""
    peer = peers.Peer("NormMUSIC 7000", array)
    return lambda: [peer.locate(spectra, 2) for spectra in peers.window_spectra(samples)]


def bare_product(array: MicArray, method: str, windows: int) -> Callable[[], object]:
    """Only the product of a window's operand with the steering table."""
    estimator = METHOD_CLASSES[method](array, Settings(method=method), peers.RATE_HZ)
    spectrum, frames = estimator.spectrum, round(0.5 / estimator.stages.frame_hop_s)
    table = spectrum.table
    operand = np.ones((len(table), frames, table.shape[1]), np.float32)
    return lambda: [spectrum.expand(operand @ table).shape for _ in range(windows)]


def scene_events(array: MicArray, duration_s: float, **settings: Any) -> list[Event]:
    """Two talkers throughout and a moving head, with poses at 20 Hz and audio in 100 ms blocks."""
    scene = SceneSettings(duration_s=duration_s, talkers=2, together=True, **settings)
    recording = SceneRecording(simulate(array, scene))
    assert recording.poses is not None
    recording.poses = recording.poses[::5]
    return list(recording.events(0.1))


def against_music() -> TextTable:
    array = make_array(load_array("easycom").positions_m)
    events = scene_events(array, 10)
    samples = np.concatenate([each.samples for each in events if isinstance(each, Audio)])
    silent = [Voice(e.stamp_s, 0) if isinstance(e, Voice) else e for e in events]
    works: dict[str, Work] = {"music": partial(music, array, samples)}
    for method in ("wq", "adaptive"):
        works[method] = partial(ours, array, events, method=method)
        works[f"{method}, hop 100 ms"] = partial(ours, array, events, method=method, hop_s=0.1)
        works[f"{method}, VAD off"] = partial(ours, array, silent, method=method)
        works[f"bare {method}"] = partial(bare_product, array, method, 20)
    cpu_s = least_cpu_s(works)
    rows = [["", "times less CPU than NormMUSIC", "times real time", "times its bare product"]]
    for name in (name for name in works if not name.startswith("bare")):
        bare = f"{cpu_s[name] / cpu_s[f'bare {name}']:.1f}" if f"bare {name}" in cpu_s else "-"
        rows.append([name, f"{cpu_s['music'] / cpu_s[name]:.1f}", f"{10 / cpu_s[name]:.0f}", bare])
    return TextTable("Four microphones at 16 kHz", rows)


def voices(array: MicArray, events: list[Event], count: int) -> Callable[[], object]:
    """The pipeline with so many voices, at fixed directions in the world."""
    engine = Engine(array, Settings(), world_frame="world", voices=VoiceSettings())
    assert engine.separation
    engine.separation.aims.fix(np.linspace(-1.5, 1.5, count).tolist())
    return after_the_start(engine, events)


def growth() -> list[TextTable]:
    """With microphones, on a circle 20 cm across, with voices, and with duration."""

    def works(array: MicArray, seconds: float) -> dict[str, Work]:
        events = scene_events(array, seconds, rt60_s=0)
        alone = {m: partial(ours, array, events, method=m) for m in ("wq", "adaptive")}
        return alone | {f"{n} voices": partial(voices, array, events, n) for n in (1, 2, 3, 4)}

    speeds = {}
    for count in (2, 4, 8, 16, 32):
        cpu_s = least_cpu_s(works(ring(count, 0.1), 10), 3)
        speeds[str(count)] = [f"{10 / each:.0f}" for each in cpu_s.values()]
    rows = [["microphones", *cpu_s], *([name, *each] for name, each in speeds.items())]
    names, short, long = ("adaptive", "2 voices"), *(works(ring(4, 0.1), s) for s in (10, 100))
    cpu_s = least_cpu_s({n: short[n] for n in names} | {f"long {n}": long[n] for n in names}, 3)
    ratios = [[name, f"{cpu_s[f'long {name}'] / cpu_s[name]:.1f}"] for name in names]
    return [TextTable("Times real time", rows), TextTable("CPU for 100 s over that for 10", ratios)]


if __name__ == "__main__":
    print(against_music().text(), flush=True)
    print(*(text_table.text() for text_table in growth()), sep="\n")
