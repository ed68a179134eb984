"""One talker's bearing: two Kalman filters, for keeping still and for walking, and their odds.

Each state is azimuth, its rate, and inverse distance. The last turns the array's own movement into
a change of bearing, and is learnt from how the bearing does change.
"""

import numpy as np

from lsdd_ros.core.angles import wrap

_DRIFT_RAD = np.radians([0.7, 3.0])  # over one second, still and walking
_SPEED_RAD_S = np.radians([0.0, 20.0])
_TURNING_S = 3.0  # How long a walker keeps going the same way.
_WALKING_AT_FIRST = 0.3
_CHANGES_PER_S = 0.01
_NEARNESS, _NEARNESS_STDDEV = 0.6, 0.35  # 1/m
_WIDEST_RAD = np.radians(60)


class Bearing:
    """An interacting multiple model (IMM) filter. Its two models mix only on a measurement."""

    def __init__(self, azimuth_rad: float, variance: float) -> None:
        self._states = np.tile([azimuth_rad, 0.0, _NEARNESS], (2, 1))
        self._covariances = np.array(
            [np.diag([variance, speed**2, _NEARNESS_STDDEV**2]) for speed in _SPEED_RAD_S]
        )
        self._odds = np.array([1 - _WALKING_AT_FIRST, _WALKING_AT_FIRST])

    @property
    def azimuth_rad(self) -> float:
        return float(wrap(self._odds @ self._states[:, 0]))

    @property
    def rate_rad_s(self) -> float:
        """How fast the talker's own motion changes the azimuth."""
        return float(self._odds @ self._states[:, 1])

    @property
    def stddev_rad(self) -> float:
        spread = self._states[:, 0] - self._odds @ self._states[:, 0]
        return float(np.sqrt(self._odds @ (self._covariances[:, 0, 0] + spread**2)))

    def predict(self, elapsed_s: float, moved_m: np.ndarray) -> None:
        """Let time pass, during which the array moved by (x, y)."""
        decay = np.exp(-elapsed_s / _TURNING_S)
        glide_s = _TURNING_S * (1 - decay)
        for mode, state in enumerate(self._states):
            covariance = self._covariances[mode]
            sine, cosine = np.sin(state[0]), np.cos(state[0])
            across_m, towards_m = moved_m @ (sine, -cosine), moved_m @ (cosine, sine)
            remaining = max(1 - state[2] * towards_m, 0.2)
            shrink = 1 / np.hypot(remaining, state[2] * across_m)
            step = np.array([[1, glide_s, across_m * shrink**2], [0, decay, 0], [0, 0, shrink]])
            state[0] += glide_s * state[1] + np.arctan2(state[2] * across_m, remaining)
            state[1:] = state[1] * decay, min(max(state[2] * shrink, 0.05), 3)
            kick = np.array([glide_s / 2, 1, 0])
            covariance[:] = step @ covariance @ step.T
            covariance += _SPEED_RAD_S[mode] ** 2 * (1 - decay**2) * np.outer(kick, kick)
            covariance[0, 0] += _DRIFT_RAD[mode] ** 2 * elapsed_s
            covariance[2, 2] += 0.01 * mode * elapsed_s
            limits = _WIDEST_RAD, np.inf, 2 * _NEARNESS_STDDEV
            scale = np.minimum(limits / np.sqrt(covariance.diagonal() + 1e-12), 1)
            covariance *= np.outer(scale, scale)
        self._odds += (0.5 - self._odds) * (1 - np.exp(-2 * _CHANGES_PER_S * elapsed_s))

    def _densities(self, azimuth_rad: float, variance: float) -> np.ndarray:
        spread = self._covariances[:, 0, 0] + variance
        miss = wrap(azimuth_rad - self._states[:, 0])
        # Student's t with 4 degrees of freedom: errors have longer tails than a Gaussian's.
        return 0.375 / np.sqrt(spread) * (1 + miss**2 / (4 * spread)) ** -2.5

    def density(self, azimuth_rad: float, variance: float) -> float:
        """How well a measurement fits, per radian."""
        return float(self._odds @ self._densities(azimuth_rad, variance))

    def correct(self, azimuth_rad: float, variance: float, trust: float) -> None:
        """Take in a measurement that counts as `trust`, up to 1, of an independent one."""
        self._odds *= self._densities(azimuth_rad, variance) ** trust
        self._odds /= self._odds.sum()
        for state, covariance in zip(self._states, self._covariances, strict=True):
            gain = covariance[0] / (covariance[0, 0] + variance / trust)
            state += gain * wrap(azimuth_rad - state[0])
            covariance -= np.outer(gain, covariance[0])
        self._states[1, 0] = self._states[0, 0] + wrap(self._states[1, 0] - self._states[0, 0])
        # A walker may stop at any time: the still filter takes on the walker's place as it loses.
        inflow = 0.05 * trust * self._odds[1]
        share = inflow / (inflow + self._odds[0])
        apart = (self._states[1] - self._states[0]) * (1, 0, 1)
        placed = self._covariances[1] * np.outer((1, 0, 1), (1, 0, 1))
        self._covariances[0] += share * (
            placed - self._covariances[0] + (1 - share) * np.outer(apart, apart)
        )
        self._states[0] += share * apart
        self._odds += (inflow, -inflow)
