"""Sound files, read a block at a time."""

import re
from collections.abc import Iterator
from pathlib import Path

import soundfile

from lsdd_ros.core.errors import InputError, one_line
from lsdd_ros.core.reading import check_file
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.stream.events import Audio, Event, check_limits

# libsndfile reads a cut-off file without complaint, and notes the shortfall only in its log.
_SHORTFALL = re.compile(r"(?:data|SSND|Riff size|riff)\s*: (\d+) \(should be (\d+)\)")
_UNKNOWN_LENGTH = 0x7FFF0000  # Recorders that write to a pipe claim 2 or 4 GiB.


class SoundRecording(Recording):
    """A sound file in any format that libsndfile reads."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        check_file(path)
        try:
            info = soundfile.info(str(path))
            check_limits(info.samplerate, info.channels)
        except (RuntimeError, TypeError) as error:
            cause = one_line(error).rpartition(": ")[2]
            raise InputError(f"{path}: not a sound file or bag, or truncated ({cause})") from error
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        for claimed, present in _SHORTFALL.findall(info.extra_info):
            if int(present) < int(claimed) < _UNKNOWN_LENGTH:
                raise InputError(f"{path}: truncated: {present} of {claimed} bytes are there")
        self.duration_s = info.duration
        if info.subtype == "PCM_16":
            self.sample_format = "S16LE"

    def _own_events(self, block_s: float) -> Iterator[Event]:
        position = 0
        try:
            with soundfile.SoundFile(str(self.path)) as file:
                rate_hz = file.samplerate
                size = max(round(block_s * rate_hz), 1)
                # Each read seeks, which is slow in a compressed file, so take a second at a time.
                while len(chunk := file.read(size * (rate_hz // size or 1), "float32", True)):
                    for samples in (chunk[at : at + size] for at in range(0, len(chunk), size)):
                        yield Audio(samples, rate_hz, self.start_s + position / rate_hz)
                        position += len(samples)
                if position < file.frames and file.format == "FLAC":
                    raise RuntimeError(f"{file.frames} samples were promised")
        except RuntimeError as error:
            raise InputError(
                f"{self.path}: truncated or damaged after {position} samples ({one_line(error)})"
            ) from error
