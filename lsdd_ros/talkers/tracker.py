"""Windows of estimates in, talkers with stable identities out."""

import math
from copy import copy
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from lsdd_ros.core.angles import distance_deg
from lsdd_ros.core.declared import SettingsGroup, setting
from lsdd_ros.core.results import Position, Track, Window
from lsdd_ros.talkers.jumps import ArrayPath, Jump
from lsdd_ros.talkers.measurement import REACH_DEG, Measurement, measurements_of
from lsdd_ros.talkers.talker import TWO_SURE, Talker

_NEW_TALKER = 0.05  # The chance that a true estimate is of somebody without a track.
_SILENT_PRIOR = 0.3  # How likely a silent talker is to be heard, against one who just was.
_CANDIDATE_PRIOR = 0.3
_CANDIDATE_PATIENCE_S = 1.2
_SURE = 0.9  # A candidate with a stated probability this high waits for the next word or clap.
_SURE_PATIENCE_S = 5.0
_SHOULDER_DEG = 20.0  # No new talker this near to one who is heard in the same window.
_SAME_PLACE_DEG = 6.0
_MAX_TALKERS = 32
_LOOK_SHARE = 0.2  # What an early look counts for. The next window hears the same sound again.
# With voiceprints:
_DECISIVE = 0.6  # Short of this chance, what may be a silent talker starts as a candidate.
_NEWCOMER = 0.5  # The odds of a new person, against a known one who may be anywhere.
_OPEN = 20  # Odds within this factor of those leave it open who has said a word.
_LEANING = 0.2  # The odds that somebody has moved abruptly in the middle of their turn.
_SEATED, _MOBILE = 0.1, 0.3  # The share of walking at which voices start to count, and fully do.
_HEARD_OUT_S = 1.9
_WALKING_MEMORY = 20  # windows


@dataclass(frozen=True, kw_only=True)
class TrackerSettings(SettingsGroup):
    memory_s: float = setting(30.0, "How long a silent talker is kept.", (0.5, 3600), live=True)
    weighting: bool = setting(
        True, "Weigh estimates by probability and deviation, or else by Q.", live=True
    )
    confirmation: float = setting(
        1.6,
        "A track starts when its estimates' probabilities, in independent windows, add up to this. "
        "Under 2, one clear word will do too.",
        (1.01, 20),
        live=True,
    )
    speaking_hold_s: float = setting(
        1.1, "How long a talker may go unheard and still be speaking.", (0, 10), live=True
    )


class Step(NamedTuple):
    """What a tracker's last window brought, for the fuser."""

    talkers: list[Talker]  # those with a track
    share: float  # of the window, that the one before did not hold
    jumps: list[Jump]


class Glance(NamedTuple):
    """What a tracker makes of an early look."""

    tracks: list[Track] | None = None  # all of them, if it has started one
    is_open: bool = False  # whether another look may yet start one


