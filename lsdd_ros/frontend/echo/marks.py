"""What the canceller has noted of each of its frames, looked up for any other frames."""

from typing import TypeVar

import numpy as np

from lsdd_ros.frontend.echo.frames import EchoFrames
from lsdd_ros.frontend.echo.residual import Verdict
from lsdd_ros.frontend.own_sounds import OwnSoundMarks
from lsdd_ros.frontend.stft import Stft

Entry = TypeVar("Entry")


class EchoMarks:
    """Frames without playback have no entry."""

    def __init__(self, frames: EchoFrames) -> None:
        self._frames = frames
        self._noted: dict[int, Verdict] = {}
        self._gates: dict[int, float] = {}

    def note(self, frame: int, verdict: Verdict) -> None:
        self._noted[frame] = verdict
        self._gates[frame] = verdict.gate

    def forget_before(self, sample: int, gates_from: int) -> None:
        """A voice may go much further back than a window, and needs only the gates."""
        hop, length = self._frames.hop, self._frames.length
        self._noted = _from_on(self._noted, (sample - length) // hop)
        self._gates = _from_on(self._gates, (gates_from - length) // hop)

    def playing(self, stft: Stft, frames: range) -> tuple[np.ndarray, np.ndarray]:
        """For each of these frames, whether the loudspeaker is heard, and whether alone."""
        flags = np.zeros((2, len(frames)), bool)
        for index, verdict in self._nearest(self._noted, stft, frames):
            flags[:, index] = verdict.playing, verdict.alone
        return flags[0], flags[1]

    def gates(self, stft: Stft, frames: range) -> np.ndarray:
        """How much of each of these frames a voice may keep."""
        gates = np.ones(len(frames), np.float32)
        for index, gate in self._nearest(self._gates, stft, frames):
            gates[index] = gate
        return gates

    def cancelled(self, stft: Stft, frames: range) -> np.ndarray:
        """Whether the canceller was at work in each of these frames."""
        flags = np.zeros(len(frames), bool)
        flags[[index for index, _ in self._nearest(self._gates, stft, frames)]] = True
        return flags

    def of(self, stft: Stft, frames: range) -> OwnSoundMarks | None:
        """The marks of these frames, if the canceller was at work in any."""
        if not (found := self._nearest(self._noted, stft, frames)):
            return None
        own_hz = self._frames.frequencies_hz
        bins = np.rint(stft.frequencies_hz / own_hz[1]).astype(int).clip(0, len(own_hz) - 1)
        foreign = np.ones((len(bins), len(frames)), np.float32)
        sounding = np.zeros((2, len(frames)), bool)
        for index, verdict in found:
            foreign[:, index] = verdict.foreign[bins]
            sounding[:, index] = True, verdict.playing
        return OwnSoundMarks(foreign, foreign, sounding)

    def _nearest(
        self, entries: dict[int, Entry], stft: Stft, frames: range
    ) -> list[tuple[int, Entry]]:
        """The entries whose middles are nearest to those of the frames, by index among those."""
        if not entries:
            return []
        starts = stft.starts(frames) + (stft.length - self._frames.length) / 2
        nearest = np.rint(starts / self._frames.hop).astype(int).tolist()
        return [(index, entries[n]) for index, n in enumerate(nearest) if n in entries]


def _from_on(entries: dict[int, Entry], oldest: int) -> dict[int, Entry]:
    return {frame: entry for frame, entry in entries.items() if frame >= oldest}
