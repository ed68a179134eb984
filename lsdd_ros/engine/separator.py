"""Audio, poses and voice activity in; each talker's voice out."""

from collections.abc import Sequence

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Event
from lsdd_ros.core.results import Track, VoiceBlock
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import Engine
from lsdd_ros.separation.level import VoiceSettings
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
        level_dbfs: float | None = None,
    ) -> None:
        self._engine = Engine(
            array,
            settings or Settings(),
            world_frame=world_frame,
            array_frame=array_frame,
            tracker=None if len(directions_rad) else tracker or Tracker(),
            voices=VoiceSettings(level_dbfs=level_dbfs),
        )
        assert self._engine.separation
        self._separation = self._engine.separation
        self._separation.aims.fix(directions_rad)

    @property
    def tracks(self) -> list[Track]:
        """What steers the voices now."""
        return list(self._separation.aims.tracks.values())

    def push(self, event: Event) -> list[VoiceBlock]:
        """Take one event, and return the pieces of the voices that are now ready."""
        self._engine.push(event)
        return self._engine.take_speech(block_s=0).blocks

    def flush(self) -> list[VoiceBlock]:
        """Return the rest, at the end of the input."""
        self._engine.flush()
        return self._engine.take_speech(to_the_end=True).blocks
