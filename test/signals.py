"""Test sounds, made from plain time delays and none of the estimator's steering code."""

import csv
import io
from functools import cache

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from lsdd_ros.api import Audio, Pipeline, Pose, Settings, load_array, make_array
from lsdd_ros.simulation.speech import speak, synthesise_clips

RATE = 16_000
START = 50.0
GLASSES = make_array(load_array("easycom").positions_m)


@cache
def speech(seconds, seed=0):
    rng = np.random.default_rng(seed)
    return 0.05 * speak(synthesise_clips(rng, 3), round(seconds * RATE), rng)


def placed(sound, start_s, seconds):
    """A sound within a longer silence."""
    start = round(start_s * RATE)
    return np.pad(sound, (start, round(seconds * RATE) - start - len(sound)))


def heard(sound, azimuth, array=GLASSES, *, elevation=0, head=None, rate=RATE, seed=0):
    """A plane wave from a world direction in degrees. `head` maps times to rotations."""
    az, el = np.radians([azimuth, elevation])
    way = np.array([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)])
    times = np.arange(round(len(sound) / RATE * rate)) / rate
    steps = np.arange(0, times[-1] + 0.01, 0.005)
    seen = head(steps).inv().apply(way) if head else np.tile(way, (len(steps), 1))
    if rate < RATE:
        sound = signal.resample_poly(signal.resample_poly(sound, rate, RATE), RATE, rate)
    fine = signal.resample_poly(sound, 12, 1)
    clock = np.arange(len(fine)) / (12 * RATE)
    samples = np.zeros((len(times), array.stream_channels or max(array.channels) + 1))
    for channel, position in zip(array.channels, array.positions_m, strict=True):
        lead = np.interp(times, steps, seen @ position / 343)
        samples[:, channel] = np.interp(times + lead, clock, fine)
    hiss = 1e-4 * np.random.default_rng(seed).standard_normal(samples.shape)
    return (samples + hiss).astype(np.float32)


def talker(azimuth, seconds=3, array=GLASSES, *, voice=0, **options):
    return heard(speech(seconds, voice), azimuth, array, **options)


def fan(azimuth, seconds, level=0.05, array=GLASSES):
    rush = signal.lfilter([1], [1, -0.9], np.random.default_rng(1).standard_normal(seconds * RATE))
    hum = np.sin(2 * np.pi * 240 * np.arange(len(rush)) / RATE)
    return heard(level * (rush / rush.std() + 0.5 * hum), azimuth, array)


def knocks(azimuth, seconds):
    time = np.arange(seconds * RATE) / RATE
    rush = np.random.default_rng(3).standard_normal(len(time))
    return heard(0.3 * rush * np.exp(-(time % 0.21) / 0.01), azimuth)


def nearby(sound, place, array=GLASSES):
    """A spherical wave from a point on the rig, given in metres from the microphones' middle."""
    distances = np.linalg.norm(array.positions_m - array.positions_m.mean(axis=0) - place, axis=1)
    turns = np.exp(-2j * np.pi * np.outer(np.fft.rfftfreq(len(sound), 1 / RATE), distances / 343))
    spectra = np.fft.rfft(sound)[:, None] * turns * distances.mean() / distances
    shape = len(sound), array.stream_channels or max(array.channels) + 1
    samples = 1e-4 * np.random.default_rng(1).standard_normal(shape)
    samples[:, list(array.channels)] += np.fft.irfft(spectra, len(sound), axis=0)
    return samples.astype(np.float32)


def swaying(degrees, period_s):
    """A head that keeps still for a second, and then turns to and fro."""
    return lambda times: turning(degrees)(np.sin(2 * np.pi * np.maximum(times - 1, 0) / period_s))


def turning(degrees_per_s):
    return lambda times: Rotation.from_euler("z", degrees_per_s * times[:, None], degrees=True)


def tilted(pitch, roll, yaw=25):
    angles = [yaw, pitch, roll]
    return lambda times: Rotation.from_euler("ZYX", [angles] * len(times), degrees=True)


def poses(head, seconds, start=START, step=0.02):
    times = np.arange(0, seconds + 2 * step, step)
    pairs = zip(times.tolist(), head(times).as_quat().tolist(), strict=True)
    return [Pose(start + time, (0.0, 0.0, 0.0), tuple(turn)) for time, turn in pairs]


def blocks(samples, size=160, rate=RATE, start=START):
    starts = range(0, len(samples), size)
    return [Audio(samples[at : at + size], rate, start + at / rate) for at in starts]


def in_order(audio, others, late=0.0):
    """Events as they would arrive: a block when it ends, the others `late` after their stamps."""
    timed = [(e.stamp_s + late, e) for e in others] + [(a.stamp_s + a.duration_s, a) for a in audio]
    return [event for _, event in sorted(timed, key=lambda pair: pair[0])]


def pipeline(array=GLASSES, world="", **settings):
    return Pipeline(array, Settings(**settings), world_frame=world)


def feed(pipe, events):
    return [window for event in events for window in pipe.push(event)] + pipe.flush()


def locate(samples, array=GLASSES, *, head=None, rate=RATE, **settings):
    moves = poses(head, len(samples) / rate) if head else []
    events = in_order(blocks(samples, 1600, rate), moves)
    return feed(pipeline(array, "world" if head else "", **settings), events)


def azimuths(windows):
    return np.degrees([each.azimuth_rad for window in windows for each in window.estimates])


def off(found, true):
    return np.abs((np.asarray(found) - true + 180) % 360 - 180)


def worst(windows, true):
    """The largest error of the strongest estimates. Every window must have one."""
    return off([np.degrees(window.estimates[0].azimuth_rad) for window in windows], true).max()


def answered(windows):
    return np.mean([bool(window.estimates) for window in windows])


def column(table, name):
    return np.array([float(row[name]) for row in csv.DictReader(io.StringIO(table))])


def snr_db(voice, true):
    """How much of a voice is the true sound, moved by no more than an array is wide."""
    shifted = np.stack([np.roll(true, lag) for lag in range(-3, 4)], axis=1)
    fitted = shifted @ np.linalg.lstsq(shifted, voice, rcond=1e-4)[0]
    return 10 * np.log10((fitted @ fitted + 1e-20) / np.sum((voice - fitted) ** 2 + 1e-20))
