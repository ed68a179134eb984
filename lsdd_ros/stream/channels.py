"""Which microphones are working, judged from the last half second of spectra."""

import numpy as np

from lsdd_ros.estimator.stft import Stft

_SPAN_S = 0.5
_DEAD_POWER_RATIO = 1e-3
_LOWEST_HZ = 80  # Clear of a DC offset.
_COHERENT_UP_TO_HZ = 800  # Down here even a diffuse field is alike across 40 cm.
_CLEARLY_COHERENT = 0.2
_INCOHERENT = 0.04
_ABSURD_POWER = 1e30


class ChannelMonitor:
    """Finds channels that are dead (silent or NaN) or noisy (incoherent with all others)."""

    def __init__(self, microphones: int, stft: Stft) -> None:
        frequencies_hz = stft.frequencies_hz
        self.dead = np.zeros(microphones, bool)
        self.noisy = np.zeros(microphones, bool)
        self.working = tuple(range(microphones))
        lowest, highest = frequencies_hz.searchsorted([_LOWEST_HZ, _COHERENT_UP_TO_HZ])
        self._low = slice(max(lowest, 2), highest, max((highest - lowest) // 20, 1))
        self._span = max(round(_SPAN_S / stft.hop_s), 12)
        self._resting = 0  # frames
        self._phases = np.zeros((len(frequencies_hz[self._low]), microphones, 0), np.complex64)

    def inspect(self, spectra: np.ndarray, fresh: slice) -> np.ndarray:
        """Judge spectra (microphones, frames, bins), and return for each frame if it is intact.

        `fresh` marks the frames that no earlier call has had, so that none is counted twice.
        Spectra that are not finite are set to zero in place, so that no later stage meets a NaN.
        """
        parts = np.ascontiguousarray(spectra).view(np.float32)[..., 2 * self._low.start :]
        with np.errstate(over="ignore", invalid="ignore"):
            power = (parts[:, :, None] @ parts[..., None])[..., 0, 0]
        finite = power < _ABSURD_POWER
        power[~finite] = spectra[~finite] = 0
        ranked = np.sort(power, axis=0)
        floor = np.maximum(_DEAD_POWER_RATIO * ranked[len(ranked) // 2], 1e-9 * ranked[-1])
        failed = ~finite | (power < floor)
        sounding = ranked[-1] > 0
        if sounding.any():
            self.dead = 2 * (failed & sounding).sum(axis=1) > sounding.sum()
        if self._resting > 0:
            self._resting -= spectra[:, fresh].shape[1]
        else:
            intact = sounding & ~failed[~self.dead].any(axis=0)
            self._judge_coherence(spectra[:, fresh, self._low][:, intact[fresh]])
        working = ~self.dead & ~self.noisy
        self.working = tuple(working.nonzero()[0].tolist())
        return ~failed[working].any(axis=0) & finite.any(axis=0)

    def _judge_coherence(self, low: np.ndarray) -> None:
        """Without clear coherence among the others, as in silence, the last verdict stands."""
        low[self.dead] = 0
        phases = (low / np.maximum(np.abs(low), 1e-30)).transpose(2, 0, 1)
        self._phases = np.concatenate([self._phases, phases], axis=2)[..., -self._span :]
        bins, microphones, frames = self._phases.shape
        if frames < 0.75 * self._span:
            return
        cross = self._phases @ self._phases.conj().transpose(0, 2, 1)
        coherence = (np.abs(cross) ** 2).sum(axis=0) / (bins * frames**2) - 1 / frames
        coherence.flat[:: microphones + 1] = 0
        best = coherence.max(axis=1)
        if best.max() > _CLEARLY_COHERENT:
            self.noisy = (best < _INCOHERENT) & ~self.dead
            if not self.noisy.any():  # All is well, and looking half the time saves CPU.
                self._phases, self._resting = self._phases[..., :0], self._span - 2
