"""What a row's labels and flags mean: a talker, the rig's own voice, or silence."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from lsdd_ros.recordings.tables import vocabulary as known
from lsdd_ros.recordings.tables.annotations.advice import column_option, listed, option
from lsdd_ros.recordings.tables.columns import STATED, words
from lsdd_ros.recordings.tables.rows import NUMBER, Rows, folded
from lsdd_ros.recordings.tables.settings import TableSettings
from lsdd_ros.recordings.tables.vocabulary import BLANK
from lsdd_ros.recordings.truth import WEARER

LEVELS = ("speaking", "probability", "score")
_SILENCE, _OWN_VOICE, _TALKER = "silence", "the rig's own voice", "a talker"
_OPTIONS = {_SILENCE: "--silence-labels", _OWN_VOICE: "--self-labels", _TALKER: "--talker-labels"}
_SAY_WHICH = "say what each means with --silence-labels or --talker-labels"
_USUAL_THRESHOLD = 0.5


def label_key(label: str) -> str:
    """`<SIL>` and `Non-speech` become `sil` and `nonspeech`."""
    label = label.strip()
    if NUMBER.fullmatch(label):
        return label
    return words(folded(label)).replace("_", "") or label


def _stated(settings: TableSettings) -> dict[str, str]:
    """The meanings that the user gave to labels."""
    lists = {
        _OWN_VOICE: settings.self_labels,
        _SILENCE: settings.silence_labels,
        _TALKER: settings.talker_labels,
    }
    stated: dict[str, str] = {}
    for meaning, text in lists.items():
        stated |= {label_key(label): meaning for label in text.split(",") if label.strip()}
    return stated


def read_speakers(rows: Rows, silence: Collection[str]) -> tuple[list[str], np.ndarray]:
    """Each row's speaker, with `WEARER` for the rig's own voice, and whether it marks silence."""
    meant: list[set[str]] = [set() for _ in rows.lines]
    roles = [role for role in ("id", "speaker", "label", "class", "text") if role in rows]
    naming_place = rows.columns[naming_role(rows)].place
    # A column that may hold speakers or labels is taken once, as labels.
    role_by_place = {rows.columns[role].place: role for role in roles}
    for role in role_by_place.values():
        meanings = _meanings(rows, role, silence)
        for row, cell in enumerate(rows.cells[role]):
            meant[row].add(meanings.get(cell, ""))
        if not meanings and rows.columns[role].place != naming_place:
            rows.note_unused(role)
    speakers = rows.names("id" if "id" in rows else "speaker")
    labels = rows.names("label")
    nameless = {label for label in set(labels) if label_key(label) in known.SPEECH}
    if rows.plain and "label" in rows and rows.columns["label"].place != naming_place:
        nameless = set(labels)  # There a blank speaker is somebody else.
    names = []
    for speaker, label, row_means in zip(speakers, labels, meant, strict=True):
        name = speaker or ("" if label in nameless else label)
        if _OWN_VOICE in row_means:
            name = WEARER
        elif name == WEARER:
            name = f"{WEARER} as a talker"
        names.append(name)
    _warn_of_spellings(rows, names)
    return names, np.array([_SILENCE in row_means for row_means in meant], bool)


def _warn_of_spellings(rows: Rows, names: list[str]) -> None:
    """`Ben` and `Ben.` are two talkers, but may not be meant to be."""
    stated = _stated(rows.settings)
    spellings = defaultdict(list)
    for name in dict.fromkeys(names):
        spellings[label_key(name)].append(name)
    alike = [found for key, found in spellings.items() if len(found) > 1 and key not in stated]
    if alike:
        rows.warn(
            f"{listed(alike[0])} were taken for different talkers; spell them alike, or give "
            f"{option('--talker-labels', (found[0] for found in alike[:5]))}"
        )


def naming_role(rows: Rows) -> str:
    """The role that names the speakers, or that of the times if none does."""
    return next(role for role in ("id", "speaker", "label", "start", "time") if role in rows)


def _meanings(rows: Rows, role: str, silence: Collection[str]) -> dict[str, str]:
    """What those cells of a column mean that are more than names. Each guess is warned of."""
    stated = _stated(rows.settings)
    keys = {cell: label_key(cell) for cell in dict.fromkeys(rows.cells[role]) if cell}
    all_keys = set(keys.values())
    if role == "text":
        silence = {*silence, BLANK}
    if all_keys <= known.YES | known.NO and all_keys & known.YES:
        silence = {*silence, *known.NO}
    meanings: dict[str, str] = {}
    taken: dict[str, list[str]] = {_SILENCE: [], _OWN_VOICE: []}
    doubted: dict[str, list[str]] = {_SILENCE: [], _OWN_VOICE: []}
    for cell, key in keys.items():
        guess = _guess(key, silence)
        documented = cell.casefold() == WEARER and (rows.columns[role].sure or not rows.plain)
        if key in stated or documented:
            meanings[cell] = stated.get(key, _OWN_VOICE)
        elif guess and not _may_be_a_name(rows, role, cell):
            meanings[cell] = guess
            taken[guess].append(cell)
        else:
            guess = guess or _faint_guess(rows, role, key, all_keys)
            if guess:
                meanings[cell] = _TALKER
                doubted[guess].append(cell)
    for meaning in _SILENCE, _OWN_VOICE:
        _warn_of_labels(rows, taken[meaning], meaning, _TALKER)
        _warn_of_labels(rows, doubted[meaning], _TALKER, meaning)
    return meanings


def _guess(key: str, silence: Collection[str]) -> str:
    """What a label usually means, if it is not a talker."""
    if key in silence:
        return _SILENCE
    if key in known.SELF:
        return _OWN_VOICE
    return ""


def _may_be_a_name(rows: Rows, role: str, cell: str) -> bool:
    """In a plain table's column of speakers, `Sil` is somebody, but `<sil>` is not."""
    beyond_doubt = label_key(cell) in known.SURELY_SILENCE | known.SURELY_SELF
    return rows.plain and role in ("speaker", "id") and cell.isalpha() and not beyond_doubt


