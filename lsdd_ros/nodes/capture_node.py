"""Publishes a sound card's input. `capture_node --list` names the devices."""

import sys

from lsdd_ros.core.errors import InputError
from lsdd_ros.messages.types import AUDIO_BLOCK
from lsdd_ros.nodes import diagnostics
from lsdd_ros.nodes.base import BaseNode, message_class, messages, run
from lsdd_ros.recordings.sound.card import CaptureSettings, SoundCard, input_devices
from lsdd_ros.recordings.sound.held_cards import held_cards


class CaptureNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("capture_node")
        settings, logger = self.settings(CaptureSettings), self.get_logger()
        self._card = SoundCard(settings, self.now_s, logger.info)
        self._audio = self.create_publisher(message_class(AUDIO_BLOCK), "audio", 100)
        self._diagnostics = diagnostics.Diagnostics(self, settings.device)

    def step(self) -> None:
        card = self._card
        if block := card.read():
            self._audio.publish(messages.audio(block))
        if not card.is_behind or card.counts["blocks"] % 10 == 0:
            self.spin(0)
        if self._diagnostics.elapsed_s() >= diagnostics.PERIOD_S:
            self._diagnostics.publish(card.error, card.take_warnings(), card.counts)

    def close(self) -> None:
        self._card.close()


def main() -> int:
    """Run the node, or list the devices."""
    if "--list" not in sys.argv:
        return run(CaptureNode)
    try:
        print(*[*input_devices(), *held_cards()] or ["no input devices"], sep="\n")
    except InputError as error:
        print(f"capture_node: {error}", file=sys.stderr)
        return 2
    return 0
