import pytest

from lsdd_ros.models.layers import FOLDER, trained_weights
from lsdd_ros.separation.network import trained_network


@pytest.fixture
def layers():
    """`layers("talkers")` gives that network's weights, to change in place for one test."""
    trained_network.cache_clear()
    yield lambda name: trained_weights(FOLDER / f"{name}.npz")
    trained_weights.cache_clear()
    trained_network.cache_clear()
