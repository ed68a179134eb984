"""A small displacement of the array, in an echo of plane waves from all sides."""

from dataclasses import replace

import numpy as np
import pytest
from echoes import SQUARE
from scipy.spatial.transform import Rotation

from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.core.vectors import normalised
from lsdd_ros.frontend.echo.displacement import MovingArray

HZ = np.arange(200.0, 1500, 5)
PRECISION = np.full(len(HZ), 1e4, np.float32)
REVERSED = replace(SQUARE, reversed_channels=(1,), gains_db=(6, 0, 0, 0))


def echo_at(array, turn_rad=0, shift_m=(0, 0, 0)):
    rng = np.random.default_rng(0)
    ways, phases = normalised(rng.standard_normal((50, 3))), rng.uniform(0, 1, (50, len(HZ)))
    places_m = Rotation.from_rotvec((0, 0, turn_rad)).apply(array.positions_m) + shift_m
    turns = (places_m @ ways.T)[..., None] * HZ / SOUND_SPEED_M_S + phases
    wired = array.polarities() / array.gain_factors()
    return (wired[:, None] * np.exp(2j * np.pi * turns).sum(axis=1)).astype(np.complex64)


@pytest.mark.parametrize("array", [SQUARE, REVERSED], ids=["plain", "reversed and louder"])
@pytest.mark.parametrize("displacement", [(0.02, (0, 0, 0)), (-0.02, (0, -0.001, 0))])
def test_a_displacement_is_measured_and_most_of_its_change_foreseen(array, displacement):
    moving, before = MovingArray(array, HZ), echo_at(array)
    error = echo_at(array, *displacement) - before
    found = moving.measure(before, error, PRECISION)
    assert found[0] == pytest.approx(displacement[0], rel=0.1)
    assert (error - moving.change(before, found)).var() < 0.15 * error.var()


def test_what_is_not_foreseen_is_known_in_size():
    moving, before = MovingArray(SQUARE, HZ), echo_at(SQUARE)
    displacement = np.array([0.02, 0, 0], np.float32)
    missed = echo_at(SQUARE, 0.02) - before - moving.change(before, displacement)
    assert moving.unforeseen(displacement).mean() == pytest.approx(
        missed.var() / before.var(), rel=0.3
    )


def test_an_error_that_noise_explains_is_no_displacement():
    noise = np.random.default_rng(1).standard_normal((2, 4, len(HZ))) / 200
    error = (noise[0] + 1j * noise[1]).astype(np.complex64)
    assert not MovingArray(SQUARE, HZ).measure(echo_at(SQUARE), error, PRECISION).any()
