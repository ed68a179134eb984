"""Estimates in, tracks out. The `doa` topic is enough, and `voiceprints` helps if it is there."""

import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

from lsdd_ros.messages.decoding import decode_window
from lsdd_ros.messages.types import DOA_ARRAY, TRACK_ARRAY, VOICEPRINTS
from lsdd_ros.nodes.base import BaseNode, deliver, message_class, messages, run
from lsdd_ros.nodes.rep155.publisher import Rep155Publisher
from lsdd_ros.nodes.subscription import PolledSubscription
from lsdd_ros.parameters.nodes import Rep155Settings
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_PATIENCE_S = 0.1  # Voiceprints are sent first, but topics can overtake each other.


class TrackerNode(BaseNode):
    """One `TrackArray` for each `DoaArray`."""

    def __init__(self) -> None:
        super().__init__("tracker_node")
        self._tracker = Tracker(self.settings(TrackerSettings))
        self._voices = Rep155Publisher(self, self.settings(Rep155Settings))
        self._tracks = self.create_publisher(message_class(TRACK_ARRAY), "tracks", 100)
        self.create_subscription(message_class(DOA_ARRAY), "doa", self._on_doa, 100)
        self._input = PolledSubscription(
            self, "voiceprints", [VOICEPRINTS], 100, expected=VOICEPRINTS
        )
        self._voiceprints: deque[Any] = deque(maxlen=200)
        self._expected = False  # whether they have come since the last wait in vain

    def reconfigure(self) -> None:
        self._tracker.settings = self.settings(TrackerSettings)

    def step(self) -> None:
        super().step()
        if not self.count_publishers(self.resolve_topic_name("doa")):
            self._voices.withdraw()

    def _on_doa(self, message: Any) -> None:
        window = decode_window(message, self._voiceprints_of(message.header))
        tracks = self._tracker.update(window)
        self._tracks.publish(messages.tracks(window, tracks))
        self._voices.publish(window, tracks)

    def _voiceprints_of(self, header: Any) -> Sequence[float]:
        deadline_s = time.monotonic() + _PATIENCE_S * self._expected
        while True:
            self._voiceprints.extend(taken := [each.message for each in self._input.take()])
            found = next((each for each in self._voiceprints if each.header == header), None)
            if found or time.monotonic() >= deadline_s:
                break
            time.sleep(0.002)
        self._expected = bool(found or taken)
        while found and self._voiceprints.popleft() is not found:
            pass
        return found.values if found else ()

    def close(self) -> None:
        super().close()
        self._voices.close()
        deliver([self._tracks])


main = partial(run, TrackerNode)
