"""Several arrays' recorded windows fed to a fuser."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, repeat

from lsdd_ros.core.errors import InputError
from lsdd_ros.core.results import Position, Window
from lsdd_ros.talkers.fusion import Fuser
from lsdd_ros.talkers.survey import Survey
from lsdd_ros.talkers.tracker import TrackerSettings

_CLOSEST_S = 0.09  # Windows that follow one sooner than this share its answer.


class FusedRun:
    """Gives stamps with everybody's position. Arrays that share no frame, or no time, are refused.

    A later window that does not fit the others is left out, and counted in the warnings.
    """

    def __init__(
        self, arrays: Mapping[str, Iterable[Window]], settings: TrackerSettings | None = None
    ) -> None:
        rests = {name: iter(windows) for name, windows in arrays.items()}
        firsts = {name: next(rest) for name, rest in rests.items()}
        _check_frames(firsts)
        self.start_s = min(each.stamp_s - each.duration_s / 2 for each in firsts.values())
        self._streams = [zip(repeat(name), chain([firsts[name]], rests[name])) for name in arrays]
        self._spans_s = {name: (each.stamp_s, each.stamp_s) for name, each in firsts.items()}
        self._fuser, self._survey = Fuser(settings), Survey()
        self._left_out: Counter[str] = Counter()
        self._causes: dict[str, str] = {}  # for each array's first window that was left out
        self._doubts: dict[str, str] = {}  # the survey's last, by array

    def __iter__(self) -> Iterator[tuple[float, list[Position]]]:
        fuser, since_s = self._fuser, math.inf  # the earliest stamp that has had no answer
        for name, window in heapq.merge(*self._streams, key=lambda each: each[1].stamp_s):
            if window.stamp_s > since_s + _CLOSEST_S:
                yield fuser.now_s, fuser.positions
                since_s = math.inf
            if self._take(name, window):
                since_s = min(since_s, window.stamp_s)
        if since_s < math.inf:
            yield fuser.now_s, fuser.positions
        _check_clocks(self._spans_s)

    def _take(self, name: str, window: Window) -> bool:
        try:
            self._fuser.update(name, window)
        except InputError as error:
            self._left_out[name] += 1
            self._causes.setdefault(name, str(error))
            return False
        first_s, last_s = self._spans_s[name]
        self._spans_s[name] = first_s, max(last_s, window.stamp_s)
        self._survey.note(name, window)
        self._doubts |= self._survey.doubts
        return True

    def warnings(self) -> list[str]:
        left_out = [
            f"{self._causes[name]}; {count} of its windows were left out"
            for name, count in self._left_out.items()
        ]
        return [*left_out, *self._doubts.values()]


def _check_frames(firsts: Mapping[str, Window]) -> None:
    unposed = [name for name, each in firsts.items() if each.frame == each.array_frame]
    if len(unposed) > 1:
        raise InputError(
            f"{unposed[0]} and {unposed[1]} are each in their array's own frame; locate them with "
            "poses in one world frame"
        )
    if len({each.frame for each in firsts.values()}) > 1:
        frames = ", ".join(f"{name} in '{each.frame}'" for name, each in firsts.items())
        raise InputError(f"the arrays are in different frames: {frames}; they need one world frame")


def _check_clocks(spans_s: Mapping[str, tuple[float, float]]) -> None:
    for name, (first_s, last_s) in spans_s.items():
        others_s = [span_s for other, span_s in spans_s.items() if other != name]
        gaps_s = [max(start_s - last_s, first_s - end_s) for start_s, end_s in others_s]
        if min(gaps_s, default=0) > 0:
            raise InputError(
                f"{name} shares no time with another array: the nearest is {min(gaps_s):.1f} s "
                "away; they need one clock"
            )
