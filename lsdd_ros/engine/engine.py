"""The pipeline with a voice for each track. The command, the node and the API all use this."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio
from lsdd_ros.core.results import Track, VoiceBlock, Window
from lsdd_ros.engine.pipeline import Pipeline
from lsdd_ros.frontend.channels.wiring import SpectraBuffer
from lsdd_ros.frontend.clock import LONGEST_OUTAGE_S
from lsdd_ros.frontend.windows import Span, WindowCutter
from lsdd_ros.separation.aims import Aims
from lsdd_ros.separation.bands import HOP, RATE_HZ, STEP
from lsdd_ros.separation.history import FIRST_FRAME, History
from lsdd_ros.separation.voices import VoiceState, advance
from lsdd_ros.talkers.tracker import Tracker


class VoicePipeline(Pipeline):
    """Voices do not wait for a window, nor for a pose: the latest tracks and pose steer them."""

    def __init__(self, *arguments: Any, **frames: Any) -> None:
        super().__init__(*arguments, **frames)
        self.aims = Aims()
        self.wanted: Callable[[int], bool] = lambda _: True  # which tracks' voices to compute
        self.tracker: Tracker | None = None  # Without one, the caller steers the `aims`.
        self.on_tracks: Callable[[Window, list[Track]], None] = lambda *_: None
        self._history: History | None = None
        self._voices: dict[int, VoiceState] = {}
        self._paused: dict[int, int] = {}  # the frame at which each unwanted voice stopped
        self._blocks: list[VoiceBlock] = []
        self._offset = 0  # of this stream in the whole input
        self._rotation = np.zeros((3, 3))  # the last that was known

    @property
    def length(self) -> int:
        """Of the input so far, in samples of a voice."""
        clock = self._history and self._history.clock
        return self._offset + (round(clock.count * RATE_HZ / clock.rate_hz) if clock else 0)

    @property
    def due_in_s(self) -> float:
        """How much more audio the voices' next piece needs. A window can wait for that."""
        return self._history.missing_s if self._history and self._voices else super().due_in_s

    def place_s(self, stamp_s: float) -> float:
        """Where a recent capture time lies in the voices.

        They count samples, so they have no part in a clock's drift or in its jumps.
        """
        if not self._history:
            return 0.0
        clock = self._history.clock
        sample = clock.count + (stamp_s - clock.now_s) / clock.period_s
        return self._offset / RATE_HZ + sample / clock.rate_hz

    def fix(self, directions_rad: Sequence[float]) -> None:
        """Steer at these world azimuths from the start, instead of at tracks."""
        if not all(map(math.isfinite, directions_rad)):
            raise InputError("a direction is not a finite number")
        tracks = [Track(n, each, 0, 0, True, 0) for n, each in enumerate(directions_rad, start=1)]
        self.aims.steer(-math.inf, tracks)

    def catch_up(self, *, to_the_end: bool = False) -> None:
        """Go beyond the last window. Up to 48 ms wait for more audio, unless this is the end."""
        self._render(math.inf, to_the_end=to_the_end)

    def take_voices(self) -> list[VoiceBlock]:
        blocks, self._blocks = self._blocks, []
        return blocks

    def _start(self, block: Audio, buffer: SpectraBuffer) -> WindowCutter:
        self.catch_up(to_the_end=True)
        gap_s = (block.stamp_s or 0) - self.now_s
        self._offset = self.length + (round(gap_s * RATE_HZ) if 0 < gap_s < LONGEST_OUTAGE_S else 0)
        cutter = super()._start(block, buffer)
        self._history = History(self._array, cutter.clock, self._rotations)
        self._voices, self._paused = {name: VoiceState(FIRST_FRAME) for name in self._voices}, {}
        cutter.listener = self._history.add
        return cutter

    def _finish(self, cutter: WindowCutter, span: Span) -> Window:
        try:
            window = super()._finish(cutter, span)
        finally:  # The window's poses are about to be forgotten.
            self._render(span.end)
        self.aims.note(window)
        if self.tracker:
            self.aims.steer(window.stamp_s, tracks := self.tracker.update(window))
            self.on_tracks(window, tracks)
        return window

    def _rotations(self, times_s: np.ndarray) -> np.ndarray:
        """Where a pose is late or missing, the one before holds."""
        times_s = np.minimum(times_s, max(self.posed_until_s, times_s[0] - 1)) + self.pose_delay_s
        _, turns, known = self.transforms.look_up(
            *self.frames, times_s, self.settings.max_pose_gap_s, self._slow_s
        )
        matrices = turns.as_matrix()
        if not self._rotation.any() and known.any():
            self._rotation = matrices[known.argmax()]
        latest = np.maximum.accumulate(np.arange(1, len(known) + 1) * known)
        rotations = np.concatenate([self._rotation[None], matrices])[latest]
        self._rotation = rotations[-1]
        return rotations

    def _render(self, until: float, *, to_the_end: bool = False) -> None:
        if not ((history := self._history) and self._buffer):
            return
        self._choose_voices(history)
        if self._voices or until < math.inf:  # With no voice to give, once a window will do.
            history.cut(self._buffer.wiring, until, to_the_end=to_the_end)
        by_frame = sorted(self._voices, key=lambda name: self._voices[name].frame)
        groups = [tuple(each) for _, each in groupby(by_frame, lambda n: self._voices[n].frame)]
        for names in groups:
            voices = [self._voices[name] for name in names]
            for stretch in history.since(voices[0].frame):
                samples = advance(voices, stretch, self.aims.directions(names, stretch.times_s))
                for name, each in zip(names, samples, strict=True):
                    self._emit(history, name, stretch.first, each)
        history.forget()

    def _choose_voices(self, history: History) -> None:
        """A new voice starts at its talker's onset, if that is still in the history."""
        wanted = list(filter(self.wanted, self.aims.tracks))
        for name in self._voices.keys() - wanted:
            voice = self._voices.pop(name)
            self._emit(history, name, voice.frame, voice.tail)
            self._paused[name] = voice.frame + STEP
        self._paused = {n: frame for n, frame in self._paused.items() if n in self.aims.tracks}
        for name in wanted:
            if name not in self._voices:
                onset = history.frame_at(self.aims.onsets_s[name])
                self._voices[name] = VoiceState(max(onset, self._paused.pop(name, onset)))

    def _emit(self, history: History, name: int, frame: int, samples: np.ndarray) -> None:
        start, clock = max(frame * HOP, 0), history.clock
        samples = samples[start - frame * HOP :][: max(self.length - self._offset - start, 0)]
        if len(samples):
            stamp_s = clock.time_of(start * clock.rate_hz / RATE_HZ)
            self._blocks.append(VoiceBlock(name, stamp_s, self._offset + start, samples))