class Tracker:
    """Global nearest-neighbour tracking of bearings. It starts over if time or the frame jumps."""

    def __init__(self, settings: TrackerSettings | None = None) -> None:
        self.settings = settings or TrackerSettings()
        self._talkers: list[Talker] = []
        self._undecided_s = 0.0
        self._last_id = 0
        self._last: Window | None = None
        self._listed: tuple[float, list[Track]] = 0.0, []  # the last tracks, with their stamp
        self._path = ArrayPath()
        self.step = Step([], 0.0, [])
        self._walking = _SEATED  # the mean chance that those heard lately were walking

    def update(self, window: Window) -> list[Track]:
        """Take the next window, and return every known talker, by id."""
        settings = self.settings
        share, jumps = self._advance(window)
        estimates = window.estimates if share > 0 else ()
        measurements = measurements_of(estimates, self._path.origin_m, weighting=settings.weighting)
        for unexplained in self._associate(measurements, window.stamp_s, share):
            if mirrored := self._mirrored(unexplained, window.stamp_s):
                mirrored.cross_over(unexplained, window.stamp_s, share)
            else:
                self._consider(unexplained, window.stamp_s, share)
        self._confirm(window, share)
        self._merge()
        self.step = Step([talker for talker in self._talkers if talker.id], share, jumps)
        return self._list(window)

    def glance(self, look: Window) -> Glance:
        """Take an early look. It changes nothing, unless it shows one clear newcomer."""
        settings, is_full = self.settings, len(self._talkers) >= _MAX_TALKERS
        if is_full or settings.confirmation >= TWO_SURE or not self._is_next(look):
            return Glance()
        path = copy(self._path)
        if any(jump.is_large for jump in path.follow(look)):  # The tracks are on the old map.
            return Glance()
        measurements = measurements_of(look.estimates, path.origin_m, weighting=settings.weighting)
        if len(measurements) != 1:
            return Glance(is_open=not measurements)
        (heard,) = measurements
        odds = dict(zip(self._talkers, self._odds(heard, look.stamp_s), strict=True))
        named = (talker for talker in self._talkers if talker.id)
        if any(odds[talker] > 1 or _is_beside(talker, heard) for talker in named):
            return Glance()
        if not heard.is_clear_start:
            return Glance(is_open=True)
        new = Talker(heard, look.stamp_s, _LOOK_SHARE)
        if self._may_be_known(new):
            return Glance()
        new.id = self._new_id()
        # It takes the place of any candidates whom it fits.
        self._talkers = [talker for talker in self._talkers if odds[talker] <= 1]
        self._talkers.append(new)
        return Glance(self._list(look))

    @property
    def positions(self) -> list[Position]:
        """Where each of the last tracks is."""
        stamp_s, tracks = self._listed
        places = {talker.id: talker.place for talker in self._talkers}
        return [
            places[track.id].position(track.id, stamp_s, speaking=track.speaking)
            for track in tracks
        ]

    @property
    def undecided_s(self) -> float:
        """For how long the oldest of the last window's candidates for a track had been heard."""
        return self._undecided_s

    def _is_next(self, look: Window) -> bool:
        """Whether it is from the last window's array, and has not overtaken the next window."""
        last = self._last
        if last is None or (look.frame, look.array_frame) != (last.frame, last.array_frame):
            return False
        return 0 < look.stamp_s - last.stamp_s < self.step.share * last.duration_s

    def _advance(self, window: Window) -> tuple[float, list[Jump]]:
        """Move on to the window, and return its `share` and `jumps`, as in a `Step`."""
        last, self._last = self._last, window
        if last is None or window.frame != last.frame or window.stamp_s < last.stamp_s:
            self._talkers, self._path = [], ArrayPath()
            return 1.0, self._path.follow(window)
        elapsed_s, jumps = window.stamp_s - last.stamp_s, self._path.follow(window)
        self._talkers = [talker for talker in self._talkers if self._is_kept(talker, window)]
        for talker in self._talkers:
            talker.follow(elapsed_s, self._path.origin_m, jumps)
        return min(elapsed_s / window.duration_s, 1.0) if window.duration_s > 0 else 1.0, jumps

    def _is_kept(self, talker: Talker, window: Window) -> bool:
        patience_s = _SURE_PATIENCE_S if talker.first.stated > _SURE else _CANDIDATE_PATIENCE_S
        limit_s = self.settings.memory_s if talker.id else max(patience_s, 2.4 * window.duration_s)
        if talker.id and talker.is_echo:  # As a candidate it stays, or its past would be lost.
            return False
        return window.stamp_s - talker.last_heard_s <= limit_s

    def _mobility(self, talker: Talker) -> float:
        """From 0 to 1: whether this talker, or the company as a whole, has been walking."""
        company = (self._walking - _SEATED) / (_MOBILE - _SEATED)
        return min(max(talker.bearing.walking, company), 1)

    def _associate(
        self, measurements: list[Measurement], now_s: float, share: float
    ) -> list[Measurement]:
        """Update talkers one to one, and return the measurements that fit none."""
        # It is slow to load, and may not be needed.
        from scipy.optimize import linear_sum_assignment

        if not (measurements and self._talkers):
            return measurements
        odds = [self._odds(heard, now_s) for heard in measurements]
        costs = [[-math.log(max(fit, 1)) for fit in row] for row in odds]
        left = dict(enumerate(measurements))
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            fit, talker = odds[row][column], self._talkers[column]
            if fit <= 1:
                continue
            talker.hear(left.pop(row), now_s, share, certainty=fit / (1 + fit))
            if talker.id:
                self._walking += share * (talker.bearing.walking - self._walking) / _WALKING_MEMORY
        return list(left.values())

    def _odds(self, heard: Measurement, now_s: float) -> list[float]:
        """For each talker, the odds that the measurement is theirs and no stray or newcomer."""
        stray = (1 - heard.probability + _NEW_TALKER * heard.probability) / (2 * math.pi)
        odds, silent = [], []
        for talker in self._talkers:
            is_recent = now_s - talker.last_heard_s <= self.settings.speaking_hold_s
            prior = _CANDIDATE_PRIOR
            if talker.id:
                prior = 1.0 if is_recent else _SILENT_PRIOR
            density = talker.bearing.density(heard.azimuth_rad, heard.variance)
            alike = talker.likeness.odds(heard.likeness, self._mobility(talker))
            odds.append(prior * heard.probability * density * alike / stray)
            silent.append(bool(talker.id) and not is_recent)
        decisive = _DECISIVE * (sum(odds) + 1) if heard.likeness else 0
        return [
            0.0 if is_silent and fit < decisive else fit
            for fit, is_silent in zip(odds, silent, strict=True)
        ]

    def _mirrored(self, heard: Measurement, now_s: float) -> Talker | None:
        """Whoever a line array has taken to be on its wrong side, until it turned."""
        for talker in self._talkers:
            if math.isnan(talker.last.image_rad) or talker.last_heard_s == now_s:
                continue
            if distance_deg(talker.last.image_rad, heard.azimuth_rad) < _SHOULDER_DEG:
                return talker
        return None

    def _consider(self, heard: Measurement, now_s: float, share: float) -> None:
        """Start a candidate, unless it is only the shoulder of somebody else's cluster."""
        others = (talker for talker in self._talkers if talker.last_heard_s == now_s)
        is_shoulder = any(_is_beside(talker, heard) for talker in others)
        if len(self._talkers) < _MAX_TALKERS and (not is_shoulder or heard.probability > _SURE):
            self._talkers.append(Talker(heard, now_s, share))

    def _confirm(self, window: Window, share: float) -> None:
        """Give tracks to the candidates who have been heard enough."""
        candidates = [talker for talker in self._talkers if not talker.id]
        first_s = min((each.first_heard_s for each in candidates), default=window.stamp_s)
        self._undecided_s = window.stamp_s - first_s
        heard = [each for each in candidates if each.last_heard_s == window.stamp_s]
        if len(heard) == 1:  # A noise that starts with a word takes on some of its sound.
            heard[0].note_word(share)
        for candidate in candidates:
            if self._is_ready(candidate, window):
                self._name(candidate)

    def _is_ready(self, candidate: Talker, window: Window) -> bool:
        """A clear word will do, but it is heard out if that may tell who has said it."""
        confirmation = self.settings.confirmation
        if self._is_outdated(candidate) or self._may_have_been_passed(candidate, window.stamp_s):
            return False
        if candidate.is_confirmed(window.duration_s, confirmation):
            return True
        if not candidate.has_said_a_word(confirmation):
            return False
        best = max(self._odds_of_return(candidate).values(), default=0)
        is_open = _NEWCOMER / _OPEN < best < _NEWCOMER * _OPEN
        return not is_open or window.stamp_s - candidate.first_heard_s > 0.9 * window.duration_s

    def _is_outdated(self, candidate: Talker) -> bool:
        """Whether a track has since been heard in the candidate's place."""
        reach_deg = _SAME_PLACE_DEG + 3 * math.degrees(candidate.bearing.parallax_stddev_rad)
        return any(
            distance_deg(talker.bearing.azimuth_rad, candidate.bearing.azimuth_rad) < reach_deg
            for talker in self._talkers
            if talker.id and talker.last_heard_s > candidate.last_heard_s
        )

    def _may_have_been_passed(self, candidate: Talker, now_s: float) -> bool:
        """A strange voice from where a silent talker should be by now is given time to show."""
        if candidate.last_heard_s < now_s or now_s - candidate.first_heard_s > _HEARD_OUT_S:
            return False
        odds = self._odds_of_return(candidate)
        seen = candidate.bearing.azimuth_rad, candidate.bearing.stddev_rad**2
        return max(odds.values(), default=0) <= _NEWCOMER and any(
            talker.bearing.is_passed and math.tau * talker.bearing.density(*seen) > 1
            for talker in odds
        )

    def _may_be_known(self, new: Talker) -> bool:
        """Whether only more of the voice can tell that it is no silent talker's."""
        now_s = new.first_heard_s
        if self._mirrored(new.first, now_s) or self._may_have_been_passed(new, now_s):
            return True
        return max(self._odds_of_return(new).values(), default=0) > _NEWCOMER / _OPEN

    def _name(self, new: Talker) -> None:
        """A candidate is a silent talker come back, or somebody new."""
        odds = self._odds_of_return(new)
        if max(odds.values(), default=0) > _NEWCOMER:
            max(odds, key=odds.__getitem__).resume_as(new)
            self._talkers.remove(new)
        else:
            new.id = self._new_id()

    def _new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def _odds_of_return(self, new: Talker) -> dict[Talker, float]:
        """For each silent talker with a voiceprint, the odds that the candidate is they."""
        variance = new.bearing.stddev_rad**2
        odds = {}
        for talker in self._talkers:
            was_silent = talker.id and talker.last_heard_s < new.first_heard_s
            if was_silent and new.likeness and talker.likeness:
                mobility = self._mobility(talker)
                by_place = 2 * math.pi * talker.bearing.density(new.bearing.azimuth_rad, variance)
                odds[talker] = (by_place + mobility) * talker.likeness.odds(new.likeness, mobility)
                if self._is_within_reach(talker, new):
                    odds[talker] += _LEANING * math.exp(talker.likeness.log_odds(new.likeness))
        return odds

    def _is_within_reach(self, talker: Talker, new: Talker) -> bool:
        """Whether the candidate began just as the talker stopped, and close by."""
        apart_deg = distance_deg(talker.bearing.azimuth_rad, new.first.azimuth_rad)
        pause_s = new.first_heard_s - talker.last_heard_s
        return apart_deg < REACH_DEG and pause_s <= self.settings.speaking_hold_s

    def _merge(self) -> None:
        """Of two tracks that are sure to be in one place, the better attested name stays."""
        for first, second in combinations([talker for talker in self._talkers if talker.id], 2):
            apart_deg = distance_deg(first.bearing.azimuth_rad, second.bearing.azimuth_rad)
            loose_deg = math.degrees(max(first.bearing.stddev_rad, second.bearing.stddev_rad))
            passing_deg_s = math.degrees(abs(first.bearing.rate_rad_s - second.bearing.rate_rad_s))
            is_in_line = max(apart_deg, loose_deg, 2 * passing_deg_s) < _SAME_PLACE_DEG
            if is_in_line and not first.place.is_apart_from(second.place):
                weaker, stronger = sorted((first, second), key=lambda talker: talker.evidence)
                stronger.last_heard_s = max(first.last_heard_s, second.last_heard_s)
                self._talkers = [talker for talker in self._talkers if talker is not weaker]

    def _list(self, window: Window) -> list[Track]:
        """Those heard now are speaking; if the window counts more, so are the latest before."""
        named = [talker for talker in self._talkers if talker.id]
        tracks = []
        for rank, talker in enumerate(sorted(named, key=lambda talker: -talker.last_heard_s)):
            unheard_s = window.stamp_s - talker.last_heard_s
            is_held = rank < window.speakers and unheard_s <= self.settings.speaking_hold_s
            tracks.append(
                Track(
                    id=talker.id,
                    azimuth_rad=talker.bearing.azimuth_rad,
                    rate_rad_s=talker.bearing.rate_rad_s,
                    stddev_rad=talker.bearing.stddev_rad,
                    speaking=is_held or unheard_s == 0,
                    last_heard_s=talker.last_heard_s,
                )
            )
        tracks.sort(key=lambda track: track.id)
        self._listed = window.stamp_s, tracks.copy()
        return tracks


def _is_beside(talker: Talker, heard: Measurement) -> bool:
    return bool(distance_deg(heard.azimuth_rad, talker.bearing.azimuth_rad) < _SHOULDER_DEG)
