"""Where one person is, from the bearings of one array or of several."""

import cmath
import math

import numpy as np

from lsdd_ros.core.angles import wrap
from lsdd_ros.core.ellipses import principal_variances
from lsdd_ros.core.results import Position
from lsdd_ros.talkers.jumps import Jump
from lsdd_ros.talkers.triangulation import Cloud, Sighting, triangulate

_SAME_PLACE_M = 0.2  # An array's sightings from this close together are averaged,
_AGREEING = 3.0  # if they agree within so many deviations.
_LEAST_VARIANCE = math.radians(1) ** 2  # With it, an average keeps following somebody who leans.
_MOST_SIGHTINGS, _FEWEST_SIGHTINGS = 24, 2  # for each array, by how many share twice the most
_SLACK_S = 0.3  # With many arrays, triangulating anew for each window would be too much.
_APART = 1.5  # deviations, between the places of two people
_KNOWN_M = 0.7  # the deviation along an ellipse, up to which the distance counts as known

# The chance that somebody walks:
_WALKING_AT_FIRST, _AFTER_A_JUMP, _SUREST = 0.3, 0.1, 0.995
_STARTS_PER_S, _STOPS_PER_S = 0.003, 0.01
_RESTLESS_PER_S, _SETTLING_S = 0.1, 15.0  # Whoever has walked is likely to walk on.
_HAS_WALKED, _RECENT_S = 0.9, 1.6  # Over this chance, only the recent sightings are kept.
# What a sighting says of that:
_PAUSE_S = 1.2  # After a longer one, the course of the bearing says nothing.
_DRIVING_M_S, _DOUBT_WHILE_DRIVING = 0.1, 0.4  # the share that is left of a sign of standing
_MOST_CREEP = 2.0  # the log odds for leaving an average behind
# How far people get:
_PACE_M_S, _FARTHEST_M = 0.5, 1.5  # of a walker, along each axis
_SWAY_M = 0.06  # of somebody who stands


