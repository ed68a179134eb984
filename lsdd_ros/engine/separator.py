"""Audio, poses and voice activity in; each talker's voice out."""

from collections.abc import Sequence

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Event
from lsdd_ros.core.results import Track, VoiceBlock
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import VoicePipeline
from lsdd_ros.talkers.tracker import Tracker


class Separator:
    """A pipeline, a tracker and a beam for each track. The frames are as for `Pipeline`.

    With `directions_rad`, which are world azimuths, there is a voice for each of those instead.

    >>> separator = Separator(load_array("respeaker-usb"))
    >>> blocks = separator.push(Audio(samples, 16_000)) + separator.flush()
    """

    def __init__(
        self,
        array: MicArray,
        settings: Settings | None = None,
        *,
        world_frame: str = "",
        array_frame: str = "",
        tracker: Tracker | None = None,
        directions_rad: Sequence[float] = (),
    ) -> None:
        self._pipeline = VoicePipeline(
            array, settings, world_frame=world_frame, array_frame=array_frame
        )
        if len(directions_rad):
            self._pipeline.fix(directions_rad)
        else:
            self._pipeline.tracker = tracker or Tracker()

    @property
    def tracks(self) -> list[Track]:
        """What steers the voices now."""
        return list(self._pipeline.aims.tracks.values())

    def push(self, event: Event) -> list[VoiceBlock]:
        """Take one event, and return the pieces of the voices that are now ready."""
        self._pipeline.push(event)
        self._pipeline.catch_up()
        return self._pipeline.take_voices()

    def flush(self) -> list[VoiceBlock]:
        """Return the rest, at the end of the input."""
        self._pipeline.flush()
        self._pipeline.catch_up(to_the_end=True)
        return self._pipeline.take_voices()
