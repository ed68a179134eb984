"""pyroomacoustics' SRP-PHAT and NormMUSIC, on the windows that our own methods are scored on."""

from collections.abc import Iterator

import numpy as np
import pyroomacoustics
from scipy import signal
from scipy.spatial.transform import Rotation

from lsdd_ros.api import Audio, Estimate, MicArray
from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.measures import Match, match
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import Truth

RATE_HZ, FRAME, WINDOW_S = 16_000, 1024, 0.5
PEERS = {
    f"{label} {high_hz}": (algorithm, high_hz)
    for label, algorithm in (("SRP-PHAT", "SRP"), ("NormMUSIC", "NormMUSIC"))
    for high_hz in (3500, 7000)
}


class Peer:
    """From 300 Hz up, on a 1 degree grid: the circle, or the front half for a line array."""

    def __init__(self, name: str, array: MicArray) -> None:
        algorithm, self._high_hz = PEERS[name]
        reach_deg = 90 if array.principal_axes()[0] == 1 else 180
        grid_rad = np.radians(np.arange(-reach_deg, reach_deg + (reach_deg < 180)))
        self._finder = pyroomacoustics.doa.algorithms[algorithm](
            array.positions_m[:, :2].T, RATE_HZ, FRAME, azimuth=grid_rad
        )

    def locate(self, spectra: np.ndarray, count: int) -> np.ndarray:
        """Array-frame azimuths."""
        self._finder.locate_sources(spectra, num_src=count, freq_range=[300, self._high_hz])
        return np.asarray(self._finder.azimuth_recon)


def samples_of(recording: Recording, array: MicArray) -> np.ndarray:
    """All of the array's audio, at `RATE_HZ`."""
    blocks = [event for event in recording.events() if isinstance(event, Audio)]
    samples = np.concatenate([block.samples[:, array.channels] for block in blocks])
    return signal.resample_poly(samples, RATE_HZ, blocks[0].rate_hz)


def window_spectra(samples: np.ndarray) -> Iterator[np.ndarray]:
    """For each window of (samples, microphones), the frames centred in it: (M, F, T)."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, FRAME, axis=0)[:: FRAME // 2]
    window_of = (np.arange(len(frames)) + 1) * (FRAME // 2) // round(WINDOW_S * RATE_HZ)
    taper = signal.get_window("hann", FRAME)
    for index in range(int(len(samples) / RATE_HZ / WINDOW_S)):
        yield np.fft.rfft(frames[window_of == index] * taper).transpose(1, 2, 0)


def score_peers(recording: Recording, array: MicArray, truth: Truth) -> dict[str, np.ndarray]:
    """Rows of `Match` for each peer. Directions are turned by the pose at the window's middle."""
    reference, poses = GroundTruth(truth, 0.0, WINDOW_S), recording.poses
    peers = {name: Peer(name, array) for name in PEERS}
    rows: dict[str, list[Match]] = {name: [] for name in PEERS}
    for index, spectra in enumerate(window_spectra(samples_of(recording, array))):
        time_s = (index + 0.5) * WINDOW_S
        if not (count := reference.count(time_s)):
            continue
        pose = (0, 0, 0, 1) if poses is None else poses[np.abs(poses[:, 0] - time_s).argmin(), 4:]
        for name, peer in peers.items():
            ways = (
                unit_vectors(peer.locate(spectra, count)) @ Rotation.from_quat(pose).as_matrix().T
            )
            found = [Estimate(each, np.nan, 1, 1, np.nan, np.nan) for each in azimuth_of(ways)]
            rows[name] += match(time_s, found, reference.true_rad(time_s), count)
    return {name: np.array(each) for name, each in rows.items()}
