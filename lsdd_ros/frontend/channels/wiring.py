"""How to read the microphones, by the array file and by the faults that have been found."""

from typing import NamedTuple

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.dead import RawFrames
from lsdd_ros.frontend.channels.misfit import TRIAL_S, WARNING, FitGauge, Misfit, pairs_of
from lsdd_ros.frontend.channels.monitor import ChannelMonitor
from lsdd_ros.frontend.channels.moves import NO_MOVE, Move, MoveFinder
from lsdd_ros.frontend.channels.waves import PlaneWaves
from lsdd_ros.frontend.channels.zeros import Zeros
from lsdd_ros.frontend.samples import CEILING, SampleBuffer, clipped
from lsdd_ros.frontend.status import SkippedError, Status
from lsdd_ros.frontend.stft import Stft

COPIED_WINDOWS = "windows with one signal on several channels"
_LIVELY = 3.0


class Wiring(NamedTuple):
    channels: tuple[int, ...]  # where the array's microphones are in the stream
    working: tuple[int, ...]  # rows of the array
    reversed: tuple[int, ...]  # the rows whose polarity is not as the array file says
    move: Move = NO_MOVE


class WiringCheck:
    """Keeps the verdicts on the channels, which outlast a break in the stream."""

    def __init__(self, array: MicArray, stft: Stft, status: Status) -> None:
        self._array, self._stft, self._status = array, stft, status
        self._waves = PlaneWaves(array, stft.frequencies_hz)
        self._moves = MoveFinder(array, stft, self._waves)
        self._gauge, self._zeros = FitGauge(array, self._waves), Zeros()
        self._channel_count = 0
        self._power = np.zeros((0, 0))  # of the frames that were inspected last
        self._complaints: list[str] = []
        self._judge_afresh()

    @property
    def wiring(self) -> Wiring:
        moves, monitor = self._moves, self._monitor
        return Wiring(moves.channels, monitor.working, monitor.polarity.reversed, moves.move)

    @property
    def is_misfit(self) -> bool:
        """Whether the working channels fit no direction. One that is left out does no harm."""
        return self._misfit.is_found and self._misfit.worst_row in self._monitor.working

    def restart(self, channel_count: int) -> None:
        """Start a new stream, which numbers its frames from 0."""
        if channel_count != self._channel_count and self._moves.move != NO_MOVE:
            self._moves = MoveFinder(self._array, self._stft, self._waves)
            self._judge_afresh()
        self._channel_count = channel_count
        self._moves.restart()

    def inspect(self, frames: RawFrames, fresh: slice) -> None:
        self._monitor.inspect(frames, fresh)
        self._power = frames.power

    def follow_move(self, samples: SampleBuffer, frames: range) -> bool:
        """Look for the microphones elsewhere in the stream, and say if they were found there."""
        count, working = len(self._array.channels), self._monitor.working
        failing = len(working) < count
        if self._channel_count == count or (self._monitor.polarity.reversed and not failing):
            return False
        if not self._moves.is_due(frames, failing=failing):
            return False
        every_channel = tuple(range(self._channel_count))
        start, stop = self._stft.extent(frames)
        if not self._moves.follow(samples.take(every_channel, start, stop), frames, working):
            return False
        self._status.retract(self._complaints)
        self._judge_afresh()
        return True

    def watch(self, samples: SampleBuffer, frames: range, *, is_own_sound: bool) -> None:
        """Look for zeros and for a misfit in these frames, which `inspect` has just had."""
        (start, stop), elapsed_s = self._stft.extent(frames), len(frames) * self._stft.hop_s
        stop = min(stop, samples.count)
        if not self._power.any():
            stream = samples.take(tuple(range(self._channel_count)), max(start, 0), stop)
            self._zeros.note_silence(stream, self._moves.channels, elapsed_s)
            return
        self._zeros.note_sound()
        if self._misfit.is_due(elapsed_s) and not is_own_sound and _is_lively(self._power):
            self._try_fit(samples, stop)

    def _try_fit(self, samples: SampleBuffer, stop: int) -> None:
        """A channel that is left out counts too, since a very late one passes for noise."""
        monitor = self._monitor
        heard = samples.take(self._moves.channels, stop - round(TRIAL_S * samples.rate_hz), stop)
        copied = {row for rows in monitor.copies.groups() for row in rows}
        rows = [row for row in np.flatnonzero(~monitor.dead).tolist() if row not in copied]
        pairs = pairs_of(rows, monitor.working)
        if not pairs:
            return
        if not np.abs(heard).max() < CEILING:  # Clipping is slow, and seldom needed.
            if not np.isfinite(heard[rows]).any():
                return
            heard = clipped(heard)
        signs = self._array.polarities().astype(np.float32)
        signs[list(monitor.polarity.reversed)] *= -1
        self._misfit.note(self._gauge.judge(heard * signs[:, None], pairs))

    def report(self, samples: SampleBuffer, frames: range) -> None:
        """Put the verdicts, and the levels in these frames, into the status."""
        move, channels, status = self._moves.move, self._moves.channels, self._status
        start, stop = self._stft.extent(frames)
        status.measure(channels, samples.between(start, stop))
        status.left_out = frozenset(range(len(channels))).difference(self._monitor.working)
        if move != NO_MOVE:
            status.warnings.append(
                f"{move.describe(channels)}, and are read from there; restart the driver, "
                "or run 'lsdd array check'"
            )
        misfit, monitor = self._misfit, self._monitor
        self._complaints = monitor.warnings(channels)
        of_polarity = monitor.polarity_warnings(channels)
        if misfit.is_found:  # Then the polarity has been judged by a wrong array.
            for warning in of_polarity:
                status.forget(warning)
        self._complaints += [WARNING] if misfit.is_found else of_polarity
        self._complaints += filter(None, [self._zeros.warning(channels)])
        status.warnings += self._complaints

    def require_enough(self) -> None:
        """The working microphones must not confuse a talker with a mirror image."""
        working = self._monitor.working
        if len(working) == len(self._array.channels):
            return
        needed = min(self._array.principal_axes()[0], 2)
        if len(working) < 2 or self._array.subset(working).principal_axes()[0] < needed:
            raise SkippedError(
                COPIED_WINDOWS if self._monitor.copies.proven else "windows with too few channels",
                "too few microphones work to tell directions apart: "
                + "; ".join(self._status.warnings),
            )

    def _judge_afresh(self) -> None:
        self._monitor = ChannelMonitor(self._array, self._stft, self._waves)
        self._misfit, self._complaints = Misfit(), []


def _is_lively(power: np.ndarray) -> bool:
    """Whether the level of (microphones, frames) changes as that of speech does."""
    total = power.sum(axis=0)
    return bool(total.max() > _LIVELY * total.min())
