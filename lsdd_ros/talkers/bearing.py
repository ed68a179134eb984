"""One talker's bearing: two Kalman filters, for keeping still and for walking, and their odds.

The matrices are 3 by 3, and written out in plain floats, which is ten times as fast as numpy.
"""

import math
from dataclasses import dataclass

from lsdd_ros.core.angles import wrap

_STILL_DRIFT_RAD, _WALKING_DRIFT_RAD = math.radians(0.7), math.radians(3)  # over one second
_SPEED_RAD_S = math.radians(20)
_TURNING_S = 3.0  # How long a walker keeps going the same way.
_WALKING_AT_FIRST = 0.3
_CHANGES_PER_S = 0.01
_NEARNESS, _NEARNESS_STDDEV = 0.6, 0.35  # 1/m
_WIDEST_RAD = math.radians(60)


@dataclass(slots=True)
class _Filter:
    """The state is the azimuth, its rate and the nearness, and `aa` to `nn` are their covariances.

    Nearness is inverse distance. It turns the array's own movement into a change of bearing, and is
    learnt from how the bearing does change.
    """

    walks: bool
    azimuth: float
    aa: float
    rr: float
    rate: float = 0.0
    nearness: float = _NEARNESS
    nn: float = _NEARNESS_STDDEV**2
    ar: float = 0.0
    an: float = 0.0
    rn: float = 0.0

    def predict(self, elapsed_s: float, x_m: float, y_m: float) -> None:
        decay = math.exp(-elapsed_s / _TURNING_S)
        glide_s = _TURNING_S * (1 - decay)
        sine, cosine = math.sin(self.azimuth), math.cos(self.azimuth)
        across_m, towards_m = x_m * sine - y_m * cosine, x_m * cosine + y_m * sine
        remaining = max(1 - self.nearness * towards_m, 0.2)
        shrink = 1 / math.hypot(remaining, self.nearness * across_m)
        self.azimuth += glide_s * self.rate + math.atan2(self.nearness * across_m, remaining)
        self.rate, self.nearness = self.rate * decay, min(max(self.nearness * shrink, 0.05), 3)
        # The step's matrix has the rows (1, glide_s, lever), (0, decay, 0) and (0, 0, shrink).
        lever = across_m * shrink * shrink
        ar = self.ar + glide_s * self.rr + lever * self.rn
        an = self.an + glide_s * self.rn + lever * self.nn
        aa = self.aa + glide_s * (self.ar + ar) + lever * (self.an + an)
        kick = _SPEED_RAD_S**2 * (1 - decay**2) if self.walks else 0.0
        drift_rad = _WALKING_DRIFT_RAD if self.walks else _STILL_DRIFT_RAD
        aa += kick * glide_s**2 / 4 + drift_rad**2 * elapsed_s
        nn = self.nn * shrink * shrink + (0.01 * elapsed_s if self.walks else 0.0)
        a = min(_WIDEST_RAD / math.sqrt(abs(aa) + 1e-12), 1)
        n = min(2 * _NEARNESS_STDDEV / math.sqrt(abs(nn) + 1e-12), 1)
        self.aa, self.nn, self.rr = aa * a * a, nn * n * n, self.rr * decay**2 + kick
        self.ar = (ar * decay + kick * glide_s / 2) * a
        self.an, self.rn = an * shrink * a * n, self.rn * decay * shrink * n

    def density(self, azimuth_rad: float, variance: float) -> float:
        """Student's t with 4 degrees of freedom: errors have longer tails than a Gaussian's."""
        spread, miss = abs(self.aa) + variance, wrap(azimuth_rad - self.azimuth)
        return 0.375 / math.sqrt(spread) * (1 + miss**2 / (4 * spread)) ** -2.5

    def correct(self, azimuth_rad: float, variance: float) -> None:
        aa, ar, an, miss = self.aa, self.ar, self.an, wrap(azimuth_rad - self.azimuth)
        a, r, n = aa / (aa + variance), ar / (aa + variance), an / (aa + variance)  # the gains
        self.azimuth += a * miss
        self.rate += r * miss
        self.nearness += n * miss
        self.aa, self.ar, self.an = aa - a * aa, ar - a * ar, an - a * an
        self.rr, self.rn, self.nn = self.rr - r * ar, self.rn - r * an, self.nn - n * an

    def take_on(self, other: "_Filter", share: float) -> None:
        """Mix in a share of the other's place, without its motion."""
        a, n = other.azimuth - self.azimuth, other.nearness - self.nearness
        self.aa += share * (other.aa - self.aa + (1 - share) * a * a)
        self.an += share * (other.an - self.an + (1 - share) * a * n)
        self.nn += share * (other.nn - self.nn + (1 - share) * n * n)
        self.azimuth += share * a
        self.nearness += share * n


class Bearing:
    """An interacting multiple model (IMM) filter. Its two models mix only on a measurement."""

    def __init__(self, azimuth_rad: float, variance: float) -> None:
        self._still = _Filter(False, azimuth_rad, variance, 0.0)
        self._walker = _Filter(True, azimuth_rad, variance, _SPEED_RAD_S**2)
        self.walking = _WALKING_AT_FIRST  # the chance that the talker walks

    @property
    def azimuth_rad(self) -> float:
        still_rad = self._still.azimuth
        return wrap(still_rad + self.walking * (self._walker.azimuth - still_rad))

    @property
    def rate_rad_s(self) -> float:
        """How fast the talker's own motion changes the azimuth."""
        return self.walking * self._walker.rate

    @property
    def stddev_rad(self) -> float:
        still, walker, walking = self._still, self._walker, self.walking
        spread = (1 - walking) * (walker.azimuth - still.azimuth) ** 2
        return math.sqrt(abs((1 - walking) * still.aa + walking * (walker.aa + spread)))

    def predict(self, elapsed_s: float, x_m: float, y_m: float) -> None:
        """Let time pass, during which the array moved by (x, y)."""
        self._still.predict(elapsed_s, x_m, y_m)
        self._walker.predict(elapsed_s, x_m, y_m)
        self.walking += (0.5 - self.walking) * (1 - math.exp(-2 * _CHANGES_PER_S * elapsed_s))

    def density(self, azimuth_rad: float, variance: float) -> float:
        """How well a measurement fits, per radian."""
        still = self._still.density(azimuth_rad, variance)
        return still + self.walking * (self._walker.density(azimuth_rad, variance) - still)

    def correct(self, azimuth_rad: float, variance: float, trust: float) -> None:
        """Take in a measurement that counts as `trust`, up to 1, of an independent one."""
        still, walker = self._still, self._walker
        for_still = (1 - self.walking) * still.density(azimuth_rad, variance) ** trust
        for_walker = self.walking * walker.density(azimuth_rad, variance) ** trust
        walking = for_walker / (for_still + for_walker)
        still.correct(azimuth_rad, variance / trust)
        walker.correct(azimuth_rad, variance / trust)
        walker.azimuth = still.azimuth + wrap(walker.azimuth - still.azimuth)
        # A walker may stop at any time: the still filter takes on the walker's place as it loses.
        inflow = 0.05 * trust * walking
        still.take_on(walker, inflow / (inflow + 1 - walking))
        self.walking = walking - inflow
