"""What every method shares: the STFT, the bands, the grid and the direct-path test."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Estimate, Source
from lsdd_ros.core.settings import Settings, StageSettings
from lsdd_ros.estimator.bands import Bands
from lsdd_ros.estimator.grid import make_grid
from lsdd_ros.frontend.frames import Frames
from lsdd_ros.frontend.stft import Framing, Stft

_MOST_GRID_VALUES = 1 << 27  # 1 GiB of complex64


@dataclass(frozen=True, eq=False)
class Bins:
    """What a method found in each time-frequency bin, as arrays of shape (bands, frames)."""

    azimuth_rad: np.ndarray  # in the world
    similarity: np.ndarray  # the paper's xi, or -1 where the bin is not valid
    weight: np.ndarray  # the paper's w, or 0 where the bin is not valid


class Peaks(NamedTuple):
    """The peak of each bin's directional spectrum. Only the n valid bins get a direction."""

    value: np.ndarray  # (bands, frames)
    similarity: np.ndarray  # (bands, frames), as in `Bins`
    valid: tuple[np.ndarray, ...]  # the band and the frame of each valid bin
    local: np.ndarray  # (n, 3) unit vectors in the array's frame
    world: np.ndarray  # (n, 3) the same in the world

    def scatter(self, values: np.ndarray) -> np.ndarray:
        """Lay out one value for each valid bin as (bands, frames), with zeros elsewhere."""
        result = np.zeros(self.value.shape)
        result[self.valid] = values
        return result


class Findings(NamedTuple):
    """What a method makes of one window."""

    speakers: int
    estimates: Sequence[Estimate] = ()
    others: Sequence[Source] = ()  # as in `Scene`


OwnBins = TypeVar("OwnBins", bound=Bins)


class Method(ABC, Generic[OwnBins]):
    """A method for one array and sample rate."""

    searches_elevation = False
    gives_probabilities = False
    reads_cleaned_frames = False  # These also have the broad taper.

    def __init__(self, array: MicArray, settings: Settings, rate_hz: int) -> None:
        self.stages = stages = self.defaults(array, settings).overridden(settings, rate_hz)
        cleaned = self.reads_cleaned_frames
        stft = Stft(rate_hz, stages.frame_s, stages.frame_hop_s, broad=cleaned)
        context = stages.smoothing_frames // 2
        self.framing = Framing(stft, context, context, cleaned)
        self.bands = Bands(stft.frequencies_hz, stages)
        step_rad, front_rad = np.radians([stages.grid_step_deg, settings.front_deg])
        self.grid = make_grid(
            array, step_rad, front_rad, elevations=self.searches_elevation, side=settings.side
        )
        self._check_size(len(array.channels), settings.window_s)

    def _check_size(self, microphones: int, window_s: float) -> None:
        """Each direction has its steering vectors, and a value in each bin of a window."""
        bins = len(self.bands.centre_hz) * window_s / self.stages.frame_hop_s
        each = max(len(self.bands.bin_hz) * microphones, bins)
        if (excess := each * len(self.grid.directions) / _MOST_GRID_VALUES) > 1:
            step_deg = self.stages.grid_step_deg
            enough_deg = (
                np.ceil(10.5 * step_deg * excess ** (0.5 if self.grid.rows > 1 else 1)) / 10
            )
            raise InputError(
                f"a grid_step_deg of {step_deg:g} needs gigabytes with this array and these "
                f"settings; give {enough_deg:g} or more, since peaks are interpolated anyway"
            )

    @classmethod
    @abstractmethod
    def defaults(cls, array: MicArray, settings: Settings) -> StageSettings:
        """The values of the settings that the user may leave to the method."""

    @abstractmethod
    def analyse(self, frames: Frames, settings: Settings) -> OwnBins:
        """Give each bin of the frames a direction and a weight."""

    @abstractmethod
    def estimate(
        self, bins: OwnBins, settings: Settings, count: int | None, *, speech: bool
    ) -> Findings:
        """Cluster a window's bins.

        `count` is None if it is not known. `speech` then says that there is at least one talker.
        """

    def restart(self) -> None:
        """Forget all that has been heard."""

    def fork(self) -> "Method[OwnBins]":
        """A twin that goes on from what this one has heard, and leaves this one as it is."""
        return copy(self)

    def hears_own_voice(self, bins: OwnBins) -> bool:
        """Whether the audio itself shows that the wearer or the robot talks."""
        return False

    def follow_noise(self, frames: Frames) -> None:
        """Take in frames that need no directions, because nobody talks or the pose is unknown."""

    def find_peaks(
        self, spectrum: np.ndarray, total: np.ndarray, frames: Frames, settings: Settings
    ) -> Peaks:
        """Apply the direct-path test to a smoothed spectrum of shape (bands, frames, directions).

        Smoothing only adds up, so `total` (bands, frames) holds what each sum is to be divided by.
        """
        flat = spectrum.reshape(total.size, -1)
        best = flat.argmax(axis=1)
        value = flat[np.arange(total.size), best].reshape(total.shape)
        similarity = value / np.maximum(total, 1e-9)
        threshold = self.stages.threshold if settings.threshold is None else settings.threshold
        usable = frames.usable[self.framing.before :][: len(frames.rotations)]
        valid = (similarity >= threshold) & (similarity > 0) & (frames.posed() & usable)
        similarity[~valid] = -1
        bands, times = valid.nonzero()
        cells = bands * len(usable) + times
        local = self.grid.refine(flat, cells, best[cells])
        world = self.grid.to_world(local, frames.rotations.take(times, axis=0))
        return Peaks(value, similarity, (bands, times), local, world)
