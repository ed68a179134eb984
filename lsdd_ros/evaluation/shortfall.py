"""Whether a recorded run covers all that it should have."""

import math
from posixpath import basename
from typing import NamedTuple

from lsdd_ros.messages.types import FLOAT
from lsdd_ros.recordings.bags.replay import PROGRESS
from lsdd_ros.recordings.bags.storage import Bag

_ROUNDING_S = 0.01
_MOST_S = 86_400  # Beyond this the clock jumped.


class Shortfall(NamedTuple):
    stamps_s: list[float]  # of the windows that are missing before the first and after the last
    warnings: list[str]


def played_share(bag: Bag) -> float | None:
    """How far the player had come when the recording ended, if the bag says."""
    topics = [topic for topic in bag.topics_of([FLOAT]) if basename(topic) == PROGRESS]
    shares = [float(each.content.data) for each in bag.messages(topics)]
    return shares[-1] if shares else None


def shortfall(
    bag: Bag, stamps_s: list[float], window_s: float, span_s: tuple[float, float]
) -> Shortfall:
    """`span_s` is the time that the windows should cover.

    A bag of a live rig starts and stops anywhere, so it may lack one window at each end.
    """
    share = played_share(bag)
    result = Shortfall([], [])
    if share is not None and share < 1:
        result.warnings.append(
            f"the run is short: the player stopped at about {share:.0%}, or the recorder did"
        )
    forgiven = 1 if share is None else 0  # Only a replay says how far its player has come.
    ends = ("start", min(stamps_s), span_s[0], -1), ("end", max(stamps_s), span_s[1], 1)
    for name, stamp_s, bound_s, way in ends:
        count = math.floor((way * (bound_s - stamp_s) + _ROUNDING_S) / window_s - 0.5)
        if forgiven < count < _MOST_S / window_s:
            result.stamps_s.extend(stamp_s + way * window_s * n for n in range(1, count + 1))
            result.warnings.append(
                f"the run is short: it has no windows for {count * window_s:g} s at its {name}, "
                "whose talkers count as missed"
            )
    return result
