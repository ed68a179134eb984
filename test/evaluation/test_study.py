"""A study scores what a rig would have published."""

import numpy as np
import pytest
from signals import GLASSES, heard, placed, speech

from lsdd_ros.api import Settings, Tracker, TrackerSettings
from lsdd_ros.evaluation.study import study
from lsdd_ros.recordings.run import Run
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn
from lsdd_ros.simulation.scenes import SoundOnly


def test_the_scored_tracks_are_those_of_a_rig_with_or_without_early_looks():
    recording = SoundOnly(heard(placed(speech(1.4), 1.52, 3), 40))
    place = Trajectory(np.array([0, 3]), np.radians([40, 40]))
    truth = Truth({"a": place}, [Turn(1.52, 2.92, "a")])
    scored = {}
    for early_looks in (True, False):
        settings = Settings(early_looks=early_looks)
        tracks = study((recording, GLASSES, truth), settings, TrackerSettings()).timeline.tracks
        scored[early_looks] = [azimuth_rad for _, _, azimuth_rad, _ in tracks]
        results = Run(recording, GLASSES, settings, tracker=Tracker()).results()
        published = [track.azimuth_rad for each in results for track in each.tracks]
        assert scored[early_looks] == pytest.approx(published, abs=1e-6)
    assert scored[True] != pytest.approx(scored[False], abs=1e-5)
