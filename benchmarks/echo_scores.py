"""What is heard of an `EchoScene`, and how near that is to the person and to nobody else."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from pystoi import stoi
from scipy.spatial.transform import Rotation

from benchmarks.echo_scenes import EchoScene
from benchmarks.listening import NEAR_DEG, WINDOW, off_deg
from benchmarks.words import sphinx_words, whisper_words
from lsdd_ros.api import Audio, Playback, Pose, Settings, Track, Tracker, VoiceBlock, Window
from lsdd_ros.engine.engine import Engine
from lsdd_ros.evaluation.intelligibility import aligned
from lsdd_ros.evaluation.separation import joined
from lsdd_ros.separation.level import VoiceSettings
from lsdd_ros.simulation.speech import RATE_HZ

SETTLED = 3 * RATE_HZ  # Nothing before this sample is scored, but for tracks and words.
_FOUND_DEG = 15
_PAUSE_DB = -10  # The person is scored in the windows that are louder, against their mean.
_SHORTEST_WORD = 4  # letters. Shorter ones turn up in any transcript.
_POSE_EVERY, _BLOCK = RATE_HZ // 50, RATE_HZ // 4


class Outcome(NamedTuple):
    windows: list[Window]
    tracks: list[Track]
    blocks: list[VoiceBlock]


def events(scene: EchoScene, *, plays: bool, reference: bool) -> Iterator[Audio | Playback | Pose]:
    if scene.yaws_deg.any():
        yaws_rad = np.radians(np.append(scene.yaws_deg, scene.yaws_deg[-1])[::_POSE_EVERY])
        for index, turn in enumerate(Rotation.from_rotvec(np.outer(yaws_rad, (0, 0, 1))).as_quat()):
            yield Pose(index * _POSE_EVERY / RATE_HZ, (0, 0, 0), tuple(turn))
    samples = scene.rest + scene.echo if plays else scene.rest
    for start in range(0, len(samples), _BLOCK):
        if reference:
            yield Playback(scene.playback[start : start + _BLOCK], RATE_HZ, start / RATE_HZ)
        yield Audio(samples[start : start + _BLOCK], RATE_HZ, start / RATE_HZ)


def listen(scene: EchoScene, *, plays: bool = True, reference: bool = True) -> Outcome:
    """With the default settings, and nothing calibrated."""
    world_frame = "world" if scene.yaws_deg.any() else ""
    engine = Engine(
        scene.array, Settings(), world_frame=world_frame, tracker=Tracker(), voices=VoiceSettings()
    )
    all_events = events(scene, plays=plays, reference=plays and reference)
    results = [result for event in all_events for result in engine.push(event)] + engine.flush()
    blocks = engine.take_speech(to_the_end=True).blocks
    tracks = [track for result in results for track in result.tracks or ()]
    return Outcome([result.window for result in results], tracks, blocks)


def flags(scene: EchoScene, outcome: Outcome) -> tuple[list[bool], list[bool]]:
    """For each window, whether the robot is reported; and for each of the person's, whether found.

    Any estimate counts as the robot's but one that is near the person while they talk.
    """
    count = min(len(scene.said) // WINDOW, len(outcome.windows))
    levels = np.mean(scene.said[: count * WINDOW].reshape(count, -1) ** 2, axis=1)
    talks = levels > 10 ** (_PAUSE_DB / 10) * levels[levels > 0].mean()
    robot, found = [], []
    for index in range(SETTLED // WINDOW, count):
        errors = [off_deg(each, scene.person_deg) for each in outcome.windows[index].estimates]
        rings = levels[index - 1 : index + 1].any()
        robot.append(len(errors) > (rings and min(errors, default=0) <= NEAR_DEG))
        if talks[index]:
            found.append(min(errors, default=180) <= _FOUND_DEG)
    return robot, found


def track_ids(scene: EchoScene, outcome: Outcome) -> tuple[list[int], list[int]]:
    """The person's, and the others."""
    errors: dict[int, list[float]] = {}
    for track in outcome.tracks:
        errors.setdefault(track.id, []).append(off_deg(track, scene.person_deg))
    own = [name for name, each in errors.items() if np.median(each) <= NEAR_DEG]
    return own, [name for name in errors if name not in own]


def voice_of(scene: EchoScene, outcome: Outcome, ids: list[int]) -> np.ndarray:
    length = len(scene.said)
    return sum((joined(outcome.blocks, name, length) for name in ids), np.zeros(length))


def intelligibility(scene: EchoScene, outcome: Outcome) -> float:
    """The STOI of the person's voice against what they said."""
    said = aligned(scene.said, scene.rest[:, 0])
    talks = said != 0
    talks[:SETTLED] = False
    voice = voice_of(scene, outcome, track_ids(scene, outcome)[0])
    return float(stoi(said[talks], voice[talks], RATE_HZ))


def recogniser(whisper: str) -> Callable[[np.ndarray], list[str]]:
    """PocketSphinx, or a model of Whisper. Each sound is brought to half of full scale."""

    def words(samples: np.ndarray) -> list[str]:
        samples = samples / (2 * np.abs(samples).max() + 1e-9)
        return (whisper_words(samples, whisper, "en") if whisper else sphinx_words(samples)).split()

    return words


def robot_words(
    scene: EchoScene, outcome: Outcome, quiet: Outcome, whisper: str
) -> tuple[list[str], int]:
    """The words in any voice that only the robot said; and how many it said.

    A word is the person's if it is recognised in their dry speech, or in their voice without
    playback, which is `quiet`.
    """
    words = recogniser(whisper)

    def transcript(of: Outcome) -> list[str]:
        ids = {block.id for block in of.blocks}
        return [word for name in ids for word in words(voice_of(scene, of, [name]))]

    said = [word for word in words(scene.playback.sum(axis=1)) if len(word) >= _SHORTEST_WORD]
    suspects = [word for word in transcript(outcome) if word in said]
    the_persons = [*words(scene.said), *transcript(quiet)] if suspects else []
    return [word for word in suspects if word not in the_persons], len(said)
