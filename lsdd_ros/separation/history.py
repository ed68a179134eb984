"""The last few seconds as spectra with their poses, so that a voice can start late."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.vectors import energy_of
from lsdd_ros.frontend.channels.wiring import Wiring
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.gains import Leveller
from lsdd_ros.frontend.own_sounds import Canceller
from lsdd_ros.separation.bands import BIN_HZ, FRAME, HOP, HOP_S, RATE_HZ, STEP, analysis
from lsdd_ros.separation.steering import Steering

HISTORY_S = 6.5  # A track may take 5 s to start.
FIRST_FRAME = -1  # It overlaps the stream's first samples.
_MOST_FRAMES = 32  # at a time, so that they stay in the cache
_DEAD_POWER_RATIO, _ABSURD_POWER = 1e-4, 1e20
_FADE_S = 0.004
_EDGE = 16  # A channel with so many zeros at a frame's edge has just died, or just come back.


def _whole_steps(stop: int) -> int:
    """Round the end of a stream's frames down, to where a step of the network ends."""
    return stop - (stop - FIRST_FRAME) % STEP


class Stretch(NamedTuple):
    """Consecutive frames from the same microphones, which make whole steps."""

    first: int
    steering: Steering
    spectra: np.ndarray  # (frames, microphones, bins); zero where samples were lost
    levels: np.ndarray
    times_s: np.ndarray  # of the frames' middles
    rotations: np.ndarray  # (frames, 3, 3) from the array to the world

    @property
    def stop(self) -> int:
        return self.first + len(self.levels)


