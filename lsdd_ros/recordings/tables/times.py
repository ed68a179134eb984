"""A table's times as seconds from the first sample, checked against the sound's duration."""

import math
import re
from datetime import date

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables.columns import COUNTS, SECONDS, unit_named
from lsdd_ros.recordings.tables.rows import CLOCK, NUMBER, Rows

EPOCH_S = 3e8, 5e9  # Unix times from 1979 to 2128
_DAY_S = 86_400
_LONGEST_S = 1e20
_FINE_UNITS = ("ms", "us", "ns")
_SLOWEST_FRAME_RATE_HZ = 5
_LONGEST_USUAL_TURN_S = 30
_LEAST_SHARES = {"pose": 0.5, "vad": 0.02, "truth": 0.02}  # of the sound, that a table reaches
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def read_times(rows: Rows, kind: str) -> np.ndarray:
    """Shape (rows, 1) for instants, or (rows, 2) for starts and ends.

    `kind` is pose, vad or truth, and picks the settings.
    """
    start_roles = [role for role in ("stamp", "time", "start") if role in rows]
    end_roles = [role for role in ("end", "duration") if role in rows]
    roles = start_roles[:1] + end_roles[:1]
    if not len(rows):
        return np.zeros((0, len(roles)))
    times_s = np.empty((len(rows), len(roles)))
    stated = []
    for index, role in enumerate(roles):
        times_s[:, index], has_unit = _column_s(rows, role, kind)
        stated.append(has_unit)
    if "duration" in roles:
        times_s[:, 1] += times_s[:, 0]
    backwards = times_s[:, -1] < times_s[:, 0]
    if backwards.any():
        row = int(backwards.argmax())
        start_s, end_s = times_s[row]
        raise rows.refuse(f"it ends at {end_s:g}, before its start at {start_s:g}", row)
    start_s = _sound_start_s(rows, kind, times_s)
    if kind != "pose" or np.ptp(times_s):  # A single pose holds at any time.
        _check_against_sound(rows, kind, times_s, start_s, stated=all(stated))
    return np.round(times_s - start_s, 6) if start_s else times_s


def _column_s(rows: Rows, role: str, kind: str) -> tuple[np.ndarray, bool]:
    """A column in seconds, and whether its unit is known."""
    if CLOCK.fullmatch(rows.cells[role][0]):
        return _clock_column_s(rows, role), True
    values = rows.numbers(role)
    column = rows.columns[role]
    if np.abs(values).max() > _LONGEST_S:
        if not rows.plain:  # There it may stand for ever.
            cause = f"{column.title or role} is too large for a time"
            raise rows.refuse(cause, int(np.abs(values).argmax()))
        values = np.clip(values, -_LONGEST_S, _LONGEST_S)
    if f"{role} nanoseconds" in rows and not (values % 1).any():
        fractions_s = rows.numbers(f"{role} nanoseconds") * 1e-9
        if fractions_s.max() < 1:
            values += fractions_s
    unit = getattr(rows.settings, f"{kind}_time_unit") or column.unit
    if unit in ("", *COUNTS):
        dated = role != "end" or not rows.plain or _epoch_unit(rows.numbers("start"))
        unit = rows.notes.get("time_unit") or unit or (_epoch_unit(values) if dated else "")
    if unit in COUNTS:
        raise rows.refuse(
            f"'{column.title}' counts {unit}; give their rate, such as --{kind}-time-unit 100hz"
        )
    unit_s = _unit_s(unit or "s", kind)
    if unit_s == 1:
        return values, bool(unit)
    marked = [cell for cell in rows.cells[role] if not cell.isdigit()]
    if marked and all(map(_THOUSANDS.fullmatch, marked)) and (np.diff(values) < -100).any():
        raise rows.refuse(f"'{marked[0]}' seems to have a thousands separator; remove them")
    first_frame = int(rows.notes.get("first_frame", 0))
    return np.round((values - first_frame) * unit_s, 9), True


