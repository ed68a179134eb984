"""The rules for recognising a table's columns. To read another tool's export, add to this data.

A name is matched in lower case, with underscores between its words and without its unit.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
COUNTS = ("frames", "samples")  # times that need a rate
_TIMES = (*SECONDS, *COUNTS)
_ANGLES = ("deg", "rad")
_SPELLINGS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|millisec(ond)?s?",
    "us": "[uµμ]s|usecs?|micros|microsec(ond)?s?",
    "ns": "ns|nsecs?|nanos|nanosec(ond)?s?",
    "min": "mins?|minutes?",
    "frames": "frames?(_?(number|num|no|index|idx))?",
    "samples": "samples?(_?(number|num|no|index|idx))?",
    "m": "m|met(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "deg": "degs?|degrees?|°",
    "rad": "rads?|radians?",
}

# Role: the units that it may have, and its names. Of two columns, the earlier name wins.
_ROLES: dict[str, tuple[Sequence[str], list[str]]] = {
    "time": (
        _TIMES,
        [
            "time|t|time_?stamps?",
            "stamp|tracking_timestamp|times|ts|elapsed|date_?time",
            r"\w+_time(stamp)?|time(stamp)?_\w+",
            "",  # only a unit, such as `millis` or `frame`
        ],
    ),
    "stamp": (_TIMES, [r"(\w+_)?header_stamp"]),  # ROS's `time` is when the message was received.
    "start": (_TIMES, ["start", "(start|begin|onset)(_?time)?|t_?(start|min)|from"]),
    "end": (_TIMES, ["end", "(end|stop|offset)(_?time)?|t_?(end|stop|max)|to"]),
    "duration": (_TIMES, ["duration|dur|length"]),
    "body": ((), [r"(\w+_)?child_frame_id|(rigid_?)?body(_?(id|name))?", "id|name|object|tracker"]),
    "id": ((), ["id", "(speaker|talker|track|source)(_?(id|name))?|name|label"]),
    "speaker": ((), ["speaker", "(speaker|talker|participant)(_?(id|name|label))?|spk|who|name"]),
    "label": ((), ["labels?", "event_label|annotation|name"]),
    "class": ((), ["class", "type|state"]),  # It may say silence, but it names nobody.
    "text": ((), ["text"]),  # Praat's, which is a class too
    "tier": ((), ["tier", "tier_?name"]),
    "recording": (
        (),
        [
            "(recording|file)(_?(id|name|path))?|uri",
            "(audio|wav|sound)(_?file)?(_?(id|name|path))?|path|datei(name)?|fichier|archivo",
            "(reco?|session|meeting|take|clip|video)(_?(id|name))?",
        ],
    ),
    "speaking": ((), ["speaking", "(is_?)?(speaking|speech|voice|active)|vad|activity"]),
    "probability": ((), ["((speech|voice|vad)_?)?(p|probs?|probability)|p_speech"]),
    "score": ((), ["((speech|voice|vad)_?)?(score|confidence)"]),
    "azimuth": (_ANGLES, ["azimuth", "az|azi|azim|doa"]),
    "elevation": (_ANGLES, ["elevation", "el|ele|elev"]),
}
# The roles that make a pose. A body's name may stand before them, as in `head_qx`.
_FRAMES = "(_[a-z]+_device)?"  # Aria's `tx_world_device`
_POSE_ROLES: dict[str, tuple[Sequence[str], list[str]]] = {
    **{
        axis: (
            tuple(METRES),
            [
                f"t?{axis}",
                f"(p|t|pos|position|trans|translation|p_[a-z]+_[a-z])_?{axis}{_FRAMES}",
                f"{axis}_?(pos|position)",
            ],
        )
        for axis in "xyz"
    },
    **{
        f"q{part}": ((), [f"q{part}", f"(q|quat|quaternion|q_[a-z][a-z])_?{part}{_FRAMES}"])
        for part in "xyzw01234"
    },
    **{f"r{axis}": (_ANGLES, [f"(r|rot|rotation|ori|orientation)_?{axis}"]) for axis in "xyzw"},
    **{name: (_ANGLES, [f"{name}(_?angle)?"]) for name in ("yaw", "pitch", "roll")},
    **{part: ((), [part]) for part in "wijk"},
}
_BODY = "(?:(?P<body>.+?)_)??(?:(?:field|pose|transform)_)*"

# The ways to give an orientation, best first. A quaternion's are in the order x, y, z, w.
UNNAMED_QUATERNIONS = ("q1", "q2", "q3", "q0"), ("q1", "q2", "q3", "q4")
ORIENTATIONS = (
    ("qx", "qy", "qz", "qw"),
    ("rx", "ry", "rz", "rw"),
    ("i", "j", "k", "w"),
    *UNNAMED_QUATERNIONS,
    ("yaw",),
    ("rx", "ry", "rz"),
    ("x", "y", "z", "w"),
)

# What the lines down to the header give away. They are matched in lower case, with commas.
_NOTES = {
    r"^format version,": {"up_axis": "y", "angle_unit": "deg"},  # Motive
    r"\blength units,(\w+)": {"length_unit": r"\1"},
    r"\brotation type,([xyz]{3})\b": {"angle_order": r"\1"},
    r"^(objects|segments)\n([\d.,]+)$": {"time_unit": r"\2hz", "first_frame": "1"},  # Vicon
    r"\bglobal angle \((euler )?(helical|[xyz]{3})\)": {"angle_order": r"\2"},
    r"^%time,field\.": {"time_unit": "ns"},  # rostopic echo -p
}
# Vicon puts several tables into one file, each under a title.
POSE_SECTION = re.compile(r"\W*(objects|segments)\W*", re.IGNORECASE)
OTHER_SECTION = re.compile(r"\W*(devices|joints|model outputs|trajectories)\W*", re.IGNORECASE)
# The lines above a header with `Frame` may give each column's body, and say rotation or position.
_CAPTIONS = ("", "type", "name", "id", "parent")
_BODY_TYPES = {"rigid body", "bone", "marker"}
_QUANTITIES = {"rotation", "position"}
_BEFORE_A_BODY = re.compile(r"^global angle (\(.*?\) )?")

# Ranks above those of any name: a column that the user named, and one of a plain table.
STATED = -2
DOCUMENTED = -1


class Column(NamedTuple):
    """One reading of a header's cell. Columns sort from the best to the worst for their role."""

    rank: int  # of its name among those of the role, from 0, or `STATED` or `DOCUMENTED`
    counted: bool  # whether its unit is one of `COUNTS`
    place: int  # in the row, from 0
    role: str
    body: str
    unit: str
    title: str

    @property
    def sure(self) -> bool:
        """Whether its role is no guess."""
        return self.rank < 0


