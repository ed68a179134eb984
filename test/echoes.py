"""A robot's playback, and its echo in a made-up room that is quick to work out."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal
from signals import RATE, START, blocks, nearby, off, speech, talker

from lsdd_ros.api import Playback, Settings, Tracker, load_array, make_array
from lsdd_ros.engine.engine import Engine
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.separation.level import VoiceSettings

USB = load_array("respeaker-usb")
SQUARE = make_array(USB.positions_m)
PERSON_DEG = 110


def playback(seconds, voice=5):
    return (1.5 * speech(seconds, voice)).astype(np.float32)


def echo_of(played, delay_s=0.03, place=(0.12, 0, -0.1), array=SQUARE, seed=0):
    """The direct sound, and reverberation 18 dB under it."""
    late = np.roll(np.pad(played, RATE), round(delay_s * RATE))[RATE:-RATE]
    times = np.arange(RATE // 4) / RATE
    room = np.random.default_rng(seed).standard_normal((len(times), len(array.channels)))
    room *= (np.exp(-times / 0.035) * (times > 0.004))[:, None]
    room *= 0.125 / np.linalg.norm(room, axis=0)
    echo = nearby(late, np.array(place), array)
    echo[:, array.channels] += signal.oaconvolve(late[:, None], room, axes=0)[: len(late)]
    return echo


@cache
def person(seconds, start_s=3, array=SQUARE):
    """25 dB under the echo, from `start_s` on."""
    samples = 0.085 * talker(PERSON_DEG, seconds, array)
    samples[: round(start_s * RATE)] = 0
    return samples


def on_channel(samples, played):
    """As a ReSpeaker sends four microphones and its playback."""
    return np.column_stack([samples[:, 0], samples, played]).astype(np.float32)


def events(samples, played=None, *, rate=RATE, played_rate=RATE, size=0.1, ahead=0.01):
    """In their order of arrival. The playback's blocks come `ahead` of their own ends."""
    timed = [(a.stamp_s + a.duration_s, a) for a in blocks(samples, round(size * rate), rate)]
    if played is not None:
        for each in blocks(played.reshape(len(played), -1), round(size * played_rate), played_rate):
            due_s = each.stamp_s + each.duration_s - ahead
            timed.append((due_s, Playback(each.samples, played_rate, each.stamp_s)))
    return [event for _, event in sorted(timed, key=lambda pair: pair[0])]


def without_stamps(all_events):
    return [replace(e, stamp_s=None) if isinstance(e, Playback) else e for e in all_events]


class Heard(NamedTuple):
    windows: list
    tracks: list
    voices: dict
    status: object

    def between(self, start_s, end_s=np.inf):
        return [w for w in self.windows if start_s < w.stamp_s - START < end_s]

    def found(self, start_s=3, end_s=np.inf):
        """The share of the windows whose one estimate is the person."""
        each = (
            [np.degrees(e.azimuth_rad) for e in w.estimates] for w in self.between(start_s, end_s)
        )
        return np.mean([len(at) == 1 and off(at, PERSON_DEG)[0] < 10 for at in each])

    def reported(self, start_s=0, end_s=3):
        """How many windows have any estimate."""
        return sum(bool(window.estimates) for window in self.between(start_s, end_s))

    @property
    def warnings(self):
        return self.status.all_warnings()


def hear(all_events, array=SQUARE, *, separates=False, **settings):
    wanted = VoiceSettings() if separates else None
    engine = Engine(array, Settings(**settings), tracker=Tracker(), voices=wanted)
    results = [result for event in all_events for result in engine.push(event)] + engine.flush()
    voices = {}
    if separates:
        pieces = engine.take_speech(to_the_end=True).blocks
        voices = {n: joined(pieces, n, engine.separation.length) for n in {p.id for p in pieces}}
    tracks = [track for result in results for track in result.tracks]
    return Heard([result.window for result in results], tracks, voices, engine.status)
