"""Check an array file against speech from known directions, and correct it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.measured import MeasuredResponses
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S, Sphere
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.core.errors import InputError
from lsdd_ros.estimator.stft import Stft
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.stream.channels import ChannelMonitor
from lsdd_ros.stream.events import Audio
from lsdd_ros.stream.waves import PlaneWaves

_FRAME_S, _HOP_S = 0.032, 0.016
_BAND_HZ = (300, 6000)
_LAG_STEP_S = 4e-6
_AIM_DEG = 12  # How far off a person's idea of their own direction may be.
_ELEVATIONS_RAD = np.radians([0, 25, 40, 55])
_AS_GOOD = 0.85  # A simpler wiring wins if it fits this well, against the best.
_LEAST_ONSETS = 1000  # bins; with fewer, chance alone would fit some wiring
_LEAST_FIT = 0.06


@dataclass(frozen=True)
class Verdict:
    """What is wrong, in words, and the array as it really is."""

    findings: list[str]
    array: MicArray


class _Wiring(NamedTuple):
    fit: float
    turn_deg: int
    mirrored: bool
    order: tuple[int, ...]  # for each channel, the row of its true position

    def swaps(self) -> list[int]:
        return [index for index, row in enumerate(self.order) if index != row]

    def turned(self) -> bool:
        return abs(self.turn_deg) > _AIM_DEG

    def faults(self) -> int:
        return self.mirrored + (self.turned() and not self.mirrored) + bool(self.swaps())


class _Measurement:
    """One recording's channel health, and the correlation of each pair at its onsets."""

    def __init__(self, recording: Recording, array: MicArray, azimuth_rad: float) -> None:
        self.azimuth_rad = azimuth_rad
        blocks: list[Audio] = []
        for event in recording.events():
            if isinstance(event, Audio) and sum(block.duration_s for block in blocks) < 30:
                array.check_stream(event.samples.shape[1])
                blocks.append(event)
        if sum(block.duration_s for block in blocks) < 1:
            raise InputError(f"{recording.path}: it needs a second of speech or more")
        samples = np.concatenate([block.samples[:, array.channels] for block in blocks]).T
        stft = Stft(blocks[0].rate_hz, _FRAME_S, _HOP_S)
        frames = range(stft.first_centred_from(samples.shape[1] - stft.length))
        spectra = stft.transform(np.ascontiguousarray(samples), frames)
        monitor = ChannelMonitor(array, stft, PlaneWaves(array, stft.frequencies_hz))
        verdicts = []
        for piece in np.array_split(spectra, len(frames) // 30, axis=1):
            monitor.inspect(piece, slice(None))
            verdicts.append((monitor.dead, monitor.noisy))
        self.dead, self.noisy = np.mean(verdicts, axis=0) > 0.4

        band = slice(*stft.frequencies_hz.searchsorted(_BAND_HZ))
        spectra = np.nan_to_num(spectra[..., band], posinf=0, neginf=0).astype(complex)
        power = np.sum(np.abs(spectra[~self.dead & ~self.noisy]) ** 2, axis=0)
        onset = (power[2:] > 3 * power[:-2]) & (power[2:] > 3 * np.median(power, axis=0))
        phases = (spectra / np.maximum(np.abs(spectra), 1e-30))[:, 2:] * onset
        cross = np.einsum("itf,jtf->ijf", phases, phases.conj()) / max(onset.sum(), _LEAST_ONSETS)
        self._reach = int(1.3 * array.aperture_m / SOUND_SPEED_M_S / _LAG_STEP_S) + 2
        self._leads_s = np.arange(-self._reach, self._reach + 1) * _LAG_STEP_S
        turns = np.exp(-2j * np.pi * np.outer(stft.frequencies_hz[band], self._leads_s))
        self._correlation = (cross @ turns).real

    def keep(self, rows: np.ndarray) -> None:
        """Go on with some channels only, and measure how early each hears the sound."""
        self._correlation = self._correlation[rows][:, rows]
        self.leads_s = self._leads_s[self._correlation.argmax(axis=2)].mean(axis=1)

    def fit(self, positions_m: np.ndarray) -> float:
        """Mean correlation at the delays of these positions, at the best elevation."""
        first, second = np.triu_indices(len(positions_m), 1)
        ways = unit_vectors(self.azimuth_rad, _ELEVATIONS_RAD)
        leads_s = ways @ (positions_m[first] - positions_m[second]).T / SOUND_SPEED_M_S
        lags = np.rint(leads_s / _LAG_STEP_S).astype(int) + self._reach
        return float(self._correlation[first, second, lags].mean(axis=1).max())


def check_wiring(array: MicArray, talks: Sequence[tuple[float, Recording]]) -> Verdict:
    """`talks` pairs an azimuth in the array's frame with a recording of speech from there."""
    if isinstance(array.model, MeasuredResponses):
        raise InputError("the check needs an array file with microphone positions")
    azimuths_rad = np.array([azimuth_rad for azimuth_rad, _ in talks])
    if np.abs(np.sin(azimuths_rad[:, None] - azimuths_rad)).max() < 0.45:
        raise InputError("give two directions that are 30 to 150 degrees apart, such as 0 and 90")
    measurements = [_Measurement(recording, array, azimuth_rad) for azimuth_rad, recording in talks]
    dead, noisy = np.any([(each.dead, each.noisy) for each in measurements], axis=0)
    findings = [f"channel {array.channels[i]} is dead" for i in np.flatnonzero(dead)]
    findings += [f"channel {array.channels[i]} carries only noise" for i in np.flatnonzero(noisy)]
    working = np.flatnonzero(~dead & ~noisy)
    if len(working) < 2:
        raise InputError("fewer than two microphones work: " + "; ".join(findings))
    for each in measurements:
        each.keep(working)

    wirings = _wirings(array, measurements, working)
    best_fit = max(wiring.fit for wiring in wirings)
    if best_fit < _LEAST_FIT:
        raise InputError(
            "no wiring fits: record clear speech from about a metre away, and check that the "
            "array file names the raw microphone channels"
        )
    good = [wiring for wiring in wirings if wiring.fit >= _AS_GOOD * best_fit]
    fewest = min(wiring.faults() for wiring in good)
    simplest = sorted((each for each in good if each.faults() == fewest), key=lambda w: -w.fit)
    # On a symmetric array a turn or a mirror is also a change of order, which is exact.
    moved = next((each for each in simplest if each.mirrored or each.turned()), None)
    swapped = next((each for each in simplest if not each.mirrored and not each.turned()), None)
    if fewest:
        accounts = [_describe(each, array) for each in (moved, swapped) if each]
        findings.append("; or, which comes to the same, ".join(accounts))
    chosen = swapped or simplest[0]
    turn_deg = chosen.turn_deg if chosen.mirrored or chosen.turned() else 0
    motion = _motion(turn_deg, chosen.mirrored)
    corrected = replace(array, positions_m=array.positions_m[list(chosen.order)] @ motion)
    if isinstance(array.model, Sphere):
        centre_m = tuple((np.array(array.model.centre_m) @ motion).tolist())
        corrected = replace(corrected, model=replace(array.model, centre_m=centre_m))
    return Verdict(findings, corrected.subset(working.tolist()))


def _motion(turn_deg: int, mirrored: bool) -> np.ndarray:
    """Apply as `rows @ motion`: left and right change places first, then the array turns."""
    turn = Rotation.from_euler("z", turn_deg, degrees=True).as_matrix()
    return np.diag([1.0, -1.0 if mirrored else 1.0, 1.0]) @ turn.T


def _wirings(
    array: MicArray, measurements: list[_Measurement], working: np.ndarray
) -> list[_Wiring]:
    """Every turn and mirror, with the channels as listed and as the delays would order them."""
    heard_s = np.array([each.leads_s for each in measurements]).T
    ways = unit_vectors(np.array([each.azimuth_rad for each in measurements]))
    count = len(array.channels)
    wirings = []
    for turn_deg, mirrored in product(range(-175, 181, 5), (False, True)):
        positions_m = array.positions_m @ _motion(turn_deg, mirrored)
        leads_s = positions_m @ ways.T / SOUND_SPEED_M_S
        orders = {tuple(range(count))}
        # Delays are known up to a common shift, which depends on where the missing channels are.
        for anchor in range(count):
            misses = np.zeros((count, count))
            expected_s = leads_s - leads_s[anchor] + heard_s[0]
            misses[working] = np.sum((heard_s[:, None] - expected_s) ** 2, axis=2)
            orders.add(tuple(linear_sum_assignment(misses)[1].tolist()))
        for order in orders:
            fit = np.mean([each.fit(positions_m[list(order)][working]) for each in measurements])
            wirings.append(_Wiring(float(fit), turn_deg, mirrored, order))
    return wirings


def _describe(wiring: _Wiring, array: MicArray) -> str:
    parts = []
    if wiring.mirrored:
        parts.append(f"the array is mirrored across the line at {wiring.turn_deg / 2:g}°")
    elif wiring.turned():
        parts.append(f"the array is rotated by {wiring.turn_deg}°")
    if wiring.swaps():
        channels = array.channels
        pairs = ((channels[i], channels[wiring.order[i]]) for i in wiring.swaps())
        moves = (f"{found} is where {listed} should be" for found, listed in pairs)
        parts.append("channels are swapped: " + ", ".join(moves))
    return ", and ".join(parts)
