import numpy as np
import pytest
from signals import GLASSES

from lsdd_ros.recordings.tables.annotations.reader import read_truth
from lsdd_ros.simulation.room import Room
from lsdd_ros.simulation.scenes import simulate
from lsdd_ros.simulation.settings import SceneSettings

pra = pytest.importorskip("pyroomacoustics")


def impulse_responses(rt60, microphones):
    click = np.eye(1, 24_000, 100)[0]
    paths = np.tile([2.0, 3.0, 1.3], (151, 1)), np.tile(microphones, (151, 1, 1))
    return Room(np.array([6.1, 7.7, 3.4]), rt60).render(click, *paths, early=2)


def test_the_room_rings_for_the_time_asked():
    (response,) = impulse_responses(0.645, [[3.1, 4.0, 1.2]])
    assert pra.experimental.measure_rt60(response, 16_000, decay_db=30) == pytest.approx(
        0.645, rel=0.1
    )


def test_the_nearer_microphone_hears_first():
    responses = impulse_responses(0, [[2.686, 3, 1.3], [3.372, 3, 1.3]])
    assert responses.argmax(axis=1).tolist() == [132, 164]
    assert responses.max(axis=1) == pytest.approx([1 / 0.686, 1 / 1.372], rel=0.02)


def test_a_seed_fixes_the_scene():
    first, again, other = (
        simulate(GLASSES, SceneSettings(seed=s, duration_s=1, rt60_s=0)) for s in (1, 1, 2)
    )
    assert np.array_equal(first.samples, again.samples)
    assert not np.allclose(first.samples, other.samples)


def test_the_written_truth_has_the_talkers_elevation(tmp_path, lsdd):
    options = "--duration-s", 1, "--talkers", 1, "--rt60-s", 0, "--snr-db", 100, "--raised-deg", 30
    lsdd("simulate", *options, "-o", tmp_path / "scene.wav")
    settings = SceneSettings(duration_s=1, talkers=1, rt60_s=0, snr_db=100, raised_deg=30)
    scene = simulate(GLASSES, settings)
    offset = (scene.talkers_m[0] - scene.head_m)[-1]
    table = tmp_path / "scene.truth.csv"
    assert table.read_text().startswith("time,id,azimuth_deg,speaking,elevation_deg,x_m,y_m\n")
    written = read_truth(table).talkers["1"].elevation_rad(1)
    assert np.sin(written) == pytest.approx(offset[2] / np.linalg.norm(offset), abs=1e-5)


def test_the_babble_has_the_level_asked():
    scene = {"duration_s": 4, "talkers": 1, "together": True, "rt60_s": 0, "gain_mismatch_db": 0}
    clean, noisy = (
        simulate(GLASSES, SceneSettings(snr_db=snr, **scene)).samples.ravel() for snr in (100, 6)
    )
    speech = clean * (clean @ noisy) / (clean @ clean)
    assert 20 * np.log10(speech.std() / (noisy - speech).std()) == pytest.approx(6, abs=0.5)


def test_an_array_with_its_back_to_a_wall_hears_the_fan():
    scene = {"seed": 19, "duration_s": 1, "talkers": 1, "rt60_s": 0, "drive": "sideways"}
    quiet, noisy = (
        simulate(GLASSES, SceneSettings(snr_db=60, fan_db=fan_db, **scene)).samples.ravel()
        for fan_db in (None, 0)
    )
    assert np.corrcoef(quiet, noisy)[0, 1] == pytest.approx(0.7, abs=0.1)  # half of the power
