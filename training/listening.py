"""Plays events to the package's own front end, as the engine does."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.events import WORLD_FRAME, Audio, Event, Pose
from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.adaptive.method import Adaptive
from lsdd_ros.estimator.adaptive.modes import AdaptiveBins
from lsdd_ros.estimator.estimator import Estimator
from lsdd_ros.frontend.frames import FrameBuffer
from lsdd_ros.frontend.frontend import FrontEnd, Observation
from lsdd_ros.frontend.stft import standard_framing
from lsdd_ros.simulation.speech import RATE_HZ


def cleaned(array: MicArray, samples: np.ndarray) -> FrameBuffer:
    """What the separator would read of a few seconds of (samples, microphones)."""
    frontend = FrontEnd(array, Settings(), standard_framing, separates=True)
    frontend.history_s = len(samples) / RATE_HZ
    for _ in frontend.push(Audio(samples, RATE_HZ)):
        pass
    assert frontend.stream
    return frontend.stream.history


class Listener:
    """The adaptive method for one rig. Its tables are built once, and serve every scene."""

    def __init__(self, array: MicArray, settings: Settings) -> None:
        self.settings = settings
        self._array = array
        self._estimator = Estimator(array, settings)
        self._framing = self._estimator.prepare(RATE_HZ)

    def windows(
        self, samples: np.ndarray, context: Iterable[Event] = ()
    ) -> Iterator[tuple[int, Adaptive, AdaptiveBins]]:
        """Start afresh, and give each answered window's number and bins, with their method."""
        events = [*context, Audio(samples, RATE_HZ, 0.0)]
        world_frame = WORLD_FRAME if any(isinstance(each, Pose) for each in events) else ""
        frontend = FrontEnd(
            self._array, self.settings, lambda _: self._framing, world_frame=world_frame
        )
        self._estimator.restart()
        steps = [step for event in events for step in frontend.push(event)]
        for number, step in enumerate([*steps, *frontend.flush()]):
            assert isinstance(step, Observation)
            bins = self._estimator.analyse(step)
            if isinstance(bins, AdaptiveBins) and isinstance(self._estimator.method, Adaptive):
                yield number, self._estimator.method, bins
