"""Scores a recording's separated voices against what each talker said alone."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import OUTLIER_DEG
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Track, VoiceBlock, Window
from lsdd_ros.core.settings import Settings
from lsdd_ros.evaluation.ground_truth import GroundTruth
from lsdd_ros.evaluation.intelligibility import Clarity, aligned, clarity
from lsdd_ros.evaluation.measures import pair_up
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.run import VoiceRun
from lsdd_ros.recordings.sound.reader import SoundRecording
from lsdd_ros.recordings.truth import Truth
from lsdd_ros.separation.bands import RATE_HZ
from lsdd_ros.talkers.tracker import Tracker, TrackerSettings

_EXCERPT_S = 15
_REACH_S = 0.1  # how far a reference may be from the recording's timeline


class ScoredVoice(NamedTuple):
    talker: str
    track: int | None
    microphone: Clarity
    separated: Clarity
    excerpts: dict[str, np.ndarray]  # to listen to, by title


def one_channel(recording: Recording, channel: int) -> np.ndarray:
    """At the voices' rate."""
    blocks = [(each.samples[:, channel].copy(), each.rate_hz) for each in recording.blocks(1)]
    samples = np.nan_to_num(np.concatenate([each for each, _ in blocks]), posinf=0, neginf=0)
    return signal.resample_poly(samples, RATE_HZ, blocks[0][1])


def joined(blocks: Sequence[VoiceBlock], name: int | None, length: int) -> np.ndarray:
    """One voice on the input's timeline."""
    samples = np.zeros(length, np.float32)
    for block in (each for each in blocks if each.id == name):
        place = samples[block.offset :][: len(block.samples)]
        place[:] = block.samples[: len(place)]
    return samples


def tracked_voices(
    opened: tuple[Recording, MicArray, Truth], settings: Settings, tracker: TrackerSettings
) -> tuple[list[VoiceBlock], dict[str, int]]:
    """Separate by our own tracks, and give each talker the track that followed them most."""
    recording, array, truth = opened
    reference = GroundTruth(truth, recording.start_s, settings.window_s)
    votes: defaultdict[str, Counter[int]] = defaultdict(Counter)

    def vote(window: Window, tracks: Sequence[Track]) -> None:
        places = reference.places(window.stamp_s, reference.heard(window.stamp_s))
        found_rad = [each.azimuth_rad for each in tracks]
        for row, column, error_deg in pair_up(found_rad, list(places.values())):
            if error_deg <= OUTLIER_DEG:
                votes[list(places)[column]][tracks[row].id] += 1

    blocks = []
    for results, ready, _ in VoiceRun(recording, array, settings, tracker=Tracker(tracker)):
        blocks += ready
        for result in results:
            vote(result.window, result.tracks or [])
    return blocks, {name: each.most_common(1)[0][0] for name, each in votes.items()}


def score_voices(
    opened: tuple[Recording, MicArray, Truth],
    references: Mapping[str, Path],
    settings: Settings,
    tracker: TrackerSettings,
) -> list[ScoredVoice]:
    """A talker without a track is scored as silence. The recording is held in memory."""
    recording, array, truth = opened
    for name, path in references.items():
        if name not in truth.talkers:
            raise InputError(f"{path}: the truth has no talker '{name}'")
    blocks, tracks = tracked_voices(opened, settings, tracker)
    microphone, scored = one_channel(recording, array.channels[0]), []
    for name, path in references.items():
        said = aligned(one_channel(SoundRecording(path), 0), microphone, _REACH_S)
        if not said.any():
            raise InputError(f"{path}: it is silent while the recording lasts")
        voice = joined(blocks, tracks.get(name), len(microphone))
        start = max(int(np.argmax(np.abs(said) > 0.1 * np.abs(said).max())) - RATE_HZ, 0)
        sounds = {"first microphone": microphone, "separated": voice, "alone": said}
        excerpts = {
            title: each[start:][: _EXCERPT_S * RATE_HZ].astype(np.float32)
            for title, each in sounds.items()
        }
        scores = clarity(said, microphone), clarity(said, voice)
        scored.append(ScoredVoice(name, tracks.get(name), *scores, excerpts))
    return scored
