import pytest
import soundfile
from signals import RATE, talker


@pytest.fixture
def graph(tmp_path):
    from graph import Graph

    class PatientGraph(Graph):
        def start(self, name, *arguments, **options):
            """Until a node and the probe have found each other, its first messages are lost."""
            process = super().start(name, *arguments, **options)
            self.until(lambda: name in self.node.get_node_names() or process.poll() is not None)
            self.pause(0.3)
            return process

    with PatientGraph(tmp_path) as graph:
        yield graph


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "talk.wav", talker(70), RATE)
    return tmp_path / "talk.wav"
