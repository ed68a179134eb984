"""Sound files as clips: mono, at the simulation's rate, trimmed of silence and at unit level."""

from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from lsdd_ros.simulation.speech import RATE_HZ

_SUFFIXES = (".ogg", ".wav", ".flac", ".opus", ".mp3", ".g722")
_BLOCK = RATE_HZ // 100
_PAUSE_BLOCKS = 25  # A longer pause ends an utterance.
_SHORTEST_BLOCKS = 20


def sound_files(folder: Path) -> list[Path]:
    paths = sorted(folder.rglob("*"))
    return [path for path in paths if path.suffix.lower() in _SUFFIXES and path.is_file()]


def read(path: Path, longest_s: int) -> np.ndarray:
    """The clip is empty if the file holds no sound."""
    if path.suffix == ".g722":
        from G722 import G722  # Only the packages need it.

        return trimmed(np.array(G722(RATE_HZ, 64_000).decode(path.read_bytes()), float))
    try:
        with soundfile.SoundFile(path) as file:
            rate_hz = file.samplerate
            samples = file.read(longest_s * rate_hz, "float32", always_2d=True)
    except soundfile.LibsndfileError:  # A few of the games' files are in formats of their own.
        return np.zeros(0)
    return trimmed(signal.resample_poly(samples[:, 0], RATE_HZ, rate_hz))


def trimmed(sound: np.ndarray) -> np.ndarray:
    sizes = np.abs(sound)
    loud = np.flatnonzero(sizes > 0.03 * sizes.max(initial=0))
    if len(loud) < 100:
        return np.zeros(0)
    clip = sound[max(loud[0] - 200, 0) : loud[-1] + 400]
    return ((clip - clip.mean()) / clip.std()).astype(np.float16)


def block_powers(sound: np.ndarray, block: int) -> np.ndarray:
    """The mean power of each whole block."""
    blocks = sound[: len(sound) // block * block].reshape(-1, block)
    return np.mean(blocks.astype(np.float32) ** 2, axis=1)


def utterances(clip: np.ndarray) -> list[np.ndarray]:
    """The stretches of a clip between its pauses, each as a clip."""
    loud = np.flatnonzero(block_powers(clip, _BLOCK) > 0.003)
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > _PAUSE_BLOCKS) + 1)
    found = []
    for run in runs:
        if len(run) >= _SHORTEST_BLOCKS:
            stretch = clip[max(run[0] - 3, 0) * _BLOCK : (run[-1] + 5) * _BLOCK].astype(np.float32)
            if stretch.std() > 0.25:  # What is weaker is a breath, or the room.
                found.append(trimmed(stretch))
    return [each for each in found if len(each)]
