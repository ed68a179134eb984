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
from signals import RATE, START, blocks, heard, placed, snr_db, speech
from std_srvs.srv import Trigger

from lsdd_ros.evaluation.separation import joined
from lsdd_ros.messages.decoding import seconds
from lsdd_ros.messages.types import (
    AUDIO_BLOCK,
    BOOL,
    PERSON_ARRAY,
    TRACK_ARRAY,
    UTTERANCE,
    VOICE_BLOCK,
    WHISPER_AUDIO,
)
from lsdd_ros.nodes.base import message_class, messages
from lsdd_ros.nodes.rep155.tracked import TRACKED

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


@pytest.mark.parametrize("hosted", [True, False])
def test_a_newcomer_has_a_track_and_a_voice_before_their_window_ends(graph, hosted):
    tracks, windows = graph.collect("tracks", TRACK_ARRAY), graph.windows()
    voices = graph.collect("voices", VOICE_BLOCK, as_block)
    start_rig(graph, hosted=hosted)
    if not hosted:
        graph.connect("/doa_node", "/early_looks", "/tracker_node")
    microphones, pieces = Microphones(graph), blocks(heard(placed(speech(1), 1.52, 3), 40), 320)
    microphones.play(pieces[:77])
    graph.until(lambda: len(tracks) == 3)
    microphones.play(pieces[77:93])  # until 1.86 s
    graph.until(lambda: tracks[-1].tracks and voices and len(windows) == 3)
    assert len(tracks) == 4
    assert np.degrees(tracks[-1].tracks[0].azimuth) == pytest.approx(40, abs=4)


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


def test_a_new_subscriber_gets_nothing_from_before_it_came(graph):
    """Another listener has the voices computed meanwhile, so there is a backlog to hand out."""
    tracks, lists = graph.collect("tracks", TRACK_ARRAY), graph.collect("people", PERSON_ARRAY)
    node = start_rig(graph)
    pieces, microphones = blocks(heard(speech(6), 20), 800), Microphones(graph)
    microphones.play(pieces[:62])
    graph.until(lambda: tracks and seconds(tracks[-1].header.stamp) > START + 2.7)
    graph.meet("/doa_node")
    late = [graph.collect(topic, VOICE_BLOCK, as_block) for topic in ("floor", "voices")]
    said = graph.collect("utterances", UTTERANCE)
    for topic in ("/floor", "/voices", "/utterances"):
        graph.until(lambda topic=topic: graph.connections("/doa_node")["publishes"][topic])
    microphones.play(pieces[62:])
    graph.until(lambda: min(map(end_of, late)) > 5.9 * RATE)
    for voice in late:
        assert voice[0].offset >= 3 * RATE
        assert snr_db(joined(voice, 1, 6 * RATE)[4 * RATE :], speech(6)[4 * RATE :]) > 8
    assert graph.stop(node) == 0
    assert (len(lists[-1].people), said) == (1, [])


def test_utterances_name_their_people_until_they_are_forgotten(graph):
    said, lists = graph.collect("utterances", UTTERANCE), graph.collect("people", PERSON_ARRAY)
    start_rig(graph, level_dbfs=-20.0)
    microphones, pieces = Microphones(graph), blocks(np.tile(SAMPLES / 300, (2, 1)), 800)
    microphones.play(pieces[:160])
    graph.until(lambda: len(said) == 2 and lists and len(lists[-1].people) == 2)
    assert [(each.id, each.track_id) for each in lists[-1].people] == [(1, 1), (2, 2)]
    for each, true in zip(said, [(1, 4, 20), (3, 7, 130)], strict=True):
        span_s = [seconds(stamp) - START for stamp in (each.header.stamp, each.end)]
        assert span_s == pytest.approx(true[:2], abs=0.12)
        assert np.degrees(each.azimuth) == pytest.approx(true[2], abs=3)
        assert len(each.samples) / each.sample_rate == pytest.approx(np.ptp(span_s), abs=1e-3)
        assert 20 * np.log10(np.std(each.samples)) == pytest.approx(-20, abs=3)
    assert graph.call("/forget_people", Trigger).success
    graph.until(lambda: not lists[-1].people)
    microphones.play(pieces[160:])
    graph.until(lambda: len(said) == 4)
    assert [each.person_id for each in said] == [1, 2, 3, 4]


def test_the_example_says_who_said_what(graph, data):
    pytest.importorskip("pocketsphinx")
    clips = [soundfile.read(data / f"speech/cards/00{n}.wav")[0] for n in (1, 5)]
    samples = sum(
        heard(placed(0.05 * clip / clip.std(), start_s, 7), at)
        for clip, start_s, at in zip(clips, (2, 0.5), (20, 130), strict=True)
    )
    script = Path(__file__).parents[2] / "docs/examples/transcriber.py"
    example = graph.spawn([sys.executable, script, "--rep155"], overlay="hri")
    script = Path(__file__).with_name("print_speech.py")
    listener = graph.spawn([sys.executable, script, "v1", "v2"], overlay="hri")
    start_rig(graph, "hri", publish_voices=True)
    graph.until(lambda: graph.connections("/doa_node")["publishes"]["/utterances"])
    graph.until(lambda: graph.connections("/tracker_node")["publishes"][TRACKED] == 2)
    microphones, pieces = Microphones(graph), blocks(samples, 800)
    microphones.play(pieces[:70])
    graph.until(lambda: listener.log.read_text().count("found") == 2)
    microphones.play(pieces[70:])
    graph.until(lambda: listener.log.read_text().count("said") == 2)
    lines = re.findall(r"person \d at (\d+)°: (.*)", example.log.read_text())
    azimuths, (fewer, more) = zip(*sorted((int(at), words) for at, words in lines), strict=True)
    assert azimuths == pytest.approx((20, 130), abs=1)
    # Which words it gets right is judged over many, in models/test_words.py. The cards that the
    # second person reads are three times as many.
    assert 0 < len(fewer.split()) < len(more.split())
    published = dict(re.findall(r"(v\d) said (.*)", listener.log.read_text()))
    assert published == {"v1": more, "v2": fewer}
