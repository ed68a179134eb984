"""How to read the microphones, by the array file and by the faults that have been found."""

from typing import NamedTuple

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.frontend.channels.dead import RawFrames
from lsdd_ros.frontend.channels.monitor import ChannelMonitor
from lsdd_ros.frontend.channels.moves import MoveFinder, describe_move
from lsdd_ros.frontend.channels.waves import PlaneWaves
from lsdd_ros.frontend.samples import SampleBuffer
from lsdd_ros.frontend.status import SkippedError, Status
from lsdd_ros.frontend.stft import Stft

COPIED_WINDOWS = "windows with one signal on several channels"


class Wiring(NamedTuple):
    channels: tuple[int, ...]  # where the array's microphones are in the stream
    working: tuple[int, ...]  # rows of the array
    reversed: tuple[int, ...]  # the rows whose polarity is not as the array file says


class WiringCheck:
    """Keeps the verdicts on the channels, which outlast a break in the stream."""

    def __init__(self, array: MicArray, stft: Stft, status: Status) -> None:
        self._array, self._stft, self._status = array, stft, status
        self._waves = PlaneWaves(array, stft.frequencies_hz)
        self._moves = MoveFinder(array, stft, self._waves)
        self._channel_count = 0
        self._complaints: list[str] = []
        self._judge_afresh()

    @property
    def wiring(self) -> Wiring:
        return Wiring(self._moves.channels, self._monitor.working, self._monitor.polarity.reversed)

    def restart(self, channel_count: int) -> None:
        """Start a new stream, which numbers its frames from 0."""
        if channel_count != self._channel_count and self._moves.shift:
            self._moves = MoveFinder(self._array, self._stft, self._waves)
            self._judge_afresh()
        self._channel_count = channel_count
        self._moves.restart()

    def inspect(self, frames: RawFrames, fresh: slice) -> None:
        self._monitor.inspect(frames, fresh)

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

    def report(self, samples: SampleBuffer, frames: range) -> None:
        """Put the verdicts, and the levels in these frames, into the status."""
        shift, channels, status = self._moves.shift, self._moves.channels, self._status
        start, stop = self._stft.extent(frames)
        status.measure(channels, samples.take(channels, start, stop))
        status.left_out = frozenset(range(len(channels))).difference(self._monitor.working)
        if shift:
            status.warnings.append(
                f"{describe_move(shift, channels)}, and are read from there; restart the driver, "
                "or run 'lsdd array check'"
            )
        self._complaints = self._monitor.warnings(channels)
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
        self._complaints = []
