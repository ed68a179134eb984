"""What a user can say about tables of poses, voice activity and truth that do not say it."""

from dataclasses import dataclass
from typing import Any

from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables.columns import recognise, words


def _choice(meaning: str, *choices: str) -> Any:
    return setting(None, meaning, kind=str, choices=choices)


@dataclass(frozen=True, kw_only=True)
class TableSettings(SettingsGroup):
    """How to read tables. Each setting settles something that a table may leave open."""

    sound_start: str = setting(
        "",
        "When the sound starts on the poses' clock: seconds, a time such as 14:03:07.5 or "
        "2024-05-01T14:03:07Z, or 'first' for the first row.",
    )
    label_start: str = setting("", "The same for the VAD and truth tables, if it differs.")
    pose_time_unit: str = setting(
        "", "The unit of the poses' times: s, ms, us, ns, min, or a frame rate such as 120hz."
    )
    vad_time_unit: str = setting("", "The same for the VAD table; samples are, say, 16000hz.")
    truth_time_unit: str = setting("", "The same for the truth table.")
    pose_columns: str = setting(
        "", "Names for the pose table's columns, in order, such as time,skip,yaw_deg,x_mm,y_mm."
    )
    pose_rows: str | None = _choice(
        "Whether all rows are one body's poses, or a leap to the origin is lost tracking.",
        "all",
        "tracked",
    )
    pose_body: str = setting("", "The body that carries the array, if the table has several.")
    quaternion_order: str | None = _choice(
        "The order of a quaternion whose columns are not named.", "xyzw", "wxyz"
    )
    angle_order: str | None = _choice(
        "What rx, ry and rz are: a rotation vector, or turns about the body's axes in this order.",
        *("helical", "xyz", "xzy", "yxz", "yzx", "zxy", "zyx"),
    )
    angle_unit: str | None = _choice("The unit of angles whose header gives none.", "deg", "rad")
    length_unit: str | None = _choice("The unit of the poses' positions.", "m", "cm", "mm")
    up_axis: str | None = _choice(
        "The axis that points up in the poses, in the world and on the body.", "z", "y", "-z", "-y"
    )
    pose_mount_deg: str = setting(
        "", "The array's roll, pitch and yaw on the tracked body, such as 0,0,90."
    )
    silence_labels: str = setting("", "Further labels that mean no speech, with commas.")
    self_labels: str = setting("", "Further labels that mean the rig's own voice, with commas.")
    talker_labels: str = setting("", "Labels that mean a talker, whatever they say, with commas.")
    label_columns: str = setting(
        "",
        "What columns of the VAD and truth tables are, such as wer=speaker,notes=skip. A column "
        "without a title goes by its number, from 1.",
    )
    recording_name: str = setting(
        "", "Whose rows to read, if a VAD or truth table covers several; by default the input's."
    )
    tiers: str = setting("", "Praat's tiers that mark speech, with commas; by default all.")
    vad_threshold: float | None = setting(
        None, "In a table of probabilities, speech is this or more.", (0, 1), kind=float
    )
    vad_point_s: float | None = setting(
        None, "How long the speech lasts that a point label starts.", (0.001, 3600), kind=float
    )
    encoding: str = setting("", "The encoding of tables that are not Unicode; by default cp1252.")

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            "a".encode(self.encoding or "cp1252")
        except (LookupError, ValueError):
            raise InputError(
                f"encoding must be a name such as cp1251 or shift_jis, not '{self.encoding}'"
            ) from None
        self.column_names()

    def column_names(self) -> dict[str, str]:
        """The names that `label_columns` gives, by their columns' keys."""
        names = {}
        for entry in filter(str.strip, self.label_columns.split(",")):
            title, _, name = entry.rpartition("=")
            if not words(title) or not (words(name) == "skip" or recognise([name.strip()])):
                raise InputError(
                    "label_columns takes TITLE=NAME, with a name such as speaker, label, speaking, "
                    f"probability, recording, start, end or skip, not '{entry}'"
                )
            names[words(title)] = name.strip()
        return names