def _faint_guess(rows: Rows, role: str, key: str, all_keys: set[str]) -> str:
    """What else a label may mean that counts as a talker."""
    if key in known.PERHAPS_SELF and role != "text" and not rows.settings.self_labels:
        return _OWN_VOICE
    if role not in ("label", "class"):
        return ""
    zero_of_flags = key == "0" and all_keys <= {"0", "1"} and not rows.settings.silence_labels
    return _SILENCE if zero_of_flags or key in known.NO else ""


def _warn_of_labels(rows: Rows, labels: list[str], meaning: str, other: str) -> None:
    if labels:
        subject = "the labels {} were" if len(labels) > 1 else "the label {} was"
        rows.warn(
            f"{subject.format(listed(labels, len(labels)))} taken for {meaning}; if that is right, "
            f"give {option(_OPTIONS[meaning], labels)}, and for {other}, "
            f"{option(_OPTIONS[other], labels)}"
        )


def read_speaking(rows: Rows) -> np.ndarray:
    """Whether each row has speech, by a column of flags or of probabilities if there is one."""
    role = next((role for role in LEVELS if role in rows), "")
    if not role:
        return np.ones(len(rows), bool)
    column, cells = rows.columns[role], rows.cells[role]
    levels = _levels(rows, role)
    if rows.settings.vad_threshold is not None:
        return levels >= rows.settings.vad_threshold
    if (levels % 1).any():
        return _without_threshold(rows, levels)
    stated = _stated(rows.settings)
    off = dict.fromkeys(cells[row] for row in np.flatnonzero(levels == 0))
    unconfirmed = [cell for cell in off if stated.get(label_key(cell or BLANK)) != _SILENCE]
    guessed = not column.sure or (not column.title and column.rank != STATED)
    if rows.plain and unconfirmed and guessed:
        title = column.title or f"column {column.place + 1}"
        rows.warn(
            f"rows with {listed(unconfirmed)} under '{title}' were taken for silence; if "
            f"that is right, give {column_option(column, 'speaking')}, and if they are speech, "
            f"{column_option(column, 'skip')}"
        )
    return levels > 0


def _without_threshold(rows: Rows, levels: np.ndarray) -> np.ndarray:
    """Spans are all speech, whatever their scores. Frames cannot be."""
    spans = "start" in rows
    if not (spans and (levels >= _USUAL_THRESHOLD).all()):
        rows.doubt(
            "it gives probabilities of speech; say which count, such as --vad-threshold 0.5",
            grave=True,
            meanwhile="every row counts" if spans else f"{_USUAL_THRESHOLD} or more counts",
        )
    return levels >= (0 if spans else _USUAL_THRESHOLD)


def _levels(rows: Rows, role: str) -> np.ndarray:
    """Flags and probabilities from 0 to 1. A span whose flag is not known is speech."""
    column, cells = rows.columns[role], rows.cells[role]
    stated = _stated(rows.settings)
    numerals = {cell: _numeral(cell) for cell in dict.fromkeys(cells)}
    odd = [cell for cell, numeral in numerals.items() if not numeral]
    for cell in odd:
        meaning = stated.get(label_key(cell or BLANK))
        if meaning:
            numerals[cell] = "0" if meaning == _SILENCE else "1"
    unknown = [cell for cell in odd if not numerals[cell]]
    if unknown:
        if "start" not in rows or (column.title.lower() == "speaking" and not rows.lenient):
            raise rows.refuse(
                f"{column.title or role} is '{unknown[0]}'; write 1 or 0, or a probability, or "
                f"{_SAY_WHICH}",
                cells.index(unknown[0]),
            )
        flag_count = sum(1 for cell in cells if numerals[cell])
        as_flags = column.sure or flag_count > len(cells) / 2
        if not as_flags:  # In a transcript, `no` is a word.
            numerals = {cell: numerals[cell] if cell in odd else "1" for cell in numerals}
        unknown = [cell or BLANK for cell in unknown]
        rows.warn(
            f"'{column.title}' has flags that are not known ({listed(unknown)}), so "
            f"{'those' if as_flags else 'all'} rows count as speech; {_SAY_WHICH}, or give "
            f"{column_option(column, 'skip')}"
        )
    if "start" in rows and not all(map(NUMBER.fullmatch, numerals)):
        rows.lenient = True  # Words are no reason to refuse spans that would open without them.
    return np.array([float(numerals[cell].replace(",", ".") or 1) for cell in cells])


def _numeral(cell: str) -> str:
    """A flag or a probability as a number, or nothing if the cell is neither."""
    if NUMBER.fullmatch(cell):
        return cell if 0 <= float(cell.replace(",", ".")) <= 1 else ""
    key = label_key(cell)
    if key in known.YES or key in known.SPEECH:
        return "1"
    return "0" if key in known.NO or key in known.SURELY_SILENCE else ""
