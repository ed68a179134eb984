"""Which microphones are working, judged from the last half second of spectra."""

import numpy as np

_SPAN_S = 0.5
_DEAD_POWER_RATIO = 1e-3
_LOWEST_HZ = 80  # Clear of a DC offset.
_COHERENT_UP_TO_HZ = 800  # Down here even a diffuse field is alike across 40 cm.
_CLEARLY_COHERENT = 0.2
_INCOHERENT = 0.04
_ABSURD_POWER = 1e30


class ChannelMonitor:
    """A dead channel is silent or NaN beside the others. A noisy one is unrelated to all of them."""

    def __init__(self, microphones: int, frequencies_hz: np.ndarray, hop_s: float) -> None:
        self.dead = np.zeros(microphones, bool)
        self.noisy = np.zeros(microphones, bool)
        self._lowest = max(2, int(np.searchsorted(frequencies_hz, _LOWEST_HZ)))
        self._highest = int(np.searchsorted(frequencies_hz, _COHERENT_UP_TO_HZ))
        self._span = max(round(_SPAN_S / hop_s), 12)
        self._phases = np.zeros((self._highest - self._lowest, microphones, 0), np.complex64)

    @property
    def working(self) -> tuple[int, ...]:
        """Indices of the microphones to use."""
        return tuple(np.flatnonzero(~self.dead & ~self.noisy).tolist())

    def inspect(self, spectra: np.ndarray, fresh: slice) -> np.ndarray:
        """Judge spectra (microphones, frames, bins), and say which frames can be used.

        `fresh` marks the frames that were not seen before.
        """
        parts = spectra[..., self._lowest :].view(np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            power = np.einsum("mtf,mtf->mt", parts, parts)
        finite = power < _ABSURD_POWER
        power[~finite] = 0
        ranked = np.sort(power, axis=0)
        floor = np.maximum(_DEAD_POWER_RATIO * ranked[len(ranked) // 2], 1e-9 * ranked[-1])
        failed = ~finite | (power < floor)
        sounding = ranked[-1] > 0
        if sounding.any():
            self.dead = failed[:, sounding].mean(axis=1) > 0.5
        intact = ~failed[~self.dead].any(axis=0) & finite.any(axis=0)
        low = spectra[:, fresh, self._lowest : self._highest][:, (intact & sounding)[fresh]]
        self._judge_coherence(np.where(self.dead[:, None, None], 0, low))
        return ~failed[list(self.working)].any(axis=0) & finite.any(axis=0)

    def _judge_coherence(self, low: np.ndarray) -> None:
        """Without clear coherence among the others, as in silence, the last verdict stands."""
        phases = (low / np.maximum(np.abs(low), 1e-30)).transpose(2, 0, 1)
        self._phases = np.concatenate([self._phases, phases], axis=2)[..., -self._span :]
        frames = self._phases.shape[2]
        if frames < 0.75 * self._span:
            return
        cross = self._phases @ self._phases.conj().transpose(0, 2, 1)
        coherence = np.mean(np.abs(cross) ** 2, axis=0) / frames**2 - 1 / frames
        np.fill_diagonal(coherence, 0)
        best = coherence.max(axis=1)
        if best.max() > _CLEARLY_COHERENT:
            self.noisy = (best < _INCOHERENT) & ~self.dead
