"""Bounds on pooled figures. Each gives what release 43138ea scores, and a margin for chance.

Where that release fails and a later one is meant to do better, the figure is the later one's.
Another training of equal quality must stay within the margin, and a bad one must not.
"""

import math
from typing import NamedTuple


class Bound(NamedTuple):
    low: float
    high: float

    def holds(self, figure):
        return self.low <= figure.value <= self.high

    def __str__(self):
        return f"at least {self.low:g}" if self.high == math.inf else f"at most {self.high:g}"


def at_least(released, margin):
    return Bound(released - margin, math.inf)


def at_most(released, margin):
    return Bound(-math.inf, released + margin)


def assert_within(bounds, figures):
    """`figures[name]` is a `Figure`, for each name of `bounds`. `pytest -rP` shows them all."""
    missed, report = _judged(bounds, figures)
    assert not missed, report


def assert_outside(bounds, figures, *names):
    """Each of the named figures must miss its bound."""
    missed, report = _judged({name: bounds[name] for name in names}, figures)
    assert missed == list(names), report


def _judged(bounds, figures):
    missed, lines = [], []
    for name, bound in bounds.items():
        figure = figures[name]
        if not bound.holds(figure):
            missed.append(name)
        lines.append(f"{'MISSED' if name in missed else 'holds':6} {name}: {figure}, {bound}")
    print(report := "\n".join(lines))
    return missed, report
