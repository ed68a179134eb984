"""doa_node's topics for voices. A voice is computed only while one of them needs it."""

import math
from typing import Any

from lsdd_ros.core.results import Track, VoiceBlock
from lsdd_ros.engine.engine import Engine
from lsdd_ros.messages.types import VOICE_BLOCK
from lsdd_ros.nodes.audience import Audience
from lsdd_ros.nodes.base import BaseNode, message_class, messages
from lsdd_ros.nodes.floor_audio import FloorAudio
from lsdd_ros.nodes.outside_tracks import OutsideTracks
from lsdd_ros.nodes.people_outputs import PeopleOutputs
from lsdd_ros.nodes.rep155.audio import VoiceTopics
from lsdd_ros.parameters.nodes import RigSettings, SeparationSettings, VoiceNames
from lsdd_ros.people.people import PeopleSettings
from lsdd_ros.separation.aims import fixed_track
from lsdd_ros.separation.floor import Floor
from lsdd_ros.separation.level import QuietWatch, VoiceSettings

_DIRECTION = 0  # the id of a chosen direction, which no track has
_NOBODY = -1  # who has the floor while the chosen track has ended with its tracker
_DEPTH = 500


class VoiceOutputs:
    """Publishes what is separated. Unless the engine has a tracker, `tracks` steers that."""

    def __init__(self, node: BaseNode, engine: Engine) -> None:
        assert engine.separation
        assert engine.diarization
        self._node, self._engine = node, engine
        self._separation, self._diarization = engine.separation, engine.diarization
        self._aims, self._poses = engine.separation.aims, engine.frontend.poses
        self._outside = None if node.settings(RigSettings).tracker else OutsideTracks(node)
        self._floor = Floor(self._aims)
        self._voices_topic = self._publisher("voices")
        self._floor_topic = self._publisher("floor")
        self._on_voices, self._on_floor = Audience(), Audience()
        self._recogniser = FloorAudio(node, _DEPTH)
        self._own_topics = VoiceTopics(node, node.settings(VoiceNames).voice_prefix, _DEPTH)
        self._people = PeopleOutputs(node, engine.diarization.people, engine.frontend)
        self._quiet = QuietWatch()
        self._listen_track = 0
        self._has_met_track = False  # whether listen_track has stood for somebody since it was set
        self._has_lost_track = False  # whether their tracker has restarted since
        self._separation.wanted = self._diarization.wanted = set()
        self._is_listened_to = False
        self._is_streaming = False  # whether anybody takes a voice, and not only utterances
        self.reconfigure({"listen_track"})

    def _publisher(self, topic: str) -> Any:
        return self._node.create_publisher(message_class(VOICE_BLOCK), topic, _DEPTH)

    def reconfigure(self, changed: set[str]) -> None:
        settings = self._node.settings(SeparationSettings)
        self._stream_block_s = settings.voice_block_s
        self._separation.settings = self._node.settings(VoiceSettings)
        self._diarization.people.settings = self._node.settings(PeopleSettings)
        if "listen_track" in changed:
            self._listen_track = settings.listen_track
            self._has_met_track = self._has_lost_track = False
        self._aims.standing = []
        if settings.listen_deg is not None:
            self._aims.standing = [fixed_track(_DIRECTION, math.radians(settings.listen_deg))]
        self._choose_floor()
        self._steer(self._aims.stamp_s, list(self._aims.tracks.values()))

    @property
    def due_in_s(self) -> float:
        """How much more audio the next block needs."""
        return self._separation.due_in_s(self._block_s)

    @property
    def is_restless(self) -> bool:
        """Whether there may be work at any time: for another process's tracks, or a backlog."""
        return (self._is_listened_to and bool(self._outside)) or self._recogniser.has_backlog

    @property
    def _block_s(self) -> float:
        """For utterances alone, the voices need not go on until one may have ended."""
        return self._stream_block_s if self._is_streaming else self._diarization.next_end_in_s

    def _choose_floor(self) -> None:
        if self._aims.standing:
            self._floor.chosen = _DIRECTION
        elif self._has_lost_track:
            self._floor.chosen = _NOBODY
        else:
            self._floor.chosen = self._listen_track or None

    def refresh(self) -> None:
        """Tracks end with their tracker."""
        if self._outside:
            self._outside.refresh()
            if self._tracked() and not self._outside.is_published:
                self._steer(self._aims.stamp_s, [])
        self._own_topics.refresh()

    def problems(self) -> list[str]:
        problems = self._outside.problems() if self._outside else []
        problems += [self._why_silent(), self._quiet.warning("the parameter level_dbfs")]
        return [*problems, *self._own_topics.problems(), *self._recogniser.problems()]

    def _why_silent(self) -> str:
        if self._aims.standing or not self._is_listened_to:
            return ""
        if self._outside and not self._outside.is_published:
            return self._outside.absence()
        chosen = self._listen_track
        if self._has_lost_track:
            return f"listen_track is {chosen}, which ended with its tracker; set it again"
        if chosen and chosen not in self._tracked():
            return f"listen_track is {chosen}, and there is no such track"
        return ""

    def _tracked(self) -> set[int]:
        return self._aims.tracks.keys() - {_DIRECTION}

    def _steer(self, stamp_s: float, tracks: list[Track]) -> None:
        self._aims.steer(stamp_s, [track for track in tracks if track.id != _DIRECTION])
        self.note_tracks()

    def note_tracks(self) -> None:
        """Call this when the separation has been steered."""
        self._floor.decide()
        if self._listen_track in self._tracked():
            self._has_met_track = True

    def publish(self, *, idle: bool) -> None:
        """While no audio comes, the voices do not wait for a whole block."""
        if self._outside:
            self._follow(self._outside)
        self._publish_voices(0 if idle else self._block_s)

    def _follow(self, outside: OutsideTracks) -> None:
        news = outside.take(self._poses.world_frame)
        if news.restarted:
            self._end_voices()
        for stamp_s, tracks in news.updates:
            self._steer(stamp_s, tracks)

    def _end_voices(self) -> None:
        """Leave nothing of the tracks so far, because their ids may come again."""
        self._steer(self._aims.stamp_s, [])
        self._publish_voices(0)
        self._floor.follow([])  # It drops what it has kept of tracks that have ended.
        self._own_topics.note_restart()
        self._has_lost_track = self._has_met_track
        self._choose_floor()

    def _publish_voices(self, block_s: float, *, to_the_end: bool = False) -> None:
        tracked = self._tracked()
        self._own_topics.open(tracked)
        self._want_voices(tracked)
        blocks, said = self._engine.take_speech(block_s, to_the_end=to_the_end)

        of_tracks = [block for block in blocks if block.id != _DIRECTION]
        self._send(self._voices_topic, self._on_voices.share_of(of_tracks))
        self._own_topics.publish(blocks, self._aims.onsets_s)
        self._own_topics.close_all_but(tracked)
        floor = self._floor.follow(blocks)
        self._send(self._floor_topic, self._on_floor.share_of(floor))
        self._recogniser.publish(floor, self._poses.array_frame)
        self._people.publish(said)
        if self._recogniser.audience or self._own_topics.listened_to():  # These have 16 bits.
            self._quiet.hear(block.samples for block in blocks)

    def _want_voices(self, tracked: set[int]) -> None:
        """Look who subscribes, and have computed what they need."""
        length = self._separation.length
        self._on_voices.note(self._voices_topic.get_subscription_count(), length)
        self._on_floor.note(self._floor_topic.get_subscription_count(), length)
        self._recogniser.note_audience(length)
        self._own_topics.note_audiences(length)
        diarizes = self._people.is_listened_to(length)
        streamed: set[int | None] = set(self._own_topics.listened_to())
        if self._on_floor or self._recogniser.audience:
            streamed.add(self._floor.holder)
        self._is_streaming = bool(self._on_voices or streamed)
        self._is_listened_to = self._is_streaming or diarizes
        wants_all = self._on_voices or diarizes
        self._separation.wanted = (streamed | tracked) if wants_all else streamed
        self._diarization.wanted = tracked if diarizes else set()

    def _send(self, publisher: Any, blocks: list[VoiceBlock]) -> None:
        for block in blocks:
            publisher.publish(messages.voice_block(block, self._poses.array_frame))

    def finish(self) -> list[Any]:
        """Publish the voices to their end, and return the publishers that must deliver them."""
        if self._outside:
            self._follow(self._outside)
        self._publish_voices(0, to_the_end=True)
        own_topics = self._own_topics.publishers.values()
        return [self._voices_topic, self._floor_topic, *own_topics, *self._people.publishers]
