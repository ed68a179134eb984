"""Who is who, from voiceprints that are made up: a speaker's own direction, plus chance."""

import tracemalloc

import numpy as np

from lsdd_ros.people.grouping import Trace
from lsdd_ros.people.people import HINDSIGHT, People, PeopleSettings

SPEAKERS = np.linalg.qr(np.random.default_rng(0).standard_normal((96, 96)))[0]


class Talk:
    def __init__(self, **settings):
        self.people, self.now_s = People(PeopleSettings(**settings)), 0.0
        self._rng = np.random.default_rng(1)

    def say(self, speaker, seat_deg, seconds=3.0, after_s=0.5):
        """Each seat has one track."""
        chance = self._rng.standard_normal(96) * np.sqrt(1 / 96 / seconds)
        voiceprint = SPEAKERS[speaker] + chance
        voiceprint *= seconds / np.linalg.norm(voiceprint)
        start_s = self.now_s + after_s
        self.now_s = start_s + seconds
        trace = Trace(voiceprint, seconds, seat_deg, np.radians(seat_deg), start_s, self.now_s)
        return self.people.add(trace, self.now_s)

    def live(self, *lines, **options):
        return [self.say(*line, **options).person for line in lines]


def test_people_keep_their_ids_when_they_swap_seats_and_a_newcomer_gets_a_new_one():
    talk = Talk()
    assert talk.live(*[(0, 0), (1, 30), (2, 90)] * 2) == [1, 2, 3] * 2
    talk.now_s += 35
    assert talk.live((1, 0), (0, 30), (3, 90), (1, 0)) == [2, 1, 4, 2]
    talk.now_s += 3000
    assert talk.live((2, -120)) == [3]


def test_the_place_decides_for_a_short_word():
    talk = Talk()
    talk.live((0, 0), (1, 60))
    assert talk.live((9, 60), (10, 0), seconds=0.15) == [2, 1]


def test_two_who_sound_alike_but_talk_at_once_are_two():
    talk = Talk()
    assert talk.live((0, 0), (0, 90), after_s=-2) == [1, 2]


def test_a_label_is_corrected_until_it_is_settled():
    talk = Talk()
    talk.live((0, 0), (1, 60))
    talk.now_s += 35
    word = talk.say(1, 0, seconds=0.05)
    assert word.person == 1
    talk.live(*[(1, 0), (0, 60)] * 2)
    assert (word.person, word.is_settled) == (2, False)
    talk.live(*[(1, 0), (0, 60)] * (HINDSIGHT // 2))
    assert (word.person, word.is_settled) == (2, True)


def test_people_are_bounded_in_number_and_in_age():
    talk = Talk(most_people=3, forget_after_s=100)
    talk.live(*[(speaker, 40 * speaker) for speaker in range(5)])
    assert [each.id for each in talk.people.known] == [3, 4, 5]
    talk.people.expire(talk.now_s + 99)
    assert [each.id for each in talk.people.known] == [5]
    assert talk.live((0, 0)) == [6]


def test_the_forgotten_get_new_ids():
    talk = Talk()
    label = talk.say(0, 0)
    talk.people.forget()
    assert (talk.people.known, label.is_settled) == ([], True)
    assert talk.live((0, 0)) == [2]


def test_a_long_meeting_keeps_its_people_in_flat_memory(monkeypatch):
    monkeypatch.setattr("lsdd_ros.people.people.HINDSIGHT", 6)
    talk, rounds = Talk(), [(speaker, 40 * speaker) for speaker in range(4)] * 16
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        assert talk.live(*rounds) == [1, 2, 3, 4] * 16
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000  # The voiceprints between them take 50,000.
