"""LSDD and LSDD-wQ as Mitchell, Rafaely, Kumar and Tourbabin give them in arXiv:2409.14346.

Comments use the paper's symbols. docs/method.md lists the choices that it leaves open.
"""

import math
from itertools import islice

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of, whole_degrees
from lsdd_ros.core.results import Estimate
from lsdd_ros.core.settings import Settings, StageSettings
from lsdd_ros.core.vectors import power_of, rescaled
from lsdd_ros.estimator.clustering import Cluster, subtractive_clustering, weight_ratios
from lsdd_ros.estimator.method import Bins, Findings, Method, Peaks
from lsdd_ros.estimator.paper.directivity import directivity_map
from lsdd_ros.estimator.spectrum import DirectionalSpectrum
from lsdd_ros.frontend.frames import Frames


class Lsdd(Method[Bins]):
    """The baseline, `base`: every valid bin has the weight 1, and every estimate the quality 1."""

    def __init__(self, array: MicArray, settings: Settings, rate_hz: int) -> None:
        super().__init__(array, settings, rate_hz)
        steering = array.steering(self.grid.directions, self.bands.bin_hz)  # v(phi_l, f)
        self.spectrum = DirectionalSpectrum(steering)

    @classmethod
    def defaults(cls, array: MicArray, settings: Settings) -> StageSettings:
        """The paper's values. The grid's step is that of EasyCom's measured responses."""
        return StageSettings(
            frame_s=0.064,
            frame_hop_s=0.032,
            low_hz=1500.0,
            high_hz=3500.0,
            grid_step_deg=6.0,
            smoothing_frames=3,
            smoothing_bins=7,
            threshold=0.7 if settings.similarity == "cosine" else 1 / math.sqrt(1 - 0.7**2),
        )

    def analyse(self, frames: Frames, settings: Settings) -> Bins:
        vectors = self.bands.select(frames.spectra)  # x(t, f)
        power = power_of(vectors)
        heard = (power > 0).astype(np.float32)  # Bins without sound take no part in the means.
        squared = self.spectrum(rescaled(vectors, power, heard))
        if settings.similarity == "cosine":
            spectrum = np.sqrt(squared, out=squared)  # S(t, f)
        else:
            spectrum = heard[..., None] / np.sqrt(np.maximum(1 - squared, 1e-6))
        smoothed_spectrum = self.bands.smooth(spectrum)
        smoothed_heard = self.bands.smooth(heard)
        peaks = self.find_peaks(smoothed_spectrum, smoothed_heard, frames, settings)  # xi, V, phi
        theta = peaks.scatter(azimuth_of(peaks.world))
        return Bins(theta, peaks.similarity, peaks.scatter(self.weights(peaks)))

    def estimate(
        self, bins: Bins, settings: Settings, count: int | None, *, speech: bool
    ) -> Findings:
        count = count or 1  # K. The paper cannot count, so without one it takes the strongest.
        found = subtractive_clustering(
            bins.azimuth_rad.ravel(), bins.weight.flatten(), settings.cluster_half_width_deg
        )
        clusters = list(islice(found, count + 1))
        estimates = [
            Estimate(
                azimuth_rad=cluster.azimuth_rad,
                elevation_rad=np.nan,
                quality=quality,
                weight=cluster.weight,
                probability=np.nan,
                stddev_rad=np.nan,
            )
            for cluster, quality in zip(clusters, self.qualities(clusters, count), strict=False)
        ]
        return Findings(count, estimates)

    def weights(self, peaks: Peaks) -> np.ndarray:
        """w(t, f), for each valid bin."""
        return np.ones(len(peaks.local))

    def qualities(self, clusters: list[Cluster], count: int) -> list[float]:
        """Q(k), for the first `count` clusters."""
        return [1.0] * count


class LsddWq(Lsdd):
    """`wq`: a bin's weight is w = alpha * xi, and an estimate's quality is Q = W_k / W_(K+1)."""

    def __init__(self, array: MicArray, settings: Settings, rate_hz: int) -> None:
        super().__init__(array, settings, rate_hz)
        self._map = directivity_map(array, self.bands.centre_hz, settings)

    def weights(self, peaks: Peaks) -> np.ndarray:
        alpha = self._map[peaks.valid[0], whole_degrees(azimuth_of(peaks.local))]
        return alpha * peaks.similarity[peaks.valid]

    def qualities(self, clusters: list[Cluster], count: int) -> list[float]:
        return weight_ratios(clusters, count)
