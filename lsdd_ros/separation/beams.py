"""Three beams for each talker, and what the network needs to know to mix them."""

from functools import reduce
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from lsdd_ros.core.vectors import squared
from lsdd_ros.frontend.gains import SILENCE
from lsdd_ros.separation.bands import BAND_HZ, BIN_HZ, in_bands
from lsdd_ros.separation.steering import BROAD, SHARP, SLOPE, STEERING, Steering

BEAMS, FEATURES = 3, 14
_NULL_LOAD = 0.05  # keeps a null from raising noise where two directions sound alike
_SAME_TALKER = np.cos(np.radians(18))  # Two aims that are this close do not null each other.
_FLOOR = 1e-6  # the least power that counts, against the recent level


class _Aim(NamedTuple):
    """One talker's direction. The first two have a single frame if it does not move."""

    weights: np.ndarray  # an entry of `Steering` for each frame
    gains: np.ndarray
    beams: np.ndarray  # (beams, frames, bins); a mere rival has only the sharp one
    powers: np.ndarray  # of those
    fitting: np.ndarray  # the whitened power that fits it


class _Parts(NamedTuple):
    """Powers and gains of one voice, which the features are made from."""

    rival: Any  # the whitened power that fits the strongest rival
    overlap: Any  # how alike that rival's direction is, from 0 to 1
    sharp: Any
    broad: Any
    slope: Any
    nulling: Any
    fitting: Any
    alike: Any  # the part of the broad beam that is in phase with the sharp one
    leaning: Any  # the same for the slope, whose sign says to which side the sound lies
    fitting_well: Any  # `fitting`, weighted by its share of the bin
    gains: Any


def form_beams(
    steering: Steering, spectra: np.ndarray, levels: np.ndarray, directions: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Steer spectra (frames, microphones, bins) at the first `count` of (frames, sources, 3).

    The other sources are only rivals. The results are the sharp, the broad and the nulling beam
    as (frames, count, `BEAMS`, bins), and (frames, count, bands, `FEATURES`).
    """
    frames, microphones, _ = spectra.shape
    aims = [_aim(entries, spectra, n < count) for n, entries in enumerate(steering(directions))]
    apart = (directions[0, :count] @ directions[0].T < _SAME_TALKER).tolist()
    floor = (_FLOOR * levels + SILENCE)[:, None]
    white = squared(steering.whitening @ spectra.T).sum(axis=1).T + floor
    beams = np.empty((count, BEAMS, frames, len(BIN_HZ)), np.complex64)
    by_bin = np.empty((len(_Parts._fields), frames, len(BIN_HZ)), np.float32)
    by_band = np.empty((len(_Parts._fields), count, frames, len(BAND_HZ)), np.float32)
    for voice, aim in enumerate(aims[:count]):  # One at a time stays in the cache.
        nulling, rival, overlap = _null_rivals(aim, list(compress(aims, apart[voice])))
        for row, beam in enumerate((aim.beams[SHARP], aim.beams[BROAD], nulling)):
            beams[voice, row] = beam
        alike, leaning = (aim.beams[BROAD:] * aim.beams[SHARP].conj()).real
        parts = _Parts(
            rival=rival,
            overlap=overlap,
            sharp=aim.powers[SHARP],
            broad=aim.powers[BROAD],
            slope=aim.powers[SLOPE],
            nulling=squared(nulling),
            fitting=aim.fitting,
            alike=alike,
            leaning=leaning * np.sqrt(aim.gains),
            fitting_well=aim.fitting * (aim.fitting / white),
            gains=aim.gains,
        )
        for row, part in enumerate(parts):
            by_bin[row] = part
        by_band[:, voice] = in_bands(by_bin)
    total = in_bands(squared(spectra).sum(axis=1)) / microphones + floor
    features = _features(_Parts(*by_band), total, in_bands(white), floor, microphones)
    return beams.transpose(2, 0, 1, 3), features


def _aim(entries: list[tuple[np.ndarray, np.ndarray]], spectra: np.ndarray, voiced: bool) -> _Aim:
    weights, gains = (np.array(each) for each in zip(*entries, strict=True))
    wanted = weights.swapaxes(0, 1)[: STEERING if voiced else SHARP + 1]
    beams = _summed(wanted, spectra)
    powers = squared(beams)
    return _Aim(weights, gains, beams, powers, powers[SHARP] * gains)


def _summed(weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The sum over the microphones of the product of two (..., microphones, bins)."""
    total = weights[..., 0, :] * vectors[..., 0, :]
    for row in range(1, vectors.shape[-2]):
        total += weights[..., row, :] * vectors[..., row, :]
    return total


def _null_rivals(aim: _Aim, rivals: list[_Aim]) -> tuple[np.ndarray, Any, Any]:
    """In each bin, take out the one rival who fits it best: two seldom share a bin.

    Also returned are the power that fits that rival, and how alike the two directions are, from 0
    to 1.
    """
    if not rivals:
        return aim.beams[SHARP], 0, 0
    best = reduce(np.maximum, (each.fitting for each in rivals))
    free = best > 0  # the bins that have no rival yet
    leaks, overlaps = [], []
    for rival in rivals:
        chosen = free & (rival.fitting == best)
        free ^= chosen
        leak = _summed(aim.weights[:, SHARP], rival.weights[:, STEERING])
        share = chosen * np.float32(1 / (1 + _NULL_LOAD))
        leaks.append(leak * rival.beams[SHARP] * share)
        overlaps.append(squared(leak) * (aim.gains / rival.gains) * share)
    overlap = reduce(np.add, overlaps)
    nulled = reduce(np.subtract, leaks, aim.beams[SHARP])
    return nulled * (1 / (1 - overlap)), best, overlap


def _features(
    parts: _Parts, total: np.ndarray, white: np.ndarray, floor: np.ndarray, microphones: int
) -> np.ndarray:
    """From powers in bands: of the voices' parts, of the whole array, and of that whitened."""
    sharp, broad, nulling = parts.sharp + floor, parts.broad + floor, parts.nulling + floor
    features = np.empty((FEATURES, *sharp.shape), np.float32)
    features[0] = np.log(sharp / floor) / 4 - 3
    features[1], features[2], features[3] = total, broad, nulling
    features[1:4] = np.log(features[1:4] / sharp) / 2
    features[4:9] = parts.fitting, parts.rival, parts.slope, parts.leaning, parts.fitting_well
    features[4:9] *= 3 / white
    features[9] = parts.alike / np.sqrt(sharp) / np.sqrt(broad)
    features[10] = 2 * broad / total
    features[11] = parts.overlap
    features[12] = np.log(parts.gains) - 1
    features[13] = 4 / microphones - 1
    return features.transpose(2, 1, 3, 0)


def powers_in(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sharp beam's and the whole array's, in about units of the recent level."""
    sharp = np.exp(4 * features[..., 0])
    return sharp, sharp * np.exp(2 * features[..., 1])
