"""A recording as the messages that a live rig would have published, with the truth beside them."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from lsdd_ros.core.events import Pose, VoiceActivity
from lsdd_ros.core.results import Track
from lsdd_ros.messages.encoding import MessageBuilder
from lsdd_ros.messages.types import AUDIO_BLOCK, TF_MESSAGE, TRACK_ARRAY, VOICE_ACTIVITY
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.tables.annotations.reader import WEARER
from lsdd_ros.recordings.truth import Truth

WEARER_ID = 0  # on the truth topic
PROGRESS = "progress"  # how much of the recording has been played, from 0 to 1
TOPICS = {"audio": AUDIO_BLOCK, "vad": VOICE_ACTIVITY, "truth": TRACK_ARRAY}
TOPICS |= dict.fromkeys(["/tf", "/tf_static"], TF_MESSAGE)


def truth_tracks(truth: Truth, time_s: float) -> list[Track]:
    """Everyone, with NaN for an unknown azimuth."""
    others = sorted({*truth.talkers, *(turn.speaker for turn in truth.turns)} - {WEARER})
    places = truth.azimuths_rad(time_s)
    speaking = truth.speaking_at(time_s)
    return [
        Track(number, places.get(name, math.nan), math.nan, 0.0, name in speaking, 0.0)
        for number, name in enumerate([WEARER, *others], start=WEARER_ID)
    ]


def _truth(messages: MessageBuilder, truth: Truth, recording: Recording, time_s: float) -> Any:
    header = messages.header(recording.start_s + time_s, recording.world_frame)
    no_pose = messages.pose([math.nan] * 3, [math.nan] * 4)
    return messages.track_array(header, no_pose, truth_tracks(truth, time_s))


def play(
    messages: MessageBuilder, recording: Recording, block_s: float
) -> Iterator[tuple[float, str, Any]]:
    """A recording as messages on `TOPICS`, each with the time at which it is due."""
    truth = recording.truth()
    times_s = truth.sample_times_s(recording.duration_s)[::-1] if truth else []
    waiting: list[tuple[str, Any]] = []
    statics: dict[str, Pose] = {}
    voices: dict[str, VoiceActivity] = {}
    now_s = recording.start_s
    for event in recording.events(block_s):
        if isinstance(event, VoiceActivity):
            voices[event.source] = event
            waiting.append(("vad", messages.voice(_total(voices.values(), event.stamp_s or now_s))))
        elif isinstance(event, Pose) and event.static:
            statics[event.child] = event  # A latched topic keeps one message: send them all.
            waiting.append(("/tf_static", messages.transforms(statics.values())))
        elif isinstance(event, Pose):
            waiting.append(("/tf", messages.transforms([event])))
        else:
            now_s = (event.stamp_s or now_s) + event.duration_s
            while truth and times_s and recording.start_s + times_s[-1] <= now_s + 1e-6:
                waiting.append(("truth", _truth(messages, truth, recording, times_s.pop())))
            waiting.append(("audio", messages.audio(event, recording.sample_format)))
            yield from ((now_s, *each) for each in waiting)
            waiting = []
    yield from ((now_s, *each) for each in waiting)


def _total(voices: Iterable[VoiceActivity], stamp_s: float) -> VoiceActivity:
    counts, own = zip(*((voice.talkers, voice.own_voice) for voice in voices), strict=True)
    return VoiceActivity(stamp_s, None if None in counts else sum(counts), any(own))
