"""A robot that plays speech or music through its loudspeaker, while a person talks to it.

Development scenes have seeds, rooms and voices of their own.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyroomacoustics
import soundfile
from scipy import signal

from benchmarks import measured, own_sounds, real_data
from benchmarks.scenes import ring
from lsdd_ros.api import MicArray, load_array, make_array
from lsdd_ros.core.angles import unit_vectors
from lsdd_ros.simulation.loudspeaker import without_bass
from lsdd_ros.simulation.speech import RATE_HZ, read_voices, speak

DURATION_S = 16
LENGTH = DURATION_S * RATE_HZ
TIMES_S = np.arange(LENGTH) / RATE_HZ
_PERSON_LEVEL = 0.002  # The echo's peaks must fit under full scale.
_YAW_STEP_DEG = 4  # A turning head's responses are blended between so many degrees.

PANS: dict[str, np.ndarray] = {  # the head's yaw in degrees, at each sample
    "still": np.zeros(LENGTH),
    "once": 40 * np.sin(np.pi * np.clip(TIMES_S - 7.5, -0.5, 0.5)),
    "every 4 s": 40 * np.sin(np.pi / 2 * np.clip(2.5 * np.sin(np.pi * TIMES_S / 4), -1, 1)),
    "without a rest": 40 * np.sin(2 * np.pi * TIMES_S / 8),
}


@dataclass(frozen=True, eq=False)
class EchoScene:
    """The parts are (samples, microphones)."""

    array: MicArray
    playback: np.ndarray  # (samples, channels), as it was sent to the loudspeakers
    echo: np.ndarray
    rest: np.ndarray  # what the microphones would hear without playback
    said: np.ndarray  # the person's dry speech
    person_deg: float
    yaws_deg: np.ndarray


@cache
def cast(*, development: bool) -> list[list[np.ndarray]]:
    """People's clips."""
    if development:
        return measured.voices()
    folder = real_data.data_folder() / "voices"
    return read_voices(folder / "readers") + read_voices(folder / "adults")[:5]


