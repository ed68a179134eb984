import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

pytest.importorskip(
    "lsdd_ros.msg", reason="ROS 2 and the built package are absent: use 'make test'"
)

from graph import EXECUTABLES, frozen
from signals import column, off

from lsdd_ros.api import Estimate, Tracker, Window
from lsdd_ros.messages.decoding import decode_poses, decode_tracks, decode_window
from lsdd_ros.messages.types import BOOL, DOA_ARRAY, TF_MESSAGE, TRACK_ARRAY, VOICEPRINTS
from lsdd_ros.nodes.base import deliver, messages

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


def test_live_tracks_match_offline_ones_with_rep_155_names(graph, wav, lsdd):
    tracks, frames = (
        graph.collect("tracks", TRACK_ARRAY, decode_tracks),
        graph.collect("/tf", TF_MESSAGE),
    )
    graph.start("tracker_node", publish_tf=True, publish_voices=True)
    graph.start("doa_node", array="easycom", world_frame="")
    graph.start("player_node", input=wav, rate=10, wait_for_nodes="doa_node,tracker_node")
    graph.until(lambda: len(tracks) == 6 and frames)
    lsdd("locate", wav, "--array", "easycom", "--tracks", graph.folder / "t.csv")
    live = np.degrees([track.azimuth_rad for _, each in tracks for track in each])
    assert live == pytest.approx(
        column((graph.folder / "t.csv").read_text(), "azimuth_deg"), abs=0.01
    )
    (frame,) = decode_poses(frames[-1], static=False)
    assert frame.child == "voice_v1"
    assert frame.position_m == pytest.approx(
        (np.cos(np.radians(70)), np.sin(np.radians(70)), 0), abs=0.02
    )
    flags = graph.collect("/humans/voices/v1/is_speaking", BOOL, latched=True)
    graph.until(lambda: flags)
    assert flags[0].data


def windows_of_two_who_swap_places():
    """They walk, fall silent, and come back each in the other's place."""
    voiceprints = [tuple(row) for row in 8 * np.eye(2, 32)]
    windows = []
    for step in [*range(8), *range(24, 30)]:
        places_deg = [-70 + 6 * step, 110 - 6 * step]
        estimates = tuple(
            replace(Estimate(np.radians(place), 0.0, 4.0, 1.0, 0.95, 0.03), voiceprint=voiceprint)
            for place, voiceprint in zip(places_deg, voiceprints, strict=True)
        )
        pose = (0, 0, 0), (0, 0, 0, 1)
        windows.append(Window(9 + step / 2, 0.5, "w", "a", *pose, 2, False, estimates))
    return windows


def test_windows_wait_for_their_voiceprints_and_go_on_without_them(graph):
    def offline(windows):
        tracker = Tracker()
        return [summary(tracker.update(window)) for window in windows]

    def summary(tracks):
        return [(track.id, round(track.azimuth_rad, 3)) for track in tracks]

    windows = windows_of_two_who_swap_places()
    bare = [decode_window(messages.doa(window)) for window in windows]
    assert offline(windows) != offline(bare)
    live = graph.collect("tracks", TRACK_ARRAY, lambda m: summary(decode_tracks(m)[1]))
    node = graph.start("tracker_node")
    doa, prints = graph.publisher("doa", DOA_ARRAY), graph.publisher("voiceprints", VOICEPRINTS)
    prints.publish(messages.voiceprints(windows[0]))
    assert deliver([prints], 20)
    for window in windows:
        with frozen(node):  # The window overtakes its voiceprints.
            doa.publish(messages.doa(window))
            if window is not windows[0]:
                prints.publish(messages.voiceprints(window))
    graph.until(lambda: len(live) == len(windows))
    assert live == offline(windows)

    later = [replace(window, stamp_s=window.stamp_s + 20) for window in bare]
    for window in later:
        doa.publish(messages.doa(window))
    graph.until(lambda: len(live) == 2 * len(windows))
    assert live == offline(windows + later)


@pytest.mark.parametrize("example", ["subscriber", "stone_soup"])
def test_the_examples_follow_a_talker_through_the_back(graph, example):
    if example == "stone_soup":
        pytest.importorskip("stonesoup")
    process = graph.spawn([sys.executable, EXAMPLES / f"{example}.py"])
    doa = graph.publisher("doa", DOA_ARRAY)
    for step, azimuth in enumerate([168, 172, 176, -180, -176, -172]):
        estimates = tuple(
            Estimate(np.radians(a), np.nan, 4.0, 1.0, p, 0.03)
            for a, p in ((azimuth, 0.95), (20, 0.2))
        )
        doa.publish(
            messages.doa(
                Window(9 + step / 2, 0.5, "w", "a", (0, 0, 0), (0, 0, 0, 1), 2, False, estimates)
            )
        )
    graph.until(lambda: process.log.read_text().count("°") >= 5 + (example == "subscriber"))
    printed = np.array(re.findall(r"(-?\d+)°", process.log.read_text()), float)
    assert off(printed[-5:], np.array([172, 176, 180, 184, 188])).max() <= 2


def test_the_demo_plays_a_recording(graph, segment):
    demo = graph.spawn([EXECUTABLES / "demo", segment])
    assert graph.finished(demo) == 0
    rows = np.array(re.findall(r"s +(-?[\d.]+)° +(-?[\d.]+)°", demo.log.read_text()), float)
    assert len(rows) == 10
    assert np.median(off(*rows.T)) < 5
    assert (graph.folder / "demo.png").read_bytes().startswith(b"\x89PNG")
    sounds = {path.name: soundfile.read(path)[0] for path in graph.folder.glob("demo_voices/*")}
    assert sounds.keys() >= {"mixture.wav", "voice_1.wav"}
    assert all(len(each) == 6 * 16_000 and each.any() for each in sounds.values())
    ending = demo.log.read_text().partition("Who spoke when:")[2].splitlines()[2:]
    assert {row.split()[-1] for row in ending} == {"4", "6"}
