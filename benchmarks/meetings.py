"""Conversations of real voices in which people pause, overlap, swap seats, leave and arrive."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from benchmarks import real_data
from benchmarks.real_data import RATE_HZ, Rig
from benchmarks.trials import played
from lsdd_ros.api import MicArray, load_array
from lsdd_ros.core.angles import distance_deg
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import Turn
from lsdd_ros.simulation import scenes

_LEVEL, _HISS_DB = 0.02, -35
_SILENCE_S = 35.0  # after each act
_OVERLAP_SHARE = 0.25
_APART_DEG = 29
_LONGEST_CLIP_S = 12
# Who sits on each of three seats in each act. Two swap, and then a newcomer takes the third's.
_ACTS = (0, 1, 2), (1, 0, 2), (1, 0, 3)


class Meeting(NamedTuple):
    recording: Recording
    array: MicArray
    turns: list[Turn]
    alone: dict[str, np.ndarray]  # what each person said, before the room
    seats_deg: Sequence[float] = ()  # of each turn, if all keep still


class _Line(NamedTuple):
    start_s: float
    speaker: str
    seat_deg: float
    sound: np.ndarray

    @property
    def turn(self) -> Turn:
        return Turn(self.start_s, self.start_s + len(self.sound) / RATE_HZ, self.speaker)


Opener = Callable[[], Meeting]


def _speakers(kinds: Sequence[str], *, development: bool) -> list[list[Path]]:
    people = (real_data.speakers(kind, development=development) for kind in kinds)
    return [paths for each in people for paths in each.values()]


def _voices(kinds: Sequence[str], *, development: bool) -> list[list[np.ndarray]]:
    return [
        [real_data.read(path)[: _LONGEST_CLIP_S * RATE_HZ] for path in paths]
        for paths in _speakers(kinds, development=development)
    ]


def _seats_deg(rig: Rig, count: int, rng: np.random.Generator) -> list[float]:
    seats_deg: list[float] = []
    for at in rng.permutation(list(rig.responses)).tolist():
        if all(distance_deg(*np.radians([at, other])) > _APART_DEG for other in seats_deg):
            seats_deg.append(at)
    return seats_deg[:count]


def _recorded(
    rig: Rig,
    lines: list[_Line],
    duration_s: float,
    rng: np.random.Generator,
    noise: np.ndarray | float = 0,
) -> Meeting:
    length = round(duration_s * RATE_HZ)
    samples = rng.standard_normal((length, len(rig.array.channels)), np.float32)
    samples = samples * 10 ** (_HISS_DB / 20) + noise
    alone: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(length, np.float32))
    for line in lines:
        start, response = round(line.start_s * RATE_HZ), rig.responses[line.seat_deg]
        lead = len(response)
        heard = played(line.sound, response, lead, 2 * lead + len(line.sound))
        heard *= 10 ** (rng.normal(0, 2) / 20) / heard[lead:-lead].std()
        place = samples[start - lead :][: len(heard)]
        place += heard[: len(place)]
        alone[line.speaker][start : start + len(line.sound)] = line.sound / line.sound.std()
    recording = scenes.SoundOnly((_LEVEL * samples).astype(np.float32))
    turns, seats_deg = [line.turn for line in lines], [line.seat_deg for line in lines]
    return Meeting(recording, rig.array, turns, dict(alone), seats_deg)


@dataclass(frozen=True)
class Reception:
    """Four people, three seats and three acts, with a long silence after the first two."""

    rig: Rig
    seed: int
    development: bool
    kinds: tuple[str, ...] = ("readers", "adults")
    babble_db: float | None = None  # against a talker
    short_share: float = 0.0  # of the turns, which are cut to about a word
    duration_s: float = 240.0

    def __call__(self) -> Meeting:
        rng = np.random.default_rng([self.seed, self.development])
        everyone = _voices(self.kinds, development=self.development)
        voices = [everyone[index] for index in rng.permutation(len(everyone))[:4]]
        unsaid = [rng.permutation(len(clips)).tolist() * 40 for clips in voices]
        seats_deg, lines = _seats_deg(self.rig, 3, rng), []
        act_s = (self.duration_s - 2 * _SILENCE_S) / len(_ACTS)
        for number, seated in enumerate(_ACTS):
            now_s = number * (act_s + _SILENCE_S) + 1
            end_s, free_s = now_s + act_s - 2, [0.0] * len(seated)
            for seat in _speaking_order(rng):
                who = seated[seat]
                sound = voices[who][unsaid[who].pop()]
                if self.short_share and rng.uniform() < self.short_share:
                    sound = sound[: round(rng.uniform(0.35, 0.8) * RATE_HZ)]
                line = _Line(max(now_s, free_s[seat]), str(who + 1), seats_deg[seat], sound)
                if line.start_s > end_s - 2:
                    break
                if line.turn.end_s <= end_s:
                    lines.append(line)
                    free_s[seat] = line.turn.end_s + 1
                    overlap_s = rng.uniform(0.5, min(2, max(len(sound) / RATE_HZ / 2, 0.5)))
                    overlaps = rng.uniform() < _OVERLAP_SHARE
                    now_s = line.turn.end_s + (-overlap_s if overlaps else rng.uniform(0.1, 1))
        return _recorded(self.rig, lines, self.duration_s, rng, self._babble(rng))

    def _babble(self, rng: np.random.Generator) -> np.ndarray | float:
        """The other half of the speakers, two from each place, without their first 50 ms."""
        if self.babble_db is None:
            return 0
        length = round(self.duration_s * RATE_HZ)
        clips = [
            c / c.std() for v in _voices(["adults"], development=not self.development) for c in v
        ]
        babble = np.zeros((length, len(self.rig.array.channels)), np.float32)
        responses = list(self.rig.responses.values())
        for index in range(12):
            response = responses[index % len(responses)]
            tail = response[np.abs(response).max(axis=1).argmax() + RATE_HZ // 20 :]
            crowd = scenes.speak(clips, length, rng) + scenes.speak(clips, length, rng)
            babble += signal.oaconvolve(crowd[None].astype("f4"), tail.T.astype("f4"), axes=1).T[
                :length
            ]
        return babble * 10 ** (self.babble_db / 20) / babble.std()


def _speaking_order(rng: np.random.Generator) -> list[int]:
    """Seats in rounds, so that everybody talks."""
    return [seat for _ in range(20) for seat in rng.permutation(3).tolist()]


@dataclass(frozen=True)
class Ami:
    """Excerpts of one real meeting. Where one person talks alone, that comes from their seat."""

    rig: Rig
    excerpts: tuple[str, ...]

    def __call__(self) -> Meeting:
        rng, folder = np.random.default_rng(0), real_data.data_folder() / "voices/meetings"
        turns = ami_turns()
        names = sorted({turn.speaker for each in self.excerpts for turn in turns[each]})
        seats_deg = dict(zip(names, _seats_deg(self.rig, len(names), rng), strict=True))
        lines, now_s = [], 1.0
        for excerpt in self.excerpts:
            sound = real_data.read(folder / f"{excerpt}.flac")
            for start_s, end_s, name in _solos(turns[excerpt]):
                solo = sound[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]
                lines.append(_Line(now_s + start_s, name, seats_deg[name], solo))
            now_s += len(sound) / RATE_HZ
        return _recorded(self.rig, lines, now_s + 1, rng)


def ami_turns() -> dict[str, list[Turn]]:
    """By excerpt."""
    turns = defaultdict(list)
    text = (real_data.data_folder() / "voices/meetings/turns.rttm").read_text("utf-8")
    for _, excerpt, _, start, length, _, _, name, *_ in map(str.split, text.splitlines()):
        turns[excerpt].append(Turn(float(start), float(start) + float(length), name))
    return turns


def _solos(turns: list[Turn]) -> list[Turn]:
    solos = []
    for start_s, end_s in pairwise(sorted({time_s for turn in turns for time_s in turn[:2]})):
        names = {turn.speaker for turn in turns if turn.start_s <= start_s < turn.end_s}
        if len(names) == 1 and end_s - start_s > 0.2:
            solos.append(Turn(start_s, end_s, names.pop()))
    return solos


@dataclass(frozen=True)
class Simulated:
    """Three real voices round the simulator's glasses, whose head keeps turning."""

    seed: int
    development: bool
    walking: bool

    def __call__(self) -> Meeting:
        rng, array = np.random.default_rng(self.seed), load_array("easycom")
        everyone = _speakers(("readers", "adults"), development=self.development)
        settings = scenes.SceneSettings(
            seed=self.seed + 100 * self.development,
            duration_s=90,
            overlap=_OVERLAP_SHARE,
            pause_s=2,
            distinct_voices=True,
            walking=self.walking,
            own_voice=False,
            snr_db=100,
        )
        with tempfile.TemporaryDirectory() as folder:
            for index in rng.permutation(len(everyone))[:3]:
                for path in everyone[index]:
                    Path(folder, path.name).symlink_to(path)
            scene = scenes.simulate(array, settings, Path(folder))
        recording = scenes.SceneRecording(scene)
        turns, recording.turns = recording.turns, None
        assert turns
        return Meeting(recording, array, list(turns), scene.alone)


def receptions(*, development: bool, count: int = 8, **options: Any) -> dict[str, list[Opener]]:
    """In each measured room."""
    return {
        rig.name: [Reception(rig, seed, development, **options) for seed in range(count)]
        for rig in real_data.rigs(development=development)
    }
