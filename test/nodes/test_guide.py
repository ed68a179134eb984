"""The program that the guide builds."""

import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from lsdd_ros.api import Track, Utterance, Window
from lsdd_ros.messages.types import TRACK_ARRAY, UTTERANCE
from lsdd_ros.nodes.base import messages

EXAMPLE = Path(__file__).parents[2] / "docs/examples/turn_and_answer.py"
FACING_LEFT = 0, 0, 0.5**0.5, 0.5**0.5


def test_it_turns_to_a_caller_answers_and_stops_for_another(graph):
    rates = graph.collect("cmd_vel", "geometry_msgs/msg/Twist", lambda m: m.angular.z)
    example = graph.spawn([sys.executable, EXAMPLE, "sleep", "30"])
    tracks, said = graph.publisher("tracks", TRACK_ARRAY), graph.publisher("utterances", UTTERANCE)

    def rate_after(stamp_s, *heard):
        """Each track is an azimuth in degrees, and when it was last heard."""
        listed = [
            Track(number, np.radians(at), 0.0, 0.02, heard_s == stamp_s, heard_s)
            for number, (at, heard_s) in enumerate(heard, 1)
        ]
        window = Window(stamp_s, 0.5, "odom", "array", (0, 0, 0), FACING_LEFT, 1, False, ())
        count = len(rates)
        tracks.publish(messages.tracks(window, listed))
        graph.until(lambda: len(rates) > count)
        return rates[-1]

    assert rate_after(10, (110, 10)) == pytest.approx(np.radians(20))
    said.publish(messages.utterance(Utterance(7, 1, 1.9, 9, 10.3, 0, np.zeros(9)), "odom"))
    graph.until(lambda: "answering person 7" in example.log.read_text())
    assert rate_after(11.5, (90, 10.5)) == pytest.approx(0)
    assert "interrupted" not in example.log.read_text()
    assert rate_after(12, (90, 10.5), (-60, 12)) == -0.8
    assert "interrupted by track 2" in example.log.read_text()
