"""Truth in a bag: a `TrackArray` topic named `truth`, or the talkers' TF frames."""

from collections import defaultdict
from contextlib import suppress
from fnmatch import fnmatchcase
from posixpath import basename

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Pose
from lsdd_ros.frontend.transforms import TransformTree
from lsdd_ros.messages.decoding import decode_poses, decode_positions, decode_tracks, decode_voice
from lsdd_ros.messages.types import POSITION_ARRAY, TF_MESSAGE, TRACK_ARRAY
from lsdd_ros.recordings.bags.replay import WEARER_ID
from lsdd_ros.recordings.bags.storage import Bag, Message
from lsdd_ros.recordings.recording import BagSettings
from lsdd_ros.recordings.truth import (
    STEP_S,
    WEARER,
    Trajectory,
    Truth,
    Turn,
    talkers_from,
    turns_from,
)

_States = defaultdict[str, list[tuple[float, bool]]]


def tf_poses(message: Message) -> list[Pose]:
    """The poses in a message on `/tf` or `/tf_static`."""
    return decode_poses(message.content, static=basename(message.topic) == "tf_static")


def read_tree(bag: Bag, until_s: float = np.inf) -> TransformTree:
    """The poses that were recorded up to a time."""
    tree = TransformTree()
    for message in bag.messages(bag.topics_of([TF_MESSAGE])):
        if message.received_s > until_s:
            break
        for pose in tf_poses(message):
            with suppress(InputError):
                tree.add(pose)
    return tree


def read_bag_truth(
    bag: Bag,
    settings: BagSettings,
    frames: tuple[str, str],
    start_s: float,
    turns: list[Turn] | None,
    voice_topics: dict[str, bool],
) -> Truth | None:
    """`frames` are the world's and the array's. `turns`, if given, say who talks when."""
    if not settings.truth_frames:
        topics = [topic for topic in bag.topics_of([TRACK_ARRAY]) if basename(topic) == "truth"]
        return _from_topic(bag, topics[0], start_s) if topics else None
    talkers = _from_frames(bag, settings.truth_frames, frames, start_s)
    if turns is None:
        turns = _turns(bag, voice_topics, list(talkers), start_s)
    named = any(turn.speaker in talkers for turn in turns)
    return Truth(talkers, turns, anonymous=not named)


def _from_topic(bag: Bag, topic: str, start_s: float) -> Truth:
    places: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
    points_m = _points_m(bag, f"{topic}_positions")
    states: _States = defaultdict(list)
    for message in bag.messages([topic]):
        stamp_s, tracks = decode_tracks(message.content)
        time_s = stamp_s - start_s
        speaking = dict.fromkeys(states, False)
        for track in tracks:
            name = WEARER if track.id == WEARER_ID else str(track.id)
            speaking[name] = bool(track.speaking)
            if not np.isnan(track.azimuth_rad):
                point_m = points_m.get((stamp_s, track.id), (np.nan, np.nan))
                places[name].append((time_s, track.azimuth_rad, np.nan, *point_m))
        for name, state in speaking.items():
            states[name].append((time_s, state))
    return Truth(talkers_from(places), turns_from(states))


def _points_m(bag: Bag, topic: str) -> dict[tuple[float, int], tuple[float, float]]:
    """By stamp and id, if the bag has that topic."""
    points_m: dict[tuple[float, int], tuple[float, float]] = {}
    for message in bag.messages({topic}.intersection(bag.topics_of([POSITION_ARRAY]))):
        stamp_s, positions = decode_positions(message.content)
        points_m |= {(stamp_s, each.id): (each.x_m, each.y_m) for each in positions}
    return points_m


def _from_frames(
    bag: Bag, patterns: str, frames: tuple[str, str], start_s: float
) -> dict[str, Trajectory]:
    world_frame, array_frame = frames
    tree = read_tree(bag)
    times_s = np.arange(0, bag.duration_s + STEP_S, STEP_S)
    array_m, _, array_known = tree.look_up(world_frame, array_frame, start_s + times_s)
    talkers = {}
    for frame in tree.frames():
        if any(fnmatchcase(frame, pattern.strip()) for pattern in patterns.split(",")):
            talker_m, _, talker_known = tree.look_up(world_frame, frame, start_s + times_s)
            known = talker_known & array_known
            if known.any():
                seen = Trajectory.seen_from(times_s[known], array_m[known], talker_m[known])
                talkers[frame.casefold()] = seen
    if not talkers:
        raise InputError(
            f"{bag.path}: no frame that fits '{patterns}' has a pose in '{world_frame}'; "
            f"the frames are {', '.join(tree.frames()) or 'none'}"
        )
    return talkers


def _turns(bag: Bag, topics: dict[str, bool], talkers: list[str], start_s: float) -> list[Turn]:
    """A topic that has a talker's name in it speaks for that talker, and a count for nobody.

    Without any VAD everyone is taken to talk throughout.
    """
    if not topics:
        return [Turn(0.0, np.inf, name) for name in talkers]
    states: _States = defaultdict(list)
    for message in bag.messages(topics):
        voice = decode_voice(message.type_name, message.content, message.topic)
        time_s = (voice.stamp_s or message.received_s) - start_s
        count = 1 if voice.talkers is None else voice.talkers
        if topics[message.topic]:
            states[_speaker_of(message.topic, talkers)].append((time_s, count > 0))
            continue
        states[WEARER].append((time_s, voice.own_voice))
        for index in range(len(talkers)):
            states[f"talker {index + 1} of the count"].append((time_s, count > index))
    for rows in states.values():
        rows.append((np.inf, False))  # The last state holds for ever.
    return turns_from(states)


def _speaker_of(topic: str, talkers: list[str]) -> str:
    """The first talker whose name is a part of the topic's, or else the topic itself."""
    parts = topic.casefold().split("/")
    for name in talkers:
        if name in parts or name.removeprefix("voice_") in parts:
            return name
    return topic
