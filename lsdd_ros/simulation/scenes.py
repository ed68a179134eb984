"""Seeded restaurant scenes with known truth, standing in for EasyCom."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import azimuth_of, unit_vectors
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.events import Audio, Event
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import WEARER, Trajectory, Truth, Turn
from lsdd_ros.simulation.layouts import ROOM_M, Layout, lay_out
from lsdd_ros.simulation.loudspeaker import echo_of, robot_speech
from lsdd_ros.simulation.room import PATH_RATE_HZ, Room
from lsdd_ros.simulation.settings import SceneSettings
from lsdd_ros.simulation.speech import (
    RATE_HZ,
    read_clips,
    read_voices,
    speak,
    synthesise_clips,
    synthesise_voices,
)

_MOUTH_M = np.array([0.02, 0.0, -0.08])  # in the array frame
_LOUDSPEAKERS = 10
_OFF_THE_WALL_M = 0.1


@dataclass(frozen=True)
class Scene:
    """Sound and truth. Paths are sampled at `times_s`; talkers count from 0."""

    samples: np.ndarray  # (samples, stream channels)
    times_s: np.ndarray
    head_m: np.ndarray
    orientations: Rotation
    talkers_m: np.ndarray  # (talkers, steps, 3)
    turns: list[tuple[float, float, int | None]]  # start, end and talker; None is the wearer
    alone: dict[str, np.ndarray] = field(default_factory=dict)  # by name, before the room
    playback: np.ndarray | None = None  # its reference, if the array has no channel for that
    second: "Scene | None" = None  # the same, as a second array hears it


class SoundOnly(Recording):
    """Sound (samples, channels) at `RATE_HZ`."""

    def __init__(self, samples: np.ndarray, name: str = "sound") -> None:
        super().__init__(Path(name))
        self.samples = samples
        self.duration_s = len(samples) / RATE_HZ

    def _own_events(self, block_s: float) -> Iterator[Event]:
        size = max(round(block_s * RATE_HZ), 1)
        for start in range(0, len(self.samples), size):
            samples = self.samples[start : start + size]
            yield Audio(samples, RATE_HZ, self.start_s + start / RATE_HZ)


class SceneRecording(SoundOnly):
    """A scene, played like any other recording."""

    def __init__(self, scene: Scene, name: str = "scene") -> None:
        super().__init__(scene.samples, name)
        poses = np.column_stack([scene.times_s, scene.head_m, scene.orientations.as_quat()])
        names = [str(number) for number in range(1, len(scene.talkers_m) + 1)]
        turns = [
            Turn(*turn[:2], WEARER if turn[2] is None else names[turn[2]]) for turn in scene.turns
        ]
        talkers = (
            Trajectory.seen_from(scene.times_s, scene.head_m, path) for path in scene.talkers_m
        )
        self.use_poses(poses, self.path)
        self.use_turns(turns, self.path)
        self.known_truth = Truth(dict(zip(names, talkers, strict=True)), turns)
        if scene.playback is not None:
            self.reference = SoundOnly(scene.playback[:, None], name)


def simulate(array: MicArray, settings: SceneSettings, speech: Path | None = None) -> Scene:
    """Play a conversation to an array. Its microphones are in free field, whatever its model."""
    if array.aperture_m == 0 or np.abs(array.positions_m).max() > 0.6:
        raise InputError("simulating needs microphone positions, within 0.6 m of their origin")
    rng = np.random.default_rng(settings.seed)
    clips = read_clips(speech) if speech else synthesise_clips(rng)
    times_s = np.arange(round(settings.duration_s * PATH_RATE_HZ) + 1) / PATH_RATE_HZ
    layout = lay_out(rng, settings, times_s)
    seat_m, facing_rad, talkers_m = layout.base_m, layout.facing_rad, layout.talkers_m
    poses = _poses(layout)
    head_m, orientations = poses[0]
    microphones_m = np.concatenate([_microphones_m(array, *pose) for pose in poses], axis=1)
    turns = _take_turns(rng, settings)

    room = Room(ROOM_M, settings.rt60_s)
    length = round(settings.duration_s * RATE_HZ)
    heard = np.zeros((microphones_m.shape[1], length))
    levels, alone = [], {}
    voices = _cast(rng, settings.talkers, speech) if settings.distinct_voices else {}
    for who in dict.fromkeys(turn[2] for turn in turns):
        dry, talking = np.zeros(length), np.zeros(length, bool)
        for start_s, end_s, _ in (turn for turn in turns if turn[2] == who):
            span = slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))
            dry[span] = speak(voices.get(who, clips), span.stop - span.start, rng)
            talking[span] = True
        path_m = head_m + orientations.apply(_MOUTH_M) if who is None else talkers_m[who]
        voice = room.render(dry, path_m, microphones_m, early=2)
        heard += voice
        if who is not None:
            levels.append(voice[:, talking].std())
            alone[str(who + 1)] = (0.5 * dry / np.abs(dry).max()).astype(np.float32)
    talker_level = np.mean(levels)
    noise_level = talker_level * 10 ** (-settings.snr_db / 20)
    if settings.snr_db < 60:
        heard += noise_level * _babble(rng, room, clips, microphones_m, length)
    if settings.fan_db is not None:
        place_m = seat_m + 1.2 * unit_vectors(facing_rad + np.pi + rng.uniform(-0.5, 0.5), -0.2)
        place_m = _within_the_walls(place_m)
        fan = _ringing(room, _fan(rng, length + RATE_HZ), place_m, microphones_m, early=1)
        heard += talker_level * 10 ** (settings.fan_db / 20) * fan / fan.std()
    played = None
    if settings.loudspeaker_db is not None:  # Its own random numbers leave the rest as it is.
        played = robot_speech(clips, length, np.random.default_rng([settings.seed, 1]))
        echo = echo_of(played, room, seat_m, facing_rad, microphones_m)
        heard += talker_level * 10 ** (settings.loudspeaker_db / 20) * echo
    heard += talker_level * 0.003 * rng.standard_normal(heard.shape)
    heard *= 10 ** (rng.normal(0, settings.gain_mismatch_db, (len(heard), 1)) / 20)

    streams = [_stream(array, part) for part in np.split(heard, len(poses))]
    if played is not None and array.reference_channels:
        streams[0][:, array.reference_channels] = played[:, None]
        played = None
    second = Scene(streams[1], times_s, *poses[1], talkers_m, turns) if poses[1:] else None
    return Scene(streams[0], times_s, *poses[0], talkers_m, turns, alone, played, second)


def _poses(layout: Layout) -> list[tuple[np.ndarray, Rotation]]:
    """Each array's path and orientations. The second faces the first one's start."""
    poses = [(layout.head_m, Rotation.from_euler("ZYX", layout.angles_rad))]
    if layout.second_m is not None:
        steps = len(layout.head_m)
        yaw_rad = azimuth_of(layout.head_m[0] - layout.second_m)
        turned = Rotation.from_euler("ZYX", np.tile([yaw_rad, 0, 0], (steps, 1)))
        poses.append((np.tile(layout.second_m, (steps, 1)), turned))
    return poses


def _microphones_m(array: MicArray, path_m: np.ndarray, orientations: Rotation) -> np.ndarray:
    return path_m[:, None] + np.einsum("tij,mj->tmi", orientations.as_matrix(), array.positions_m)


def _stream(array: MicArray, heard: np.ndarray) -> np.ndarray:
    samples = np.zeros((heard.shape[1], array.channel_count()), np.float32)
    samples[:, array.channels] = heard.T * (0.5 / np.abs(heard).max())
    return samples


def _cast(
    rng: np.random.Generator, talkers: int, speech: Path | None
) -> dict[int | None, list[np.ndarray]]:
    """Each talker's clips. The wearer gets a voice too, if one is left."""
    voices = read_voices(speech) if speech else synthesise_voices(rng, talkers + 1)
    if len(voices) < talkers:
        raise InputError(f"{speech}: it has {len(voices)} voices, for {talkers} talkers")
    order = rng.permutation(len(voices))
    return {who: voices[index] for who, index in zip([*range(talkers), None], order, strict=False)}


