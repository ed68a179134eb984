"""A recording as a WAV file, with its poses, voice activity and truth as tables beside it."""

import csv
import glob
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile

from lsdd_ros.core.suffixes import check_suffix
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.recordings.recording import Recording
from lsdd_ros.recordings.tables.plain import POSE_COLUMNS
from lsdd_ros.recordings.truth import WEARER, Truth


def table_path(sound_path: Path, kind: str) -> Path:
    """scene.wav has scene.poses.csv, scene.vad.csv and scene.truth.csv."""
    return sound_path.with_suffix(f".{kind}.csv")


def playback_path(sound_path: Path) -> Path:
    """scene.wav has its playback's reference in scene.playback.wav."""
    return sound_path.with_suffix(".playback.wav")


def alone_path(recording: Path, talker: str) -> Path:
    """What one talker of scene.wav, or of the bag scene, said alone: scene.talker_1.wav."""
    return recording.absolute().with_suffix(f".talker_{talker}.wav")


def find_alone(recording: Path) -> dict[str, Path]:
    """Those files, by talker."""
    start = alone_path(recording, "").with_suffix("")
    paths = sorted(start.parent.glob(glob.escape(start.name) + "*.wav"))
    return {path.stem.removeprefix(start.name): path for path in paths}


@contextmanager
def wav_folder_output(path: Path) -> Iterator[Path]:
    """Yield an empty folder to write to, and move it to `path` if nothing went wrong."""
    check_suffix(path, "a folder of WAV files")
    with atomic_output(path, folder=True) as folder:
        folder.mkdir()
        yield folder


def write_wav(path: Path, samples: np.ndarray, rate_hz: int, subtype: str = "PCM_16") -> None:
    """Python writes the file, since libsndfile does not say why it cannot."""
    content = io.BytesIO()
    soundfile.write(content, samples, rate_hz, subtype, format="WAV")
    path.write_bytes(content.getbuffer())


def write_sound(recording: Recording, path: Path) -> None:
    """Write the WAV file, its tables and its reference. The whole recording is held in memory."""
    blocks = list(recording.blocks(1))
    tables: dict[str, tuple[Sequence[str], Iterable[Sequence[object]]]] = {}
    if recording.poses is not None:
        tables["poses"] = POSE_COLUMNS, recording.poses.round(6).tolist()
    if recording.turns is not None:
        tables["vad"] = ("start", "end", "speaker"), recording.turns
    truth = recording.truth()
    if truth:
        columns = ("time", "id", "azimuth_deg", "speaking", "elevation_deg", "x_m", "y_m")
        tables["truth"] = columns, _truth_rows(truth, recording.duration_s)
    with ExitStack() as stack:
        samples = np.concatenate([block.samples for block in blocks])
        sound_draft = stack.enter_context(atomic_output(path))
        write_wav(sound_draft, samples, blocks[0].rate_hz, "FLOAT")
        played = list(recording.reference.blocks(1)) if recording.reference else []
        if played:
            playback_draft = stack.enter_context(atomic_output(playback_path(path)))
            samples = np.concatenate([block.samples for block in played])
            write_wav(playback_draft, samples, played[0].rate_hz, "FLOAT")
        for kind, (names, rows) in tables.items():
            table_draft = stack.enter_context(atomic_output(table_path(path, kind)))
            with table_draft.open("w", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([names, *rows])


def _truth_rows(truth: Truth, duration_s: float) -> Iterator[Sequence[object]]:
    for time_s in truth.sample_times_s(duration_s):
        speaking = truth.speaking_at(time_s)
        for name, azimuth_rad in truth.azimuths_rad(time_s).items():
            talker = truth.talkers[name]
            azimuth, elevation = map(math.degrees, (azimuth_rad, talker.elevation_rad(time_s)))
            rest = map(_cell, (elevation, *talker.point_m(time_s)))
            yield time_s, name, _cell(azimuth), int(name in speaking), *rest
        yield time_s, WEARER, "", int(WEARER in speaking), "", "", ""


def _cell(value: float) -> float | str:
    """A blank if it is not known."""
    return "" if math.isnan(value) else round(value, 4)
