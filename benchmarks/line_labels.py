"""Where the line's talkers are by pyroomacoustics' SRP-PHAT, given each whole recording at once.

The distance from there to the labels is error that every method is charged with.
"""

import numpy as np
import pyroomacoustics

from benchmarks.accuracy import real_sets
from benchmarks.peers import FRAME, RATE_HZ, WINDOW_S, samples_of, window_spectra
from lsdd_ros.evaluation.sheets import Sheet

BANDS_HZ = [(300, 3000), (3000, 5000), (5000, 6300), (6300, 7800), (300, 7000)]
OFFSETS_DEG = np.linspace(-10, 10, 201)


def main() -> None:
    """Print the table."""
    rows = [["recording", "label", *(f"{low} to {high} Hz" for low, high in BANDS_HZ)]]
    for job in real_sets()["line"]:
        recording, array, truth = job.open(WINDOW_S)
        spectra = np.concatenate(list(window_spectra(samples_of(recording, array))), axis=2)
        for label_rad in (talker.azimuths_rad[0] for talker in truth.talkers.values()):
            grid_rad = label_rad + np.radians(OFFSETS_DEG)
            finder = pyroomacoustics.doa.algorithms["SRP"](
                array.positions_m[:, :2].T, RATE_HZ, FRAME, azimuth=grid_rad
            )
            found_rad = [label_rad]
            for band_hz in BANDS_HZ:
                finder.locate_sources(spectra, num_src=1, freq_range=band_hz)
                found_rad.append(finder.azimuth_recon[0])
            rows.append([recording.path.name, *(f"{each:.1f}" for each in np.degrees(found_rad))])
    print(Sheet("Azimuth in degrees", rows).text())


if __name__ == "__main__":
    main()
