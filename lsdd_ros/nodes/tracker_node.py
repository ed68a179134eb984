"""Estimates in, tracks out. It sees only the `doa` topic, as a tracker of your own would."""

from typing import Any

from lsdd_ros.nodes.base import BaseNode, message_class, messages, run
from lsdd_ros.nodes.settings import VoiceOutputSettings
from lsdd_ros.nodes.voices import VoiceOutputs
from lsdd_ros.recordings.messages import DOA_ARRAY, TRACK_ARRAY, read_window
from lsdd_ros.tracking.tracker import Tracker, TrackerSettings


class TrackerNode(BaseNode):
    """One `TrackArray` for each `DoaArray`."""

    def __init__(self) -> None:
        super().__init__("tracker_node")
        self._tracker = Tracker(self.settings(TrackerSettings))
        self._voices = VoiceOutputs(self, self.settings(VoiceOutputSettings))
        self._tracks = self.create_publisher(message_class(TRACK_ARRAY), "tracks", 100)
        self.create_subscription(message_class(DOA_ARRAY), "doa", self._on_doa, 100)

    def reconfigure(self) -> None:
        self._tracker.settings = self.settings(TrackerSettings)

    def _on_doa(self, message: Any) -> None:
        window = read_window(message)
        tracks = self._tracker.update(window)
        self._tracks.publish(messages.tracks(window, tracks))
        self._voices.publish(window, tracks)


def main() -> int:
    """Run the node."""
    return run(TrackerNode)
