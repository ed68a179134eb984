"""A bag as a recording: finds its audio, VAD and frames, and decodes them as the node does."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from posixpath import basename, dirname

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Event, Playback
from lsdd_ros.messages.audio import AUDIO_TYPES, info_beside
from lsdd_ros.messages.byte_rate import ByteRateError
from lsdd_ros.messages.channel_topics import channel_topics
from lsdd_ros.messages.playback import PLAYBACK_TOPIC, PlaybackDecoder, is_over, playback_info_topic
from lsdd_ros.messages.source import AudioSource
from lsdd_ros.messages.types import AUDIO_INFO, BARE_AUDIO, BOOL, TF_MESSAGE, VOICE_TYPES
from lsdd_ros.recordings.bags.storage import Bag, Message
from lsdd_ros.recordings.bags.truth import read_bag_truth, read_tree, tf_poses
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.truth import Truth

_SETTLING_S = 10.0  # How long after the first audio a TF tree may take to be complete.
_VAD_NAMES = ("vad", "is_speeching")  # ReSpeaker's driver spells it so.


def choose_topic(bag: Bag, candidates: list[str], wanted: str, option: str) -> str:
    """The wanted topic, or the only candidate, or nothing if there is none."""
    if wanted:
        topic = "/" + wanted.lstrip("/")
        if topic not in candidates:
            raise InputError(f"{bag.path}: no usable messages on {topic}; {bag.contents()}")
        return topic
    if len(candidates) > 1:
        raise InputError(f"{bag.path}: choose one of {', '.join(candidates)} with {option}")
    return candidates[0] if candidates else ""


def _reference_topics(bag: Bag, settings: BagSettings) -> list[str]:
    """Those that may carry the playback."""
    topics = bag.topics_of(AUDIO_TYPES)
    if settings.reference_topic not in ("", "none"):
        return [choose_topic(bag, topics, settings.reference_topic, "--reference-topic")]
    return [topic for topic in topics if basename(topic) == PLAYBACK_TOPIC]


def _reference_topic(bag: Bag, settings: BagSettings, audio_topic: str) -> str:
    """The one that is asked for, or else `playback`: that beside the audio, or the only one."""
    topics = [topic for topic in _reference_topics(bag, settings) if topic != audio_topic]
    if settings.reference_topic == "none":
        return ""
    if settings.reference_topic and not topics:
        raise InputError(f"{bag.path}: {audio_topic} cannot be both the audio and its reference")
    beside = [topic for topic in topics if dirname(topic) == dirname(audio_topic)]
    if beside:
        return beside[0]
    return topics[0] if len(topics) == 1 else ""


def _audio_topic(bag: Bag, settings: BagSettings) -> tuple[str, dict[str, int]]:
    """The audio topic, and the topics of its channels if it comes on those."""
    candidates = bag.topics_of(AUDIO_TYPES)
    if not settings.audio_topic:
        references = _reference_topics(bag, settings)
        candidates = [topic for topic in candidates if topic not in references] or candidates
    types = {topic: bag.types[topic] for topic in bag.topics_of([*AUDIO_TYPES, AUDIO_INFO])}
    split = {parent: channel_topics(types, parent, settings) for parent in map(dirname, candidates)}
    joined = sorted(topic for topic, channels in split.items() if channels)
    if settings.audio_topic:
        candidates += joined
    else:
        described = [topic for topic in candidates if types[topic] != BARE_AUDIO]
        candidates = described or joined or candidates
    topic = choose_topic(bag, candidates, settings.audio_topic, "--audio-topic")
    if not topic:
        raise InputError(f"{bag.path}: the bag has no audio; {bag.contents()}")
    return topic, split.get(topic, {})


def voice_topics(bag: Bag, settings: BagSettings, namespace: str) -> dict[str, bool]:
    """The VAD topics, and whether each stands for one talker."""
    if settings.vad_topic == "none":
        return {}
    flags = bag.topics_of([BOOL])
    if settings.speaking_topics:
        chosen = [topic for topic in flags if settings.is_speaking_topic(topic)]
        if not chosen:
            raise InputError(f"{bag.path}: no Bool topic fits speaking_topics; {bag.contents()}")
        return dict.fromkeys(chosen, True)
    candidates = bag.topics_of(VOICE_TYPES)
    if not settings.vad_topic:
        candidates = [
            topic for topic in candidates if topic not in flags or basename(topic) in _VAD_NAMES
        ]
        beside_audio = [topic for topic in candidates if dirname(topic) == namespace]
        candidates = beside_audio or candidates
    vad_topic = choose_topic(bag, candidates, settings.vad_topic, "--vad-topic")
    if vad_topic:
        return {vad_topic: False}
    if any(basename(topic) == "tracks" for topic in bag.types):  # They would be our own output.
        return {}
    return {topic: True for topic in flags if basename(topic) == "is_speaking"}


def _info_topics(bag: Bag, audio_topic: str, reference_info_topic: str) -> list[str]:
    """The topic that announces the audio's format: that beside the audio, or the only one."""
    topics = [topic for topic in bag.topics_of([AUDIO_INFO]) if topic != reference_info_topic]
    beside = info_beside(audio_topic)
    if beside in topics:
        return [beside]
    return topics if len(topics) == 1 else []


