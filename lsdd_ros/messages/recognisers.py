"""Voices in the two unrelated sets of messages that are both called audio_common_msgs."""

import array
from typing import Any

import numpy as np

from lsdd_ros.core.results import VoiceBlock
from lsdd_ros.messages.encoding import MessageBuilder
from lsdd_ros.messages.pcm import to_int16
from lsdd_ros.messages.types import BARE_AUDIO, WHISPER_AUDIO
from lsdd_ros.separation.bands import RATE_HZ

CHUNK = 512  # The voice detector of whisper_ros takes exactly so many samples from each message.
# Its queue holds five messages, so a backlog goes out a few at a time, unless it grows too long.
_CHUNKS_AT_ONCE, _MOST_WAITING = 3, 256
_PORTAUDIO_INT16 = 8


def audio_data(messages: MessageBuilder, samples: np.ndarray, *, typed: bool) -> Any:
    """16-bit `AudioData`. In mgonzs13's package it is `typed`, and in ros-drivers' it is bytes."""
    data = to_int16(samples).tobytes()
    fields = {"int16_data": array.array("h", data)} if typed else {"data": array.array("B", data)}
    return messages.make(BARE_AUDIO, **fields)


class Chunker:
    """Cuts a stream into mgonzs13's `AudioStamped`, each as long as its own driver's."""

    def __init__(self, messages: MessageBuilder) -> None:
        self._messages = messages
        self._samples: np.ndarray = np.zeros(0, np.float32)
        self._times_s: np.ndarray = np.zeros(0)

    @property
    def ready(self) -> int:
        """How many whole messages are waiting."""
        return len(self._samples) // CHUNK

    def add(self, block: VoiceBlock) -> None:
        times_s = block.stamp_s + np.arange(len(block.samples)) / RATE_HZ
        self._samples = np.append(self._samples, block.samples)
        self._times_s = np.append(self._times_s, times_s)

    def take(self, frame: str) -> list[Any]:
        """The next few messages."""
        end = CHUNK * max(min(self.ready, _CHUNKS_AT_ONCE), self.ready - _MOST_WAITING)
        taken = [self._message(at, frame) for at in range(0, end, CHUNK)]
        self._samples, self._times_s = self._samples[end:], self._times_s[end:]
        return taken

    def _message(self, at: int, frame: str) -> Any:
        make, form = self._messages.make, {"channels": 1, "rate": RATE_HZ, "chunk": CHUNK}
        audio = make(
            "audio_common_msgs/msg/Audio",
            audio_data=audio_data(self._messages, self._samples[at : at + CHUNK], typed=True),
            info=make("audio_common_msgs/msg/AudioInfo", format=_PORTAUDIO_INT16, **form),
        )
        header = self._messages.header(float(self._times_s[at]), frame)
        return make(WHISPER_AUDIO, header=header, audio=audio)
