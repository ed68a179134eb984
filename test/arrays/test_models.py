"""Measured responses and the rigid sphere, against responses of real heads."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import signal
from signals import RATE, azimuths, heard, locate, off, speech, talker, worst

from lsdd_ros.api import InputError, load_array, make_array
from lsdd_ros.arrays.steering import Sphere
from lsdd_ros.core.angles import unit_vectors

KEMAR = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
EARS = "microphones: [[0, 0.0875, 0], [0, -0.0875, 0]]\n"


def array_of(tmp_path, text):
    (tmp_path / "array.yaml").write_text(text)
    return load_array(tmp_path / "array.yaml")


def through(path, azimuth):
    """Speech through the responses that a SOFA file lists at this azimuth, on the horizon."""
    with h5py.File(path) as file:
        places, rate = file["SourcePosition"][:], int(file["Data.SamplingRate"][0])
        pair = file["Data.IR"][np.argmin(off(places[:, 0], azimuth) + np.abs(places[:, 1]))]
    pair = signal.resample_poly(pair, RATE, rate, axis=1)
    return np.array([signal.fftconvolve(speech(3), ear)[: 3 * RATE] for ear in pair]).T


@pytest.fixture
def kemar():
    if not KEMAR.exists():
        pytest.skip("MIT KEMAR is absent: apt install libmysofa1")
    return KEMAR


def test_kemar_tells_left_from_right_and_front_from_back(tmp_path, kemar):
    array = array_of(tmp_path, f"responses: {kemar}")
    for azimuth in (0, 140, -70):
        found = azimuths(locate(through(kemar, azimuth), array, speakers=1))
        assert np.median(off(found, azimuth)) < 4, azimuth
    places = np.arange(-165, 180, 20)  # Its ears are mirror images: 0 and 180 sound the same.
    samples = np.concatenate([through(kemar, azimuth) for azimuth in places])
    errors = off(azimuths(locate(samples, array, speakers=1)), places.repeat(6))
    assert np.median(errors) < 2
    assert np.mean(errors > 25) < 0.1


def test_a_heads_delays_give_the_way_round_it(tmp_path, kemar):
    way_round_m = 0.0875 * (1 + np.pi / 2)  # Woodworth's, for sound from the side
    responses = array_of(tmp_path, f"responses: {kemar}").model
    assert responses.span_m() == pytest.approx(way_round_m, rel=0.25)


def test_a_sphere_fits_a_real_head_better_than_free_field(tmp_path, kemar):
    def error(text, method):
        array, settings = array_of(tmp_path, text), {"speakers": 1, "method": method}
        runs = {az: locate(through(kemar, az), array, **settings) for az in (-50, 20, 45)}
        return np.mean([np.median(off(azimuths(windows), az)) for az, windows in runs.items()])

    on_sphere = EARS + "sphere: {radius: 0.0875}"
    assert error(on_sphere, "wq") < min(4, error(EARS, "wq") / 2)
    # The equaliser undoes the head's delay, so adaptive does as well without the sphere.
    assert max(error(on_sphere, "adaptive"), error(EARS, "adaptive")) < 2


def test_the_surrey_room_is_steered_by_its_anechoic_set(tmp_path, data):
    array = array_of(tmp_path, f"responses: {data}/brir/UniS_Anechoic_BRIR_16k.sofa\nmirror: true")
    for azimuth in (-60, -15, 0, 40):
        samples = through(data / "brir/UniS_Room_A_BRIR_16k.sofa", -azimuth)
        assert azimuth == 0 or (samples[:, 0].std() > samples[:, 1].std()) == (azimuth > 0)
        assert np.median(off(azimuths(locate(samples, array, speakers=1)), azimuth)) < 4, azimuth


def test_a_small_sphere_delays_one_and_a_half_times_as_much_as_free_field():
    ears = np.array([[0, 0.05, 0], [0, -0.05, 0]])
    left, right = Sphere(0.05).steering(ears, unit_vectors(np.radians([90.0])), np.array([50.0]))[
        0, 0
    ]
    assert np.angle(left / right) == pytest.approx(1.5 * 2 * np.pi * 50 * 0.1 / 343, rel=0.01)


@pytest.mark.parametrize("method", ["wq", "adaptive"])
def test_easycoms_transfer_functions_use_all_six_channels(tmp_path, method):
    ears = [[-0.09, 0.08, -0.03], [-0.09, -0.08, -0.03]]
    six = make_array([*load_array("easycom").positions_m, *ears])
    phi, theta = np.meshgrid(np.radians(np.arange(0, 360, 6)), np.radians(np.arange(10, 171, 10)))
    order = np.random.default_rng(0).permutation(phi.size)
    phi, theta = phi.ravel()[order], theta.ravel()[order]
    ways = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], 1)
    with h5py.File(tmp_path / "Device_ATFs.h5", "w") as file:
        file["IR"] = np.sinc(
            np.arange(768)[:, None, None] - 200 + ways @ six.positions_m.T / 343 * 48e3
        )
        file["Phi"], file["Theta"], file["SamplingFreq_Hz"] = [phi], [theta], [[48e3]]
    array = array_of(tmp_path, "responses: Device_ATFs.h5")
    assert array.channels == tuple(range(6))
    assert array.span_m() == pytest.approx(six.aperture_m, rel=0.1)
    assert worst(locate(talker(-117, 1, six), array, method=method, speakers=1), -117) < 1.5
    assert len(locate(heard(speech(1), 10, six) * (1, 1, 1, 0, 1, 1), array, speakers=1)) == 2


def test_bad_response_files_name_the_cause(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("IR", (10**5, 10**5, 6), "f", chunks=(10, 10, 6))
    (tmp_path / "cut.h5").write_bytes((tmp_path / "huge.h5").read_bytes()[:300])
    for name, cause in (
        ("huge", "expands past the limit"),
        ("cut", "truncated"),
        ("no", "No such"),
    ):
        with pytest.raises(InputError, match=cause):
            array_of(tmp_path, f"responses: {name}.h5")