def _take_turns(
    rng: np.random.Generator, settings: SceneSettings
) -> list[tuple[float, float, int | None]]:
    """Turns of 2 to 5 s in rounds that give everyone the floor. The wearer's are shorter."""
    if settings.together:
        return [(0.0, settings.duration_s, who) for who in range(settings.talkers)]
    people: list[int | None] = list(range(settings.talkers))
    if settings.own_voice:
        people.append(None)
    turns: list[tuple[float, float, int | None]] = []
    free_s = dict.fromkeys(people, 0.0)
    now_s = 0.0
    while True:
        for index in rng.permutation(len(people)):
            who = people[index]
            start_s = round(max(now_s, free_s[who]), 2)
            if start_s > settings.duration_s - 0.2:
                return turns
            if who is None and not turns:
                continue
            length_s = rng.uniform(2, 5) * (0.4 if who is None else 1)
            end_s = round(min(start_s + length_s, settings.duration_s), 2)
            turns.append((start_s, end_s, who))
            free_s[who] = end_s + 0.3
            if rng.uniform() < settings.overlap:
                now_s = end_s - length_s * rng.uniform(0.2, 0.6)
            else:
                now_s = end_s + rng.uniform(0, settings.pause_s)


def _babble(
    rng: np.random.Generator,
    room: Room,
    clips: list[np.ndarray],
    microphones_m: np.ndarray,
    length: int,
) -> np.ndarray:
    """Four voices from each loudspeaker along the walls, at unit level."""
    babble = np.zeros((microphones_m.shape[1], length))
    for angle in 2 * np.pi * (np.arange(_LOUDSPEAKERS) + rng.uniform()) / _LOUDSPEAKERS:
        outward = np.array([np.cos(angle), np.sin(angle)])
        place_m = ROOM_M[:2] * (0.5 + 0.44 * outward / np.abs(outward).max())
        place_m = np.append(place_m, rng.uniform(0.8, 2.8))
        voices = np.sum([speak(clips, length + RATE_HZ, rng) for _ in range(4)], axis=0)
        babble += _ringing(room, voices, place_m, microphones_m, early=0)
    return babble / babble.std()


