"""What goes into the engine. Stamps are seconds on one shared clock."""

from dataclasses import dataclass

import numpy as np

WORLD_FRAME = "world"
ARRAY_FRAME = "array"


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


@dataclass(frozen=True, eq=False)
class Playback:
    """What the rig sends to its loudspeakers, as (samples, 1 or 2 channels) of full scale 1.

    The stamp is when the first sample is played, to within half a second. Without one the block
    follows the last, or if that is over, starts at the newest audio.
    """

    samples: np.ndarray
    rate_hz: int
    stamp_s: float | None = None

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
class VoiceActivity:
    """Voice activity, which holds until the same source speaks again. Sources add up.

    `talkers` is None for speech by an unknown number, and never counts the wearer. Without a stamp
    the state starts at the newest audio.
    """

    stamp_s: float | None
    talkers: int | None
    own_voice: bool = False
    source: str = ""


@dataclass(frozen=True, eq=False)
class PoseRows:
    """Many good poses of one moving link, which are far cheaper to take together."""

    rows: np.ndarray  # in time order, each with a stamp, a position and a quaternion
    parent: str
    child: str

    def pose(self, index: int, *, static: bool = False) -> Pose:
        stamp_s, x, y, z, *quaternion = self.rows[index].tolist()
        return Pose(stamp_s, (x, y, z), tuple(quaternion), self.parent, self.child, static)


Event = Audio | Playback | Pose | VoiceActivity
