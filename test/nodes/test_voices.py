import re
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from graph import Microphones, as_block, end_of
from signals import RATE, blocks, heard, snr_db, speech

from lsdd_ros.evaluation.separation import joined
from lsdd_ros.messages.types import AUDIO_BLOCK, BOOL, VOICE_BLOCK, WHISPER_AUDIO
from lsdd_ros.nodes.base import message_class, messages

RIG = {"array": "easycom", "world_frame": "", "separate": True}
FIRST, SECOND = np.pad(speech(3, 0), (RATE, 4 * RATE)), np.pad(speech(4, 1), (3 * RATE, RATE))
SAMPLES = heard(FIRST, 20) + heard(SECOND, 130)


def start_rig(graph, overlay=None, *, hosted=True, **tracking):
    if hosted:
        return graph.start("doa_node", overlay=overlay, tracker=True, **RIG, **tracking)
    node = graph.start("doa_node", overlay=overlay, **RIG)
    graph.start("tracker_node", **tracking)
    graph.connect("/doa_node", "/doa", "/tracker_node")
    graph.connect("/tracker_node", "/tracks", "/doa_node")
    return node


@pytest.mark.parametrize("hosted", [True, False])
def test_voices_and_the_floor_keep_their_first_words(graph, hosted):
    voices, floor = (graph.collect(topic, VOICE_BLOCK, as_block) for topic in ("voices", "floor"))
    node = start_rig(graph, hosted=hosted)
    Microphones(graph).play(blocks(SAMPLES, 800))
    # All but the separator's own delay comes out without any more audio.
    graph.until(lambda: end_of(voices) > 7.95 * RATE)
    assert graph.stop(node) == 0
    assert end_of(voices) == 8 * RATE
    assert list(dict.fromkeys(each.id for each in floor)) == [1, 2]
    for name, said, start in ((1, FIRST, RATE), (2, SECOND, 3 * RATE)):
        for pieces in (voices, floor):
            voice, first_word = joined(pieces, name, len(said)), slice(start, start + RATE // 2)
            assert snr_db(voice, said) > 8
            assert snr_db(voice[first_word], said[first_word]) > 5


def test_a_track_or_a_direction_can_be_chosen_while_running(graph):
    floor, said = graph.collect("floor", VOICE_BLOCK, as_block), [speech(9, 0), speech(9, 1)]
    start_rig(graph)
    microphones = Microphones(graph)
    pieces = blocks(heard(said[0], 20) + heard(said[1] * (np.arange(9 * RATE) > RATE), 130), 800)
    steps = [("listen_track", 0, 1, 0), ("listen_track", 2, 2, 1), ("listen_deg", 25, 0, 0)]
    for step, (name, value, track, who) in enumerate(steps):
        assert graph.set_parameter("/doa_node", name, value).successful
        microphones.play(pieces[60 * step :][:60])
        last = slice((3 * step + 2) * RATE, round((3 * step + 2.9) * RATE))
        graph.until(lambda last=last: end_of(floor) >= last.stop)
        assert floor[-1].id == track
        assert snr_db(joined(floor, track, 9 * RATE)[last], said[who][last]) > 5


def test_a_listener_without_a_tracker_is_told(graph):
    statuses, _ = graph.diagnostics(), graph.collect("voices", VOICE_BLOCK)
    graph.start("doa_node", **RIG)
    graph.until(lambda: any("start tracker_node" in each.message for each in statuses))


@pytest.mark.parametrize("overlay", ["ros_drivers", "mgonzs13"])
def test_recognisers_get_the_types_that_they_take(graph, overlay):
    """The listener ends only when the track's topic has been cleaned up."""
    script = Path(__file__).with_name("listen_as_recogniser.py")
    listener = graph.spawn([sys.executable, script, overlay], overlay=overlay)
    start_rig(graph, overlay, hosted=overlay == "ros_drivers", memory_s=2)
    graph.until(lambda: graph.node.count_subscribers("/floor/audio"))
    audio = graph.publisher("audio", AUDIO_BLOCK)
    for block in blocks(heard(FIRST, 20), 800):
        audio.publish(messages.audio(block))
        graph.pause(block.duration_s)
    assert graph.finished(listener) == 0
    for voice in np.load(graph.folder / "heard.npz").values():
        start = signal.correlate(voice, speech(3, 0), "valid").argmax()
        assert snr_db(voice[start:][: 3 * RATE], speech(3, 0)) > 12


def test_a_raw_microphone_or_another_type_on_the_recognisers_topic_is_named(graph):
    reports = graph.diagnostics()
    graph.node.create_publisher(message_class(BOOL), "/audio/in", 1)
    graph.collect("/audio/in", BOOL)
    graph.start("doa_node", "-r", "floor/audio:=/audio/in", overlay="mgonzs13", **RIG)
    for complaint in (
        "probe also publishes /audio/in, so the recogniser hears both",
        f"probe takes {BOOL} on /audio/in, but we send {WHISPER_AUDIO}",
    ):
        graph.until(lambda said=complaint: any(said in each.message for each in reports))


def test_the_example_says_who_said_what(graph, data):
    pytest.importorskip("pocketsphinx")
    clips = [soundfile.read(data / f"speech/cards/00{n}.wav")[0] for n in (1, 5)]
    samples = sum(
        heard(np.pad(0.05 * clip / clip.std(), (start, 7 * RATE - start - len(clip))), at)
        for clip, start, at in zip(clips, (2 * RATE, RATE // 2), (20, 130), strict=True)
    )
    example = graph.spawn(
        [sys.executable, Path(__file__).parents[2] / "docs/examples/transcriber.py"]
    )
    start_rig(graph)
    graph.until(lambda: graph.connections("/doa_node")["publishes"]["/voices"])
    Microphones(graph).play(blocks(samples, 800))
    graph.until(lambda: example.log.read_text().count("talker") == 2)
    lines = re.findall(r"talker \d at (\d+)°: (.*)", example.log.read_text())
    azimuths, (fewer, more) = zip(*sorted((int(at), words) for at, words in lines), strict=True)
    assert azimuths == pytest.approx((20, 130), abs=1)
    # Which words it gets right is judged over many, in models/test_words.py. The cards that the
    # second person reads are three times as many.
    assert 0 < len(fewer.split()) < len(more.split())
