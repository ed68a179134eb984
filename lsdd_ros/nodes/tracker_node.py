"""The node named tracker_node. It runs alone on the `doa` topic, or inside doa_node's process."""

import importlib
import math
import time
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from lsdd_ros.core.results import Position, Track, Window
from lsdd_ros.messages.decoding import decode_window
from lsdd_ros.messages.pairing import LOOKS_TOPIC, VOICEPRINTS_TOPIC, Pairing
from lsdd_ros.messages.types import DOA_ARRAY, EARLY_LOOK, TRACK_ARRAY, VOICEPRINTS
from lsdd_ros.nodes.base import BaseNode, deliver, message_class, messages, run, take_waiting
from lsdd_ros.nodes.lasting_ids import LastingTracker
from lsdd_ros.nodes.position_outputs import PositionOutputs
from lsdd_ros.nodes.rep155.publisher import Rep155Publisher
from lsdd_ros.parameters.nodes import Rep155Settings, RestartSettings
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_LONGEST_WAIT_S = 0.1
_DEPTH = 100


class TrackerNode(BaseNode):
    """The tracker's parameters and outputs. Whoever has the windows gives them to `tracker`."""

    def __init__(self, host: BaseNode | None = None) -> None:
        super().__init__("tracker_node", host)
        # The tracker would load this at its first talker, and hold up the process meanwhile.
        importlib.import_module("scipy.optimize")
        self.tracker = self._make_tracker()
        self._voices = Rep155Publisher(self, self.settings(Rep155Settings))
        self._tracks = self.create_publisher(message_class(TRACK_ARRAY), "tracks", _DEPTH)
        self._positions = PositionOutputs(self, "positions")

    def _make_tracker(self) -> Tracker:
        settings = self.settings(TrackerSettings)
        if id_file := self.settings(RestartSettings).last_id_file:
            return LastingTracker(settings, Path(id_file), self.warn)
        return Tracker(settings)

    def reconfigure(self, changed: set[str]) -> None:
        self.tracker.settings = self.settings(TrackerSettings)

    @property
    def needs_positions(self) -> bool:
        return self._positions.is_listened_to or self._voices.needs_positions

    def publish(
        self, window: Window, tracks: Sequence[Track], positions: Sequence[Position] | None
    ) -> None:
        self._tracks.publish(messages.tracks(window, tracks))
        if positions is not None:
            self._positions.publish(window.stamp_s, window.frame, positions, window.position_m[2])
        self._voices.publish(window, tracks, positions or ())

    def clash(self) -> str:
        """A complaint if another tracker is there too."""
        if not (others := self.other_publishers("tracks")):
            return ""
        return (
            f"{others[0].node_name} also publishes {self._tracks.topic_name}, and is not followed; "
            "to use that tracker instead of ours, give tracker:=false"
        )

    def finish(self) -> list[Any]:
        """Withdraw the voices, and return the publishers that have yet to deliver."""
        take_waiting(self)
        self._voices.close()
        return [self._tracks, self._positions.publisher]


class LoneTrackerNode(TrackerNode):
    """One `TrackArray` for each `DoaArray`, and one for each early look that starts a track."""

    def __init__(self) -> None:
        super().__init__()
        self._pairing = Pairing()
        self.create_subscription(message_class(DOA_ARRAY), "doa", self._on_doa, _DEPTH)
        self.create_subscription(
            message_class(VOICEPRINTS), VOICEPRINTS_TOPIC, self._pairing.add_voiceprints, _DEPTH
        )
        self._looks: list[Window] = []
        self.create_subscription(message_class(EARLY_LOOK), LOOKS_TOPIC, self._on_look, _DEPTH)

    def _on_look(self, message: Any) -> None:
        self._looks.append(decode_window(message.doa, message.voiceprints.tolist()))

    def _on_doa(self, message: Any) -> None:
        self._pairing.add_doa(message, time.monotonic())

    def step(self) -> None:
        self.spin(min(max(self._pairing.due_s - time.monotonic(), 0), _LONGEST_WAIT_S))
        take_waiting(self)
        self._track(self._pairing.take(time.monotonic()))
        if not self.count_publishers(self.resolve_topic_name("doa")):
            self._voices.withdraw()

    def _track(self, windows: Iterable[Window]) -> None:
        """Topics can overtake each other, so each look is put in its place among the windows."""
        for window in windows:
            self._glance_before(window.stamp_s)
            self._publish_with_positions(window, self.tracker.update(window))
        if self._pairing.due_s == math.inf:  # No earlier window waits for its voiceprints.
            self._glance_before(math.inf)

    def _glance_before(self, stamp_s: float) -> None:
        while self._looks and self._looks[0].stamp_s < stamp_s:
            look = self._looks.pop(0)
            if tracks := self.tracker.glance(look).tracks:
                self._publish_with_positions(look, tracks)

    def _publish_with_positions(self, window: Window, tracks: Sequence[Track]) -> None:
        self.publish(window, tracks, self.tracker.positions if self.needs_positions else None)

    def close(self) -> None:
        take_waiting(self)
        self._track(self._pairing.take())
        deliver(self.finish())


main = partial(run, LoneTrackerNode)
