"""The recordings that an input stands for: itself, a list of labelled files, or an EasyCom tree."""

import json
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from lsdd_ros.arrays.array import MicArray, make_array
from lsdd_ros.arrays.files import load_array
from lsdd_ros.core.errors import InputError
from lsdd_ros.core.reading import read_text
from lsdd_ros.recordings import easycom
from lsdd_ros.recordings.bags.storage import storage_files
from lsdd_ros.recordings.opening import find_companions, open_recording
from lsdd_ros.recordings.recording import BagSettings, Recording
from lsdd_ros.recordings.sound.writer import find_alone
from lsdd_ros.recordings.truth import Trajectory, Truth, Turn

_QUIET_PERCENT = 30
_EDGE_S = 0.5


@dataclass(frozen=True)
class Job:
    """One recording to score."""

    path: Path
    array: MicArray | None
    group: str = ""
    companions: dict[str, Path] = field(default_factory=dict)  # the tables and the reference
    bag_settings: BagSettings = field(default_factory=BagSettings)
    azimuths_deg: tuple[float, ...] = ()  # of fixed sources that talk throughout
    elevations_deg: tuple[float, ...] = ()  # of the same sources, with NaN where unknown
    warnings: list[str] = field(default_factory=list)  # `open` adds those of the recording

    def files(self) -> list[Path]:
        """The recording and what lies beside it."""
        return [self.path, *self._all_companions().values(), *find_alone(self.path).values()]

    def _all_companions(self) -> dict[str, Path]:
        return find_companions(self.path) | self.companions

    def open(self, window_s: float) -> tuple[Recording, MicArray, Truth]:
        if self.array is None:
            raise InputError(f"{self.path}: say which array recorded it, with --array")
        recording = open_recording(self.path, **self._all_companions(), settings=self.bag_settings)
        self.warnings.extend(recording.warnings)
        truth = self._static_truth(recording, window_s) if self.azimuths_deg else recording.truth()
        if truth is None:
            raise InputError(f"{self.path}: it has no truth; give --truth or --truth-frames")
        return recording, self.array, truth

    def _static_truth(self, recording: Recording, window_s: float) -> Truth:
        """The sources pause, so only the louder windows away from the ends are scored."""
        end_s = recording.duration_s
        blocks = recording.blocks(window_s)
        levels = {n * window_s: each.samples.var(axis=0).mean() for n, each in enumerate(blocks)}
        last_s = end_s - _EDGE_S - window_s
        inner = {start_s: each for start_s, each in levels.items() if _EDGE_S <= start_s <= last_s}
        floor = np.percentile(list(inner.values()) or [0], _QUIET_PERCENT)
        directions_deg = zip_longest(self.azimuths_deg, self.elevations_deg, fillvalue=np.nan)
        talkers = {
            str(number): Trajectory(np.array([0, end_s]), *np.radians([direction_deg] * 2).T)
            for number, direction_deg in enumerate(directions_deg, start=1)
        }
        scored_s = frozenset(round(start_s, 3) for start_s, level in inner.items() if level > floor)
        return Truth(talkers, [Turn(0, end_s, name) for name in talkers], scored_s)


def expand(template: Job) -> list[Job]:
    """The jobs for `template.path`, which share the template's options."""
    path = template.path
    if path.suffix.lower() == ".json":
        return _labelled(template)
    segments = []
    if path.is_dir() and not storage_files(path):
        segments = easycom.find_segments(path)
    elif easycom.is_segment(path):
        segments = [path]
    if not segments:
        return [template]
    array = template.array or load_array("easycom")
    return [replace(template, path=segment, array=array, group="easycom") for segment in segments]


def _labelled(template: Job) -> list[Job]:
    text = read_text(template.path)
    jobs = []
    where = str(template.path)
    try:
        for number, entry in enumerate(json.loads(text), start=1):
            where = f"{template.path}: entry {number}"
            array = template.array
            if "microphones" in entry:
                array = make_array(entry["microphones"], channels=entry.get("channels"))
            azimuths_deg = tuple(map(float, entry["azimuths_deg"]))
            if not azimuths_deg or not np.isfinite(azimuths_deg).all():
                raise ValueError("azimuths_deg must be a list of numbers")
            elevations_deg = _elevations_deg(entry.get("elevations_deg"), len(azimuths_deg))
            path, group = template.path.parent / entry["file"], str(entry.get("set", ""))
            job = replace(template, path=path, array=array, group=group)
            jobs.append(replace(job, azimuths_deg=azimuths_deg, elevations_deg=elevations_deg))
    except KeyError as error:
        raise InputError(f"{where}: the key {error} is missing") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"{where}: not a list of labelled recordings: {error}") from error
    if not jobs:
        raise InputError(f"{where}: the list is empty")
    return jobs


def _elevations_deg(values: Any, count: int) -> tuple[float, ...]:
    """Check an entry's optional list, which has an elevation for each of `count` azimuths."""
    if values is None:
        return ()
    if not isinstance(values, list) or len(values) != count:
        raise ValueError(
            f"elevations_deg must be a list as long as azimuths_deg, which has {count}"
        )
    for value in values:
        if value is not None and not (type(value) in (int, float) and abs(value) <= 90):
            raise ValueError(
                f"elevations_deg has {json.dumps(value)}; "
                "give a number from -90 to 90, or null if it is not known"
            )
    return tuple(np.nan if value is None else float(value) for value in values)
