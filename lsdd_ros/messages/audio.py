"""The audio drivers' messages as `Audio` events."""

from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from operator import attrgetter
from posixpath import dirname, join
from typing import Any

from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import ARRAY_FRAME, Audio
from lsdd_ros.core.limits import MAX_BLOCK_S
from lsdd_ros.core.text import comma_separated
from lsdd_ros.messages import pcm
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import (
    AUDIO_BLOCK,
    AUDIO_FRAME,
    BARE_AUDIO,
    STAMPED_AUDIO,
    WHISPER_AUDIO,
)

# PortAudio's sample formats, as mgonzs13's audio_common sends them: field and PCM name.
_PORTAUDIO = {
    1: ("float32_data", "F32LE"),
    2: ("int32_data", "S32LE"),
    8: ("int16_data", "S16LE"),
    16: ("int8_data", "S8"),
    32: ("uint8_data", "U8"),
}
Payload = tuple[Any, str, int, int]  # data, sample format, channels, rate


@dataclass(frozen=True, kw_only=True)
class DriverSettings(SettingsGroup):
    """How to read the drivers' messages."""

    stamp: str = setting(
        "driver",
        "What an audio stamp marks: the driver's convention, the block's start or end, about when "
        "it arrived, or nothing (the time of receipt is used).",
        choices=("driver", "start", "end", "arrival", "ignore"),
    )
    sample_format: str = setting("", "PCM format, such as S16LE, where messages carry none.")
    sample_rate_hz: int = setting(0, "Sample rate, where messages carry none.", (0, 384_000))
    channel_count: int = setting(0, "Channels in the stream, where messages carry none.", (0, 64))
    use_arrival_times: bool = setting(
        True, "Check bare PCM's format, and correct stamps that drift, by when the messages arrive."
    )
    speaking_topics: str = setting(
        "", "Bool topics of one talker each, which add up: names or * patterns, with commas."
    )
    reference_sample_format: str = setting("", "As sample_format, for the playback's reference.")
    reference_sample_rate_hz: int = setting(0, "As sample_rate_hz, for it.", (0, 384_000))
    reference_channel_count: int = setting(0, "As channel_count, for it.", (0, 2))

    def for_reference(self) -> "DriverSettings":
        """Those for the playback's reference, whose stamps go by its own driver's convention."""
        return DriverSettings(
            sample_format=self.reference_sample_format,
            sample_rate_hz=self.reference_sample_rate_hz,
            channel_count=self.reference_channel_count,
        )

    def speaking_patterns(self, namespace: str = "/") -> list[str]:
        """The parts of `speaking_topics`, as absolute names."""
        return [join(namespace, part) for part in comma_separated(self.speaking_topics)]

    def is_speaking_topic(self, topic: str, namespace: str = "/") -> bool:
        """Whether `speaking_topics` takes in this absolute name."""
        return any(fnmatchcase(topic, each) for each in self.speaking_patterns(namespace))


def info_beside(audio_topic: str) -> str:
    """Where ros-drivers' audio_common announces the format of an audio topic."""
    return join(dirname(audio_topic), "audio_info")


class AudioDecoder:
    """Decodes every supported audio message, remembering the last `AudioInfo`."""

    def __init__(
        self,
        settings: DriverSettings,
        *,
        prefix: str = "",
        info_topic: str = "audio_info",
        longest_s: float = MAX_BLOCK_S,
    ) -> None:
        """The user knows the settings of the format by names that start with `prefix`."""
        self.info: Any = None
        self._settings, self._prefix = settings, prefix
        self._info_topic, self._longest_s = info_topic, longest_s

    def payload(self, type_name: str, message: Any) -> Payload:
        return AUDIO_TYPES[type_name][0](message) or self._announced(message)

    def stamp_s(self, message: Any) -> float | None:
        """None if there is none to go by."""
        header = getattr(message, "header", None)
        if not header or self._settings.stamp == "ignore":
            return None
        return seconds(header.stamp) or None

    def decode(
        self, type_name: str, message: Any, received_s: float | None, payload: Payload | None = None
    ) -> Audio:
        """`received_s` stands in for a stamp that is absent or zero."""
        payload = payload or self.payload(type_name, message)
        samples, rate_hz = pcm.decode(*payload, self._longest_s), payload[3]
        convention = AUDIO_TYPES[type_name][1]
        if self._settings.stamp != "driver":
            convention = self._settings.stamp
        if (stamp_s := self.stamp_s(message)) is None:
            stamp_s, convention = received_s, "arrival"
        if stamp_s is not None and convention != "start":
            stamp_s -= len(samples) / rate_hz
        frame = message.header.frame_id.lstrip("/") if hasattr(message, "header") else ""
        return Audio(samples, rate_hz, stamp_s, frame or ARRAY_FRAME, convention == "arrival")

    def _announced(self, message: Any) -> Payload:
        """ros-drivers' audio_common sends the format apart; settings override it."""
        info, settings = self.info, self._settings
        if not hasattr(getattr(message, "audio", message), "data"):
            raise InputError("this AudioData has no format or stamp; use the AudioStamped topic")
        if info and info.coding_format.lower() not in ("wave", "wav", ""):
            raise InputError(
                f"the audio is {info.coding_format}, not PCM; start the driver with format:=wave"
            )
        sample_format = settings.sample_format or (info and info.sample_format)
        channels = settings.channel_count or (info and info.channels)
        rate_hz = settings.sample_rate_hz or (info and info.sample_rate)
        if not (sample_format and channels and rate_hz):
            prefix = self._prefix
            raise InputError(
                f"the audio's format is unknown: there is no AudioInfo yet on {self._info_topic}; "
                f"or set {prefix}sample_format, {prefix}sample_rate_hz and {prefix}channel_count"
            )
        return getattr(message, "audio", message).data, sample_format, channels, rate_hz


def _portaudio(message: Any) -> Payload:
    info = message.audio.info
    if info.format not in _PORTAUDIO:
        raise InputError(f"unknown PortAudio sample format {info.format}; use 1, 2, 8, 16 or 32")
    field, sample_format = _PORTAUDIO[info.format]
    return getattr(message.audio.audio_data, field), sample_format, info.channels, info.rate


def _naoqi(message: Any) -> Payload:
    return message.data, "S16LE", len(message.channel_map), message.frequency


_audio_block = attrgetter("data", "sample_format", "channels", "sample_rate")
_audio_frame = attrgetter("data", "format", "channel_count", "sampling_frequency")
# Type: how to get at the samples (None if the format comes apart), and what its stamp marks.
AUDIO_TYPES: dict[str, tuple[Callable[[Any], Payload | None], str]] = {
    AUDIO_BLOCK: (_audio_block, "start"),
    STAMPED_AUDIO: (lambda _: None, "start"),
    WHISPER_AUDIO: (_portaudio, "start"),
    AUDIO_FRAME: (_audio_frame, "end"),
    "naoqi_bridge_msgs/msg/AudioBuffer": (_naoqi, "arrival"),
    BARE_AUDIO: (lambda _: None, "arrival"),
}
