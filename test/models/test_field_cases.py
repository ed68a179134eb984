"""The noises and talkers that the first release got wrong, at many phases against the windows."""

import numpy as np
import soundfile
from models.bounds import assert_outside, assert_within, at_least, at_most
from models.cripples import favour_talkers
from signals import RATE, azimuths, locate, off

from benchmarks.figures import Figure, percent
from lsdd_ros.api import Tracker, load_array

PHASES = 6
NOISES, WALLS_DEG = ("motor", "steps", "music", "claps"), (0, 40, 60)
GEARS = {"gears": {}, "gears, with a count": {"speakers": 1}}

# A run has about ten windows, so a margin under 10% is less than one window in each.
BOUNDS = {
    "noises: windows answered": at_most(0, margin=2.4),
    "noises: runs with a track": at_most(0, margin=0),
    **{f"{name}: windows answered": at_most(0, margin=9.5) for name in NOISES},
    **{f"{name}: windows with the talker": at_least(98, margin=8) for name in GEARS},
    **{f"{name}: windows with anything else": at_most(2, margin=4) for name in GEARS},
    **{f"wall_{at}: windows answered": at_least(98, margin=8) for at in WALLS_DEG},
    "wall_0: median error": at_most(4, margin=3),
    "wall_40: median error": at_most(1.7, margin=3),
    "wall_60: median error": at_most(8.3, margin=1.7),
    "wall_0: windows with a second talker": at_most(11, margin=19),
    **{f"wall_{at}: runs with a second track": at_most(0, margin=17) for at in WALLS_DEG},
    "wall_40: windows with a second talker": at_most(0, margin=9.5),
    "wall_60: windows with a second talker": at_most(5.5, margin=4),
    "faint talker: runs that end with their track alone": at_least(100, margin=17),
}


def runs(data, name, array="respeaker-usb", **settings):
    """The windows of each phase, from a new pipeline."""
    samples = soundfile.read(data / f"field/sound/{name}.flac", dtype="float32")[0]
    starts = np.arange(PHASES) * RATE // (2 * PHASES)
    return [locate(samples[start:], load_array(array), **settings) for start in starts]


def pooled(cases):
    return [window for run in cases for window in run]


def answered(windows):
    return percent(bool(window.estimates) for window in windows)


def tracks_deg(windows):
    """After each window."""
    tracker = Tracker()
    return [np.degrees([each.azimuth_rad for each in tracker.update(w)]) for w in windows]


def noise_figures(data):
    heard = {name: runs(data, name) for name in NOISES}
    every_run = [run for each in heard.values() for run in each]
    figures = {f"{name}: windows answered": answered(pooled(heard[name])) for name in NOISES}
    return figures | {
        "noises: windows answered": answered(pooled(every_run)),
        "noises: runs with a track": percent(any(map(len, tracks_deg(r))) for r in every_run),
    }


def gears_figures(data):
    figures = {}
    for name, settings in GEARS.items():
        windows = pooled(runs(data, "gears_and_talker", **settings))
        near = [off(azimuths([window]), 30) < 15 for window in windows]
        figures[f"{name}: windows with the talker"] = percent(each.any() for each in near)
        figures[f"{name}: windows with anything else"] = percent(not each.all() for each in near)
    return figures


def wall_figures(data):
    figures = {}
    for at in WALLS_DEG:
        phases = runs(data, f"wall_{at}")
        windows = pooled(phases)
        most = (max(map(len, tracks_deg(run))) for run in phases)
        figures[f"wall_{at}: runs with a second track"] = percent(each > 1 for each in most)
        errors = off(azimuths(windows), at)
        figures[f"wall_{at}: windows answered"] = answered(windows)
        figures[f"wall_{at}: median error"] = Figure(np.median(errors), len(errors), "°")
        twice = percent(len(window.estimates) > 1 for window in windows)
        figures[f"wall_{at}: windows with a second talker"] = twice
    return figures


def faint_figures(data):
    ends = [tracks_deg(run)[-1] for run in runs(data, "faint_talker", "respeaker-4mic")]
    alone = percent(len(each) == 1 and off(each[0], 60) < 8 for each in ends)
    return {"faint talker: runs that end with their track alone": alone}


def test_the_field_cases_stay_right(data):
    figures = noise_figures(data) | gears_figures(data) | wall_figures(data) | faint_figures(data)
    assert_within(BOUNDS, figures)


def test_a_network_that_is_too_ready_to_hear_a_talker_fails(data, layers):
    favour_talkers(layers("talkers"))
    assert_outside(BOUNDS, noise_figures(data), "noises: windows answered")
