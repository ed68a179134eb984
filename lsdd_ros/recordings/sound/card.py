"""A sound card as a source of audio."""

import queue
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsdd_ros.arrays.files import load_array
from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.core.errors import InputError, one_line, require
from lsdd_ros.core.events import ARRAY_FRAME, Audio
from lsdd_ros.core.limits import check_limits
from lsdd_ros.recordings.sound.held_cards import held_cards

_QUEUE_S = 2.0
_SILENT_S = 1.5  # A device that delivers nothing for this long has gone.
_RETRY_S = 1.0


@dataclass(frozen=True, kw_only=True)
class CaptureSettings(SettingsGroup):
    device: str = setting("", "Part of the device's name; by default the system's input.")
    sample_rate_hz: int = setting(0, "By default the device's own.", (0, 384_000))
    channel_count: int = setting(0, "By default what the array needs, or all.", (0, 64))
    array: str = setting("", "A preset or array file, for its channel count.")
    array_frame: str = setting(ARRAY_FRAME, "The audio's frame_id.")
    block_s: float = setting(0.02, "Audio in each message.", (0.001, 1))


def _sounddevice() -> Any:
    try:
        return require("sounddevice", "capturing")
    except OSError as error:
        hint = "apt install libportaudio2"
        raise InputError(f"capturing needs PortAudio: {hint} ({error})") from error


def input_devices() -> list[str]:
    descriptions = []
    for device in _sounddevice().query_devices():
        channels = device["max_input_channels"]
        if channels:
            rate_hz = device["default_samplerate"]
            descriptions.append(f"{device['name']} ({channels} channels, {rate_hz:g} Hz)")
    return descriptions


class SoundCard:
    """Keeps trying to open its device, so that it may be plugged in late, or again."""

    def __init__(
        self, settings: CaptureSettings, now_s: Callable[[], float], say: Callable[[str], object]
    ) -> None:
        """The blocks are stamped by `now_s`, and `say` is told of each opening."""
        self.error = ""  # why it is not open
        self.counts = Counter({"blocks": 0, "overruns": 0, "openings": 0})
        self._settings = settings
        self._now_s = now_s
        self._say = say
        self._library = _sounddevice()
        self._channels = settings.channel_count
        if settings.array and not self._channels:
            self._channels = load_array(settings.array).stream_channels or 0
        # A Ctrl-C can leave a `Queue` locked, and closing the stream would then never end.
        self._blocks: queue.SimpleQueue[Audio] = queue.SimpleQueue()
        self._stream: Any = None
        self._rate_hz = 0
        self._reported_overruns = 0
        self._next_try_s = 0.0  # or while the stream is open, when it will count as gone

    @property
    def is_behind(self) -> bool:
        return not self._blocks.empty()

    def read(self) -> Audio | None:
        """The next block, or None if none comes soon."""
        if time.monotonic() > self._next_try_s and not self.is_behind:
            self._reopen()
        try:
            block = self._blocks.get(timeout=0.1)
        except queue.Empty:
            return None
        self.counts["blocks"] += 1
        self._next_try_s = time.monotonic() + _SILENT_S + self._settings.block_s
        return block

    def take_warnings(self) -> list[str]:
        overruns = self.counts["overruns"] - self._reported_overruns
        self._reported_overruns += overruns
        return [f"overruns: {overruns} more; raise block_s, or free some CPU"] if overruns else []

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
            self.close()
            self.error = f"cannot open the device '{settings.device}': {self._why_not(error)}"
            self._next_try_s = time.monotonic() + _RETRY_S
        else:
            self.error = ""
            self.counts["openings"] += 1
            self._next_try_s = time.monotonic() + _SILENT_S + settings.block_s
            self._say(f"{device['name']}: {channels} channels at {self._rate_hz} Hz")

    def _why_not(self, error: Exception) -> str:
        device = self._settings.device
        held = held_cards(device) if device else []
        if held:
            return f"{held[0]}; stop that, or have your sound server leave this card alone"
        inputs = [str(card) for card in held_cards()]
        with suppress(self._library.PortAudioError):
            inputs = input_devices() + inputs
        return (
            f"{one_line(error)}; inputs: {', '.join(inputs) or 'none'}; a card is also missing "
            "while another program, such as PipeWire, holds it"
        )

    def _on_samples(self, samples: np.ndarray, length: int, times: Any, flags: Any) -> None:
        """On PortAudio's thread. Not every device knows when it sampled."""
        age_s = times.currentTime - times.inputBufferAdcTime
        if not 0 < age_s < _QUEUE_S:
            age_s = length / self._rate_hz
        stamp_s = self._now_s() - age_s
        block = Audio(samples.copy(), self._rate_hz, stamp_s, self._settings.array_frame)
        if flags.input_overflow:
            self.counts["overruns"] += 1
        if self._blocks.qsize() < _QUEUE_S / self._settings.block_s:
            self._blocks.put(block)
        else:
            self.counts["overruns"] += 1

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close(ignore_errors=True)
            self._stream = None
