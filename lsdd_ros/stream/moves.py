"""Whether the microphones have moved along the stream, as some drivers let them.

The sign is that some of the array's channels fail while others, which it does not use, have sound.
A loopback beside dead microphones looks the same, so the moved channels must also fit a wave.
"""

import numpy as np

from lsdd_ros.stream.waves import PlaneWaves, mean_fit

_LEAST_FIT = 0.6  # of each channel with the others
_AS_GOOD = 0.85  # the worst channel's fit, against the mean of the channels now in use
_COHERENT = 0.25


def moved(channels: tuple[int, ...], shift: int, stream_channels: int) -> tuple[int, ...]:
    """The channels moved up the stream. Those that pass its end come back at its start."""
    return tuple((channel + shift) % stream_channels for channel in channels)


def live_shifts(channels: tuple[int, ...], live: np.ndarray) -> list[int]:
    """The shifts, shortest first, that put every microphone on one of the `live` channels."""
    count = len(live)
    shifts = sorted(range(count // 2, count // 2 - count, -1), key=abs)
    return [shift for shift in shifts if live[list(moved(channels, shift, count))].all()]


def describe_move(shift: int, channels: tuple[int, ...]) -> str:
    """Say in words that a shift has put the microphones on these channels."""
    return (
        f"the channels are moved {'up' if shift > 0 else 'down'} by {abs(shift)}, so the "
        f"microphones are on channels {list(channels)}"
    )


def find_shift(
    waves: PlaneWaves,
    spectra: np.ndarray,
    channels: tuple[int, ...],
    shifts: list[int],
    working: dict[int, int],
) -> int | None:
    """The one of `shifts` that the whole stream's spectra clearly bear out, if there is one.

    `channels` are the array file's. `working` gives the channel that each working row is read from.
    """
    coherence = waves.coherence(spectra)
    strength = (np.abs(coherence) ** 2).mean(axis=2)
    np.fill_diagonal(strength, 0)
    now = list(working.values())
    present_fit = mean_fit(waves.fits(coherence[now][:, now], np.array(list(working), int))).max()
    needed = max(_LEAST_FIT, _AS_GOOD * present_fit)
    borne_out = []
    for shift in shifts:
        tried = list(moved(channels, shift, len(spectra)))
        if strength[tried][:, tried].max(axis=1).min() < _COHERENT:
            continue
        fits = waves.fits(coherence[tried][:, tried], np.arange(len(tried)))
        each = fits[..., mean_fit(fits).argmax()].sum(axis=1) / (len(tried) - 1)
        if each.min() > needed:
            borne_out.append(shift)
    return borne_out[0] if len(borne_out) == 1 else None
