"""What `lsdd calibrate` learnt, in words and as a picture."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.calibration.own_sounds import OwnReport
from lsdd_ros.calibration.turning import WORST_DEG, Score, TurnReport
from lsdd_ros.display.plots import new_figure, verbatim

_COLOURS = {"before": "0.6", "after": "tab:blue"}


def _error(score: Score) -> str:
    return f"{score.mean_deg():.1f}°" if len(score.errors_deg) else "no talker found"


def turn_lines(report: TurnReport) -> list[str]:
    """One line for each thing that a turn can teach."""
    old, new = report.before.array, report.after.array
    kept = ["Nothing that was learnt does better than the array file, so it is kept."]
    start_deg = round(math.degrees(report.start_rad))
    rotation = f"as described, so the talker started at {start_deg}°. If not, give --from"
    if report.rotated_rad:
        rotation = f"the array is turned by {math.degrees(report.rotated_rad):.1f}°, to fit --from"
    return [
        f"The turn covered {report.covered_deg:.0f}° of the array's azimuths.",
        *(kept if new is old else _changes(old, new)),
        f"Rotation: {rotation}.",
        f"Mean error in the {len(report.after.errors_deg)} windows that were not fitted: "
        f"{_error(report.before)} before, {_error(report.after)} after.",
    ]


def _changes(old: MicArray, new: MicArray) -> list[str]:
    order = f"the microphones are on channels {list(new.channels)}, not {list(old.channels)}"
    turned = sorted(set(old.reversed_channels) ^ set(new.reversed_channels))
    gains = (f"{c}: {db:+.1f}" for c, db in sorted(zip(new.channels, new.gains_db, strict=True)))
    timing = "late" if new.pose_delay_s >= 0 else "early"
    shape = "corrected for the body and the microphones' true positions"
    reshaped = new.correction not in (None, old.correction)
    return [
        f"Order: {'as listed' if new.channels == old.channels else order}.",
        f"Polarity: {f'corrected on channels {turned}' if turned else 'as listed'}.",
        f"Gains in dB, by channel: {', '.join(gains)}.",
        f"Clock: the poses are stamped {1000 * abs(new.pose_delay_s):.0f} ms {timing}.",
        f"Shape: {shape if reshaped else 'as described, since a correction did no better'}.",
    ]


def own_line(report: OwnReport) -> str:
    kind = "a voice, which will set own_voice" if report.sound.is_voice else "not a voice"
    return (
        f"Own sound '{report.sound.name}': {kind}. In the part that was not fitted, it is taken "
        f"for a talker in {report.before:.0%} of windows before, and {report.after:.0%} after."
    )


def picture(turn: TurnReport | None, sounds: Sequence[OwnReport]) -> Any:
    """The errors and the gains that a turn showed, and how often each own sound is reported."""
    count = 2 * bool(turn) + bool(sounds)
    figure, panels = new_figure(4.4 * count, 3.8, count)
    panels = np.atleast_1d(panels)
    if turn:
        _draw_turn(turn, *panels[:2])
    if sounds:
        places = np.arange(len(sounds))
        for shift, (label, colour) in zip((-0.2, 0.2), _COLOURS.items(), strict=True):
            shares = [100 * getattr(each, label) for each in sounds]
            bars = panels[-1].bar(places + shift, shares, 0.4, color=colour, label=label)
            panels[-1].bar_label(bars, fmt="%.0f")
        names = [verbatim(each.sound.name) for each in sounds]
        panels[-1].set(title="own sounds", xticks=places, xticklabels=names, ylim=(0, 125))
        panels[-1].set(ylabel="windows with a talker reported (%)", yticks=range(0, 101, 25))
        panels[-1].legend(frameon=False, ncol=2)
    return figure


def _draw_turn(turn: TurnReport, errors: Any, gains: Any) -> None:
    errors.axhline(0, color="0.85", zorder=0)
    for label, colour in _COLOURS.items():
        score = getattr(turn, label)
        points = score.azimuths_deg, np.clip(score.errors_deg, -WORST_DEG, WORST_DEG)
        errors.plot(*points, "o", color=colour, label=f"{label}: {_error(score)}")
    errors.set(title="windows that were not fitted", ylabel="error (°)", xlim=(-185, 185))
    errors.set(xlabel="the talker's azimuth in the array's frame (°)", xticks=range(-180, 181, 90))
    errors.legend()
    array = turn.after.array
    gains.bar(array.channels, array.gains_db or 0, color=_COLOURS["after"])
    gains.set(title="gains", xlabel="channel", ylabel="dB", xticks=array.channels)
