"""An array's geometry and its response to sound from a direction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lsdd_ros.arrays.learnt import MAX_OWN_SOUNDS, Correction, OwnSound
from lsdd_ros.arrays.measured import MeasuredResponses
from lsdd_ros.arrays.steering import Sphere, free_field
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.limits import MAX_CHANNELS, MAX_PLAYBACK_CHANNELS, MAX_POSE_DELAY_S

MAX_APERTURE_M = 3.0
MIN_SPACING_M = 1e-4
MAX_GAIN_DB = 40
_DIRECTIONS_AT_ONCE = 3000  # Working out steering vectors takes several times their memory.


@dataclass(frozen=True, eq=False)
class MicArray:
    """Microphones, the stream channels that carry them, and a model of their response."""

    positions_m: np.ndarray  # (microphones, 3) in the array frame
    channels: tuple[int, ...]
    stream_channels: int | None = None  # the channel count to insist on, if any
    model: Sphere | MeasuredResponses | None = None  # None is free field
    reversed_channels: tuple[int, ...] = ()  # those whose polarity is turned back on reading
    gains_db: tuple[float, ...] = ()  # how much too loud each microphone is; empty if not known
    pose_delay_s: float = 0.0  # how much later than the audio the poses are stamped
    correction: Correction | None = None
    own_sounds: tuple[OwnSound, ...] = ()
    reference_channels: tuple[int, ...] = ()  # those that carry the playback

    def __post_init__(self) -> None:
        count = len(self.positions_m)
        if not 2 <= count <= MAX_CHANNELS:
            raise InputError(f"an array has 2 to {MAX_CHANNELS} microphones, not {count}")
        if len(self.channels) != count or len(set(self.channels)) != count:
            raise InputError(f"channels must name one distinct channel for each of {count} rows")
        limit = min(self.stream_channels or MAX_CHANNELS, MAX_CHANNELS)
        if not all(0 <= channel < limit for channel in self.channels):
            raise InputError(f"channels count from 0 and must be under {limit}")
        if strays := set(self.reversed_channels) - set(self.channels):
            raise InputError(f"reversed_channels names {min(strays)}, which has no microphone")
        self._check_reference(limit)
        if not np.isfinite(self.positions_m).all():
            raise InputError("a microphone position is not finite")
        if self.aperture_m > MAX_APERTURE_M:
            raise InputError(
                f"the array is {self.aperture_m:g} m across, which looks like millimetres or "
                "centimetres: give positions in metres"
            )
        spacings = self.distances_m()[np.triu_indices(count, 1)]
        if spacings.min() < MIN_SPACING_M and not isinstance(self.model, MeasuredResponses):
            raise InputError("two microphones have the same position")
        self._check_calibration(count)

    def _check_reference(self, limit: int) -> None:
        reference = self.reference_channels
        if len(set(reference)) != len(reference) or len(reference) > MAX_PLAYBACK_CHANNELS:
            raise InputError("reference_channels names one channel, or two for stereo")
        if not all(0 <= channel < limit for channel in reference):
            raise InputError(f"reference_channels count from 0 and must be under {limit}")
        if shared := set(reference) & set(self.channels):
            raise InputError(f"reference_channels names {min(shared)}, which is a microphone")

    def _check_calibration(self, count: int) -> None:
        if len(self.gains_db) not in (0, count):
            raise InputError(f"gains_db must have a number for each of {count} microphones")
        if not all(abs(each) <= MAX_GAIN_DB for each in self.gains_db):
            raise InputError(f"gains_db takes decibels from -{MAX_GAIN_DB} to {MAX_GAIN_DB}")
        if not abs(self.pose_delay_s) <= MAX_POSE_DELAY_S:
            raise InputError(f"pose_delay_s takes seconds from -1 to 1, not {self.pose_delay_s:g}")
        if len(self.own_sounds) > MAX_OWN_SOUNDS:
            raise InputError(f"an array has at most {MAX_OWN_SOUNDS} own sounds")
        shapes = [each.covariance.shape for each in self.own_sounds]
        fitting = all(each[1:] == (count, count) and each[0] > 1 for each in shapes)
        if not fitting or (self.correction and self.correction.logs.shape[-1] != count):
            raise InputError(f"the tables are not for {count} microphones; calibrate again")

    @property
    def has_body(self) -> bool:
        """Whether the steering vectors describe more than microphones in free air."""
        return bool(self.model or self.correction)

    def distances_m(self) -> np.ndarray:
        """The distance from each microphone to each."""
        return np.linalg.norm(self.positions_m[:, None] - self.positions_m, axis=-1)

    @property
    def aperture_m(self) -> float:
        """The largest distance between two microphones."""
        return float(self.distances_m().max())

    def span_m(self) -> float:
        """The aperture, taken from the delays where measured responses have no positions."""
        if self.aperture_m or not isinstance(self.model, MeasuredResponses):
            return self.aperture_m
        return self.model.span_m()

    def principal_axes(self) -> tuple[int, np.ndarray]:
        """How many dimensions the array resolves, and its axes as rows, longest first.

        A direction counts when the array is at least a tenth as deep along it as it is long.
        Measured responses always count as three: a head tells front from back with two ears.
        """
        _, spread, axes = np.linalg.svd(self.positions_m - self.positions_m.mean(axis=0))
        if isinstance(self.model, MeasuredResponses):
            return 3, axes
        return int(np.sum(spread > 0.1 * spread[0])), axes

    def steering(self, directions: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """The steering vectors of plane waves from unit `directions`, which are (directions, 3).

        They are complex64, of shape (frequencies, directions, microphones).
        """
        if len(directions) > _DIRECTIONS_AT_ONCE:
            whole = np.empty((len(frequencies_hz), len(directions), len(self.channels)), "c8")
            for first in range(0, len(directions), _DIRECTIONS_AT_ONCE):
                part = slice(first, first + _DIRECTIONS_AT_ONCE)
                whole[:, part] = self.steering(directions[part], frequencies_hz)
            return whole
        if isinstance(self.model, MeasuredResponses):
            steering = self.model.steering(directions, frequencies_hz)
        else:
            respond = self.model.steering if self.model else free_field
            steering = respond(self.positions_m, directions, frequencies_hz)
        if self.correction:
            steering *= self.correction.factors(directions, frequencies_hz)
        return steering

    def subset(self, keep: Sequence[int]) -> "MicArray":
        """The array of some of the microphones."""
        model, rows = self.model, list(keep)
        if isinstance(model, MeasuredResponses):
            model = replace(model, impulses=model.impulses[:, rows])
        channels = tuple(self.channels[index] for index in keep)
        return replace(
            self,
            positions_m=self.positions_m[rows],
            channels=channels,
            model=model,
            reversed_channels=tuple(each for each in self.reversed_channels if each in channels),
            gains_db=self.gains_db and tuple(self.gains_db[row] for row in rows),
            correction=self.correction and Correction(self.correction.logs[..., rows]),
            own_sounds=tuple(
                replace(each, covariance=each.covariance[:, rows][..., rows])
                for each in self.own_sounds
            ),
        )

    def transformed(self, motion: np.ndarray) -> "MicArray":
        """With the microphones and any sphere at `positions @ motion`, and no correction."""
        model = self.model
        if isinstance(model, Sphere):
            model = replace(model, centre_m=tuple((model.centre_m @ motion).tolist()))
        return replace(self, positions_m=self.positions_m @ motion, model=model, correction=None)

    def rotated(self, angle_rad: float) -> "MicArray":
        """The array after a turn to the left."""
        cos, sin = np.cos(angle_rad), np.sin(angle_rad)
        turned = self.transformed(np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))
        return replace(turned, correction=self.correction and self.correction.rotated(angle_rad))

    def corrected(self, logs: np.ndarray) -> "MicArray":
        """The array with these added to the logs of its correction."""
        total = logs + (self.correction.logs if self.correction else 0)
        total.real = np.clip(total.real, -5, 5)
        return replace(self, correction=Correction(total.astype(np.complex64)))

    def gain_factors(self) -> np.ndarray:
        """What to multiply each microphone's signal by, to undo its gain."""
        return 10 ** (-np.array(self.gains_db or [0] * len(self.channels), np.float32) / 20)

    def polarities(self) -> np.ndarray:
        """For each microphone, -1 if its channel is reversed, and else 1."""
        return np.where(np.isin(self.channels, self.reversed_channels), -1, 1)

    def mending(self) -> np.ndarray:
        """What to multiply each microphone's signal by, to undo its gain and its polarity."""
        return self.polarities() * self.gain_factors()

    def channel_count(self) -> int:
        """How many channels its stream has at the least."""
        return self.stream_channels or max(self.channels + self.reference_channels) + 1

    def check_stream(self, channel_count: int) -> None:
        """Refuse audio whose channel count does not fit."""
        needed = self.channel_count()
        if channel_count < needed or (self.stream_channels and channel_count > needed):
            raise InputError(
                f"wrong channel count: the audio has {channel_count} and the array needs "
                f"{needed}; set the driver's channels, or 'channels' in an array file"
            )


def make_array(microphones: ArrayLike, *, channels: Sequence[int] | None = None) -> MicArray:
    """A free-field array from rows of x, y, z in metres.

    Without `channels`, row n is channel n and the audio must have no further channels.
    """
    positions = np.array(microphones, dtype=float)
    if positions.ndim != 2 or positions.shape[1] != 3:
        raise InputError("microphones must be rows of [x, y, z]")
    if channels is None:
        return MicArray(positions, tuple(range(len(positions))), len(positions))
    return MicArray(positions, tuple(channels))
