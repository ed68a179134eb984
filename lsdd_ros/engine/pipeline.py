"""Audio, poses and voice activity in; a `Window` of world directions for each window out."""

from functools import cached_property

from lsdd_ros.core.results import Window
from lsdd_ros.estimator.localiser import Localiser, filtered
from lsdd_ros.estimator.swing import SwingMonitor
from lsdd_ros.frontend.frontend import FrontEnd, Observation
from lsdd_ros.frontend.stft import Framing


class Pipeline(FrontEnd):
    """The streaming estimator: the front end, followed by the method that the settings name.

    Directions are given in `world_frame`, through the poses that lead to `array_frame`. Without a
    world frame they are in the array's own; without an array frame it is the audio's.

    >>> pipeline = Pipeline(load_array("respeaker-usb"))
    >>> windows = pipeline.push(Audio(samples, 16_000)) + pipeline.flush()
    """

    @cached_property
    def _localiser(self) -> Localiser:
        return Localiser(self._array, self.settings)

    @cached_property
    def _swing(self) -> SwingMonitor:
        return SwingMonitor()

    def _framing(self, rate_hz: int) -> Framing:
        return self._localiser.prepare(rate_hz)

    def _process(self, observation: Observation) -> Window:
        self._localiser.settings = self.settings
        found = self._localiser.locate(observation)
        window = filtered(found, self.settings)
        self.status.silent_windows += observation.posed and self._localiser.bins is None
        self.status.estimates += len(window.estimates)
        self.status.filtered_estimates += len(found.estimates) - len(window.estimates)
        self._watch_clock(found, observation)
        return window

    def _watch_clock(self, window: Window, observation: Observation) -> None:
        said = self._swing.warning
        self._swing.observe(window, observation.rotations, self.pose_delay_s)
        if warning := self._swing.warning:
            if said != warning:
                self.status.forget(said)
            self.status.warnings.append(warning)
