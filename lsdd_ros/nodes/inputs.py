"""doa_node's topics in: audio and playback with their formats, TF and voice activity."""

import os
import time
from collections import Counter, deque
from collections.abc import Collection, Iterator
from functools import partial
from operator import itemgetter
from posixpath import join

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Playback, Pose, VoiceActivity
from lsdd_ros.messages import cdr, types
from lsdd_ros.messages.audio import AUDIO_TYPES, DriverSettings, info_beside
from lsdd_ros.messages.channel_topics import channel_topics
from lsdd_ros.messages.source import AudioSource
from lsdd_ros.nodes.base import BaseNode, is_installed
from lsdd_ros.nodes.playback_input import PlaybackInput
from lsdd_ros.nodes.speaking_topics import SpeakingTopics
from lsdd_ros.nodes.subscription import Arrivals, PolledSubscription, Taken, by_arrival
from lsdd_ros.nodes.transport import is_plain_client

AUDIO_BATCH = 64


class Inputs:
    """Finds the topics' publishers as they come and go."""

    def __init__(
        self, node: BaseNode, settings: DriverSettings, depth: int, faults: Counter[str]
    ) -> None:
        self._node, self._settings, self._faults = node, settings, faults
        self._subscribe = subscribe = partial(PolledSubscription, node, depth=depth)
        self.source = AudioSource(settings, faults)
        self._arrivals = Arrivals()  # of the audio
        self._sound = partial(subscribe, latched=False, arrivals=self._arrivals)
        self.audio = self._sound("audio", AUDIO_TYPES, expected=types.AUDIO_BLOCK)
        info_topic = "audio_info"
        if node.resolve_topic_name(info_topic) == join(node.get_namespace(), info_topic):
            info_topic = info_beside(self.audio.topic)  # It follows a remapped audio.
        # A discovery server shows a plain client only the topics that it subscribes to.
        blind = is_plain_client(os.environ) and is_installed(types.AUDIO_INFO)
        expected = types.AUDIO_INFO if blind else ""
        self._info = subscribe(info_topic, [types.AUDIO_INFO], depth=1, expected=expected)
        self._playback = PlaybackInput(node, settings, depth, self._info.topic, self._arrivals)
        tf = partial(subscribe, type_names=[types.TF_MESSAGE], expected=types.TF_MESSAGE)
        self._moving = tf("/tf", latched=False, steady=True)
        self._static = tf("/tf_static", latched=True, steady=True)
        self.vad = self._voice("vad", types.VOICE_TYPES, expected=types.VOICE_ACTIVITY)
        self._audio_started = False
        self._speaking_topics = SpeakingTopics(node, settings)
        self._speaking: dict[str, PolledSubscription] = {}
        self._channels: dict[str, PolledSubscription] = {}
        self._unstamped: deque[tuple[float, Playback | VoiceActivity]] = deque()  # by arrival

    def refresh(self) -> list[str]:
        """Follow the graph, and return the VAD topics that have just lost their last publisher."""
        self.source.simulated_time = self._node.get_clock().ros_time_is_active
        self.audio.refresh()
        if self.audio.type_name == types.BARE_AUDIO or not self.audio.publishers or self._channels:
            self._find_channels()
        voiced = {each.topic for each in self._voices() if each.publishers}
        if self._settings.speaking_topics:
            self._find_speaking()
        for each in self._others():
            each.refresh()
        return sorted(voiced - {each.topic for each in self._voices() if each.publishers})

    def _find_speaking(self) -> None:
        """A topic that is named in full is subscribed to before anyone is seen to publish it."""
        finder = self._speaking_topics
        wanted = {
            topic
            for topic in finder.matching()
            if topic in finder.named or self._node.count_publishers(topic)
            if not finder.may_be_ours(topic)
        }
        for topic in self._speaking.keys() - wanted:
            self._speaking.pop(topic).close()
        for topic in wanted - self._speaking.keys():
            expected = types.BOOL if topic in finder.named else ""
            self._speaking[topic] = self._voice(topic, [types.BOOL], expected)

    def _find_channels(self) -> None:
        node, audio = self._node, self.audio
        published = {
            topic: publisher.topic_type
            for topic, _ in node.get_topic_names_and_types()
            if topic.startswith(audio.topic) or topic == self._info.topic
            for publisher in node.other_publishers(topic)
        }
        topics = (
            {} if self._info.publishers else channel_topics(published, audio.topic, self._settings)
        )
        self.source.use_channel_topics(topics)
        for topic in self._channels.keys() - topics:
            self._channels.pop(topic).close()
        for topic in topics.keys() - self._channels:
            self._channels[topic] = self._sound(topic, [types.BARE_AUDIO])

    def _voice(
        self, topic: str, type_names: Collection[str], expected: str = ""
    ) -> PolledSubscription:
        arrivals = Arrivals(busier=self._arrivals)
        return self._subscribe(topic, type_names, expected=expected, arrivals=arrivals)

    def _voices(self) -> list[PolledSubscription]:
        return list(self._speaking.values()) if self._settings.speaking_topics else [self.vad]

    def _others(self) -> list[PolledSubscription]:
        context = self._moving, self._static, *self._voices(), *self._playback.subscriptions
        return [self._info, *self._channels.values(), *context]

    @property
    def audio_is_published(self) -> bool:
        return bool(self.audio.publishers or self._channels)

    def problems(self) -> list[str]:
        """Topics beside the audio that cannot be read, and what is wrong with the driver."""
        problems = [each.problem for each in self._others()]
        problems += [self._speaking_topics.problem, self._playback.take_problem()]
        return [*filter(None, problems), *self.source.take_warnings()]

    def take_audio(self) -> list[Taken]:
        """Take these before `take_context`, so that no block is ahead of what preceded it."""
        taken = self.audio.take(AUDIO_BATCH, raw=self.audio.type_name == types.AUDIO_BLOCK)
        for info in self._info.take():
            self.source.decoder.info = info.message
        if self._channels:
            channels = (
                each for topic in self._channels.values() for each in topic.take(AUDIO_BATCH)
            )
            taken = sorted(channels, key=by_arrival)
        self._audio_started |= bool(taken)
        return taken

    def decode(self, taken: Taken) -> Iterator[Audio]:
        """The blocks that a message of `take_audio` makes ready."""
        topic, type_name, received_s, message = taken
        if self.source.simulated_time:
            now_s = self._node.now_s()  # A simulated clock starts at 0.
            received_s = now_s and now_s - (time.time() - received_s)
        if type_name == types.AUDIO_BLOCK:
            message = cdr.read_audio_block(message)
        yield from self.source.push(topic, type_name, received_s or None, message)

    def take_context(self) -> Iterator[Playback | Pose | VoiceActivity]:
        """The poses, and the stamped playback and voice activity, that are waiting."""
        for each in (self._static, self._moving):
            for taken in each.take(raw=True):
                try:
                    poses = cdr.read_poses(taken.message, static=each is self._static)
                except InputError:
                    self._faults["bad poses"] += 1
                    continue
                for pose in poses:
                    self.source.drift.note_pose(pose, taken.arrived_s)
                    yield pose
        voices = (taken for each in self._voices() for taken in each.take())
        events: list[tuple[float, Playback | VoiceActivity]] = [
            *self._playback.take(audio_started=self._audio_started)
        ]
        for topic, type_name, arrived_s, message in voices:
            voice = self.source.voice(topic, type_name, message, one_talker=topic in self._speaking)
            events.append((arrived_s, voice))
        for arrived_s, event in sorted(events, key=itemgetter(0)):
            if event.stamp_s is None:
                self._unstamped.append((arrived_s, event))
            else:
                yield event

    def take_unstamped(self, until_s: float) -> Iterator[Playback | VoiceActivity]:
        """What has no stamp belongs between the blocks that arrived around it.

        So it waits for the block after it: the one before may not have been taken yet.
        """
        while self._unstamped and self._unstamped[0][0] <= until_s:
            yield self._unstamped.popleft()[1]