def tune(rng: np.random.Generator) -> np.ndarray:
    """Plucked chords, a held melody and a drum, which repeat their notes on a steady beat."""
    beat = int(rng.uniform(0.3, 0.55) * RATE_HZ)
    times_s = np.arange(3 * beat) / RATE_HZ
    scale_hz = rng.uniform(110, 160) * 2 ** (np.array([0, 2, 4, 7, 9, 12, 14, 16]) / 12)
    sound = np.zeros(LENGTH + len(times_s))
    for start in range(0, LENGTH, beat):
        notes = [(hz, 4.0) for hz in rng.choice(scale_hz, 2)] + [(2 * rng.choice(scale_hz), 1.5)]
        for pitch_hz, decay in notes:
            orders = np.arange(1, 7000 // pitch_hz)[:, None]
            partials = np.sin(2 * np.pi * orders * pitch_hz * times_s) / orders**1.3
            fade = np.exp(-decay * times_s) * signal.get_window(("tukey", 0.02), len(times_s))
            sound[start : start + len(times_s)] += partials.sum(axis=0) * fade
        drum = rng.standard_normal(len(times_s)) * np.exp(-40 * times_s)
        sound[start : start + len(times_s)] += drum
    return sound[:LENGTH]


def overdriven(sound: np.ndarray, distortion_db: float) -> np.ndarray:
    """Through a lopsided soft clipper, which leaves so much that no gain explains."""
    for drive in np.geomspace(0.02, 3, 200):
        driven = drive * sound / sound.std()
        bent = np.tanh(driven + 0.1 * drive) - np.tanh(0.1 * drive)
        if 1 - np.corrcoef(bent, sound)[0, 1] ** 2 > 10 ** (distortion_db / 10):
            break
    return bent


def _speech(seed: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The robot talks throughout. The person has two turns, of which one may start at once."""
    people = cast(development=seed >= 100)
    robot, person = (people[index] for index in rng.permutation(len(people))[:2])
    played = speak(robot, LENGTH, rng)
    said = np.zeros(LENGTH)
    for start_s, end_s in ((0 if seed % 2 else 4, 9.5), (12, DURATION_S)):
        turn = slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))
        said[turn] = speak(person, turn.stop - turn.start, rng)
    return played, said


def _through(sound: np.ndarray, responses: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """`responses` is (yaws, taps, microphones), and `steps` says between which each sample is."""
    heard = np.zeros((LENGTH, responses.shape[2]))
    for index, response in enumerate(responses):
        share = np.maximum(1 - np.abs(steps - index), 0)[:, None]
        heard += share * signal.oaconvolve(sound[:, None], response, axes=0)[:LENGTH]
    return heard


def _mixed(
    heard: tuple[np.ndarray, np.ndarray], said: np.ndarray, over_db: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The echo and the person at their levels, and hiss 25 to 40 dB under the person."""
    echo, person = heard
    person = person / person[said != 0].std()
    hiss = 10 ** (-rng.uniform(25, 40) / 20) * rng.standard_normal(person.shape)
    echo = echo * 10 ** (over_db / 20) / echo.std()
    return (_PERSON_LEVEL * echo).astype("f4"), (_PERSON_LEVEL * (person + hiss)).astype("f4")


def _late(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """By a sound card's latency of up to 0.2 s."""
    return np.pad(sound, (int(RATE_HZ * 10 ** rng.uniform(-3, -0.7)), 0))[:LENGTH]


def _sent(*channels: np.ndarray) -> np.ndarray:
    playback = np.column_stack(channels)
    return (0.7 * playback / np.abs(playback).max()).astype(np.float32)


@dataclass(frozen=True)
class _Body:
    """A head with an array, over a pair of loudspeakers 12 to 25 cm away, in a shoebox room."""

    array: MicArray
    person_deg: float
    responses: np.ndarray  # (the loudspeakers and the person, yaws, taps, microphones)
    steps: np.ndarray

    @classmethod
    def build(
        cls, seed: int, yaws_deg: np.ndarray, loudspeakers: int = 1, ahead_m: float = 0
    ) -> "_Body":
        rng = np.random.default_rng([seed, 1])
        presets = ["respeaker-usb", "respeaker-6mic", "respeaker-usb", "pepper", "respeaker-4mic"]
        arrays = [*(make_array(load_array(name).positions_m) for name in presets), ring(4, 0.07)]
        array = arrays[seed % len(arrays)]
        size_m = rng.uniform((4.5, 4.5, 2.5), (8, 8, 3.2))
        absorption, order = pyroomacoustics.inverse_sabine(rng.uniform(0.3, 0.6), size_m)
        material = pyroomacoustics.Material(absorption)
        room = pyroomacoustics.ShoeBox(
            size_m, RATE_HZ, materials=material, max_order=min(order, 35)
        )
        seat_m = np.append(rng.uniform(2.1, size_m[:2] - 2.1), rng.uniform(0.8, 1.3))
        grid_deg = np.arange(yaws_deg.min(), yaws_deg.max() + _YAW_STEP_DEG / 2, _YAW_STEP_DEG)
        on_head = make_array(array.positions_m + np.array([ahead_m, 0, 0]))
        turned = [on_head.rotated(yaw_rad).positions_m for yaw_rad in np.radians(grid_deg)]
        room.add_microphone_array((seat_m + np.concatenate(turned)).T)
        own_deg, distance_m = rng.uniform(-180, 180), rng.uniform(0.12, 0.25)
        down_rad = np.radians(rng.choice([-20, -45, -70]))
        for side_deg in (0, 70)[:loudspeakers]:
            way = unit_vectors(np.radians(own_deg + side_deg), down_rad)
            room.add_source(seat_m + distance_m * way)
        # A person usually faces the loudspeaker, so every third one is in its direction.
        person_deg = own_deg + (rng.uniform(40, 320) if seed % 3 else 0)
        way = unit_vectors(np.radians(person_deg), np.radians(rng.uniform(0, 15)))
        room.add_source(seat_m + rng.uniform(1, 2) * way)
        room.compute_rir()
        taps = min(len(each) for row in room.rir for each in row)
        responses = np.array([[each[:taps] for each in row] for row in room.rir])
        responses = responses.reshape(len(grid_deg), -1, *responses.shape[1:]).transpose(2, 0, 3, 1)
        gains = 10 ** (rng.normal(0, 1, len(array.channels)) / 20)
        return cls(array, person_deg, responses * gains, (yaws_deg - grid_deg[0]) / _YAW_STEP_DEG)

    def hears(self, source: int, sound: np.ndarray) -> np.ndarray:
        return _through(sound, self.responses[source], self.steps)


def robot(
    seed: int,
    over_db: float,
    *,
    distortion_db: float | None = None,
    pan: str = "still",
    ahead_m: float = 0,
    music: int = 0,
) -> EchoScene:
    """The echo is `over_db` louder than the person. `music` is a number of channels.

    The array is `ahead_m` in front of the axis about which the head pans.
    """
    rng = np.random.default_rng([seed, 2])
    played, said = _speech(seed, rng)
    channels = [played]
    if music:
        shared = tune(rng)
        channels = [shared + 0.5 * tune(rng) for _ in range(music)] if music > 1 else [shared]
    body = _Body.build(seed, PANS[pan], len(channels), ahead_m)
    echo = np.zeros((LENGTH, len(body.array.channels)))
    for index, sound in enumerate(channels):
        bent = sound if distortion_db is None else overdriven(sound, distortion_db)
        echo += body.hears(index, _late(without_bass(bent), np.random.default_rng(seed)))
    parts = _mixed((echo, body.hears(-1, said)), said, over_db, rng)
    return EchoScene(body.array, _sent(*channels), *parts, said, body.person_deg, PANS[pan])


def real_echo(seed: int, over_db: float) -> EchoScene:
    """What a real device's microphone heard of its playback, through the first 4 ms of a room."""
    rng = np.random.default_rng([seed, 3])
    _, said = _speech(seed, rng)
    folder = real_data.data_folder() / "echo"
    played, heard = (soundfile.read(folder / f"{n}.flac")[0] for n in ("reference", "microphone"))
    length = min(len(played), len(heard))
    body = _Body.build(seed, PANS["still"])
    response = body.responses[0, 0]
    short = response[: np.abs(response).sum(axis=1).argmax() + 64]
    echo = signal.oaconvolve(heard[:, None], short, axes=0)[:length]
    said = said[:length]
    parts = _mixed((echo, body.hears(-1, np.resize(said, LENGTH))[:length]), said, over_db, rng)
    yaws_deg = np.zeros(length)
    return EchoScene(body.array, _sent(played[:length]), *parts, said, body.person_deg, yaws_deg)


def glasses(seed: int, over_db: float) -> EchoScene:
    """The measured glasses, whose dummy head's mouth is the loudspeaker."""
    rng = np.random.default_rng([seed, 4])
    played, said = _speech(seed, rng)
    place = own_sounds.glasses("labRoomDry" if seed >= 100 else "meetingRoom")
    person_deg = list(place.people)[seed % len(place.people)]
    echo = own_sounds.played(_late(played, rng), place.own)
    parts = _mixed((echo, own_sounds.played(said, place.people[person_deg])), said, over_db, rng)
    return EchoScene(place.array, _sent(played), *parts, said, person_deg, PANS["still"])
