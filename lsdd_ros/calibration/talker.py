"""The talker of a turning recording: the estimates of them, and the one place that fits those."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.calibration.take import Take
from lsdd_ros.core.angles import azimuth_of, distance_deg, unit_vectors, wrap
from lsdd_ros.estimator.grid import make_grid

_NOISE_RAD = np.radians(2)
_NEARNESS, _NEARNESS_SPREAD = 0.5, 0.3  # what is expected of 1 over the distance in metres
_DISTORTION_RAD = np.radians(3)
_IN_FRONT = 0.35  # An array with two sides is used where the cosine from its front is over this.


@dataclass(frozen=True, eq=False)
class Location:
    """A point in the world."""

    origin_m: np.ndarray
    azimuth_rad: float  # from the origin
    elevation_rad: float
    nearness: float = _NEARNESS

    def seen_from(self, positions_m: np.ndarray) -> np.ndarray:
        """Unit vectors in the world."""
        way = unit_vectors(self.azimuth_rad, self.elevation_rad)
        ways = way - self.nearness * (positions_m - self.origin_m)
        return ways / np.linalg.norm(ways, axis=1, keepdims=True)

    def directions(self, take: Take, stamps_s: np.ndarray) -> np.ndarray:
        """Unit vectors in the array's frame; NaN without a pose."""
        positions_m, rotations = take.poses(stamps_s)
        return np.einsum("ni,nij->nj", self.seen_from(positions_m), rotations)


class Sightings:
    """What one description of the array finds in the recording, with a row for each estimate."""

    def __init__(self, take: Take, array: MicArray) -> None:
        self.array, self._take = array, take
        rows = [
            (window.stamp_s, each.azimuth_rad, each.elevation_rad, rank)
            for window in take.locate(array)
            for rank, each in enumerate(window.estimates)
        ]
        self.times_s, self._azimuths_rad, self._elevations_rad, ranks = np.reshape(rows, (-1, 4)).T
        self.strongest = ranks == 0
        self._stamps_s = self.times_s + array.pose_delay_s
        self._positions_m = take.poses(self._stamps_s)[0] if rows else np.zeros((0, 3))

    def sides_deg(self, talker: Location) -> np.ndarray:
        """The talker's azimuth in the array's frame."""
        if not len(self.times_s):
            return np.zeros(0)
        return np.degrees(azimuth_of(talker.directions(self._take, self._stamps_s)))

    def errors_deg(self, talker: Location) -> np.ndarray:
        """Signed. They are NaN where the talker is behind a line or a panel, or has no pose."""
        if not len(self.times_s):
            return np.zeros(0)
        errors_rad = wrap(self._azimuths_rad - azimuth_of(talker.seen_from(self._positions_m)))
        directions = talker.directions(self._take, self._stamps_s)
        front = front_of(self.array)
        in_view = np.isfinite(directions[:, 0]) if front is None else directions @ front > _IN_FRONT
        return np.where(in_view, np.degrees(errors_rad), np.nan)

    def commonest(self) -> tuple[Location, int]:
        """A first guess at the talker, and how many estimates agree with it."""
        if not len(self.times_s):
            return Location(np.zeros(3), 0, 0), 0
        near = distance_deg(self._azimuths_rad[:, None], self._azimuths_rad) < 12
        best = near.sum(axis=1).argmax()
        elevation_rad = np.median(np.nan_to_num(self._elevations_rad[near[best]]))
        talker = Location(self._positions_m.mean(axis=0), self._azimuths_rad[best], elevation_rad)
        return talker, int(near[best].sum())

    def fit(self, guess: Location, used: np.ndarray) -> tuple[Location, float]:
        """The talker and the poses' delay that best explain the `used` estimates.

        A wrong delay shifts an estimate in step with the turning rate. A body that the array file
        leaves out shifts it with the direction, by the same amount to the left as to the right.
        """
        ends_rad = [self._take.yaws_rad(self._stamps_s + each) for each in (-0.2, 0.2)]
        rates_rad_s = wrap(ends_rad[1] - ends_rad[0]) / 0.4
        shapes = np.sin(np.outer(np.radians(self.sides_deg(guess)), (1, 2)))
        used = used & np.isfinite(self.errors_deg(guess) + rates_rad_s)

        def misses(values: np.ndarray) -> np.ndarray:
            azimuth_rad, nearness, late_s, *distortion_rad = values
            talker = replace(guess, azimuth_rad=azimuth_rad, nearness=nearness)
            expected_rad = azimuth_of(talker.seen_from(self._positions_m)) - late_s * rates_rad_s
            errors_rad = wrap(self._azimuths_rad - expected_rad - shapes @ distortion_rad)[used]
            doubts = (nearness - _NEARNESS) / _NEARNESS_SPREAD, *values[3:] / _DISTORTION_RAD
            return np.append(errors_rad / _NOISE_RAD, doubts)

        values = np.array([guess.azimuth_rad, guess.nearness, 0, 0, 0])
        for scale in (4, 1):
            values = least_squares(misses, values, loss="cauchy", f_scale=scale).x
        talker = replace(guess, azimuth_rad=values[0], nearness=max(values[1], 0))
        return talker, self.array.pose_delay_s + float(values[2])


def front_of(array: MicArray) -> np.ndarray | None:
    """Where a line or an upright panel faces."""
    dimensions, grid = array.principal_axes()[0], make_grid(array, 0.2, 0, elevations=True)
    if dimensions == 1 or (dimensions == 2 and abs(grid.axes[2, 2]) < 0.5):
        return grid.axes[dimensions]
    return None