class History:
    """Frames of one unbroken stream. `poses` gives the rotations at some times, or zeros."""

    def __init__(
        self, array: MicArray, clock: SampleClock, poses: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        self.clock, self.stop = clock, FIRST_FRAME
        self._array, self._poses, self._stft = array, poses, analysis(clock.rate_hz)
        self._blocks: list[np.ndarray] = []
        self._kept_from = self._stft.start(FIRST_FRAME)  # the sample that the blocks start with
        self._edges = np.add.outer([0, self._stft.length - _EDGE], range(_EDGE))  # of a frame
        self._stretches: deque[Stretch] = deque()
        self._rows = tuple(range(len(array.channels)))
        self._stages = lru_cache(4)(self._stages_for)

    def add(self, samples: np.ndarray) -> None:
        if not self._blocks:
            self._blocks = [np.zeros((-self._kept_from, samples.shape[1]), np.float32)]
        self._blocks.append(samples)

    @property
    def missing_s(self) -> float:
        """How much more audio the next step needs."""
        return (self.stop + STEP + 1) * HOP_S - self.clock.count / self.clock.rate_hz

    def cut(self, wiring: Wiring, until: float, *, to_the_end: bool = False) -> None:
        """Transform the frames that end by this sample, or else all that touch the stream."""
        stft, count = self._stft, min(until, self.clock.count)
        hops = count / stft.rate_hz / HOP_S
        stop = math.ceil(hops) + STEP if to_the_end else math.floor(hops + 1e-9) - 1
        stop -= not to_the_end and stft.start(stop - 1) + stft.length > count  # by rounding
        if (stop := _whole_steps(stop)) <= self.stop or not self._blocks:
            return
        kept = np.concatenate(self._blocks) if len(self._blocks) > 1 else self._blocks[0]
        padded = self._faded(kept, to_the_end) if to_the_end or self._kept_from <= 0 else kept
        for first in range(self.stop, stop, _MOST_FRAMES):
            frames = range(first, min(first + _MOST_FRAMES, stop))
            start, last = (stft.start(each) - self._kept_from for each in (first, frames[-1]))
            samples = padded[start : last + stft.length].T.take(wiring.channels, axis=0)
            self._transform(samples, frames, wiring)
        used = min(stft.start(stop) - self._kept_from, len(kept))
        self._blocks, self._kept_from, self.stop = [kept[used:]], self._kept_from + used, stop

    def _faded(self, kept: np.ndarray, at_the_end: bool) -> np.ndarray:
        """With silence after them. An outage cuts words off, which must not click."""
        inside = self._kept_from + np.arange(len(kept))
        inside = np.minimum(inside, self.clock.count - inside) if at_the_end else inside
        gains = np.clip(inside / (_FADE_S * self._stft.rate_hz), 1e-3, 1).astype(np.float32)
        return np.pad(kept * gains[:, None], [(0, 3 * self._stft.length), (0, 0)])

    def _transform(self, samples: np.ndarray, frames: range, wiring: Wiring) -> None:
        stft = self._stft
        starts = stft.starts(frames)
        spectra = np.zeros((len(frames), len(samples), len(BIN_HZ)), np.complex64)
        with np.errstate(over="ignore", invalid="ignore"):
            found = stft.transform(samples, frames).swapaxes(0, 1)[..., : len(BIN_HZ)]
            factors = wiring.factors[:, None] * (FRAME / stft.length)
            np.multiply(found, factors, out=spectra[..., : found.shape[2]])
            powers = energy_of(spectra, stft.offset_bins)
        if stft.rate_hz * HOP % RATE_HZ:  # At 44.1 kHz, frames fall between samples.
            early_s = np.array(frames) * HOP_S - starts / stft.rate_hz
            np.nan_to_num(spectra, copy=False, posinf=0, neginf=0)
            spectra *= np.exp(2j * np.pi * np.outer(early_s, BIN_HZ)).astype(np.complex64)[:, None]
        if not (intact := powers < _ABSURD_POWER).all():
            spectra[~intact] = powers[~intact] = 0
        alive = powers > _DEAD_POWER_RATIO * np.sort(powers, axis=1)[:, len(samples) // 2, None]
        edges = samples.take((starts - starts[0])[:, None, None] + self._edges, axis=1)
        if not (sounding := edges.any(axis=3)).all():
            alive &= (sounding | ~sounding.any(axis=0)).all(axis=2).T
        times_s = self.clock.time_of(starts + stft.length / 2)
        rotations, at = self._poses(times_s), 0
        for flags, same in groupby(alive.reshape(-1, STEP, len(samples)).all(axis=1).tolist()):
            rows = tuple(row for row in wiring.working if flags[row])
            self._rows = rows if len(rows) > 1 else self._rows
            steering, leveller, canceller = self._stages(self._rows)
            part = slice(at, at + STEP * len(list(same)))
            heard = spectra[part].take(self._rows, axis=1)
            if canceller:
                heard = canceller(heard.swapaxes(0, 1), len(heard)).spectra.swapaxes(0, 1)
            levelled = leveller(heard)
            self._stretches.append(
                Stretch(frames[at], steering, *levelled, times_s[part], rotations[part])
            )
            at = part.stop

    def _stages_for(self, rows: tuple[int, ...]) -> tuple[Steering, Leveller, Canceller | None]:
        array = self._array
        canceller = Canceller(array.subset(rows), analysis(RATE_HZ)) if array.own_sounds else None
        return Steering(array, rows), Leveller(has_body=array.has_body), canceller

    def frame_at(self, time_s: float) -> int:
        """The first frame of the step at a time, or if that is forgotten, of the next to come."""
        frame = (self.clock.count / self.clock.rate_hz - (self.clock.now_s - time_s)) / HOP_S
        first = self._stretches[0].first if self._stretches else self.stop
        if frame < first and first > FIRST_FRAME:
            return self.stop
        return _whole_steps(round(min(max(frame, first), self.stop)))

    def since(self, frame: int) -> Iterator[Stretch]:
        """The frames from this one on, in stretches of a good length."""
        newest = list(takewhile(lambda each: each.stop > frame, reversed(self._stretches)))
        for steering, group in groupby(reversed(newest), key=lambda each: each.steering):
            first, _, *parts = zip(*group, strict=True)
            arrays = [np.concatenate(each) if len(first) > 1 else each[0] for each in parts]
            for at in range(max(frame - first[0], 0), len(arrays[0]), _MOST_FRAMES):
                yield Stretch(first[0] + at, steering, *(a[at : at + _MOST_FRAMES] for a in arrays))

    def forget(self) -> None:
        while self._stretches and self._stretches[0].stop < self.stop - HISTORY_S / HOP_S:
            self._stretches.popleft()
