"""A topic of any audio type as `Playback` events."""

from typing import Any

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Playback
from lsdd_ros.core.limits import MAX_PLAYBACK_S, check_playback
from lsdd_ros.messages.audio import AudioDecoder, DriverSettings, info_beside

PLAYBACK_TOPIC = "playback"
_JITTER_S = 0.2


def playback_info_topic(playback_topic: str, audio_info_topic: str) -> str:
    """Where its format is announced: beside it, unless that topic is the microphones' own."""
    beside = info_beside(playback_topic)
    return f"{playback_topic}_info" if beside == audio_info_topic else beside


class PlaybackDecoder:
    """A sentence may be sent far faster than it is played, so arrivals say nothing of its rate."""

    def __init__(self, settings: DriverSettings, info_topic: str) -> None:
        self.audio = AudioDecoder(
            settings.for_reference(),
            prefix="reference_",
            info_topic=info_topic,
            longest_s=MAX_PLAYBACK_S,
        )

    def __call__(self, type_name: str, message: Any) -> Playback:
        """A block whose stamp is not that of its sound has none."""
        try:
            block = self.audio.decode(type_name, message, None)
            check_playback(block.rate_hz, block.samples.shape[1])
        except InputError as error:
            raise InputError(f"the playback's reference cannot be read: {error}") from error
        return Playback(block.samples, block.rate_hz, None if block.on_arrival else block.stamp_s)


def is_over(block: Playback, arrived_s: float, now_s: float) -> bool:
    """Whether a block without a stamp had been played by then. It would be taken for later."""
    return block.stamp_s is None and arrived_s + block.duration_s < now_s - _JITTER_S
