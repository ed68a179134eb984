"""Audio, poses and voice activity in; who said what, and all that leads to it, out."""

from dataclasses import dataclass

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Event
from lsdd_ros.core.results import Person, Track, Utterance, VoiceBlock, Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import Engine, Result, Speech
from lsdd_ros.people.people import People, PeopleSettings
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.talkers.tracker import Tracker


@dataclass(frozen=True)
class Update:
    """What has become ready. `tracks` has a list for each of the `windows`."""

    windows: list[Window]
    tracks: list[list[Track]]
    voices: list[VoiceBlock]
    utterances: list[Utterance]


class Diarizer:
    """A `Separator` that also cuts its voices into utterances, and knows people again.

    >>> diarizer = Diarizer(load_array("respeaker-usb"))
    >>> utterances = diarizer.push(Audio(samples, 16_000)).utterances
    """

    def __init__(
        self,
        array: MicArray,
        settings: Settings | None = None,
        *,
        world_frame: str = "",
        array_frame: str = "",
        tracker: Tracker | None = None,
        people_settings: PeopleSettings | None = None,
        level_dbfs: float | None = None,
    ) -> None:
        self._people = People(people_settings)
        self._engine = Engine(
            array,
            settings or Settings(),
            world_frame=world_frame,
            array_frame=array_frame,
            tracker=tracker or Tracker(),
            voices=VoiceSettings(level_dbfs=level_dbfs),
            people=self._people,
        )

    @property
    def people(self) -> list[Person]:
        """Those who are known now, by id."""
        return list(self._people.known)

    @property
    def tracks(self) -> list[Track]:
        """The newest, which may have a newcomer whose window has not ended."""
        assert self._engine.separation
        return list(self._engine.separation.aims.tracks.values())

    def forget_people(self) -> None:
        """Drop all voiceprints of people. Whoever talks next gets a new id."""
        self._people.forget()

    def push(self, event: Event) -> Update:
        """Take one event. Bad input raises `InputError` and leaves everything as it was."""
        return _update(self._engine.push(event), self._engine.take_speech(block_s=0))

    def flush(self) -> Update:
        """Return the rest, at the end of the input."""
        return _update(self._engine.flush(), self._engine.take_speech(to_the_end=True))


def _update(results: list[Result], speech: Speech) -> Update:
    windows, tracks = [each.window for each in results], [each.tracks or [] for each in results]
    return Update(windows, tracks, speech.blocks, [each.utterance for each in speech.said])
