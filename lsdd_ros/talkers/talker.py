"""What the tracker knows of one talker."""

from lsdd_ros.talkers.bearing import Bearing
from lsdd_ros.talkers.jumps import Jump
from lsdd_ros.talkers.likeness import Likeness
from lsdd_ros.talkers.measurement import Measurement, log_odds
from lsdd_ros.talkers.place import Place
from lsdd_ros.talkers.triangulation import Sighting

TWO_SURE = 2  # From this `confirmation` on, one clear word does not start a track.
_GROWTH = 1.08  # A cluster that gains this much weight from one window to the next has new sound.
# Speech may start a track early, once its new sounds' log odds add up to `_CONVINCING`.
_CONVINCING, _CLEAR = 5.0, 0.9
_EARLIEST_S, _PAUSE_S = 0.09, 0.29
_WHOLE_SHARE = 0.2  # A window with less that is new counts only in part.
_WORD_SHARE = 0.5  # Overlapping windows give a noise more tries, so several must find the word.
_OWN_PERSON, _ECHO = 1.0, -4.0  # the independence at which a track may start, and at which it ends


def _log_odds(heard: Measurement, share: float) -> float:
    """By the estimate's own probability. NaN without one."""
    return log_odds(heard.stated) * min(share / _WHOLE_SHARE, 1)


def _sighting(heard: Measurement, now_s: float, trust: float) -> Sighting:
    return Sighting("", now_s, heard.origin_m, heard.azimuth_rad, heard.variance / trust)


class Talker:
    """`share` is always the part of a window that the one before did not hold."""

    def __init__(self, first: Measurement, now_s: float, share: float) -> None:
        self.id = 0  # 0 while it is only a candidate
        self.first = self.last = first
        self.bearing = Bearing(first.azimuth_rad, first.variance)
        self.sighting = _sighting(first, now_s, share)  # the last one
        self.walking_log_odds = 0.0  # by that sighting
        self.place = Place(self.sighting)
        self.evidence = share * first.probability
        self._independence = share * first.independence
        self._word_share = 0.0
        self.likeness = Likeness()
        self.likeness.add(first.likeness, share)
        self.first_heard_s = self.last_heard_s = now_s
        self._start_turn(first, now_s, share)

    def _start_turn(self, heard: Measurement, now_s: float, share: float) -> None:
        self._onset_s = now_s
        self._log_odds = _log_odds(heard, share)
        self._has_grown = False

    def follow(self, elapsed_s: float, array_m: complex, jumps: list[Jump]) -> None:
        """Let time pass, in which the array has come to this point, and the map may have jumped."""
        self.bearing.predict(elapsed_s)
        for jump in jumps:
            self.bearing.turn(jump.turn_rad)
            self.place.carry("", jump)
        heard_from_m = self.place.latest[""].origin_m
        outline_m = self.place.outline_m() if array_m != heard_from_m else []
        self.bearing.move(heard_from_m, array_m, outline_m)

    def hear(self, heard: Measurement, now_s: float, share: float, certainty: float) -> None:
        """`certainty` is the chance that the measurement is of this talker."""
        trust = share * certainty
        self.walking_log_odds = self.bearing.correct(heard.azimuth_rad, heard.variance, trust)
        self.sighting = _sighting(heard, now_s, trust)
        self.place.hear(self.sighting, self.walking_log_odds)
        self.evidence += share * heard.probability
        self._independence = max(self._independence + share * heard.independence, _ECHO)
        self.likeness.add(heard.likeness, trust)
        if now_s - self.last_heard_s > _PAUSE_S:
            self._start_turn(heard, now_s, share)
        elif heard.weight > _GROWTH * self.last.weight:
            self._log_odds += _log_odds(heard, share)
            self._has_grown = True
        self.last = heard
        self.last_heard_s = now_s

    def cross_over(self, heard: Measurement, now_s: float, share: float) -> None:
        """All that was heard of them was a line array's mirror image of this."""
        self.bearing = Bearing(heard.azimuth_rad, heard.variance)
        self.place = Place(_sighting(heard, now_s, share))
        self.hear(heard, now_s, share, certainty=1.0)

    @property
    def is_echo(self) -> bool:
        """Whether they have only ever sounded under somebody else, and like an echo."""
        return self._independence <= _ECHO

    def note_word(self, share: float) -> None:
        """The last estimate is the only one of a newcomer, so it may be a clear word."""
        self._word_share += share * self.last.is_clear_word

    def has_said_a_word(self, confirmation: float) -> bool:
        """That stands for two sure estimates, so it does not do if more are asked for."""
        is_word = self._word_share >= _WORD_SHARE
        return is_word and confirmation < TWO_SURE and self._independence >= _OWN_PERSON

    def is_confirmed(self, window_s: float, confirmation: float) -> bool:
        """Overlapping windows can all hold the same stray sound, so it must outlast a window.

        Clear speech that has added to its weight will do as well, in place of two sure estimates.
        """
        if self._independence < _OWN_PERSON:
            return False
        lasting = self.last_heard_s - self.first_heard_s > 0.9 * window_s
        if lasting and self.evidence >= confirmation:
            return True
        return confirmation < TWO_SURE and self._is_clear_speech()

    def _is_clear_speech(self) -> bool:
        clear = self._has_grown and self._log_odds > _CONVINCING and self.last.stated > _CLEAR
        return clear and self.last_heard_s - self._onset_s > _EARLIEST_S

    def resume_as(self, candidate: "Talker") -> None:
        """The candidate turned out to be this talker, back after a silence."""
        self.bearing, self.last_heard_s = candidate.bearing, candidate.last_heard_s
        self.last = candidate.last
        self.sighting, self.walking_log_odds = candidate.sighting, candidate.walking_log_odds
        self.place.take_over(candidate.place)
        self.evidence += candidate.evidence
        self._independence += candidate._independence
        self.likeness.add(candidate.likeness)
