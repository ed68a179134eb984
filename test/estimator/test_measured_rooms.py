"""Unequal microphones and elevation, with real responses and recordings."""

import json

import numpy as np
import pytest
import soundfile
from scipy import signal
from signals import azimuths, locate, off

from lsdd_ros.api import make_array
from lsdd_ros.simulation.speech import read_clips


def played(data, room):
    """A talker from up to six places, for the array that was measured in the room."""
    speech = np.concatenate(read_clips(data / "speech/cmu-arctic"))[:40_000, None]
    (entry,) = (e for e in json.loads((data / "rooms.json").read_text()) if e["room"] == room)
    for each in entry["responses"][:: len(entry["responses"]) // 6 or 1]:
        samples = signal.oaconvolve(speech, soundfile.read(data / each["file"])[0], axes=0)
        samples = samples[: len(speech)] * (0.02 / samples.std())
        yield make_array(entry["microphones"]), samples, each["azimuth_deg"]


@pytest.mark.parametrize(("room", "most"), [("025", 3), ("labRoomDry", 6)])
@pytest.mark.parametrize("gain", [0.25, 4])
def test_one_channel_12_db_off_costs_under_a_degree(data, room, most, gain):
    errors = []
    for index, (array, samples, azimuth) in enumerate(played(data, room)):
        unequal = samples * np.where(np.arange(samples.shape[1]) == index, gain, 1)
        found = (azimuths(locate(each, array, speakers=1)) for each in (samples, unequal))
        errors.append([off(each, azimuth).mean() for each in found])
    equal, unequal = np.mean(errors, axis=0)
    assert equal < most
    assert unequal < equal + 1
