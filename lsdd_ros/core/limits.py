"""The bounds of what the package takes."""

from lsdd_ros.core.errors import InputError

MAX_CHANNELS = 64
MIN_RATE_HZ = 8_000
MAX_RATE_HZ = 384_000
MAX_BLOCK_S = 10
MAX_PLAYBACK_S, MAX_PLAYBACK_CHANNELS = 300, 2  # One message may hold a whole speech.
MAX_POSE_DELAY_S = 1.0


def check_limits(
    rate_hz: float, channels: int, samples: int = 0, longest_s: float = MAX_BLOCK_S
) -> None:
    """Refuse a stream, or a block of `samples` for each channel, that is out of bounds."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"the audio has {channels} channels; the limit is 1 to {MAX_CHANNELS}")
    _check_rate(rate_hz, "the sample rate")
    if samples > longest_s * rate_hz:
        raise InputError(f"a block holds {samples / rate_hz:.1f} s; the limit is {longest_s} s")


def check_playback(rate_hz: float, channels: int) -> None:
    """Refuse a reference of the playback that is out of bounds."""
    if not 1 <= channels <= MAX_PLAYBACK_CHANNELS:
        raise InputError(f"the playback's reference has {channels} channels; give mono or stereo")
    _check_rate(rate_hz, "the playback's sample rate")


def _check_rate(rate_hz: float, name: str) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"{name} is {rate_hz} Hz; the limit is 8 to 384 kHz")
