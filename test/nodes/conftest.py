import pytest
import soundfile
from signals import RATE, talker


@pytest.fixture
def graph(tmp_path):
    from graph import Graph

    with Graph(tmp_path) as graph:
        yield graph


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "talk.wav", talker(70), RATE)
    return tmp_path / "talk.wav"