class BagRecording(Recording):
    """A rosbag2 bag. With `with_tf` off, its TF is ignored."""

    def __init__(self, path: Path, settings: BagSettings, *, with_tf: bool) -> None:
        super().__init__(path)
        self.bag = bag = Bag(path)
        self.warnings += bag.warnings
        self._settings = settings
        self.audio_topic, self.channel_topics = _audio_topic(bag, settings)
        self.audio_topics = [*self.channel_topics] or [self.audio_topic]
        self.reference_topic = _reference_topic(bag, settings, self.audio_topic)
        self._reference_info = self.reference_topic and playback_info_topic(
            self.reference_topic, info_beside(self.audio_topic)
        )
        self.info_topics = _info_topics(bag, self.audio_topic, self._reference_info)
        self.voice_topics = voice_topics(bag, settings, dirname(self.audio_topic))
        self._tf_topics = bag.topics_of([TF_MESSAGE]) if with_tf else []

        self._first_received_s = next(bag.messages(self.audio_topics)).received_s
        first = next(self.blocks(0), None)
        if first is None:
            raise InputError(f"{path}: the channels under {self.audio_topic} never come together")
        self.start_s = first.stamp_s or 0.0
        self.duration_s = bag.duration_s + first.duration_s  # A block is recorded at its end.
        self.world_frame = self.array_frame = settings.array_frame.lstrip("/") or first.frame
        if with_tf:
            settled_s = self._first_received_s + _SETTLING_S
            self.world_frame = settings.world_frame or self._root(settled_s)

    def truth(self) -> Truth | None:
        """From a table, the `truth` topic or the talkers' TF frames."""
        frames = self.world_frame, self.array_frame
        return self.known_truth or read_bag_truth(
            self.bag, self._settings, frames, self.start_s, self.turns, self.voice_topics
        )

    def _root(self, until_s: float) -> str:
        tree = read_tree(self.bag, until_s)
        if tree.frames() and self.array_frame not in tree.frames():
            raise InputError(
                f"{self.path}: the array's frame '{self.array_frame}' is not in the bag's TF "
                f"({', '.join(tree.frames())}); give --array-frame, or --world-frame "
                f"{self.array_frame} to go without poses"
            )
        return tree.ancestry(self.array_frame)[-1]

    def _own_events(self, block_s: float) -> Iterator[Event]:
        faults: Counter[str] = Counter()
        heard = False
        source = AudioSource(self._settings, faults)
        source.use_channel_topics(self.channel_topics)
        # The format is announced only every few seconds, so look ahead for it.
        infos = self.bag.messages(self.info_topics)
        source.decoder.info = next((info.content for info in infos), None)
        topics = [*self.audio_topics, *self.info_topics, *self.voice_topics, *self._tf_topics]
        playback = PlaybackDecoder(self._settings, self._reference_info)
        if self._reference_info in self.bag.topics_of([AUDIO_INFO]):
            playback.audio.info = next(self.bag.messages([self._reference_info])).content
        for message in self.bag.messages([*topics, *filter(None, [self.reference_topic])]):
            if message.topic == self.reference_topic:
                yield from self._played(playback, message)
                continue
            try:
                for event in self._decode(source, message):
                    if isinstance(event, Audio):
                        heard = True
                    yield event
            except InputError as error:
                if not (heard and isinstance(error, ByteRateError)):
                    raise InputError(f"{self.path}: {message.topic}: {error}") from error
                faults["blocks left out, since they came at another rate than their format's"] += 1
            self._warn(source.take_warnings())
        try:
            yield from source.flush()
        except InputError as error:
            raise InputError(f"{self.path}: {self.audio_topic}: {error}") from error
        self._warn(f"{fault}: {count}" for fault, count in faults.items() if count)
        most_s = source.drift.largest_s
        if most_s:
            self._warn([f"the audio's stamps drift, and were corrected by up to {most_s:.2f} s"])

    def _played(self, decoder: PlaybackDecoder, message: Message) -> Iterator[Playback]:
        """The microphones can do without a reference, so one that is bad gets only a warning."""
        try:
            block = decoder(message.type_name, message.content)
        except InputError as error:
            self._warn([f"{message.topic}: {error}"])
            return
        if not is_over(block, message.received_s, self._first_received_s):
            yield block

    def _decode(self, source: AudioSource, message: Message) -> Iterator[Event]:
        topic, type_name, received_s, content = message
        if topic in self.audio_topics:
            yield from source.push(topic, type_name, received_s, content)
        elif type_name == TF_MESSAGE:
            for pose in tf_poses(message):
                source.drift.note_pose(pose, received_s)
                yield pose
        elif type_name == AUDIO_INFO:
            source.decoder.info = content
        else:
            yield source.voice(topic, type_name, content, one_talker=self.voice_topics[topic])

    def _warn(self, warnings: Iterable[str]) -> None:
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
