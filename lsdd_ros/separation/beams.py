"""Three beams for each talker, and what the network needs to know to mix them."""

from functools import reduce
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from lsdd_ros.frontend.gains import SILENCE
from lsdd_ros.separation.bands import BAND_HZ, BIN_HZ, in_bands, power
from lsdd_ros.separation.steering import SHARP, STEERING, Steering

BEAMS, FEATURES, _PARTS = 3, 14, 11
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


def form_beams(
    steering: Steering, spectra: np.ndarray, levels: np.ndarray, directions: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Steer spectra (frames, microphones, bins) at the first `count` of (frames, talkers, 3).

    The other talkers are only rivals. The results are the sharp, the broad and the nulling beam
    as (frames, count, `BEAMS`, bins), and (frames, count, bands, `FEATURES`).
    """
    aims = [_aim(each, spectra, n < count) for n, each in enumerate(steering(directions))]
    apart = (directions[0, :count] @ directions[0].T < _SAME_TALKER).tolist()
    floor = (_FLOOR * levels + SILENCE)[:, None]
    white = power(steering.whitening @ spectra.T).sum(axis=1).T + floor
    beams = np.empty((count, BEAMS, len(spectra), len(BIN_HZ)), np.complex64)
    parts = np.empty((_PARTS, *white.shape), np.float32)
    by_band = np.empty((_PARTS, count, len(spectra), len(BAND_HZ)), np.float32)
    for voice, aim in enumerate(aims[:count]):  # One at a time stays in the cache.
        sharp, broad, _ = aim.beams
        nulling, parts[0], parts[1] = _null_rivals(aim, list(compress(aims, apart[voice])))
        beams[voice, 0], beams[voice, 1], beams[voice, 2] = sharp, broad, nulling
        parts[2:5], parts[5], parts[6] = aim.powers, power(nulling), aim.fitting
        parts[7:9] = (aim.beams[1:] * sharp.conj()).real
        parts[8] *= np.sqrt(aim.gains)
        parts[9], parts[10] = aim.fitting * (aim.fitting / white), aim.gains
        by_band[:, voice] = in_bands(parts)
    total = in_bands(power(spectra).sum(axis=1)) / spectra.shape[1] + floor
    features = _features(by_band, total, in_bands(white), floor, spectra.shape[1])
    return beams.transpose(2, 0, 1, 3), features


def _aim(entries: list[tuple[np.ndarray, np.ndarray]], spectra: np.ndarray, voiced: bool) -> _Aim:
    weights, gains = (np.array(each) for each in zip(*entries, strict=True))
    wanted = weights.swapaxes(0, 1)[: STEERING if voiced else SHARP + 1]
    beams = _summed(wanted, spectra)
    powers = power(beams)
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
    leaks, overlaps, free = [], [], best > 0
    for rival in rivals:
        chosen = free & (rival.fitting == best)
        leak, free = _summed(aim.weights[:, SHARP], rival.weights[:, STEERING]), free ^ chosen
        share = chosen * np.float32(1 / (1 + _NULL_LOAD))
        leaks.append(leak * rival.beams[SHARP] * share)
        overlaps.append(power(leak) * (aim.gains / rival.gains) * share)
    overlap = reduce(np.add, overlaps)
    return reduce(np.subtract, leaks, aim.beams[SHARP]) * (1 / (1 - overlap)), best, overlap


def _features(
    parts: np.ndarray, total: np.ndarray, white: np.ndarray, floor: np.ndarray, microphones: int
) -> np.ndarray:
    """From powers in bands: of the voices' parts, of the whole array, and of that whitened."""
    rival, overlap, _, _, slope, _, fitting, alike, leaning, fitting_well, gains = parts
    sharp, broad, nulling = (parts[each] + floor for each in (2, 3, 5))
    features = np.empty((FEATURES, *sharp.shape), np.float32)
    features[0] = np.log(sharp / floor) / 4 - 3
    features[1], features[2], features[3] = total, broad, nulling
    features[1:4] = np.log(features[1:4] / sharp) / 2
    features[4:9] = fitting, rival, slope, leaning, fitting_well
    features[4:9] *= 3 / white
    features[9] = alike / np.sqrt(sharp) / np.sqrt(broad)
    features[10:13] = 2 * broad / total, overlap, np.log(gains) - 1
    features[13] = 4 / microphones - 1
    return features.transpose(2, 1, 3, 0)
