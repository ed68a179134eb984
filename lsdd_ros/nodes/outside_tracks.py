"""The topic `tracks`, from a tracker in another process, which may restart or use another frame."""

import math
import time
from typing import Any, NamedTuple

from lsdd_ros.core.results import Track
from lsdd_ros.messages.decoding import decode_tracks
from lsdd_ros.messages.types import TRACK_ARRAY
from lsdd_ros.nodes.base import BaseNode
from lsdd_ros.nodes.subscription import PolledSubscription

_TOPIC = "tracks"
_NEWS_S = 10.0  # How long a restart is reported.


class TrackNews(NamedTuple):
    restarted: bool  # whether the ids of earlier tracks may now stand for other people
    updates: list[tuple[float, list[Track]]]  # each with its stamp, oldest first


class OutsideTracks:
    """A restart shows as a new publisher, since Humble cannot say who sent a message."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._input = PolledSubscription(
            node, _TOPIC, [TRACK_ARRAY], 100, expected=TRACK_ARRAY, latched=False
        )
        self.topic = self._input.topic
        self._known_publishers: set[bytes] = set()
        self._restarted_s = -math.inf  # by the wall clock
        self._refusal = ""
        self._waiting: list[Any] = []

    @property
    def is_published(self) -> bool:
        return bool(self._input.publishers)

    def refresh(self) -> None:
        self._input.refresh()
        if not self.is_published:
            self._refusal = ""
            self._waiting = []

    def take(self, frame: str) -> TrackNews:
        """What has come. A message that is not in `frame` counts as one without tracks.

        `frame` may be empty until the first audio names it. The last message waits until then.
        """
        new = [taken.message for taken in self._input.take()]
        restarted = bool(new) and self._has_new_publisher()
        ready = self._waiting + new
        self._waiting = []
        if restarted:
            self._restarted_s = time.monotonic()
            ready = ready[-1:]  # The others may be the earlier tracker's.
        if not frame:
            self._waiting = ready[-1:]
            return TrackNews(restarted, [])
        return TrackNews(restarted, [self._decode(message, frame) for message in ready])

    def _has_new_publisher(self) -> bool:
        """The first one does not count. One that was killed stays in the graph for a while."""
        publishers = self._node.get_publishers_info_by_topic(_TOPIC)
        present = {bytes(publisher.endpoint_gid) for publisher in publishers}
        is_new = bool(self._known_publishers) and not present <= self._known_publishers
        self._known_publishers |= present
        return is_new

    def _decode(self, message: Any, frame: str) -> tuple[float, list[Track]]:
        """A message that names no frame is taken to be in ours."""
        stamp_s, tracks = decode_tracks(message)
        theirs, ours = message.header.frame_id.lstrip("/"), frame.lstrip("/")
        if theirs and theirs != ours:
            self._refusal = (
                f"no voices: {self.topic} is in the frame '{theirs}', and the directions are in "
                f"'{ours}'; track in that frame, or set world_frame"
            )
            return stamp_s, []
        self._refusal = ""
        return stamp_s, tracks

    def absence(self) -> str:
        if self.is_published or self._input.problem:
            return ""
        return f"no voices: nobody publishes {self.topic}; start tracker_node"

    def problems(self) -> list[str]:
        problems = [self._input.problem, self._refusal]
        if time.monotonic() < self._restarted_s + _NEWS_S:
            problems.append(f"the tracker on {self.topic} has restarted; its earlier voices ended")
        return [problem for problem in problems if problem]
