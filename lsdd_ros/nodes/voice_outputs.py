"""doa_node's topics for voices. A voice is computed only while one of them needs it."""

import math
from typing import Any

from lsdd_ros.core.results import Track, VoiceBlock
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.messages import recognisers, types
from lsdd_ros.messages.decoding import decode_tracks
from lsdd_ros.nodes.base import BaseNode, deliver, message_class, messages
from lsdd_ros.nodes.floor_audio import FloorAudio
from lsdd_ros.nodes.rep155.ids import VoiceIds, voice_topic
from lsdd_ros.nodes.subscription import PolledSubscription
from lsdd_ros.parameters.nodes import SeparationSettings, VoiceNames
from lsdd_ros.separation.aims import fixed_track
from lsdd_ros.separation.floor import Backlog, Floor
from lsdd_ros.separation.separation import Separation

_DIRECTION = 0  # the id of a chosen direction, which no track has
_DEPTH = 500


class VoiceOutputs:
    """Steers the separation by the topic `tracks`, and publishes what it separates."""

    def __init__(self, node: BaseNode, separation: Separation, frontend: FrontEnd) -> None:
        self._node, self._separation = node, separation
        self._poses = frontend.poses
        self._input = PolledSubscription(
            node, "tracks", [types.TRACK_ARRAY], 100, expected=types.TRACK_ARRAY, latched=False
        )
        self._tracks: tuple[float, list[Track]] = -math.inf, []
        self._floor, self._backlog = Floor(separation.aims), Backlog()
        self._all, self._one = (self._publisher(types.VOICE_BLOCK, t) for t in ("voices", "floor"))
        self._recogniser = FloorAudio(node, _DEPTH)
        self._ids = VoiceIds(node, node.settings(VoiceNames).voice_prefix)
        if self._recogniser.available:
            self._ids.claim()
        self._each: dict[int, Any] = {}  # REP 155's topics, by track
        separation.wanted = set()
        self.listened_to = False
        self.reconfigure()

    def _publisher(self, type_name: str, topic: str) -> Any:
        return self._node.create_publisher(message_class(type_name), topic, _DEPTH)

    def reconfigure(self) -> None:
        settings, self._direction = self._node.settings(SeparationSettings), []
        self._floor.chosen = settings.listen_track or None
        if settings.listen_deg is not None:
            self._floor.chosen = _DIRECTION
            self._direction = [fixed_track(_DIRECTION, math.radians(settings.listen_deg))]
        self._steer(*self._tracks)

    def refresh(self) -> None:
        """Tracks end with their tracker. Another rig may change the voices' ids."""
        self._input.refresh()
        if self._tracks[1] and not self._input.publishers:
            self._steer(self._tracks[0], [])
        if self._recogniser.available:
            prefix = self._ids.prefix
            self._ids.refresh()
            if self._ids.prefix != prefix:
                self._keep_topics_of(set())

    def problems(self) -> list[str]:
        return [self._steering_problem(), *self._recogniser.problems()]

    def _steering_problem(self) -> str:
        if self._input.problem or self._direction or not self.listened_to:
            return self._input.problem
        if not self._input.publishers:
            return f"no voices: nobody publishes {self._input.topic}; start tracker_node"
        chosen = self._floor.chosen
        absent = chosen and chosen not in self._separation.aims.tracks
        return f"listen_track is {chosen}, and there is no such track" if absent else ""

    def _steer(self, stamp_s: float, tracks: list[Track]) -> None:
        self._tracks = stamp_s, [each for each in tracks if each.id != _DIRECTION]
        self._separation.aims.steer(stamp_s, self._tracks[1] + self._direction)
        self._floor.decide()

    def publish(self, *, to_the_end: bool = False) -> None:
        for taken in self._input.take():
            self._steer(*decode_tracks(taken.message))
        tracked = self._separation.aims.tracks.keys() - {_DIRECTION}
        if self._recogniser.available:
            for name in tracked - self._each.keys():
                topic = voice_topic(self._ids.of(name), "audio")
                self._each[name] = self._publisher(types.BARE_AUDIO, topic)
        to_all, to_one = self._all.get_subscription_count(), self._one.get_subscription_count()
        to_recogniser = self._recogniser.listened_to
        singly = {name for name, each in self._each.items() if each.get_subscription_count()}
        self.listened_to = bool(to_all or to_one or to_recogniser or singly)
        wanted: set[int | None] = set(tracked if to_all else singly)
        if to_one or to_recogniser:
            wanted.add(self._floor.holder)
        self._separation.wanted = wanted

        if to_the_end:
            self._separation.flush()
        else:
            self._separation.advance()
        blocks, frame = self._separation.take(), self._poses.array_frame
        for block in blocks if to_all else ():
            if block.id != _DIRECTION:
                self._all.publish(messages.voice_block(block, frame))
        self._publish_singly(blocks, singly)
        self._keep_topics_of(tracked)
        floor = self._floor.follow(blocks)
        for block in floor if to_one else ():
            self._one.publish(messages.voice_block(block, frame))
        if to_recogniser:
            self._recogniser.publish(floor, frame)

    def _keep_topics_of(self, names: set[int]) -> None:
        for name in self._each.keys() - names:
            self._node.destroy_publisher(self._each.pop(name))

    def _publish_singly(self, blocks: list[VoiceBlock], names: set[int]) -> None:
        """A topic is subscribed to only after it has appeared, so its first words must wait."""
        self._backlog.add(blocks, self._separation.aims.onsets_s)
        typed = self._recogniser.typed
        for name in names:
            for block in self._backlog.take(name):
                message = recognisers.audio_data(messages, block.samples, typed=typed)
                self._each[name].publish(message)

    def close(self) -> None:
        self.publish(to_the_end=True)
        deliver([self._all, self._one, *self._each.values()])