def column_key(title: str, place: int) -> str:
    """What an option calls a column: its title, or its number if it has none."""
    return words(title) or str(place + 1)


def renamed(
    columns: Sequence[Column], place: int, title: str, name: str, rank: int
) -> list[Column]:
    """The columns, with one read as if it were called `name`. It keeps its unit, if that fits."""
    units = {column.role: column.unit for column in columns if column.place == place}
    readings = []
    for named in recognise([name]):
        unit = named.unit or units.get(named.role, "")
        readings.append(Column(rank, False, place, named.role, body="", unit=unit, title=title))
    if not readings:
        readings.append(Column(rank, False, place, "skip", body="", unit="", title=title))
    others = [column for column in columns if column.place != place]
    return sorted(others + readings)


def words(text: str) -> str:
    """`Time (Seconds)` and `timeSeconds` both become `time_seconds`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", text)
    return "_".join(re.findall(r"[^\W_]+|°", spaced.lower()))


def unit_named(text: str) -> str:
    """The short name of a unit, or nothing if the text is not one."""
    name = words(text)
    for unit, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, name):
            return unit
    return ""


def notes_in(lines: Sequence[Sequence[str]]) -> dict[str, str]:
    """What these lines' cells say about the table below them."""
    text = "\n".join(",".join(filter(None, cells)) for cells in lines).lower()
    notes = {}
    for rule, templates in _NOTES.items():
        found = re.search(rule, text, re.MULTILINE)
        if found:
            for key, template in templates.items():
                notes[key] = found.expand(template)
    return notes


def recognise(
    titles: Sequence[str], above: Sequence[Sequence[str]] = (), units: Sequence[str] = ()
) -> list[Column]:
    """The columns of a header, given the cells of the lines above it and of a line of units."""
    bodies, quantities = _groups(above if "frame" in map(words, titles) else ())
    columns = []
    cells = zip_longest(titles, units, bodies, quantities, fillvalue="")
    for place, (title, below, body, quantity) in enumerate(cells):
        if not title:
            continue
        name, unit = _name_and_unit(f"{quantity} {title}" if quantity in _QUANTITIES else title)
        unit = unit or unit_named(below)
        for role, rank, prefix in _roles(name, unit):
            owner = (body or prefix) if role in _POSE_ROLES else ""
            columns.append(Column(rank, unit in COUNTS, place, role, owner, unit, title))
    return sorted(columns)


def _name_and_unit(title: str) -> tuple[str, str]:
    name = words(title)
    for unit, spellings in _SPELLINGS.items():
        found = re.search(f"(^|_)(in_)?({spellings})$", name)
        if found:
            return name[: found.start()], unit
    return name, ""


def _roles(name: str, unit: str) -> Iterator[tuple[str, int, str]]:
    """Each role that a name may have, with its rank and its body. Only one is part of a pose."""

    def takes_unit(units: Sequence[str]) -> bool:
        return unit in units if unit else bool(name)

    for role, (units, patterns) in _ROLES.items():
        if takes_unit(units):
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, name):
                    yield role, rank, ""
    pose_parts = []
    for role, (units, patterns) in _POSE_ROLES.items():
        if takes_unit(units):
            for rank, pattern in enumerate(patterns):
                found = re.fullmatch(f"{_BODY}(?:{pattern})", name)
                if found:
                    pose_parts.append((role, rank, found["body"] or ""))
    if pose_parts:  # The one with the shortest body explains most of the name.
        yield min(pose_parts, key=lambda part: len(part[2]))


def _groups(above: Sequence[Sequence[str]]) -> tuple[list[str], list[str]]:
    """Each column's body, which holds until the next is named, and each column's quantity."""
    lines = [[cell.lower() for cell in cells] for cells in above]
    lines = [["", "", *cells[2:]] for cells in lines if any(cells[2:]) and cells[0] in _CAPTIONS]
    quantities = lines.pop() if lines and _QUANTITIES & set(lines[-1]) else []
    names = next((cells for cells in lines if not _BODY_TYPES & set(cells)), [])
    names = [_BEFORE_A_BODY.sub("", name) for name in names]
    if names:
        names += [""] * 8  # The last name covers its body's columns too.
    for place in range(1, len(names)):
        names[place] = names[place] or names[place - 1]
    return names, quantities
