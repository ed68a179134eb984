"""Figures that are pooled over many windows or clips, and know how many."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

Claim = tuple[float, bool]  # an estimate's probability, and whether it is right


class Figure(NamedTuple):
    value: float
    count: int
    unit: str = ""

    def __str__(self) -> str:
        decimals = 1 if self.unit else 3
        return f"{self.value:.{decimals}f}{self.unit} (n = {self.count})"


def mean(values: Iterable[float], unit: str = "") -> Figure:
    """It is NaN if there are no values."""
    listed = list(values)
    return Figure(float(np.mean(listed)) if listed else np.nan, len(listed), unit)


def percent(flags: Iterable[bool]) -> Figure:
    return mean((100.0 * each for each in flags), "%")


def calibration_error(claims: Sequence[Claim]) -> Figure:
    """The mean gap between a probability and how often it came true, in ten equal bins."""
    if not claims:
        return Figure(np.nan, 0)
    stated, right = np.transpose(claims)
    gaps = np.bincount(np.minimum(10 * stated, 9).astype(int), stated - right)
    return Figure(float(np.abs(gaps).sum() / len(claims)), len(claims))


def listing(figures: Mapping[str, Figure]) -> str:
    """A line for each."""
    width = max(map(len, figures))
    return "\n".join(f"  {name:{width}}  {figure}" for name, figure in figures.items())
