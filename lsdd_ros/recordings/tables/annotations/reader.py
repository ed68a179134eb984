"""Voice-activity and truth files."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import compress
from pathlib import Path

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables.annotations import praat
from lsdd_ros.recordings.tables.annotations.advice import column_option, listed
from lsdd_ros.recordings.tables.annotations.forms import truth_rows, vad_rows
from lsdd_ros.recordings.tables.annotations.labels import naming_role, read_speakers, read_speaking
from lsdd_ros.recordings.tables.annotations.takes import keep_one_recording
from lsdd_ros.recordings.tables.annotations.unused import warn_of_unused
from lsdd_ros.recordings.tables.columns import METRES
from lsdd_ros.recordings.tables.reader import Table, read_table
from lsdd_ros.recordings.tables.rows import Rows, TableContext
from lsdd_ros.recordings.tables.times import read_times
from lsdd_ros.recordings.tables.vocabulary import NOISE, SILENCE
from lsdd_ros.recordings.truth import WEARER, Truth, Turn, merged_turns, talkers_from, turns_from


def read_turns(path: Path, context: TableContext | None = None) -> list[Turn]:
    """Who talks when, from spans or frames in a table, or from RTTM, Audacity or Praat."""
    praat.check_not_binary(path)
    return read_table(path, context or TableContext(), "vad", _turns)


def _turns(table: Table) -> list[Turn]:
    rows = vad_rows(table)
    keep_one_recording(rows)
    praat.take_intervals(rows)
    times_s = read_times(rows, "vad")
    if not len(rows):
        rows.warn("it has no rows, so nobody talks")
    names, _, speaking = _who_talks(rows, SILENCE | NOISE)
    if "time" in rows:
        return _turns_of_frames(rows, times_s[:, 0], names, speaking)
    _lengthen_points(rows, times_s, speaking)
    overlapping = _overlapping(_turns_of_spans(times_s, names, speaking))
    # A row that names nobody is a speaker of its own.
    names = _names_of_spans(rows, names, [f"line {line}" for line in rows.lines], overlapping)
    return _turns_of_spans(times_s, names, speaking)


def _who_talks(rows: Rows, silence: frozenset[str]) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Each row's speaker if it names one, whether it is labelled silence, and whether it speaks."""
    names, silent = read_speakers(rows, silence)
    speaking = read_speaking(rows) & ~silent
    if "tier" in rows and "speaker" not in rows and "id" not in rows:
        tiers = praat.tier_speakers(rows, speaking)
        names = [name or tier for name, tier in zip(names, tiers, strict=True)]
    warn_of_unused(rows)
    return names, silent, speaking


def _overlapping(turns: list[Turn]) -> set[str]:
    """The speakers who talk twice at once."""
    found = set()
    ends_s: dict[str, float] = {}
    for start_s, end_s, speaker in sorted(turns):
        if start_s < min(end_s, ends_s.get(speaker, -np.inf)):
            found.add(speaker)
        ends_s[speaker] = max(end_s, ends_s.get(speaker, -np.inf))
    return found


def _names_of_spans(rows: Rows, names: list[str], unnamed: list[str], odd: set[str]) -> list[str]:
    """Fill in the rows that name nobody. With `odd` names, it matters that they are names.

    In a plain table that is a guess, unless the column is called `speaker`.
    """
    odd = odd - {"", WEARER}
    role = naming_role(rows)
    column = rows.columns[role]
    if odd and rows.plain and not column.sure and role != "start":
        as_labels = "label" in rows and rows.columns["label"].place == column.place
        rows.warn(
            f"rows with {listed(sorted(odd))} under '{column.title}' were taken for "
            f"{'talkers of their own' if as_labels else 'one talker each'}; if that column names "
            f"the talkers, give {column_option(column, 'speaker')}, and if not, "
            f"{column_option(column, 'class')}"
        )
        if as_labels:
            names = [name if name == WEARER else "" for name in names]
    return [name or other for name, other in zip(names, unnamed, strict=True)]


def _turns_of_spans(times_s: np.ndarray, names: list[str], speaking: np.ndarray) -> list[Turn]:
    """A turn for each row that speaks. `times_s` has the shape (rows, 2)."""
    return [
        Turn(start_s, end_s, name)
        for (start_s, end_s), name, speaks in zip(times_s.tolist(), names, speaking, strict=True)
        if speaks
    ]


