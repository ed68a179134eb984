"""The node named tracker_node. It runs alone on the `doa` topic, or inside doa_node's process."""

import importlib
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lsdd_ros.core.results import Track, Window
from lsdd_ros.messages.decoding import decode_window
from lsdd_ros.messages.types import DOA_ARRAY, TRACK_ARRAY, VOICEPRINTS
from lsdd_ros.nodes.base import BaseNode, deliver, message_class, messages, run, take_waiting
from lsdd_ros.nodes.lasting_ids import LastingTracker
from lsdd_ros.nodes.rep155.publisher import Rep155Publisher
from lsdd_ros.parameters.nodes import Rep155Settings, RestartSettings
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_PATIENCE_S = 0.1  # Voiceprints are sent first, but topics can overtake each other.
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

    def _make_tracker(self) -> Tracker:
        settings = self.settings(TrackerSettings)
        if id_file := self.settings(RestartSettings).last_id_file:
            return LastingTracker(settings, Path(id_file), self.warn)
        return Tracker(settings)

    def reconfigure(self, changed: set[str]) -> None:
        self.tracker.settings = self.settings(TrackerSettings)

    def publish(self, window: Window, tracks: Sequence[Track]) -> None:
        self._tracks.publish(messages.tracks(window, tracks))
        self._voices.publish(window, tracks)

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
        return [self._tracks]


class _Held(NamedTuple):
    doa: Any
    until_s: float  # by the wall clock


class LoneTrackerNode(TrackerNode):
    """One `TrackArray` for each `DoaArray`. A window waits briefly for its voiceprints."""

    def __init__(self) -> None:
        super().__init__()
        self._held: deque[_Held] = deque()
        self._voiceprints: deque[Any] = deque(maxlen=2 * _DEPTH)
        self._expects_voiceprints = False  # whether any have come since the last wait in vain
        self.create_subscription(message_class(DOA_ARRAY), "doa", self._on_doa, _DEPTH)
        self.create_subscription(
            message_class(VOICEPRINTS), "voiceprints", self._on_voiceprints, _DEPTH
        )

    def _on_doa(self, message: Any) -> None:
        self._held.append(_Held(message, time.monotonic() + _PATIENCE_S))

    def _on_voiceprints(self, message: Any) -> None:
        self._voiceprints.append(message)
        self._expects_voiceprints = True

    def step(self) -> None:
        if self._held:
            self.spin(max(self._held[0].until_s - time.monotonic(), 0))
        else:
            self.spin(_LONGEST_WAIT_S)
        take_waiting(self)
        self._track_held(patiently=True)
        if not self.count_publishers(self.resolve_topic_name("doa")):
            self._voices.withdraw()

    def _track_held(self, *, patiently: bool) -> None:
        """In their order, up to the first window that should wait on."""
        while self._held:
            doa, until_s = self._held[0]
            voiceprints = self._take_voiceprints(doa.header)
            if voiceprints is None:
                if patiently and self._expects_voiceprints and time.monotonic() < until_s:
                    return
                self._expects_voiceprints = False
                voiceprints = ()
            self._held.popleft()
            window = decode_window(doa, voiceprints)
            self.publish(window, self.tracker.update(window))

    def _take_voiceprints(self, header: Any) -> Sequence[float] | None:
        """Those of one window, if they have come. Any that came before them are dropped."""
        if not any(message.header == header for message in self._voiceprints):
            return None
        message = self._voiceprints.popleft()
        while message.header != header:
            message = self._voiceprints.popleft()
        self._expects_voiceprints = True
        return message.values

    def close(self) -> None:
        take_waiting(self)
        self._track_held(patiently=False)
        deliver(self.finish())


main = partial(run, LoneTrackerNode)
