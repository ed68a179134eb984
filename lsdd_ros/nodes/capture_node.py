"""Publishes a sound card's input. `capture_node --list` names the devices."""

import queue
import sys
import time
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from lsdd_ros.arrays.files import load_array
from lsdd_ros.core.errors import InputError, one_line, require
from lsdd_ros.messages.types import AUDIO_BLOCK
from lsdd_ros.nodes import diagnostics
from lsdd_ros.nodes.base import BaseNode, message_class, messages, run
from lsdd_ros.parameters.nodes import CaptureSettings
from lsdd_ros.stream.events import Audio, check_limits

_QUEUE_S = 2.0
_SILENT_S = 1.5  # A device that delivers nothing for this long has gone.
_RETRY_S = 1.0


def _sounddevice() -> Any:
    try:
        return require("sounddevice", "capturing")
    except OSError as error:
        hint = "apt install libportaudio2"
        raise InputError(f"capturing needs PortAudio: {hint} ({error})") from error


def _devices() -> list[str]:
    return [
        f"{each['name']} ({each['max_input_channels']} channels, {each['default_samplerate']:g} Hz)"
        for each in _sounddevice().query_devices()
        if each["max_input_channels"]
    ]


class CaptureNode(BaseNode):
    """Keeps trying to open its device, so that it may be plugged in late, or again."""

    def __init__(self) -> None:
        super().__init__("capture_node")
        self._settings = settings = self.settings(CaptureSettings)
        self._library = _sounddevice()
        self._channels = settings.channel_count
        if settings.array and not self._channels:
            self._channels = load_array(settings.array).stream_channels or 0
        self._audio = self.create_publisher(message_class(AUDIO_BLOCK), "audio", 100)
        self._diagnostics = diagnostics.Diagnostics(self, settings.device)
        self._blocks: queue.Queue[Audio] = queue.Queue(round(_QUEUE_S / settings.block_s))
        self._stream: Any = None
        self._rate_hz = 0
        self._next_try_s = 0.0  # or while the stream is open, when it will count as gone
        self._error = ""
        self._counts = Counter({"blocks": 0, "overruns": 0, "openings": 0})
        self._reported_overruns = 0

    def step(self) -> None:
        with suppress(queue.Empty):
            block = self._blocks.get(timeout=0.1)
            self._audio.publish(messages.audio(block))
            self._counts["blocks"] += 1
            self._next_try_s = time.monotonic() + _SILENT_S + self._settings.block_s
        if self._blocks.empty() or self._counts["blocks"] % 10 == 0:
            self.runner.spin_once(timeout_sec=0)
        if time.monotonic() > self._next_try_s:
            self._reopen()
        if self._diagnostics.elapsed_s() >= diagnostics.PERIOD_S:
            overruns = self._counts["overruns"] - self._reported_overruns
            self._reported_overruns += overruns
            warnings = [f"overruns: {overruns} more; raise block_s, or free some CPU"]
            self._diagnostics.publish(self._error, warnings if overruns else [], self._counts)

    def _reopen(self) -> None:
        library, settings = self._library, self._settings
        self.close()
        try:
            # PortAudio reads its list of devices only when it starts.
            with suppress(library.PortAudioError):
                library._terminate()
            library._initialize()
            device = library.query_devices(settings.device or None, "input")
            self._rate_hz = settings.sample_rate_hz or round(device["default_samplerate"])
            channels = self._channels or device["max_input_channels"]
            check_limits(self._rate_hz, channels)
            self._stream = library.InputStream(
                device=device["index"],
                samplerate=self._rate_hz,
                channels=channels,
                dtype="float32",
                blocksize=max(round(settings.block_s * self._rate_hz), 1),
                callback=self._on_samples,
            )
            self._stream.start()
        except (library.PortAudioError, ValueError) as error:
            known = "none"
            with suppress(library.PortAudioError):
                known = ", ".join(_devices()) or known
            self._error = (
                f"cannot open the device '{settings.device}': {one_line(error)}; inputs: {known}"
            )
            self._next_try_s = time.monotonic() + _RETRY_S
        else:
            self._error = ""
            self._counts["openings"] += 1
            self._next_try_s = time.monotonic() + _SILENT_S + settings.block_s
            self.get_logger().info(f"{device['name']}: {channels} channels at {self._rate_hz} Hz")

    def _on_samples(self, samples: np.ndarray, length: int, times: Any, flags: Any) -> None:
        """On PortAudio's thread. Not every device knows when it sampled."""
        age_s = times.currentTime - times.inputBufferAdcTime
        if not 0 < age_s < _QUEUE_S:
            age_s = length / self._rate_hz
        stamp_s = self.now_s() - age_s
        block = Audio(samples.copy(), self._rate_hz, stamp_s, self._settings.array_frame)
        self._counts["overruns"] += flags.input_overflow
        try:
            self._blocks.put_nowait(block)
        except queue.Full:
            self._counts["overruns"] += 1

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close(ignore_errors=True)
            self._stream = None


def main() -> int:
    """Run the node, or list the devices."""
    if "--list" not in sys.argv:
        return run(CaptureNode)
    try:
        print(*_devices() or ["no input devices"], sep="\n")
    except InputError as error:
        print(f"capture_node: {error}", file=sys.stderr)
        return 2
    return 0
