import pytest
import soundfile
from signals import RATE, talker


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "talk.wav", talker(70), RATE)
    return tmp_path / "talk.wav"
