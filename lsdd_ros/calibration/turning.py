"""Learn an array's wiring, gains, shape and clock from a turn in front of one talker."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.calibration import refusals
from lsdd_ros.calibration.baselines import Baselines, half_turn, rewired
from lsdd_ros.calibration.body import fit_body
from lsdd_ros.calibration.responses import gains_db, refined
from lsdd_ros.calibration.take import Take
from lsdd_ros.calibration.talker import Location, Sightings, front_of
from lsdd_ros.core.angles import azimuth_of, wrap
from lsdd_ros.core.limits import MAX_POSE_DELAY_S

STEPS = 13
_HELD_OUT_EVERY_S = 4  # Every fourth second is kept out of the fit, to judge it by.
_TRUSTED_HZ = (1500, 3500, 8000)
WORST_DEG = 45  # No error counts for more, so that one stray estimate does not decide.
_CLEARLY_BETTER, _CLEARLY_MORE = 0.9, 2


@dataclass(frozen=True, eq=False)
class Score:
    """One description's errors in the held-out seconds, and the talker's azimuth in the array."""

    array: MicArray
    errors_deg: np.ndarray
    azimuths_deg: np.ndarray

    def mean_deg(self) -> float:
        sizes_deg = np.minimum(np.abs(self.errors_deg), WORST_DEG)
        return float(sizes_deg.mean()) if len(sizes_deg) else WORST_DEG

    def beats(self, other: "Score", margin: float) -> bool:
        answers = len(self.errors_deg) >= 0.8 * len(other.errors_deg)
        return answers and self.mean_deg() <= margin * other.mean_deg()


@dataclass(frozen=True, eq=False)
class TurnReport:
    """What a turn taught."""

    before: Score
    after: Score  # It is `before` if nothing that was learnt did better.
    covered_deg: float  # of the array's azimuths, by the talker
    start_rad: float  # the talker's first azimuth in the array's frame, with the rotation
    rotated_rad: float

    @property
    def array(self) -> MicArray:
        """The best description, turned to face the right way."""
        return self.after.array.rotated(self.rotated_rad) if self.rotated_rad else self.after.array


class _Turn:
    """The steps of the fit. None of them sees the held-out seconds."""

    def __init__(self, take: Take, advance: Callable[[], object]) -> None:
        self._take, self._advance = take, advance
        self._fitted = ~self._held_out(take.times_s)

    def _held_out(self, times_s: np.ndarray) -> np.ndarray:
        return (times_s - self._take.start_s) % _HELD_OUT_EVERY_S >= _HELD_OUT_EVERY_S - 1

    def sight(self, array: MicArray) -> Sightings:
        self._advance()
        return Sightings(self._take, array)

    def wire(self, array: MicArray) -> Sightings:
        """Find the polarities, the gains and a rough delay, and the order if another is better."""
        baselines = Baselines(self._take, array, self._fitted)
        turned, delay_s = baselines.reversed_channels(), baselines.pose_delay_s
        array = replace(array, reversed_channels=turned, pose_delay_s=delay_s)
        order = baselines.order()
        arrays = [array] if order == sorted(order) else [array, rewired(array, order)]
        best = max(map(self._sight_with_gains, arrays), key=lambda each: each.commonest()[1])
        if front_of(array) is None:
            return best
        # To a line, a talker behind it is one in front with the channels in reverse.
        other = self._sight_with_gains(rewired(best.array, half_turn(best.array)))
        return other if other.commonest()[1] > _CLEARLY_MORE * best.commonest()[1] else best

    def _sight_with_gains(self, array: MicArray) -> Sightings:
        return self.sight(replace(array, gains_db=gains_db(self._take, array, self._fitted)))

    def time(self, sightings: Sightings, guess: Location) -> tuple[MicArray, Location]:
        """The array with the delay that fits the sightings, and the talker who does."""
        talker, delay_s = sightings.fit(guess, ~self._held_out(sightings.times_s))
        delay_s = min(max(round(delay_s, 3), -MAX_POSE_DELAY_S), MAX_POSE_DELAY_S)
        return replace(sightings.array, pose_delay_s=delay_s + 0.0), talker

    def directions(self, array: MicArray, talker: Location) -> np.ndarray:
        """The talker's, for each frame. Those that are held out or have no pose get NaN."""
        directions = talker.directions(self._take, self._take.times_s + array.pose_delay_s)
        return np.where(self._fitted[:, None], directions, np.nan)

    def refine(self, array: MicArray, talker: Location, *trusted_hz: float) -> MicArray:
        for each in trusted_hz:
            self._advance()
            array = refined(self._take, array, self.directions(array, talker), each)
        return array

    def score(self, sightings: Sightings, talker: Location) -> Score:
        errors_deg = sightings.errors_deg(talker)
        used = sightings.strongest & self._held_out(sightings.times_s) & np.isfinite(errors_deg)
        return Score(sightings.array, errors_deg[used], sightings.sides_deg(talker)[used])


@np.errstate(invalid="ignore")  # A missing pose is NaN, and numpy 1.21 warns of its remainder.
def learn_from_turn(
    array: MicArray,
    take: Take,
    start_rad: float | None = None,
    advance: Callable[[], object] = lambda: None,
) -> TurnReport:
    """`start_rad` is the talker's first azimuth in the array's frame, if that is known.

    `advance` is called up to `STEPS` times.
    """
    refusals.check_turning(take)
    turn = _Turn(take, advance)
    before, wired = turn.sight(array), turn.wire(array)
    refusals.check_speech(take, wired.strongest.sum())
    plain, talker = turn.time(wired, wired.commonest()[0])
    heard = turn.refine(plain, talker, *_TRUSTED_HZ[:2])
    body = fit_body(plain, heard, turn.directions(plain, talker))
    talker = replace(talker, azimuth_rad=talker.azimuth_rad + body.turn_rad)
    shaped = turn.refine(body.applied(), talker, *_TRUSTED_HZ)
    shaped, talker = turn.time(turn.sight(shaped), talker)
    shaped = turn.refine(shaped, talker, _TRUSTED_HZ[-1])

    tried = [turn.sight(replace(plain, pose_delay_s=shaped.pose_delay_s)), turn.sight(shaped)]
    talkers = [turn.time(each, talker)[1] for each in tried]
    scores = list(map(turn.score, tried, talkers))
    best = int(scores[1].beats(scores[0], _CLEARLY_BETTER))
    refusals.check_talker(take, tried[best].errors_deg(talkers[best]))
    old = turn.score(before, talkers[0])
    new = scores[best] if scores[best].beats(old, 1) else old

    sides_rad = azimuth_of(talkers[best].directions(take, take.times_s + shaped.pose_delay_s))
    sides_rad = np.unwrap(sides_rad[np.isfinite(sides_rad)])
    rotated_rad = 0.0 if start_rad is None else wrap(start_rad - sides_rad[0])
    covered_deg = min(np.degrees(np.ptp(sides_rad)), 360)
    return TurnReport(old, new, covered_deg, wrap(sides_rad[0] + rotated_rad), rotated_rad)
