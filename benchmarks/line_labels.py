"""Where the line's talkers are by pyroomacoustics' SRP-PHAT, given all of each one's sound at once.

The distance from there to the labels is error that every method is charged with. The first talker
is also recorded alone, which shows the bins of the mixture that it leaves to the second.
"""

import numpy as np
import pyroomacoustics
from scipy import ndimage, signal

from benchmarks.accuracy import real_sets
from benchmarks.peers import RATE_HZ, WINDOW_S, samples_of
from lsdd_ros.display.text import TextTable

FRAME = 512
OFFSETS_DEG = np.linspace(-10, 10, 401)


def power(spectra: np.ndarray) -> np.ndarray:
    """From (microphones, bins, frames) to (bins, frames)."""
    return np.sum(np.abs(spectra) ** 2, axis=0)


def onsets(spectra: np.ndarray) -> np.ndarray:
    """The bins that are 6 dB over the two frames before, and so hold mostly direct sound."""
    now = power(spectra)
    return now > 4 * np.maximum(np.roll(now, 1, axis=1), np.roll(now, 2, axis=1))


def main() -> None:
    """Print the table."""
    opened = [job.open(WINDOW_S) for job in real_sets()["line"]]
    opened.sort(key=lambda each: len(each[2].talkers))
    alone, both = (
        signal.stft(samples_of(recording, array).T, nperseg=FRAME)[2]
        for recording, array, _ in opened
    )
    second = both * (ndimage.maximum_filter(power(alone), (3, 9)) < 0.1 * power(both))
    _, array, truth = opened[1]
    rows = [["label", "all bins", "onsets"]]
    choices = (alone, alone * onsets(alone)), (second, second * onsets(both))
    for talker, choice in zip(truth.talkers.values(), choices, strict=True):
        found_rad = [talker.azimuths_rad[0]]
        grid_rad = found_rad[0] + np.radians(OFFSETS_DEG)
        finder = pyroomacoustics.doa.algorithms["SRP"](
            array.positions_m[:, :2].T, RATE_HZ, FRAME, azimuth=grid_rad
        )
        for spectra in choice:
            finder.locate_sources(spectra, num_src=1, freq_range=[300, 7000])
            found_rad.append(finder.azimuth_recon[0])
        rows.append([f"{each:.2f}" for each in np.degrees(found_rad)])
    print(TextTable("Azimuth in degrees", rows).text())


if __name__ == "__main__":
    main()
