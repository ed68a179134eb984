"""A recording that was made for calibrating, held in memory so that it can be heard many times."""

from collections import Counter
from functools import cached_property

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Event, Pose
from lsdd_ros.core.limits import check_limits
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.adaptive.onsets import power_before
from lsdd_ros.frontend.channels import dead
from lsdd_ros.frontend.channels.monitor import ChannelMonitor
from lsdd_ros.frontend.channels.waves import PlaneWaves
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.stft import FRAME_S, HOP_S, Framing, Stft
from lsdd_ros.frontend.transforms import TransformTree
from lsdd_ros.frontend.windows import WindowCutter
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import Run

LONGEST_S = 120
_SHORTEST_S = 3


class Take:
    """The first `LONGEST_S` of a recording, with the raw spectra of the array's channels."""

    def __init__(self, recording: Recording, array: MicArray) -> None:
        self.recording, self._channels = recording, array.channels
        self._events: list[Event] = []
        self._transforms = TransformTree()
        blocks = self._read(array)
        if sum(block.duration_s for block in blocks) < _SHORTEST_S:
            raise self.refusal(f"it has under {_SHORTEST_S} s of sound; record for longer")
        self._stft = Stft(blocks[0].rate_hz, FRAME_S, HOP_S)
        self.frequencies_hz = self._stft.frequencies_hz
        self.start_s = blocks[0].stamp_s or 0.0
        self.times_s, self._spectra = self._transform(blocks, array)

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.recording.path}: {reason}")

    def _read(self, array: MicArray) -> list[Audio]:
        blocks, heard_s = [], 0.0
        for event in self.recording.events():
            try:
                if isinstance(event, Pose):
                    self._transforms.add(event)
                    self._events.append(event)
                elif isinstance(event, Audio) and len(event.samples):
                    check_limits(event.rate_hz, event.samples.shape[1])
                    array.check_stream(event.samples.shape[1])
                    self._events.append(event)
                    blocks.append(event)
                    heard_s += event.duration_s
            except InputError as error:
                if isinstance(event, Audio):  # A bad pose is only left out, as in the node.
                    raise self.refusal(str(error)) from error
            if heard_s >= LONGEST_S:
                break
        return blocks

    def _transform(self, blocks: list[Audio], array: MicArray) -> tuple[np.ndarray, np.ndarray]:
        """Each frame's time, and spectra (microphones, frames, bins), 0 where audio was lost."""
        stft, times_s, pieces, failures = self._stft, [], [], []
        clock = SampleClock(blocks[0], Counter())
        own_format = blocks[0].rate_hz, blocks[0].samples.shape[1]
        samples = SampleBuffer(*own_format)
        windows = WindowCutter(samples, clock, Framing(stft), Settings())
        monitor = ChannelMonitor(array, stft, PlaneWaves(array, stft.frequencies_hz))
        for block in blocks:
            if clock.broken or (block.rate_hz, block.samples.shape[1]) != own_format:
                raise self.refusal("its clock jumps or its format changes; record it in one go")
            samples.add(clock.push(block))
            windows.cut()
            while windows.pending:
                span = windows.pending.popleft()
                start, stop = stft.extent(span.frames)
                spectra = stft.transform(samples.take(array.channels, start, stop), span.frames)
                raw = dead.checked(spectra, stft)
                monitor.inspect(raw, slice(None))
                times_s.append(span.frame_times_s)
                pieces.append(raw.spectra * raw.usable(monitor.working)[:, None])
                failures.append([row not in monitor.working for row in range(len(spectra))])
                samples.forget_before(start)
        if (failing := np.mean(failures, axis=0) > 0.5).any():
            raise self.refusal(
                f"channel {array.channels[failing.argmax()]} is dead, noisy or a copy of another; "
                "repair it, or let 'lsdd array check' correct the array file, and record again"
            )
        if not any(piece.any() for piece in pieces):
            raise self.refusal("it is silent; check the gain, and record again")
        return np.concatenate(times_s), np.concatenate(pieces, axis=1)

    def spectra(self, array: MicArray, *, raw: bool = False) -> np.ndarray:
        """In the array's order, as (bins, microphones, frames); mended by it unless `raw`."""
        spectra = self._spectra[[self._channels.index(each) for each in array.channels]]
        if not raw:
            spectra *= array.mending()[:, None, None]
        return np.ascontiguousarray(spectra.transpose(2, 0, 1))

    @cached_property
    def onsets(self) -> np.ndarray:
        """From 0 to 1 for (bins, frames): how much of the power is new, and so is direct sound."""
        power = (np.abs(self._spectra) ** 2).sum(axis=0).T + 1e-30
        earlier = np.pad(power_before(power, [1, 2]), [(0, 0), (2, 0)], constant_values=np.inf)
        floor = np.quantile(power, 0.1, axis=1, keepdims=True).astype(np.float32)
        return (1 - np.minimum(np.maximum(1.5 * earlier, 8 * floor), power) / power) ** 2

    def poses(self, stamps_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The array's positions (n, 3) and rotations (n, 3, 3). Unknown rotations are NaN."""
        frames = self.recording.world_frame, self.recording.array_frame
        gap_s = Settings.max_pose_gap_s
        positions_m, turns, known = self._transforms.look_up(*frames, stamps_s, gap_s)
        return positions_m, np.where(known[:, None, None], turns.as_matrix(), np.nan)

    def yaws_rad(self, stamps_s: np.ndarray) -> np.ndarray:
        return azimuth_of(self.poses(stamps_s)[1][..., 0])

    def locate(self, array: MicArray) -> list[Window]:
        """What the default method finds with this description of the array, and no VAD.

        A line keeps to its front, since with reversed channels it would find a talker behind.
        """
        run = Run(self.recording, array, Settings(both_sides=False))
        results = [result for event in self._events for result in run.push(event)] + run.finish()
        return [result.window for result in results]


def around(centres: np.ndarray, places: np.ndarray, width: float) -> np.ndarray:
    """Gaussian weights (centres, places), for smoothing."""
    return np.exp(-0.5 * ((centres[:, None] - places) / width) ** 2).astype(np.float32)
