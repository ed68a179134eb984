"""Sound files, read a block at a time."""

import re
from collections.abc import Iterator
from pathlib import Path

import soundfile

from lsdd_ros.core.errors import InputError, one_line
from lsdd_ros.core.events import Audio, Event
from lsdd_ros.core.limits import check_limits
from lsdd_ros.core.reading import check_file
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.sound.ambisonics import SAMPLE_S, check_not_ambisonics
from lsdd_ros.recordings.sound.raw import RawRecording
from lsdd_ros.recordings.sound.wav_header import Pcm, stale_wav

# libsndfile reads a cut-off file without complaint, and notes the shortfall only in its log.
_SHORTFALL = re.compile(r"(?:data|SSND|Riff size|riff)\s*: (\d+) \(should be (\d+)\)")
_RAW_SUFFIXES = (".raw", ".pcm")
_HEADED_SUFFIXES = (
    ".wav",
    ".flac",
    ".w64",
    ".rf64",
    ".aif",
    ".aiff",
    ".caf",
    ".au",
    ".ogg",
    ".mp3",
)
SOUND_SUFFIXES = (*_RAW_SUFFIXES, *_HEADED_SUFFIXES)
_RAW_OPTIONS = "--{0}sample-format, --{0}sample-rate-hz and --{0}channel-count"


def open_sound(path: Path, settings: DriverSettings, prefix: str = "") -> Recording:
    """A sound file with a header, whether that is right or stale, or raw PCM.

    The user knows the settings by options that start with `prefix`.
    """
    check_file(path)
    stale = stale_wav(path)
    if stale:
        if not stale.sample_format:
            raise InputError(f"{path}: its header is stale and it is not PCM; repair it first")
        recording: Recording = RawRecording(path, stale)
        recording.warnings.append(
            f"{path}: its header is stale, as when a recorder is killed; "
            f"reading all {recording.duration_s:.1f} s"
        )
    elif _is_raw(path, settings):
        form = Pcm(settings.sample_format, settings.sample_rate_hz, settings.channel_count)
        if not (form.sample_format and form.rate_hz and form.channels):
            options = _RAW_OPTIONS.format(prefix)
            raise InputError(f"{path}: raw PCM does not say its format; give {options}")
        recording = RawRecording(path, form)
    else:
        recording = SoundRecording(path, prefix)
    first = next(recording.blocks(SAMPLE_S), None)
    if first is not None:
        check_not_ambisonics(path, first.samples)
    return recording


def _is_raw(path: Path, settings: DriverSettings) -> bool:
    with path.open("rb") as file:
        if file.read(4) in (b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM"):
            return False
    suffix = path.suffix.lower()
    known = suffix in _HEADED_SUFFIXES or suffix[1:].upper() in soundfile.available_formats()
    return suffix in _RAW_SUFFIXES or bool(settings.sample_format and not known)


class SoundRecording(Recording):
    """A sound file in any format that libsndfile reads."""

    def __init__(self, path: Path, prefix: str = "") -> None:
        super().__init__(path)
        check_file(path)
        try:
            info = soundfile.info(str(path))
            check_limits(info.samplerate, info.channels)
        except (RuntimeError, TypeError) as error:
            cause = one_line(error).rpartition(": ")[2]
            raise InputError(
                f"{path}: not a sound file or bag, or truncated ({cause}); raw PCM needs a name "
                f"that ends in .raw, and {_RAW_OPTIONS.format(prefix)}"
            ) from error
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        if any(int(has) < int(claims) for claims, has in _SHORTFALL.findall(info.extra_info)):
            self.warnings.append(
                f"{path}: truncated, or its recorder was killed: the header promises more than "
                f"the {info.duration:.1f} s that are there"
            )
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
                chunk_size = size * max(rate_hz // size, 1)
                while True:
                    chunk = file.read(chunk_size, dtype="float32", always_2d=True)
                    if not len(chunk):
                        break
                    for start in range(0, len(chunk), size):
                        samples = chunk[start : start + size]
                        yield Audio(samples, rate_hz, self.start_s + position / rate_hz)
                        position += len(samples)
                if position < file.frames and file.format == "FLAC":
                    raise RuntimeError(f"{file.frames} samples were promised")
        except RuntimeError as error:
            raise InputError(
                f"{self.path}: truncated or damaged after {position} samples ({one_line(error)})"
            ) from error
