import re
from urllib.parse import urlsplit

import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

import soundfile
from pages import drawn_deg, says
from rclpy.qos import ReliabilityPolicy
from signals import RATE, talker


def start(graph, port=0):
    node = graph.start("web_node", web_port=port)
    graph.until(lambda: "the page is at" in node.log.read_text())
    return node, re.search(r"http://\S+", node.log.read_text())[0]


def test_the_page_shows_the_nodes_and_outlives_its_server(graph, page, tmp_path):
    web, url = start(graph)
    page.goto(url)
    says(page, "#faults", "nothing comes on /rig; start doa_node")
    soundfile.write(tmp_path / "a.wav", talker(70, 30) * (1, 1, 0, 1), RATE)
    windows = graph.windows()
    graph.start("doa_node", array="easycom", world_frame="")
    graph.start("tracker_node")
    graph.start("player_node", input=tmp_path / "a.wav")
    for mark in (".speaking", ".estimate"):
        assert drawn_deg(page, mark) == pytest.approx(70, abs=3)
    says(page, "#faults", "channel 2 is dead")
    assert page.locator("#levels li").count() == 4
    assert graph.set_parameter("/doa_node", "ignore_world_deg", "-100 to -80").successful
    assert drawn_deg(page, ".ignored") == pytest.approx(-90, abs=3)

    published = graph.node.get_publisher_names_and_types_by_node("web_node", "/")
    assert {topic for topic, _ in published} == {"/rosout", "/parameter_events"}
    for topic in ("/doa", "/rig", "/tracks"):
        readers = graph.node.get_subscriptions_info_by_topic(topic)
        (ours,) = (each for each in readers if each.node_name == "web_node")
        assert ours.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT

    second = graph.start("web_node", web_port=urlsplit(url).port)
    assert graph.finished(second) == 2
    assert "is in use" in second.log.read_text()
    assert graph.stop(web) == 0
    says(page, "#connection:visible", "The connection is lost")
    count = len(windows)
    graph.until(lambda: len(windows) > count + 1)
    start(graph, urlsplit(url).port)
    page.wait_for_selector("#connection", state="hidden")