class Place:
    """Weighs two accounts. Somebody who stands is where all their sightings meet, and somebody who
    walks is near where each array's last one does.
    """

    def __init__(self, first: Sighting) -> None:
        self.last_heard_s = first.stamp_s
        self.latest = {first.array: first}
        self._sightings = {first.array: [first]}  # oldest first
        self._walking = _WALKING_AT_FIRST  # the chance of it, when last heard
        self._restless = 0.0  # the highest cube of that chance so far, fading
        self._averaged_from_m = {first.array: first.origin_m}  # where each last average began
        self._made: tuple[Cloud, Cloud] | None = None
        self._made_s, self._unseen = first.stamp_s, False  # whether sightings have come since
        self._outline_m: list[complex] = []

    def hear(self, sighting: Sighting, walking_log_odds: float) -> None:
        """The log odds are by the course of that array's bearing."""
        last = self.latest.get(sighting.array)
        walking_log_odds = self._walking_evidence(last, sighting, walking_log_odds)
        walking = self._walking_at(sighting.stamp_s)
        odds = math.exp(walking_log_odds) * walking / (1 - walking)
        self._walking = min(odds / (1 + odds), _SUREST)
        fading = math.exp(-max(sighting.stamp_s - self.last_heard_s, 0) / _SETTLING_S)
        self._restless = max(self._restless * fading, self._walking**3)
        self.last_heard_s = max(self.last_heard_s, sighting.stamp_s)
        self.latest[sighting.array] = sighting
        if self._walking > _HAS_WALKED:
            self._forget_before(self.last_heard_s - _RECENT_S)
        self._keep(sighting)
        self._unseen = True
        if last is None:
            self._made = None

    def take_over(self, other: "Place") -> None:
        """The other turned out to be the same person, heard later."""
        for sighting in sorted(other._all(), key=lambda each: each.stamp_s):
            self.hear(sighting, 0.0)

    def forget(self, array: str) -> None:
        """That array's sightings were of somebody else. Another array's must remain."""
        del self.latest[array]
        self._sightings.pop(array, None)
        if not self._sightings:
            self._sightings = {name: [each] for name, each in self.latest.items()}
        self._made = None

    def carry(self, array: str, jump: Jump) -> None:
        """Take an array's sightings along to the new map."""

        def carried(each: Sighting) -> Sighting:
            origin_m, azimuth_rad = jump.moved(each.origin_m), each.azimuth_rad + jump.turn_rad
            return each._replace(origin_m=origin_m, azimuth_rad=azimuth_rad)

        if array in self.latest:
            self.latest[array] = carried(self.latest[array])
            self._averaged_from_m[array] = jump.moved(self._averaged_from_m[array])
        if array in self._sightings:
            self._sightings[array] = [carried(each) for each in self._sightings[array]]
        if not jump.is_exact:
            self._walking = max(self._walking, _AFTER_A_JUMP)
        self._made = None
        self._outline_m = []

    def outline_m(self) -> list[complex]:
        """A few points where they may stand. These are renewed only for a new viewpoint."""
        self._outline_m = self._outline_m or self._clouds()[0].samples_m
        return self._outline_m

    def is_apart_from(self, other: "Place") -> bool:
        """Whether two people on one bearing have shown to be at different distances."""
        (ours, _), (theirs, _) = self._clouds(), other._clouds()
        spread = np.trace(ours.covariance + theirs.covariance)
        return bool(abs(ours.mean_m - theirs.mean_m) ** 2 > _APART**2 * spread)

    def density(self, sighting: Sighting) -> float:
        """How well a bearing fits, per radian."""
        standing, walker = self._densities(sighting, _SLACK_S)
        return standing + self._walking_at(sighting.stamp_s) * (walker - standing)

    def position(self, id: int, now_s: float, *, speaking: bool) -> Position:
        """The centre goes with the likelier account, and the covariance covers both."""
        standing, walker = self._clouds()
        walking = self._walking_at(now_s)
        pull = walking**3 / (walking**3 + (1 - walking) ** 3)
        centre_m = standing.mean_m + pull * (walker.mean_m - standing.mean_m)
        covariance = (1 - walking) * _about(centre_m, standing, _SWAY_M)
        covariance += walking * _about(centre_m, walker, self._walked_m(now_s))
        (var_x, cov_xy), (_, var_y) = covariance.tolist()
        longest, _ = principal_variances(var_x, cov_xy, var_y)
        return Position(
            id=id,
            x_m=centre_m.real,
            y_m=centre_m.imag,
            var_x=var_x,
            cov_xy=cov_xy,
            var_y=var_y,
            distance_known=longest < _KNOWN_M**2,
            speaking=speaking,
            last_heard_s=self.last_heard_s,
        )

    def _walking_evidence(self, last: Sighting | None, new: Sighting, by_course: float) -> float:
        """The log odds by which an array's new sighting speaks for walking."""
        if last is None or new.stamp_s - last.stamp_s > _PAUSE_S:
            standing, walker = self._densities(new)
            return math.log(walker / standing)
        if abs(new.origin_m - last.origin_m) > _DRIVING_M_S * (new.stamp_s - last.stamp_s):
            # From a moving array, a steady walker looks like somebody who stands somewhere else.
            return max(by_course, _DOUBT_WHILE_DRIVING * by_course)
        # A slow walker's course is too flat to tell, but leaves the average behind.
        squares = (_squared_deviations(old, new) for old in self._from_the_same_place(new))
        return by_course + min(max(min(squares, default=0) - 1, 0), _MOST_CREEP)

    def _from_the_same_place(self, new: Sighting) -> list[Sighting]:
        """The array's last two, newest first, since the very last may have been an outlier."""
        kept = self._sightings.get(new.array, [])
        if not kept or abs(new.origin_m - self._averaged_from_m[new.array]) > _SAME_PLACE_M:
            return []
        return [old for old in kept[:-3:-1] if abs(new.origin_m - old.origin_m) < _SAME_PLACE_M]

    def _walking_at(self, now_s: float) -> float:
        """The chance that they walk, or have walked since they were last heard."""
        unheard_s = max(now_s - self.last_heard_s, 0)
        walking = self._walking * math.exp(-_STOPS_PER_S * min(unheard_s, _PAUSE_S))
        starts_per_s = _STARTS_PER_S + _RESTLESS_PER_S * self._restless
        return min(1 - (1 - walking) * math.exp(-starts_per_s * unheard_s), _SUREST)

    def _walked_m(self, now_s: float) -> float:
        paced_m = _PACE_M_S * abs(now_s - self.last_heard_s)
        return math.hypot(2 * _SWAY_M, _FARTHEST_M * math.tanh(paced_m / _FARTHEST_M))

    def _densities(self, sighting: Sighting, slack_s: float = 0.0) -> tuple[float, float]:
        standing, walker = self._clouds(slack_s)
        walked_m = self._walked_m(sighting.stamp_s)
        return standing.density(sighting, _SWAY_M), walker.density(sighting, walked_m)

    def _clouds(self, slack_s: float = 0.0) -> tuple[Cloud, Cloud]:
        """For somebody who stands, and for somebody who walks.

        With slack, they may lack the last sightings of arrays that are already in them.
        """
        is_stale = self._unseen and self.last_heard_s >= self._made_s + slack_s
        if self._made is None or is_stale:
            now_s = max(each.stamp_s for each in self.latest.values())
            recent = [each for each in self.latest.values() if each.stamp_s > now_s - _RECENT_S]
            walker = _triangulated([_aged(each, now_s) for each in recent], now_s)
            self._made = _triangulated(self._all(), now_s), walker
            self._made_s, self._unseen = self.last_heard_s, False
        return self._made

    def _all(self) -> list[Sighting]:
        return [each for sightings in self._sightings.values() for each in sightings]

    def _forget_before(self, time_s: float) -> None:
        for array, sightings in list(self._sightings.items()):
            sightings[:] = [each for each in sightings if each.stamp_s >= time_s]
            if not sightings:
                del self._sightings[array]

    def _keep(self, new: Sighting) -> None:
        kept = self._sightings.setdefault(new.array, [])
        for old in self._from_the_same_place(new):
            if _squared_deviations(old, new) < _AGREEING**2:
                kept.remove(old)
                kept.append(_average(old, new))
                return
        kept.append(new)
        self._averaged_from_m[new.array] = new.origin_m
        self._outline_m = []
        most = min(max(2 * _MOST_SIGHTINGS // len(self.latest), _FEWEST_SIGHTINGS), _MOST_SIGHTINGS)
        while len(kept) > most:
            del kept[_most_repeated(kept)]


def _triangulated(sightings: list[Sighting], now_s: float) -> Cloud:
    """Precise and recent sightings are believed first. A much nearer one gives a finer fan."""
    best_first = sorted(sightings, key=lambda each: each.variance * (1 + now_s - each.stamp_s))
    cloud = triangulate(best_first, best_first[0])
    nearest = min(sightings, key=lambda each: abs(each.origin_m - cloud.mean_m))
    if abs(nearest.origin_m - cloud.mean_m) > abs(best_first[0].origin_m - cloud.mean_m) / 2:
        return cloud
    azimuth_rad = cmath.phase(cloud.mean_m - nearest.origin_m)
    return triangulate(best_first, nearest._replace(azimuth_rad=azimuth_rad))


def _most_repeated(sightings: list[Sighting]) -> int:
    """The index of the one that a later one was taken nearest to."""
    origins_m = np.array([each.origin_m for each in sightings])
    apart_m = np.abs(origins_m[:, None] - origins_m)
    apart_m[np.tril_indices(len(sightings))] = np.inf
    return int(apart_m.min(axis=1).argmin())


def _squared_deviations(old: Sighting, new: Sighting) -> float:
    return wrap(new.azimuth_rad - old.azimuth_rad) ** 2 / (old.variance + new.variance)


def _average(old: Sighting, new: Sighting) -> Sighting:
    share = old.variance / (old.variance + new.variance)
    return new._replace(
        origin_m=old.origin_m + share * (new.origin_m - old.origin_m),
        azimuth_rad=old.azimuth_rad + share * wrap(new.azimuth_rad - old.azimuth_rad),
        variance=max(share * new.variance, min(_LEAST_VARIANCE, old.variance)),
    )


def _aged(sighting: Sighting, now_s: float) -> Sighting:
    """A walker has gone on since, and is about 2 m away."""
    turned_rad = _PACE_M_S * (now_s - sighting.stamp_s) / 2
    return sighting._replace(variance=sighting.variance + turned_rad**2)


def _about(centre_m: complex, cloud: Cloud, spread_m: float) -> np.ndarray:
    """A cloud's second moments about a point, if each of its points is spread out by so much."""
    offset_m = cloud.mean_m - centre_m
    parts_m = offset_m.real, offset_m.imag
    return cloud.covariance + np.outer(parts_m, parts_m) + spread_m**2 * np.eye(2)