def _unit_s(unit: str, kind: str) -> float:
    """The length of a named unit, or of a frame at a rate such as `120hz`."""
    if unit_named(unit) in SECONDS:
        return SECONDS[unit_named(unit)]
    rate = re.sub(" ?(hz|fps)$", "", unit.lower())
    rate_hz = _number(rate) if rate != unit.lower() else math.nan
    if not 1e-3 <= rate_hz <= 1e9:
        raise InputError(
            f"--{kind}-time-unit takes {', '.join(SECONDS)} or a rate such as 120hz, not '{unit}'"
        )
    return 1 / rate_hz


def _number(text: str) -> float:
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.nan


def _epoch_unit(values: np.ndarray) -> str:
    """The unit in which these are Unix times, if there is one."""
    low, high = values.min(), values.max()
    if high - low < 1e-4 * low:
        for unit in ("s", *_FINE_UNITS):
            if EPOCH_S[0] < low * SECONDS[unit] < EPOCH_S[1]:
                return unit
    return ""


def _clock_column_s(rows: Rows, role: str) -> np.ndarray:
    times_s = np.array([_clock_s(cell) for cell in rows.cells[role]])
    unreadable = np.isnan(times_s)
    if unreadable.any():
        row = int(unreadable.argmax())
        title = rows.columns[role].title or role
        cause = f"{title} is '{rows.cells[role][row]}', which is not a clock time"
        raise rows.refuse(cause, row)
    first_s = _clock_s(rows.cells.get("start", rows.cells[role])[0])
    if first_s < _DAY_S:  # Times without a date start again at midnight.
        times_s[times_s < first_s - _DAY_S / 2] += _DAY_S
    return times_s


def _clock_s(text: str) -> float:
    """Seconds since midnight, or since 1970 if there is a date. NaN if the text is neither."""
    found = CLOCK.fullmatch(text)
    if not found:
        return math.nan
    try:
        days = (date.fromisoformat(found["date"] or "1970-01-01") - date(1970, 1, 1)).days
    except ValueError:
        return math.nan
    minutes = 60 * int(found["hours"] or 0) + int(found["minutes"])
    zone = found["zone"]
    if zone:
        sign = zone[0]
        minutes -= 60 * int(zone) + int(sign + found["zone_minutes"])
    return days * _DAY_S + 60 * minutes + _number(found["seconds"])


def _start_option(kind: str) -> str:
    return "--sound-start" if kind == "pose" else "--label-start"


def _sound_start_s(rows: Rows, kind: str, times_s: np.ndarray) -> float:
    """As the settings say. Else 0, unless only another known clock puts the table on the sound."""
    context = rows.context
    first_s, last_s = times_s.min(), times_s.max()
    text = rows.settings.sound_start if kind == "pose" else rows.settings.label_start
    if text:
        start_s = _stated_start_s(text.strip(), first_s, kind)
        context.starts_s.append(start_s)
        return start_s
    starts_s = dict.fromkeys([0.0, *context.starts_s])
    fitting = [at_s for at_s in starts_s if first_s - context.duration_s < at_s < last_s]
    if len(fitting) > 1 and not fitting[0]:
        rows.warn(
            "its times were counted from the first sample; if it shares the poses' clock, give "
            f"{_start_option(kind)} {fitting[-1]:.6f}, and if not, {_start_option(kind)} 0"
        )
    return fitting[0] if fitting else 0.0


def _stated_start_s(text: str, first_s: float, kind: str) -> float:
    if text.lower() == "first":
        return first_s
    start_s = _clock_s(text)
    if not math.isnan(start_s):
        only_one_is_dated = (start_s > EPOCH_S[0]) != (first_s > EPOCH_S[0])
        if only_one_is_dated:  # Take the day that brings it nearest to the first row.
            start_s += _DAY_S * round((first_s - start_s) / _DAY_S)
        return start_s
    start_s = _number(text)
    if not math.isfinite(start_s):
        raise InputError(
            f"{_start_option(kind)} takes seconds, a time such as 14:03:07.5 or "
            f"2024-05-01T14:03:07Z, or 'first', not '{text}'"
        )
    unit = _epoch_unit(np.array([start_s])) or "s"
    return start_s * SECONDS[unit]


