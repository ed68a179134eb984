"""Recordings of people who talk at once, with what each said alone, for scoring separation."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal

from benchmarks import measured, own_sounds
from benchmarks.heads import record, swaying
from benchmarks.real_data import data_folder
from benchmarks.turning import heads
from lsdd_ros.api import MicArray, load_array, make_array
from lsdd_ros.calibration.own_sounds import learn_own_sound
from lsdd_ros.calibration.take import Take
from lsdd_ros.core.angles import distance_deg
from lsdd_ros.recordings.easycom import find_segments
from lsdd_ros.recordings.opening import open_recording
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.truth import Trajectory
from lsdd_ros.simulation.scenes import SoundOnly
from lsdd_ros.simulation.speech import RATE_HZ, speak


class Duet(NamedTuple):
    """The talkers with a reference come first. Their references need not be aligned."""

    recording: Recording
    array: MicArray
    talkers: list[Trajectory]
    references: list[np.ndarray]


Opener = Callable[[], Duet]


def _fixed(azimuths_deg: list[float]) -> list[Trajectory]:
    return [Trajectory(np.array([0, 1e3]), np.radians([each, each])) for each in azimuths_deg]


@dataclass(frozen=True)
class InRoom:
    """Whole sentences of equally loud people, from places that the seed picks, over faint hiss."""

    rig: measured.Rig
    seed: int
    talkers: int = 2

    def __call__(self) -> Duet:
        rng, length = np.random.default_rng(self.seed), 8 * RATE_HZ
        places_deg: list[float] = []
        for at in rng.permutation(list(self.rig.responses)).tolist():
            if all(distance_deg(*np.radians([at, other])) > 29 for other in places_deg):
                places_deg.append(at)
        samples = rng.normal(0, 10 ** (-35 / 20), (length, len(self.rig.array.channels)))
        references = []
        for person, at in zip(rng.permutation(3)[: self.talkers], places_deg, strict=False):
            clips = measured.voices()[person]
            order = np.tile(rng.permutation(len(clips)), 3)
            dry = np.concatenate([np.pad(clips[index], (2400, 0)) for index in order])[:length]
            heard = signal.oaconvolve(dry[:, None], self.rig.responses[at], axes=0)[:length]
            samples += heard / heard.std()
            references.append(dry)
        recording = SoundOnly((0.02 * samples).astype(np.float32))
        return Duet(recording, self.rig.array, _fixed(places_deg[: self.talkers]), references)


def on_a_head(name: str, seed: int, sway_deg: float) -> Duet:
    """Two talkers in a simulated room, heard by a head that its array file leaves out."""
    head, rng, seconds = heads()[name], np.random.default_rng(seed), 10
    places_deg = (rng.uniform(20, 60, 2) * (1, -1)).tolist()
    people = [measured.voices()[index] for index in rng.permutation(3)[:2]]
    yaws_rad = swaying(seed, seconds, sway_deg, 1.0)
    first, second = (
        record(head, yaws_rad, [(0, seconds, at, 0)], clips, seed)
        for at, clips in zip(places_deg, people, strict=True)
    )
    first.samples += second.samples
    references = [speak(each, seconds * RATE_HZ, np.random.default_rng(seed)) for each in people]
    return Duet(first, head.described, _fixed(places_deg), references)


def under_own_voice(
    first: own_sounds.Place, second: own_sounds.Place, seed: int, *, calibrated: bool
) -> Duet:
    """A person, 12 dB under the rig's own voice. That may have been learnt in another room."""
    rng, (*people, own_clips, _) = np.random.default_rng(seed), measured.voices()
    lesson, own, said = (
        speak(clips, 10 * RATE_HZ, rng)
        for clips in (own_clips[:2], own_clips[2:], people[seed % 2])
    )
    heard = SoundOnly(own_sounds.hissing(own_sounds.played(lesson, first.own), rng))
    array = learn_own_sound(first.array, Take(heard, first.array), "own")[0]
    at, response = list(second.people.items())[seed % len(second.people)]
    samples = own_sounds.played(own, second.own) + own_sounds.played(said, response) / 4
    recording = SoundOnly(own_sounds.hissing(samples, rng))
    return Duet(recording, array if calibrated else first.array, _fixed([at]), [said])


def aira(name: str) -> Duet:
    """Loudspeakers round a triangle of microphones."""
    folder = data_folder()
    labels = json.loads((folder / "labels.json").read_text())
    (entry,) = (each for each in labels if each["file"] == f"aira/{name}.flac")
    references = [soundfile.read(each)[0] for each in sorted(folder.glob(f"close/aira_{name}_*"))]
    recording, array = open_recording(folder / entry["file"]), make_array(entry["microphones"])
    return Duet(recording, array, _fixed(entry["azimuths_deg"]), references)


def easycom(*, turn_only: bool = False) -> Duet:
    """Only participant 4 is scored. Before their turn, their close microphone hears the room."""
    recording = open_recording(find_segments(data_folder() / "easycom")[0])
    truth = recording.truth()
    assert truth
    reference = soundfile.read(data_folder() / "close/easycom_participant4.flac")[0]
    start_s = min(turn.start_s for turn in truth.turns if turn.speaker == "4")
    reference[: round(turn_only * start_s * RATE_HZ)] = 0
    return Duet(recording, load_array("easycom"), [truth.talkers[n] for n in "46"], [reference])
