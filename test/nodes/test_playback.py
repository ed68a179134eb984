import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

import soundfile
from echoes import PERSON_DEG, echo_of, on_channel, person, playback
from graph import values
from signals import RATE, worst

from lsdd_ros.messages.types import ECHO_STATE


def test_the_playback_on_its_own_topic_is_cancelled_and_shown(graph):
    played = playback(6)
    samples = on_channel(echo_of(played) + person(6), 0 * played)
    soundfile.write(graph.folder / "a.wav", samples, RATE, "FLOAT")
    soundfile.write(graph.folder / "played.wav", played, RATE)
    windows, reports = graph.windows(), graph.diagnostics()
    states = graph.collect("echo_state", ECHO_STATE)
    graph.start("doa_node", array="respeaker-usb", world_frame="", use_sim_time=True)
    files = {"input": "a.wav", "reference": "played.wav"}
    assert graph.finished(graph.start("player_node", rate=2, wait_for="doa", **files)) == 0
    graph.until(lambda: len(windows) == 12 and values(reports[-1])["echo removed (dB)"] > 20)
    assert not any(window.estimates for window in windows[:6])
    assert worst(windows[6:], PERSON_DEG) < 5
    assert all(window.own_voice for window in windows)
    assert values(reports[-1])["echo delay (s)"] == pytest.approx(0.0305, abs=1e-3)
    assert (states[-1].state, states[-1].delay) == ("cancelling", pytest.approx(0.0305, abs=1e-3))
