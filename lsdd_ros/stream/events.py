"""What goes into the pipeline and what comes out. Stamps are seconds on one shared clock."""

from dataclasses import dataclass

import numpy as np

from lsdd_ros.arrays.array import MAX_CHANNELS
from lsdd_ros.core.errors import InputError
from lsdd_ros.estimator.method import Estimate

WORLD_FRAME = "world"
ARRAY_FRAME = "array"
MIN_RATE_HZ = 8_000
MAX_RATE_HZ = 384_000
MAX_BLOCK_S = 10


def check_limits(rate_hz: float, channels: int, samples: int = 0) -> None:
    """Refuse a stream, or a block of `samples` for each channel, that is out of bounds."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"the audio has {channels} channels; the limit is 1 to {MAX_CHANNELS}")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"the sample rate is {rate_hz} Hz; the limit is 8 to 384 kHz")
    if samples > MAX_BLOCK_S * rate_hz:
        raise InputError(f"a block holds {samples / rate_hz:.1f} s; the limit is {MAX_BLOCK_S} s")


@dataclass(frozen=True, eq=False)
class Audio:
    """A block of floating-point samples, of shape (samples, channels) and full scale 1.

    The stamp is that of the first sample; without one the block follows the last, and a stream
    starts at 0. `on_arrival` marks a stamp that only says about when the block was received.
    """

    samples: np.ndarray
    rate_hz: int
    stamp_s: float | None = None
    frame: str = ARRAY_FRAME
    on_arrival: bool = False

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz


@dataclass(frozen=True)
class Pose:
    """Where `child` is in `parent`: metres, and a quaternion as x, y, z, w."""

    stamp_s: float
    position_m: tuple[float, ...]
    quaternion: tuple[float, ...]
    parent: str = WORLD_FRAME
    child: str = ARRAY_FRAME
    static: bool = False


@dataclass(frozen=True)
class Voice:
    """Voice activity, which holds until the same source speaks again. Sources add up.

    `talkers` is None for speech by an unknown number, and never counts the wearer. Without a stamp
    the state starts at the newest audio.
    """

    stamp_s: float | None
    talkers: int | None
    own_voice: bool = False
    source: str = ""


Event = Audio | Pose | Voice


@dataclass(frozen=True)
class Window:
    """The estimates of one window, strongest first, with the array's pose at its middle."""

    stamp_s: float  # the middle
    duration_s: float
    frame: str
    array_frame: str
    position_m: tuple[float, ...]
    quaternion: tuple[float, ...]
    speakers: int
    own_voice: bool
    estimates: tuple[Estimate, ...]