def _within_the_walls(place_m: np.ndarray) -> np.ndarray:
    """The place itself, or one just inside the room if it lies beyond a wall."""
    inside = (place_m > 0) & (place_m < ROOM_M)
    return np.where(inside, place_m, np.clip(place_m, _OFF_THE_WALL_M, ROOM_M - _OFF_THE_WALL_M))


def _fan(rng: np.random.Generator, length: int) -> np.ndarray:
    """Noise that falls with frequency, and the hum of the blades."""
    rush = signal.lfilter([1], [1, -rng.uniform(0.5, 0.95)], rng.standard_normal(length))
    phase = 2 * np.pi * rng.uniform(90, 300) * np.arange(length) / RATE_HZ
    return rush / rush.std() + sum(0.4 / n * np.sin(n * phase) for n in range(1, 6))


def _ringing(
    room: Room, sound: np.ndarray, place_m: np.ndarray, microphones_m: np.ndarray, *, early: int
) -> np.ndarray:
    """A fixed source that began one second early, so that the room already rings at time 0."""
    path_m = np.pad(microphones_m, [(PATH_RATE_HZ, 0), (0, 0), (0, 0)], "edge")
    return room.render(sound, np.tile(place_m, (len(path_m), 1)), path_m, early=early)[:, RATE_HZ:]
