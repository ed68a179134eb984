"""Praat's intervals: a TextGrid in its long or short text form, or the table made from one."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lsdd_ros.core.errors import InputError
from lsdd_ros.recordings.tables.annotations.advice import listed, option
from lsdd_ros.recordings.tables.columns import words
from lsdd_ros.recordings.tables.rows import NUMBER, Line, OptionError, Record, Rows, folded
from lsdd_ros.recordings.tables.vocabulary import BLANK

TITLES = ("tmin", "tier", "text", "tmax")
_OPENING = re.compile(r'\s*(File type = )?"(ooTextFile|Praat chronological TextGrid)')
# A TextGrid is its texts in quotes and its numbers. All else in it is a comment.
_TOKEN = re.compile(r'"(?:[^"]|"")*"|![^\n]*|[^\s"=]+')
# Tiers that say what was said or when, and not who said it, as in `words` or `Ann - phones`.
_ASPECT = re.compile(
    r"(^|[\s_-]+)(words?|phones?|phonemes?|syllables?|silences?|vad|speech|text|sentences?|"
    r"utterances?|transcript(ion)?|translation)$"
)
_SAVE_AS_TEXT = "in Praat, choose 'Save as text file'"


def check_not_binary(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(12) == b"ooBinaryFile":
                raise InputError(f"{path}: this is one of Praat's binary files; {_SAVE_AS_TEXT}")


def is_praat_file(text: str) -> bool:
    return bool(_OPENING.match(text))


def textgrid_records(path: Path, text: str) -> list[Record]:
    """A row of `TITLES` for each interval and point."""
    tokens = _tokens(text)

    def take(*, quoted: bool) -> Line:
        number, token = next(tokens, (0, ""))
        if not token:
            raise InputError(f"{path}: the TextGrid ends early; is the file truncated?")
        if quoted != token.startswith('"'):
            raise InputError(f"{path}: line {number}: the TextGrid is damaged at {listed([token])}")
        return number, token

    def take_text() -> str:
        _, token = take(quoted=True)
        return token[1:-1].replace('""', '"').strip()

    def take_count() -> int:
        number, token = take(quoted=False)
        if not token.isdecimal() or len(token) > 9:
            raise InputError(f"{path}: line {number}: {listed([token])} is no count")
        return int(token)

    def skip_start_and_end() -> None:
        take(quoted=False)
        take(quoted=False)

    file_type = take_text()
    if "chronological" in file_type or take_text() != "TextGrid":
        raise InputError(f"{path}: not a TextGrid in its usual form; {_SAVE_AS_TEXT} for one")
    skip_start_and_end()  # of it all
    records = []
    for _ in range(take_count()):
        kind = take_text()
        tier = take_text()
        skip_start_and_end()  # of the tier
        for _ in range(take_count()):
            number, start = take(quoted=False)
            end = start
            if kind == "IntervalTier":
                _, end = take(quoted=False)
            label = take_text()
            records.append((number, [start, tier, label, end]))
    rest = next(tokens, None)
    if rest:
        number, _ = rest
        raise InputError(f"{path}: line {number}: the TextGrid has more than its sizes say")
    return records


def _tokens(text: str) -> Iterator[Line]:
    """The texts and numbers, each with the number of its line."""
    number = 1
    counted = 0  # how far into the text the lines have been counted
    for found in _TOKEN.finditer(text):
        if found[0].startswith('"') or NUMBER.fullmatch(found[0]):
            number += text.count("\n", counted, found.start())
            counted = found.start()
            yield number, found[0]


def take_intervals(rows: Rows) -> None:
    """Keep the wanted tiers, and mark empty intervals. Any other table's text is passed over."""
    by_praat = "start" in rows and (words(rows.columns["start"].title) == "tmin" or "tier" in rows)
    if by_praat and "label" in rows and "text" not in rows and "speaker" not in rows:
        rows.columns["text"] = rows.columns["label"]
        rows.cells["text"] = rows.cells["label"]
    if "text" in rows and (by_praat or rows.columns["text"].sure):
        rows.cells["text"] = [cell or BLANK for cell in rows.cells["text"]]
        rows.lenient = True  # Its times are seconds, and its points are meant as points.
    elif "text" in rows:
        rows.note_unused("text")
        del rows.columns["text"], rows.cells["text"]
    if "tier" not in rows or not rows.settings.tiers:
        return
    tiers = [folded(tier.replace(",", " ")) for tier in rows.cells["tier"]]
    wanted = [folded(tier) for tier in rows.settings.tiers.split(",") if tier.strip()]
    absent = [tier for tier in wanted if tier not in tiers]
    if absent:
        present = listed(list(dict.fromkeys(rows.cells["tier"])))
        raise OptionError(f"{rows.path}: --tiers names {listed(absent)}, but it has {present}")
    rows.keep(np.isin(tiers, wanted))


def tier_speakers(rows: Rows, speaking: np.ndarray) -> list[str]:
    """Each row's speaker by its tier. A single tier names nobody."""
    if len(set(rows.cells.get("tier", ()))) < 2:
        return [""] * len(rows)
    names = [_ASPECT.sub("", tier) or "speech" for tier in rows.names("tier")]
    heard = np.flatnonzero(speaking)
    tiers = list(dict.fromkeys(rows.cells["tier"][row] for row in heard))
    if len(tiers) > 1 and not rows.settings.tiers:
        count = len({names[row] for row in heard})
        talkers = "talkers" if count > 1 else "talker"
        rows.warn(
            f"its tiers {listed(tiers)} were taken for {count} {talkers}; name "
            f"those that mark speech, such as {option('--tiers', tiers[:5])}"
        )
    return names