def _check_against_sound(
    rows: Rows, kind: str, times_s: np.ndarray, start_s: float, *, stated: bool
) -> None:
    """A table that is far longer than the sound, or beside it, has another unit or clock."""
    sound_s = rows.context.duration_s
    first_s, last_s = times_s.min(), times_s.max()
    if not 0 < sound_s < math.inf:
        return
    span = f"its times run from {first_s:.15g} to {last_s:.15g} s"
    span += f", and the sound lasts {sound_s:.1f} s"
    option = f"--{kind}-time-unit"
    given = getattr(rows.settings, f"{kind}_time_unit")
    least_reach_s = 1e-9 if kind == "pose" else 0.0  # Poses must go on past the sound's start.
    misses = first_s - start_s >= sound_s or last_s < start_s + least_reach_s
    likely = "" if given else _likely_unit(rows, times_s, start_s)
    meanwhile = "" if stated else "they are seconds"
    if likely in _FINE_UNITS:
        cure = f"if they are in {likely}, give {option} {likely}"
        cause = f"{span}; {cure}, and if they are seconds, {option} s"
        rows.doubt(cause, grave=not stated, meanwhile=meanwhile)
    elif likely and not misses:
        cure = f"if they are frame numbers, give their rate, such as {option} 20hz"
        cause = f"{span}; {cure}, and if they are seconds, {option} s"
        rows.doubt(cause, grave=not stated and times_s.size > 2, meanwhile=meanwhile)
    elif kind != "pose" and last_s - start_s > 1.1 * sound_s + 1 and not (given or misses):
        rows.warn(f"{span}; if it is for a longer recording, confirm the unit with {option}")
    if misses:
        cure = (
            "give seconds from the first sample, or say when the sound starts, such as "
            f"{_start_option(kind)} {first_s:.6f}"
        )
        if not stated:
            cure += f", and check {option}"
        rows.doubt(f"{span}; {cure}", grave=True, meanwhile="it misses the sound")
        return
    covered_s = min(last_s - start_s, sound_s)
    if kind == "pose":  # Labels also cover the time before their first row: nobody talks then.
        covered_s -= max(first_s - start_s, 0)
    if not given and last_s > first_s and covered_s < sound_s * _LEAST_SHARES[kind]:
        rows.warn(f"{span}; if it should cover more, check {option} and {_start_option(kind)}")


def _likely_unit(rows: Rows, times_s: np.ndarray, start_s: float) -> str:
    """A fine unit or `frames`, if as seconds the times would go on far beyond the sound."""
    first_s, last_s = times_s.min(), times_s.max()
    # A clock that starts long before the sound says nothing about the unit.
    starts_elsewhere = start_s != 0 or first_s > 20 * (last_s - first_s)
    length_s = last_s - first_s if starts_elsewhere else last_s
    ratio = length_s / rows.context.duration_s
    aside = ("time", "stamp", "recording", "tier", "text")
    values = (cells for role, cells in rows.cells.items() if role not in aside)
    unchanging = times_s.shape[1] == 1 and all(len(set(cells)) == 1 for cells in values)
    if ratio <= _SLOWEST_FRAME_RATE_HZ or unchanging or not _is_coarse(times_s):
        return ""
    return next((unit for unit in _FINE_UNITS if 0.1 < ratio * SECONDS[unit] < 2), "frames")


def _is_coarse(times_s: np.ndarray) -> bool:
    """Whether the steps are too long, or too round, for seconds."""
    if times_s.shape[1] == 2:
        lengths_s = times_s[:, 1] - times_s[:, 0]
        return not (times_s % 1).any() or bool(np.median(lengths_s) > _LONGEST_USUAL_TURN_S)
    steps_s = np.diff(np.unique(times_s))
    return bool(len(steps_s) and np.median(steps_s) > 0.99)
