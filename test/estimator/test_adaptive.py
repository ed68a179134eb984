import numpy as np
import pytest
from signals import GLASSES, azimuths, fan, heard, locate, off, speech, talker, tilted, worst

from lsdd_ros.api import load_array, make_array
from lsdd_ros.core.angles import unit_vectors

LINE = make_array([[0, y, 0] for y in (-0.12, -0.04, 0.04, 0.12)])
TETRAHEDRON = make_array(0.04 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]))


def ring(count, across):
    return make_array(across / 2 * unit_vectors(np.arange(count) * 2 * np.pi / count + 0.2))


@pytest.mark.parametrize(
    ("count", "across"), [(2, 0.03), (2, 0.4), (3, 0.03), (3, 0.4), (8, 0.2), (16, 0.1), (32, 0.4)]
)
def test_one_set_of_defaults_serves_every_size(count, across):
    array = ring(count, across)
    assert worst(locate(talker(70, 1.5, array), array, speakers=1, front_deg=90), 70) < 2


@pytest.mark.parametrize("array", [GLASSES, load_array("respeaker-usb"), TETRAHEDRON])
@pytest.mark.parametrize(
    ("pitch", "roll", "elevation"),
    [(0, 0, 40), (40, 0, 0), (-40, 0, 0), (0, 40, 0), (0, -40, 0), (28, 28, 0)],
)
def test_raised_talkers_and_tilted_heads_keep_the_azimuth(array, pitch, roll, elevation):
    head = tilted(pitch, roll)
    for azimuth in range(-170, 180, 47):
        samples = talker(azimuth, 1, array, elevation=elevation, head=head)
        assert worst(locate(samples, array, head=head, speakers=1), azimuth) < 3, azimuth


def test_a_solid_array_needs_no_guess_for_a_raised_talker_and_a_tilted_head():
    head = tilted(40, 0)
    for azimuth in range(-170, 180, 47):
        samples = talker(azimuth, 1, TETRAHEDRON, elevation=30, head=head)
        assert worst(locate(samples, TETRAHEDRON, head=head, speakers=1), azimuth) < 3


@pytest.mark.parametrize(
    ("array", "elevation"), [(TETRAHEDRON, -30), (TETRAHEDRON, 45), (GLASSES, 35)]
)
def test_elevation_is_published_where_it_is_resolved(array, elevation):
    for window in locate(talker(100, 1, array, elevation=elevation), array, speakers=1):
        assert np.degrees(window.estimates[0].elevation_rad) == pytest.approx(elevation, abs=4)


@pytest.mark.parametrize("method", ["adaptive", "wq"])
@pytest.mark.parametrize(("front", "reported"), [(0, 30), (180, 150)])
def test_a_line_reports_one_half_plane_and_no_twin(method, front, reported):
    windows = locate(talker(150, 2, LINE), LINE, method=method, front_deg=front)
    assert off(azimuths(windows), reported).max() < 2
    assert np.isnan(windows[0].estimates[0].elevation_rad)


def test_a_rolled_line_meets_the_horizon():
    head = tilted(0, 40, yaw=0)
    assert worst(locate(talker(50, 1, LINE, head=head), LINE, head=head, speakers=1), 50) < 2


def test_an_echo_from_close_by_does_not_drag_the_estimate():
    line = make_array([[0, 0.08 * step, 0] for step in range(-2, 3)])
    samples = heard(speech(4), 30, line) + heard(0.5 * np.roll(speech(4), 800), 18, line)
    assert off(azimuths(locate(samples, line, speakers=1)), 30).mean() < 0.3


def test_an_upright_panel_reports_its_front():
    panel = make_array([[0, y, z] for y in (-0.05, 0.05) for z in (-0.05, 0.05)])
    assert worst(locate(talker(-35, 1, panel, elevation=10), panel, speakers=1), -35) < 2


@pytest.mark.parametrize("array", [GLASSES, LINE, ring(2, 0.1), load_array("minidsp-uma8")])
@pytest.mark.parametrize("noise", ["silence", "hiss", "fan", "fan in hiss"])
def test_steady_noise_is_not_a_talker(array, noise):
    steady = fan(40, 30, array=array)
    hiss = 0.01 * np.random.default_rng(2).standard_normal(steady.shape).astype(np.float32)
    samples = {"silence": 0 * hiss, "hiss": hiss, "fan": steady, "fan in hiss": steady + hiss}[
        noise
    ]
    windows = locate(samples, array)
    assert len(windows) == 60
    assert np.mean([bool(window.estimates) for window in windows]) < 0.02


def test_no_more_talkers_are_counted_than_max_speakers():
    samples = talker(20, 4) + talker(-100, 4, voice=1) + talker(130, 4, voice=2)
    for most in (1, 2):
        assert max(len(window.estimates) for window in locate(samples, max_speakers=most)) == most


def test_an_earlier_talkers_direction_does_not_carry_over():
    later = talker(100, 2, voice=1)
    results = [
        azimuths(locate(np.concatenate([heard(speech(3), before), later]), speakers=1)[7:])
        for before in (85, -80)
    ]
    assert results[0] == pytest.approx(results[1], abs=0.05)