def _turns_of_frames(
    rows: Rows, times_s: np.ndarray, names: list[str], speaking: np.ndarray
) -> list[Turn]:
    """A row holds until its speaker's next. The last is one frame long, unless rows are changes."""
    states = defaultdict(list)
    for row in np.argsort(times_s, kind="stable"):
        states[names[row] or "speech"].append((float(times_s[row]), bool(speaking[row])))
    for steps in states.values():
        steps_s, changes = np.diff(np.array(steps), axis=0).T
        last_s, _ = steps[-1]
        end_s = rows.context.duration_s if changes.all() else last_s + np.median(steps_s)
        steps.append((max(float(end_s), last_s), False))
    return merged_turns(turns_from(states))


def _lengthen_points(rows: Rows, times_s: np.ndarray, speaking: np.ndarray) -> None:
    points = speaking & (times_s[:, 0] == times_s[:, 1])
    if rows.settings.vad_point_s:
        times_s[points, 1] += rows.settings.vad_point_s
    elif points.any():
        rows.doubt(
            f"{points.sum()} of its labels are points, which have no length and so mark no speech; "
            "label spans, or say how long each lasts with --vad-point-s",
            grave=bool(points.sum() == speaking.sum()),
        )


def read_truth(path: Path, context: TableContext | None = None) -> Truth:
    """World directions, as turns from fixed places or as samples in the form of a tracks table."""
    return read_table(path, context or TableContext(), "truth", _truth)


def _truth(table: Table) -> Truth:
    rows = truth_rows(table)
    keep_one_recording(rows)
    praat.take_intervals(rows)
    times_s = read_times(rows, "truth")
    names, silent, speaking = _who_talks(rows, SILENCE)
    others = np.array([name != WEARER for name in names], bool) & ~silent
    directions_rad = _directions_rad(rows, others, speaking)
    points_m = _points_m(rows)
    if "start" in rows:
        _lengthen_points(rows, times_s, speaking)
        azimuths_deg = np.degrees(directions_rad[:, 0]).round(9)
        places = [f"at {azimuth_deg:g}" for azimuth_deg in azimuths_deg]
        odd = _not_one_to_one(compress(zip(names, places, strict=True), others))
        names = _names_of_spans(rows, names, places, odd)
        turns = _turns_of_spans(times_s, names, speaking)
        times_s = times_s - (0, 1e-6)  # The talker's next turn may start there, at another place.
    else:
        states = defaultdict(list)
        for row in np.flatnonzero(~silent):
            states[names[row]].append((float(times_s[row, 0]), bool(speaking[row])))
        turns = turns_from({name: sorted(states[name]) for name in states})
    samples: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
    for row in np.flatnonzero(~np.isnan(directions_rad[:, 0])):
        samples[names[row]] += [
            (time_s, *directions_rad[row], *points_m[row]) for time_s in times_s[row]
        ]
    if not samples:
        rows.doubt("no talkers under the header", grave=True)
    return Truth(talkers_from(samples), turns)


def _points_m(rows: Rows) -> np.ndarray:
    """Each row's x and y. The directions can be scored without them, so a fault is a warning."""
    if "x" in rows:
        try:
            return np.column_stack(
                [
                    rows.numbers(axis, optional=True) * METRES[rows.columns[axis].unit]
                    for axis in "xy"
                ]
            )
        except InputError as error:
            rows.context.warnings.append(f"{error} (so no positions are scored)")
    return np.full((len(rows), 2), np.nan)


def _not_one_to_one(names_and_places: Iterable[tuple[str, str]]) -> set[str]:
    """The names that have several places, or share one."""
    pairs = set(names_and_places)
    names = Counter(name for name, _ in pairs)
    places = Counter(place for _, place in pairs)
    return {name for name, place in pairs if names[name] > 1 or places[place] > 1}


def _directions_rad(rows: Rows, others: np.ndarray, speaking: np.ndarray) -> np.ndarray:
    """Each row's azimuth and elevation. Only `others` have them, and need one while speaking."""
    roles = [role for role in ("azimuth", "elevation") if role in rows]
    for role in roles:
        rows.cells[role] = np.where(others, rows.cells[role], "").tolist()
    rows.numbers("azimuth", optional=~(others & speaking))  # only to refuse a missing one
    directions_rad = np.full((len(rows), 2), np.nan)
    directions_rad[:, : len(roles)] = rows.angles_rad(roles, optional=True)
    too_steep = np.abs(np.nan_to_num(directions_rad[:, 1])) > np.pi / 2 + 1e-9
    if too_steep.any():
        row = int(too_steep.argmax())
        elevation_deg = np.degrees(directions_rad[row, 1])
        raise rows.refuse(f"the elevation is {elevation_deg:g}°, but must be from -90 to 90", row)
    return directions_rad
