"""Audio, poses and voice activity in; a `Window` of world directions for each window out."""

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import Event
from lsdd_ros.core.results import Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.engine.engine import Engine


class Pipeline:
    """The streaming estimator: the front end, followed by the method that the settings name.

    Directions are given in `world_frame`, through the poses that lead to `array_frame`. Without a
    world frame they are in the array's own; without an array frame it is the audio's.

    >>> pipeline = Pipeline(load_array("respeaker-usb"))
    >>> windows = pipeline.push(Audio(samples, 16_000)) + pipeline.flush()
    """

    def __init__(
        self,
        array: MicArray,
        settings: Settings | None = None,
        *,
        world_frame: str = "",
        array_frame: str = "",
    ) -> None:
        self._engine = Engine(
            array, settings or Settings(), world_frame=world_frame, array_frame=array_frame
        )
        self.status = self._engine.status

    @property
    def settings(self) -> Settings:
        return self._engine.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._engine.settings = settings

    def push(self, event: Event) -> list[Window]:
        """Take one event, and return the windows that are now complete.

        Bad input raises `InputError` and leaves the pipeline as it was.
        """
        return [result.window for result in self._engine.push(event)]

    def flush(self) -> list[Window]:
        """Stop waiting, and return every window whose own samples have come. More may follow."""
        return [result.window for result in self._engine.flush()]
