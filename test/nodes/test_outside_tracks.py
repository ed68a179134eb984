"""Voices that a tracker in another process steers: ours, or a user's own."""

import math
import os
import signal

import numpy as np
import pytest

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from graph import Microphones, as_block, end_of, node_pid
from signals import RATE, START, blocks, heard, snr_db, speech

from lsdd_ros.api import Track, Window
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.messages.types import AUDIO_BLOCK, BOOL, TRACK_ARRAY, VOICE_BLOCK
from lsdd_ros.nodes.base import deliver, message_class, messages

RIG = {"array": "easycom", "world_frame": "", "separate": True}


def second(number):
    return slice(number * RATE, (number + 1) * RATE)


def track_one(graph, tracker, time_s, azimuth_deg, frame="array"):
    """Publish as a user's own tracker, and wait until doa_node has had a turn to follow."""
    window = Window(START + time_s, 0.5, frame, "array", (0, 0, 0), (0, 0, 0, 1), 1, False, ())
    track = Track(1, math.radians(azimuth_deg), 0.0, 0.02, True, window.stamp_s)
    tracker.publish(messages.tracks(window, [track]))
    assert deliver([tracker], 20)
    graph.meet("/doa_node")


def play(audio, samples, start_s):
    for block in blocks(samples, 1600, start=START + start_s):
        audio.publish(messages.audio(block))


def told(graph, reports, words):
    reports.clear()
    graph.until(lambda: any(words in report.message for report in reports))


@pytest.mark.parametrize("ours", ["array", "/array", ""])
def test_tracks_in_another_frame_are_refused_and_those_in_ours_followed(graph, ours):
    reports, windows = graph.diagnostics(), graph.windows()
    voices, said = graph.collect("voices", VOICE_BLOCK, as_block), speech(4, 0)
    graph.start("doa_node", **RIG)
    tracker, audio = graph.publisher("tracks", TRACK_ARRAY), graph.publisher("audio", AUDIO_BLOCK)
    samples = heard(said, 20)
    track_one(graph, tracker, 0, 20, "map")  # The audio has not yet shown doa_node its own frame.
    play(audio, samples[: 2 * RATE], 0)
    graph.until(lambda: len(windows) == 4)
    told(graph, reports, "/tracks is in the frame 'map', and the directions are in 'array'")
    assert not voices

    track_one(graph, tracker, 2, 20, ours)
    play(audio, samples[2 * RATE :], 2)
    graph.until(lambda: end_of(voices) > 3.9 * RATE)
    assert snr_db(joined(voices, 1, len(said))[second(2)], said[second(2)]) > 8
    graph.until(lambda: "the frame" not in reports[-1].message)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_listen_track_ends_with_its_tracker_and_can_be_set_again(graph, ending):
    """Both people are track 1. A killed tracker's topic is still there when the next one starts."""

    def start_tracker():
        tracker = graph.start("tracker_node")
        graph.connect("/doa_node", "/doa", "/tracker_node")
        graph.connect("/tracker_node", "/tracks", "/doa_node")
        return tracker

    reports = graph.diagnostics()
    voices, floor = (graph.collect(topic, VOICE_BLOCK, as_block) for topic in ("voices", "floor"))
    first, other = np.pad(speech(2, 0), (0, 6 * RATE)), np.pad(speech(5, 1), (3 * RATE, 0))
    pieces = blocks(heard(first, 20) + heard(other, 130), RATE // 10)
    graph.start("doa_node", listen_track=1, **RIG)
    tracker, microphones = start_tracker(), Microphones(graph)
    microphones.play(pieces[:30])
    graph.until(lambda: end_of(floor) > 2.9 * RATE)
    os.kill(node_pid(tracker), ending)
    graph.finished(tracker)

    start_tracker()
    microphones.play(pieces[30:60])
    graph.until(lambda: end_of(voices) > 5.9 * RATE)
    told(graph, reports, "the tracker on /tracks has restarted")
    told(graph, reports, "listen_track is 1, which ended with its tracker")
    assert snr_db(joined(floor, 1, len(first))[second(1)], first[second(1)]) > 8
    assert not joined(floor, 1, len(first))[4 * RATE :].any()
    assert snr_db(joined(voices, 1, len(other))[second(4)], other[second(4)]) > 8

    floor.clear()
    assert graph.set_parameter("/doa_node", "listen_track", 1).successful
    microphones.play(pieces[60:])
    graph.until(lambda: end_of(floor) > 7.9 * RATE)
    assert snr_db(joined(floor, 1, len(other))[second(6)], other[second(6)]) > 8
    assert not joined(floor, 1, len(first))[: 2 * RATE].any()  # Nothing old was kept for it.
    graph.until(lambda: "listen_track" not in reports[-1].message)


def test_a_voices_topic_does_not_go_on_with_another_person(graph):
    """The probe lacks the audio messages, so it subscribes with another type."""
    reports, topic = graph.diagnostics(), "/humans/voices/v1/audio"
    graph.start("doa_node", overlay="ros_drivers", **RIG)
    play(graph.publisher("audio", AUDIO_BLOCK), heard(speech(1, 0), 20), 0)
    track_one(graph, graph.publisher("tracks", TRACK_ARRAY), 1, 20)
    graph.until(lambda: graph.node.count_publishers(topic))
    listener = graph.node.create_subscription(message_class(BOOL), topic, lambda _: None, 1)
    graph.meet("/doa_node")

    track_one(graph, graph.publisher("tracks", TRACK_ARRAY), 1.5, 130)
    told(graph, reports, f"{topic} ended with its tracker")
    graph.until(lambda: not graph.node.count_publishers(topic))
    graph.node.destroy_subscription(listener)
    graph.until(lambda: graph.node.count_publishers(topic))


def test_people_keep_their_ids_when_doa_node_restarts_under_a_living_tracker(graph):
    voices, said = graph.collect("voices", VOICE_BLOCK, as_block), [speech(3, 0), speech(3, 1)]
    graph.start("tracker_node")
    microphones = None
    for turn, (person, azimuth) in enumerate([(0, 20), (1, 130)]):
        node = graph.start("doa_node", **RIG)
        graph.connect("/doa_node", "/doa", "/tracker_node")
        graph.connect("/tracker_node", "/tracks", "/doa_node")
        microphones = microphones or Microphones(graph)
        microphones.play(blocks(heard(said[person], azimuth), 1600, start=START + 3 * turn))
        graph.until(lambda turn=turn: end_of(voices) > (3 * turn + 2.9) * RATE)
        assert graph.stop(node) == 0
        assert "restarted" not in node.log.read_text()
        voice = joined(voices, person + 1, 6 * RATE)[second(3 * turn + 1)]
        assert snr_db(voice, said[person][second(1)]) > 8
