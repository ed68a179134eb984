"""The people who have been heard, and whose ids outlive their tracks."""

from collections import Counter
from dataclasses import dataclass
from itertools import count

from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.core.results import Person
from lsdd_ros.people.grouping import Trace, grouped

HINDSIGHT = 60  # utterances. Earlier ones are summed up for each person.


@dataclass(frozen=True, kw_only=True)
class PeopleSettings(SettingsGroup):
    most_people: int = setting(
        32, "How many people are known; whoever was heard longest ago goes.", (1, 200), live=True
    )
    forget_after_s: float = setting(
        3600.0, "How long a silent person's voiceprint is kept.", (1, 1e6), live=True
    )


@dataclass(eq=False)
class Label:
    """Whose an utterance is thought to be. That may change until it is settled."""

    person: int = 0
    is_settled: bool = False


@dataclass(eq=False)
class _Entry:
    trace: Trace
    label: Label
    last_heard_s: float  # a stamp, where the trace's times count samples and never jump


class People:
    """All that is remembered is grouped anew with each utterance, so a mistake does not last."""

    def __init__(self, settings: PeopleSettings | None = None) -> None:
        self.settings = settings or PeopleSettings()
        self._entries: list[_Entry] = []  # by their ends; the settled ones come first
        self._ids = count(1)
        self.known: list[Person] = []  # by id. The list is replaced, and never changed.

    def add(self, trace: Trace, last_heard_s: float) -> Label:
        """Take the next utterance to have ended."""
        label = Label()
        self._entries.append(_Entry(trace, label, last_heard_s))
        self._name(grouped([entry.trace for entry in self._entries]).tolist())
        unsettled = [entry for entry in self._entries if not entry.label.is_settled]
        for entry in unsettled[:-HINDSIGHT]:
            self._settle(entry)
        self._list_known()
        self.expire(trace.end_s)
        return label

    def expire(self, now_s: float) -> None:
        """Forget those who have long been silent, and those who are too many."""
        ends_s = {entry.label.person: entry.trace.end_s for entry in self._entries}
        recent = sorted(ends_s, key=ends_s.__getitem__)[-self.settings.most_people :]
        oldest_s = now_s - self.settings.forget_after_s
        kept = {person for person in recent if ends_s[person] >= oldest_s}
        if len(kept) < len(ends_s):
            self._keep(kept)

    def forget(self) -> None:
        """Everybody. Their ids are not given out again."""
        self._keep(set())

    def _keep(self, people: set[int]) -> None:
        for entry in self._entries:
            entry.label.is_settled |= entry.label.person not in people
        self._entries = [entry for entry in self._entries if entry.label.person in people]
        self._list_known()

    def _list_known(self) -> None:
        last = {entry.label.person: entry for entry in self._entries}
        self.known = [
            Person(person, entry.trace.track, entry.trace.azimuth_rad, entry.last_heard_s)
            for person, entry in sorted(last.items())
        ]

    def _name(self, groups: list[int]) -> None:
        """Each id goes to the group that has most of its speech."""
        votes: Counter[tuple[int, int]] = Counter()
        for entry, group in zip(self._entries, groups, strict=True):
            if entry.label.person:
                votes[group, entry.label.person] += round(1000 * entry.trace.speech_s)
        people: dict[int, int] = {}
        for (group, person), _ in votes.most_common():
            if person not in people.values():
                people.setdefault(group, person)
        for entry, group in zip(self._entries, groups, strict=True):
            if group not in people:
                people[group] = next(self._ids)
            if entry.label.is_settled:  # Whoever holds the old label must see no change.
                entry.label = Label(people[group], is_settled=True)
            else:
                entry.label.person = people[group]

    def _settle(self, entry: _Entry) -> None:
        """It takes in its person's earlier speech."""
        for earlier in self._entries[: self._entries.index(entry)]:
            if earlier.label.person == entry.label.person:
                self._entries.remove(earlier)
                entry.trace = entry.trace._replace(
                    voiceprint=entry.trace.voiceprint + earlier.trace.voiceprint,
                    speech_s=entry.trace.speech_s + earlier.trace.speech_s,
                )
        entry.label.is_settled = True
