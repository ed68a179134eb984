"""A driver's stream of messages as `Audio` events, for the node and for bags alike."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lsdd_ros.core.events import Audio, VoiceActivity
from lsdd_ros.messages.audio import AudioDecoder, DriverSettings, Payload
from lsdd_ros.messages.byte_rate import ByteRate, ByteRateError, Format
from lsdd_ros.messages.channel_topics import ChannelJoiner
from lsdd_ros.messages.decoding import decode_voice
from lsdd_ros.messages.drift import DriftCorrector
from lsdd_ros.messages.types import AUDIO_FRAME, AUDIO_FRAME_VOICE, BARE_AUDIO, STAMPED_AUDIO

_RESPEAKER_FORMAT, _RESPEAKER_RATE_HZ = "S16LE", 16_000


class AudioSource:
    """Checks the byte rate, joins channel topics and corrects drift, by the times of arrival."""

    def __init__(self, settings: DriverSettings, faults: Counter[str]) -> None:
        self.decoder = AudioDecoder(settings)
        self.drift = DriftCorrector()
        self.simulated_time = False  # which is too coarse to time arrivals by
        self._settings, self._faults = settings, faults
        self._joiner: ChannelJoiner | None = None
        self._byte_rates: dict[str, ByteRate] = {}  # by topic
        self._held: deque[tuple[str, float | None, Any, Payload]] = deque()
        self._type_name = ""

    def use_channel_topics(self, topics: dict[str, int]) -> None:
        """From now on the audio comes on these topics, or if there are none, on one."""
        if topics != (self._joiner.topics if self._joiner else {}):
            width = self._settings.channel_count
            self._joiner = ChannelJoiner(topics, width, self._faults) if topics else None
            self._byte_rates.clear()
            self._held.clear()

    def push(
        self, topic: str, type_name: str, received_s: float | None, message: Any
    ) -> Iterator[Audio]:
        """The blocks that a message makes ready. The first wait for their rate to be checked."""
        if type_name != self._type_name:
            yield from self.flush()
        self._type_name, payload = type_name, self._payload(type_name, message)
        self._held.append((topic, received_s, message, payload))
        if type_name in (BARE_AUDIO, STAMPED_AUDIO) and self._settings.use_arrival_times:
            time_s = self.decoder.stamp_s(message) or (received_s if self._timed else None)
            if time_s and not self._rate_is_right(topic, payload, time_s):
                return
        yield from self._release()

    def flush(self) -> Iterator[Audio]:
        """The audio has stopped: give out what waited for more of it."""
        yield from self._release()
        yield from self._joiner.flush() if self._joiner else self.drift.flush()

    def voice(self, topic: str, type_name: str, message: Any, *, one_talker: bool) -> VoiceActivity:
        """audio_utils' VAD copies the audio's stamps, so it needs their correction."""
        voice = decode_voice(type_name, message, topic, one_talker=one_talker)
        if type_name == AUDIO_FRAME_VOICE and voice.stamp_s:
            return replace(voice, stamp_s=voice.stamp_s + self.drift.correction_s)
        return voice

    def take_warnings(self) -> list[str]:
        """What is wrong now, or has happened since the last call."""
        stopped = sorted(self._joiner.stopped) if self._joiner else []
        warnings = [f"nothing comes on {topic}, so its channel is silent" for topic in stopped]
        if self.drift.delayed_s:
            warnings.append(
                f"the audio suddenly arrives {self.drift.delayed_s:.2f} s later after its stamps; "
                "if the driver lost samples without saying so, directions are off while the rig "
                "turns: restart the driver, or set stamp to ignore"
            )
        if self._type_name == AUDIO_FRAME and self._settings.stamp != "ignore" and not self._timed:
            warnings.append(
                "audio_utils' stamps drift by up to 0.5 s, and without times of arrival that "
                "cannot be corrected, so directions are off while the rig turns"
            )
        self.drift.delayed_s = 0.0
        return warnings

    @property
    def _timed(self) -> bool:
        return self._settings.use_arrival_times and not self.simulated_time

    def _payload(self, type_name: str, message: Any) -> Payload:
        if not self._joiner:
            return self.decoder.payload(type_name, message)
        sample_format = self._settings.sample_format or _RESPEAKER_FORMAT
        return message.data, sample_format, 1, self._settings.sample_rate_hz or _RESPEAKER_RATE_HZ

    def _rate_is_right(self, topic: str, payload: Payload, time_s: float) -> bool:
        """False until that is known. A wrong rate raises `ByteRateError`."""
        stated, rates = Format(*payload[1:]), self._byte_rates
        if topic not in rates or rates[topic].stated != stated:
            rates[topic] = ByteRate(stated)
        try:
            rates[topic].add(len(payload[0]), time_s)
        except ByteRateError:
            self._held.clear()
            raise
        return rates[topic].known

    def _release(self) -> Iterator[Audio]:
        while self._held:
            topic, received_s, message, payload = self._held.popleft()
            block = self.decoder.decode(self._type_name, message, received_s, payload)
            if self._joiner:
                yield from self._joiner.push(topic, block)
            elif self._timed and received_s and not block.on_arrival:
                known = self._type_name == AUDIO_FRAME
                yield from self.drift.correct(block, received_s, known_to_drift=known)
            else:
                yield block
