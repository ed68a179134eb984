"""Which microphones are working, judged from the last half second of spectra."""

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.vectors import adjoint
from lsdd_ros.frontend.channels.copies import CopyFinder, groups_of
from lsdd_ros.frontend.channels.dead import LOWEST_HZ, RawFrames, lowest_bin
from lsdd_ros.frontend.channels.polarity import Polarity
from lsdd_ros.frontend.channels.waves import PlaneWaves
from lsdd_ros.frontend.stft import Stft

_SPAN_S = 0.5
_COHERENT_UP_TO_HZ = 800  # Down here even a diffuse field is alike across 40 cm.
_CLEARLY_COHERENT = 0.2
_INCOHERENT = 0.04
_STEADY = 0.3  # the deviation of the log of the power


class ChannelMonitor:
    """Finds channels that are dead (silent or NaN), noisy (incoherent), reversed or copied."""

    def __init__(self, array: MicArray, stft: Stft, waves: PlaneWaves) -> None:
        microphones, frequencies_hz = len(array.channels), stft.frequencies_hz
        self.dead = np.zeros(microphones, bool)
        self.noisy = np.zeros(microphones, bool)
        self.working = tuple(range(microphones))
        self.copies = CopyFinder(array, waves)
        lowest, highest = frequencies_hz.searchsorted([LOWEST_HZ, _COHERENT_UP_TO_HZ])
        self._low = slice(lowest_bin(stft), highest, max((highest - lowest) // 20, 1))
        self.polarity = Polarity(array, frequencies_hz, self._low)
        self._span = max(round(_SPAN_S / stft.hop_s), 12)
        self._resting = 0  # frames
        shape = len(frequencies_hz[self._low]), microphones, 0
        self._phases: np.ndarray = np.zeros(shape, np.complex64)
        self._gathered: list[np.ndarray] = []  # spectra that the copy finder has not had

    def inspect(self, frames: RawFrames, fresh: slice) -> None:
        """Judge the channels by these frames. `fresh` marks those that no earlier call has had."""
        spectra, power, failed = frames
        sounding = power.any(axis=0)
        if sounding.any():
            self.dead = 2 * (failed & sounding).sum(axis=1) > sounding.sum()
        new = spectra[:, fresh]
        coherence = None
        if self._resting > 0:
            self._resting -= new.shape[1]
        else:
            intact = sounding & ~failed[~self.dead].any(axis=0)
            coherence = self._judge_phases(spectra, new[..., self._low][:, intact[fresh]])
        if self.polarity.reversed:
            new = new.copy()
            new[list(self.polarity.reversed)] *= -1
        self._judge_copies(new)
        if coherence is not None and sounding.any():
            self._judge_noise(coherence, power[:, sounding])
        working = ~(self.dead | self.noisy)
        for copies in self.copies.proven:
            working[list(copies.rows)] = False
        self.working = tuple(working.nonzero()[0].tolist())

    def warnings(self, channels: tuple[int, ...]) -> list[str]:
        """Those that are left out, in words, for microphones that are on these channels."""
        warnings = self.copies.warnings(channels) if self.copies.groups() else []
        if len(self.working) < len(channels):
            for affected, complaint in (
                (self.dead, "is dead (silent or NaN)"),
                (self.noisy, "carries only noise"),
            ):
                warnings += [
                    f"channel {channels[row]} {complaint} and is left out; check its microphone, "
                    "its wires and its level in the mixer"
                    for row in affected.nonzero()[0]
                ]
        return warnings

    def polarity_warnings(self, channels: tuple[int, ...]) -> list[str]:
        return [
            f"channel {channels[row]} has reversed polarity against the others, and is turned "
            "back; swap its signal wires, or run 'lsdd array check'"
            for row in self.polarity.reversed
            if row in self.working
        ]

    def _judge_phases(self, spectra: np.ndarray, low: np.ndarray) -> np.ndarray | None:
        """Judge the polarity, and return each pair's coherence, once there are frames enough."""
        low[self.dead] = 0
        phases = (low * (1 / np.maximum(np.abs(low), 1e-30))).transpose(2, 0, 1)
        self._phases = np.concatenate([self._phases, phases], axis=2)[..., -self._span :]
        bins, microphones, frames = self._phases.shape
        if frames < 0.75 * self._span:
            return None
        cross = self._phases @ adjoint(self._phases)
        if self.polarity.judge(cross, frames, spectra):
            self.copies.reset()
            self._gathered = []
        coherence = (np.abs(cross) ** 2).sum(axis=0) / (bins * frames**2) - 1 / frames
        coherence.flat[:: microphones + 1] = 0
        return coherence

    def _judge_copies(self, spectra: np.ndarray) -> None:
        if self._gathered:
            spectra = np.concatenate([*self._gathered, spectra], axis=1)
        if spectra.shape[1] < 0.8 * self._span:
            self._gathered = [spectra]
        else:
            self._gathered = []
            self.copies.inspect(spectra, ~(self.dead | self.noisy))

    def _judge_noise(self, coherence: np.ndarray, power: np.ndarray) -> None:
        """Without clear coherence among the others, as in silence, the last verdict stands."""
        for rows in self.copies.groups():  # They are coherent even in silence.
            inside = np.ix_(rows, rows)
            coherence[inside] = np.minimum(coherence[inside], _CLEARLY_COHERENT / 2)
        linked = coherence > _INCOHERENT
        sharing = self._sharing_noise(linked, power)
        clearest = coherence[~sharing].max(initial=0)
        if clearest > _CLEARLY_COHERENT / (2 if sharing.any() else 1):
            self.noisy = (sharing | ~linked.any(axis=1)) & ~self.dead
            if not self.noisy.any():  # All is well, and looking half the time saves CPU.
                self._phases, self._resting = self._phases[..., :0], self._span - 2

    def _sharing_noise(self, linked: np.ndarray, power: np.ndarray) -> np.ndarray:
        """Flag the groups that are coherent only among themselves, in a sound that is steady.

        Most of the microphones together may be hearing a fan, so they are never such a group.
        """
        sharing, live = np.zeros(len(linked), bool), ~self.dead
        count = np.count_nonzero(live)
        if np.count_nonzero(linked[live][:, live]) == count * (count - 1):
            return sharing
        swings = np.log(power + 1e-30).std(axis=1)
        for rows in map(list, groups_of(linked)):
            is_steady = swings[rows].max() < max(_STEADY, swings[live].max() / 2)
            sharing[rows] = is_steady and 2 * len(rows) <= count
        return sharing
