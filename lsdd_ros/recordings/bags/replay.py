"""A recording as the messages that a live rig would have published, with the truth beside them."""

import math
from collections import deque
from collections.abc import Collection, Iterator
from typing import Any

from lsdd_ros.core.events import Audio, Playback, Pose, VoiceActivity
from lsdd_ros.core.results import Position, Track
from lsdd_ros.messages.encoding import MessageBuilder
from lsdd_ros.messages.playback import PLAYBACK_TOPIC
from lsdd_ros.messages.types import (
    AUDIO_BLOCK,
    POSITION_ARRAY,
    TF_MESSAGE,
    TRACK_ARRAY,
    VOICE_ACTIVITY,
)
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import WEARER, Truth

WEARER_ID = 0  # on the truth topic
PROGRESS = "progress"  # how much of the recording has been played, from 0 to 1
TRUTH_TOPICS = {"truth": TRACK_ARRAY, "truth_positions": POSITION_ARRAY}
TOPICS = {
    "audio": AUDIO_BLOCK,
    PLAYBACK_TOPIC: AUDIO_BLOCK,
    "vad": VOICE_ACTIVITY,
    **TRUTH_TOPICS,
    "/tf": TF_MESSAGE,
    "/tf_static": TF_MESSAGE,
}


def _numbered(truth: Truth) -> Iterator[tuple[int, str]]:
    everyone = {turn.speaker for turn in truth.turns}.union(truth.talkers)
    return enumerate([WEARER, *sorted(everyone - {WEARER})], start=WEARER_ID)


def truth_tracks(truth: Truth, time_s: float) -> list[Track]:
    """Everyone, with NaN for an unknown azimuth."""
    places = truth.azimuths_rad(time_s)
    speaking = truth.speaking_at(time_s)
    return [
        Track(
            id=number,
            azimuth_rad=places.get(name, math.nan),
            rate_rad_s=math.nan,
            stddev_rad=0.0,
            speaking=name in speaking,
            last_heard_s=0.0,
        )
        for number, name in _numbered(truth)
    ]


def _truth_positions(truth: Truth, time_s: float) -> list[Position]:
    """Those whose position is known, with the ids of their tracks."""
    points_m, speaking = truth.points_m(time_s), truth.speaking_at(time_s)
    exact = {"var_x": 0.0, "cov_xy": 0.0, "var_y": 0.0, "last_heard_s": 0.0}
    return [
        Position(number, *points_m[name], distance_known=True, speaking=name in speaking, **exact)
        for number, name in _numbered(truth)
        if name in points_m
    ]


def _truth(
    messages: MessageBuilder, truth: Truth, recording: Recording, time_s: float
) -> Iterator[tuple[str, Any]]:
    stamp_s, frame = recording.start_s + time_s, recording.world_frame
    no_pose, tracks = messages.pose([math.nan] * 3, [math.nan] * 4), truth_tracks(truth, time_s)
    yield "truth", messages.track_array(messages.header(stamp_s, frame), no_pose, tracks)
    if positions := _truth_positions(truth, time_s):
        yield "truth_positions", messages.positions(stamp_s, frame, positions)


def play(
    messages: MessageBuilder, recording: Recording, block_s: float
) -> Iterator[tuple[float, str, Any]]:
    """A recording as messages on `TOPICS`, each with the time at which it is due."""
    truth = recording.truth()
    truth_times_s = deque(truth.sample_times_s(recording.duration_s) if truth else [])
    waiting: list[tuple[str, Any]] = []
    statics: dict[str, Pose] = {}
    voices: dict[str, VoiceActivity] = {}
    now_s = recording.start_s
    for event in recording.events(block_s):
        if isinstance(event, VoiceActivity):
            voices[event.source] = event
            total = _total(voices.values(), event.stamp_s or now_s)
            waiting.append(("vad", messages.voice(total)))
        elif isinstance(event, Pose) and event.static:
            statics[event.child] = event  # A latched topic keeps one message: send them all.
            waiting.append(("/tf_static", messages.transforms(statics.values())))
        elif isinstance(event, Pose):
            waiting.append(("/tf", messages.transforms([event])))
        elif isinstance(event, Playback):
            played = Audio(event.samples, event.rate_hz, event.stamp_s, frame="")
            waiting.append((PLAYBACK_TOPIC, messages.audio(played, "F32LE")))
        else:
            now_s = (event.stamp_s or now_s) + event.duration_s
            while truth and truth_times_s and recording.start_s + truth_times_s[0] <= now_s + 1e-6:
                time_s = truth_times_s.popleft()
                waiting += _truth(messages, truth, recording, time_s)
            waiting.append(("audio", messages.audio(event, recording.sample_format)))
            for topic, message in waiting:
                yield now_s, topic, message
            waiting = []
    for topic, message in waiting:
        yield now_s, topic, message


def _total(voices: Collection[VoiceActivity], stamp_s: float) -> VoiceActivity:
    """What several sources say together. There is a count only if each gives one."""
    counts = [voice.talkers for voice in voices if voice.talkers is not None]
    talkers = sum(counts) if len(counts) == len(voices) else None
    own_voice = any(voice.own_voice for voice in voices)
    return VoiceActivity(stamp_s, talkers, own_voice)
