"""Files of bare interleaved PCM."""

from collections.abc import Iterator
from pathlib import Path

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Event
from lsdd_ros.core.limits import check_limits
from lsdd_ros.messages import pcm
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.sound.wav_header import Pcm


class RawRecording(Recording):
    """PCM in a format that the user states, or that a stale WAV header does."""

    def __init__(self, path: Path, form: Pcm) -> None:
        super().__init__(path)
        self._form = form
        try:
            check_limits(form.rate_hz, form.channels)
            sample_bytes = pcm.layout(form.sample_format)[2]
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        self._frame_bytes = sample_bytes * form.channels
        frames, spare = divmod(path.stat().st_size - form.offset, self._frame_bytes)
        self.duration_s = frames / form.rate_hz
        if form.sample_format.upper() == "S16LE":
            self.sample_format = "S16LE"
        if spare and not form.offset:
            self.warnings.append(
                f"{path}: it does not end with a whole frame of {form.channels} channels of "
                f"{form.sample_format}, so it was cut short or has another format"
            )

    def _own_events(self, block_s: float) -> Iterator[Event]:
        sample_format, rate_hz, channels, offset = self._form
        size = max(round(block_s * rate_hz), 1)
        position = 0
        with self.path.open("rb") as file:
            file.seek(offset)
            while True:
                data = file.read(size * self._frame_bytes)
                if len(data) < self._frame_bytes:
                    break
                whole = data[: len(data) - len(data) % self._frame_bytes]
                samples = pcm.decode(whole, sample_format, channels, rate_hz)
                yield Audio(samples, rate_hz, self.start_s + position / rate_hz)
                position += size
