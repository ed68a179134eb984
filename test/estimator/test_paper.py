"""The fast code against the paper's equations, written out loop by loop."""

import math

import numpy as np
import pytest
from scipy.stats import rankdata
from signals import GLASSES, RATE, locate, off, talker, worst

from lsdd_ros.core.settings import Settings
from lsdd_ros.estimator.clustering import Cluster, subtractive_clustering, weight_ratios
from lsdd_ros.estimator.paper.directivity import directivity_map

LOW, HIGH, STEP = 128, 140, 6  # bins of 15.625 Hz, and degrees
NARROW = {"low_hz": LOW * 15.625, "high_hz": HIGH * 15.625}


def steering(degrees, k):
    way = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0])
    return np.exp(2j * np.pi * k * 15.625 * (GLASSES.positions_m @ way) / 343)


def cosine(a, b):
    return abs(np.vdot(b, a)) / np.linalg.norm(a) / np.linalg.norm(b)


def inverse_distance(a, b):
    return np.linalg.norm(a) / np.linalg.norm(a - np.vdot(b, a) / np.vdot(b, b) * b)


@pytest.fixture(scope="module")
def slow_map():
    near, far = np.zeros((2, HIGH - LOW + 1, 360))
    for k in range(LOW, HIGH + 1):
        every = np.array([steering(degrees, k) for degrees in range(360)])
        for look in range(360):
            alike, apart = abs(every @ every[look].conj()) / 4 > 0.8, off(np.arange(360), look)
            near[k - LOW, look] = np.sum(alike & (apart < 10))
            far[k - LOW, look] = np.sum(alike & (apart > 25))
    ranks = rankdata(near, axis=0) + rankdata(-far, axis=0)
    return (ranks - ranks.min()) / (ranks.max() - ranks.min())


def slow_bins(samples, frames, measure, threshold):
    """The azimuth, frequency and xi of each valid bin."""
    grid = np.arange(STEP / 2, 360, STEP)
    spectrum = {}
    for t in range(frames[0] - 1, frames[-1] + 2):
        x = np.fft.rfft(samples[512 * t : 512 * t + 1024].T * np.hanning(1025)[:-1])
        for k in range(LOW - 3, HIGH + 4):
            spectrum[t, k] = [measure(x[:, k], steering(degrees, k)) for degrees in grid]
    for t in frames:
        for k in range(LOW, HIGH + 1):
            smooth = np.mean([spectrum[t + m, k + n] for m in (-1, 0, 1) for n in range(-3, 4)], 0)
            best = smooth.argmax()
            left, top, right = smooth.take([best - 1, best, best + 1], mode="wrap")
            if top >= threshold:
                yield grid[best] + STEP * (right - left) / (2 * (2 * top - left - right)), k, top


def slow_clusters(bins, count):
    for _ in range(count):
        sums = [sum(w for a, w in bins if off(round(a), i) <= 10) for i in range(360)]
        centre = int(np.argmax(np.round(sums, 7)))
        inside = [(a, w) for a, w in bins if off(round(a), centre) <= 10]
        bins = [each for each in bins if each not in inside]
        total = sum(w for _, w in inside)
        yield centre + sum(w * ((a - centre + 180) % 360 - 180) for a, w in inside) / total, total


@pytest.mark.parametrize(
    ("method", "similarity", "measure", "threshold"),
    [
        ("wq", "cosine", cosine, 0.7),
        ("base", "cosine", cosine, 0.7),
        ("wq", "distance", inverse_distance, 1.4),
    ],
)
def test_estimates_follow_the_equations(slow_map, method, similarity, measure, threshold):
    samples = talker(178, 1.5) + talker(-60, 1.5, voice=1)
    samples += 0.01 * np.random.default_rng(0).standard_normal(samples.shape)
    frames = [t for t in range(45) if RATE / 2 <= 512 * t + 512 < RATE]
    bins = [
        (azimuth, 1 if method == "base" else slow_map[k - LOW, round(azimuth) % 360] * xi)
        for azimuth, k, xi in slow_bins(samples, frames, measure, threshold)
    ]
    *clusters, (_, rival) = slow_clusters(bins, 3)
    chosen = {"method": method, "similarity": similarity, "threshold": threshold}
    window = locate(samples, speakers=2, **chosen, **NARROW)[1]
    for estimate, (azimuth, weight) in zip(window.estimates, clusters, strict=True):
        assert off(np.degrees(estimate.azimuth_rad), azimuth) < 0.02
        assert estimate.weight == pytest.approx(weight, rel=2e-3)
        assert estimate.quality == pytest.approx(
            1 if method == "base" else weight / rival, rel=2e-3
        )
        assert np.isnan([estimate.elevation_rad, estimate.probability, estimate.stddev_rad]).all()


def test_map_follows_the_equations(slow_map):
    fast = directivity_map(GLASSES, np.arange(LOW, HIGH + 1) * 15.625, Settings())
    assert np.mean(np.abs(fast - slow_map) < 1e-9) > 0.995  # float32 can tip a comparison


@pytest.mark.parametrize("method", ["wq", "base", "adaptive"])
def test_plane_waves_from_all_round_the_circle(method):
    for azimuth in [*range(-180, 181, 24), 179.6, -179.6]:
        windows = locate(talker(azimuth, 1), method=method, speakers=1)
        assert worst(windows, azimuth) < 1, azimuth


def test_a_cluster_wraps_at_the_back_and_counts_each_bin_once():
    azimuths, weights = np.radians([176.0, -176.0, -160.0, 0.0]), np.array([2.0, 2.0, 1.0, 0.0])
    first, second = subtractive_clustering(azimuths, weights, 10)
    assert (off(np.degrees(first.azimuth_rad), 180), first.weight) == pytest.approx(
        (0, 4), abs=1e-9
    )
    assert (np.degrees(second.azimuth_rad), second.weight) == pytest.approx((-160, 1))


def test_quality_without_a_further_cluster_is_finite_and_grows_with_evidence():
    def quality(*weights):
        return weight_ratios([Cluster(0, weight, None, None) for weight in weights], 1)[0]

    assert quality(30, 10) == 3
    assert quality(5) < quality(50) < math.inf
