"""Tells front from back for a line array that turns.

A line hears a direction and its mirror image alike. While it turns, the true one keeps its place in
the world, and the image swings twice as fast as the line does.
"""

from dataclasses import replace

import numpy as np

from lsdd_ros.core.angles import azimuth_of, wrap
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins, Candidate

_CELLS = 120  # around the circle
_AZIMUTHS_RAD = np.arange(_CELLS) * (2 * np.pi / _CELLS)
_BLUR = np.exp((np.cos(_AZIMUTHS_RAD[:, None] - _AZIMUTHS_RAD) - 1) / np.radians(3.6) ** 2)
_FADING_S = 15.0
_FORGOTTEN = 1e-3  # Of the heaviest heading's weight, less than this is dropped.
_LEAST_HEADINGS = 3
_ROUNDS = 6
_FRONT_ODDS = 1.15  # in each round
_BEHIND = 1.5  # A bin goes to the back if that has so many times the front's support.
_SHARP, _FLANK_CELLS = 2.5, 4  # A source has so many times the support of what is so far beside it.
_LEAST_TURN_RAD = np.radians(5)  # the deviation of the headings from which it has been heard
_FLOOR = 0.3  # of the mean support


def _cells(angles_rad: np.ndarray) -> np.ndarray:
    return np.rint(angles_rad * (_CELLS / (2 * np.pi))).astype(int) % _CELLS


class Sides:
    """Keeps the weight that each of the line's headings has had from each angle to its axis."""

    def __init__(self, axis: np.ndarray) -> None:
        self._axis = axis
        self._weights: np.ndarray = np.zeros((_CELLS, _CELLS))

    def advance(self, step_s: float) -> None:
        self._weights = self._weights * np.exp(-step_s / _FADING_S)

    def note(self, bins: AdaptiveBins) -> None:
        """Take in new bins, whose azimuths are all in front."""
        heading_rad = self._heading_rad(bins)
        angle_rad = bins.azimuth_rad - heading_rad
        places = _cells(heading_rad) * _CELLS + _cells(angle_rad)
        weights = np.bincount(places.ravel(), bins.weight.ravel(), _CELLS**2)
        self._weights = self._weights + weights.reshape(_CELLS, _CELLS)

    def settled(self, bins: AdaptiveBins) -> AdaptiveBins:
        """With those bins mirrored whose images have kept their place better than they have."""
        totals = self._weights.sum(axis=1)
        headings = np.flatnonzero(totals > _FORGOTTEN * totals.max())
        if len(headings) < _LEAST_HEADINGS:
            return bins
        support, is_proven = _weigh(self._weights[headings], headings)
        image_rad = wrap(2 * self._heading_rad(bins) - bins.azimuth_rad)
        images, fronts = _cells(image_rad), _cells(bins.azimuth_rad)
        is_behind = is_proven[images] & (support[images] > _BEHIND * support[fronts])
        return replace(bins, azimuth_rad=np.where(is_behind, image_rad, bins.azimuth_rad))

    def image_rad(self, bins: AdaptiveBins, candidate: Candidate) -> float:
        """Its mirror image in the line, as that lay while it sounded."""
        members, shares = candidate.cluster.members, candidate.cluster.shares
        axis = shares @ (bins.rotations[0, members % bins.rotations.shape[1]] @ self._axis)
        return float(wrap(2 * azimuth_of(axis) - candidate.azimuth_rad))

    def _heading_rad(self, bins: AdaptiveBins) -> np.ndarray:
        return azimuth_of(bins.rotations[0] @ self._axis)


def _weigh(weights: np.ndarray, headings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight around each world azimuth, and whether the turning has shown a source there.

    This is expectation maximisation: each round shares every weight out between its two directions,
    by their support so far. A heading that was held for long counts for less than its time.
    """
    weights = weights / np.sqrt(weights.sum(axis=1, keepdims=True))
    angles = (np.arange(_CELLS) - headings[:, None]) % _CELLS  # from each heading to each azimuth
    rows = np.arange(len(headings))[:, None]
    in_front, behind = weights[rows, angles], weights[rows, -angles]
    images = (headings[:, None] - angles) % _CELLS
    support = np.ones(_CELLS)
    for _ in range(_ROUNDS):
        theirs = support[images]
        shares = in_front * support / (support + theirs / _FRONT_ODDS)
        shares += behind * support / (support + theirs * _FRONT_ODDS)
        support = _BLUR @ shares.sum(axis=0) + _FLOOR * shares.sum() / _CELLS
    # A walker's image may pause too, but it is smeared, and holds only through a small turn.
    flanks = np.maximum(np.roll(support, _FLANK_CELLS), np.roll(support, -_FLANK_CELLS))
    shares = shares @ _BLUR
    steadiness = np.abs(np.exp(1j * _AZIMUTHS_RAD[headings]) @ shares)
    has_turned = steadiness < np.cos(_LEAST_TURN_RAD) * shares.sum(axis=0)
    return support, _BLUR @ (has_turned & (support > _SHARP * flanks)) > 1e-4
