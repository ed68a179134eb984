"""Pictures. They are matplotlib figures, and none needs a screen."""

from pathlib import Path
from typing import Any

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.angles import wrap
from lsdd_ros.core.errors import InputError, printable, require
from lsdd_ros.core.settings import Settings
from lsdd_ros.core.writing import atomic_output
from lsdd_ros.estimator.paper.directivity import directivity, directivity_map
from lsdd_ros.estimator.paper.lsdd import LsddWq
from lsdd_ros.evaluation.diarization import WhoSpoke, people_in
from lsdd_ros.evaluation.timeline import Timeline

_FORMATS = (".png", ".svg", ".pdf")
_MOST_ROWS = 30
_NARROW_INCHES = 4.0
_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
_BESIDE = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
_Q_COLOURS = {"base": "tab:red", "new": "tab:green", "ideal": "tab:blue"}
_WEIGHT_STYLES = {"base": "--", "adaptive": ":"}


def new_figure(
    width: float, height: float, columns: int = 1, *, narrow: bool = False
) -> tuple[Any, Any]:
    """A `narrow` figure is for a phone, and has its panels one above the other."""
    library = require("matplotlib.figure", "drawing")
    size = (_NARROW_INCHES, columns * height) if narrow else (width, height)
    figure = library.Figure(size, constrained_layout=True)
    return figure, figure.subplots(*((columns, 1) if narrow else (1, columns)))


def verbatim(name: str) -> str:
    """A user's name for something, as a label. Between two dollar signs it would be a formula."""
    return printable(name).replace("$", r"\$")


def check_picture(path: Path) -> None:
    """Refuse early what `save` could not write."""
    require("matplotlib", "drawing")
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name ends in {', '.join(_FORMATS)}")


def save(figure: Any, path: Path) -> None:
    """Write a picture in the format of its name."""
    check_picture(path)
    with atomic_output(path) as draft:
        figure.savefig(draft, dpi=110)


def _line(axes: Any, times_s: Any, azimuths_rad: Any, shown: Any, **style: Any) -> None:
    """Draw where `shown`, without joining the two ends of the circle."""
    with np.errstate(invalid="ignore"):  # Humble's numpy warns of the NaN for an unknown azimuth.
        degrees = np.where(shown, np.degrees(wrap(np.asarray(azimuths_rad))), np.nan)
    breaks = np.flatnonzero(np.abs(np.diff(degrees)) > 180) + 1
    axes.plot(np.insert(times_s, breaks, np.nan), np.insert(degrees, breaks, np.nan), **style)


def timeline(content: Timeline, *, narrow: bool = False) -> Any:
    """Estimates shaded by Q, over the truth and the tracks."""
    figure, axes = new_figure(10, 4, narrow=narrow)
    end_s = max((point[0] for point in content.estimates + content.tracks), default=0.5) + 0.25
    if truth := content.truth:
        times_s = np.linspace(0, end_s, 2000)
        speaking = [truth.speaking_at(time_s) for time_s in times_s]
        for index, (name, talker) in enumerate(truth.talkers.items()):
            path_rad = np.interp(times_s, talker.times_s, talker.azimuths_rad, np.nan, np.nan)
            talks = [name in names or (truth.anonymous and bool(names)) for names in speaking]
            label = "truth, while talking" if index == 0 else None
            _line(axes, times_s, path_rad, True, color="0.85", linewidth=1)
            _line(axes, times_s, path_rad, talks, color="0.8", linewidth=9, label=label)
    points = np.array(content.tracks, float).reshape(-1, 4)
    for index, identity in enumerate(np.unique(points[:, 1])):
        times_s, _, path_rad, speaks = points[points[:, 1] == identity].T
        colour, label = f"C{1 + index % 6}", f"track {identity:.0f}" if index < 6 else None
        _line(axes, times_s, path_rad, True, color=colour, linewidth=1, linestyle=":")
        _line(axes, times_s, path_rad, speaks > 0, color=colour, linewidth=2, label=label)
    times_s, azimuths_rad, quality = np.array(content.estimates).reshape(-1, 3).T
    shading = require("matplotlib.colors", "drawing").LogNorm(1, 30, clip=True)
    dots = axes.scatter(
        times_s, np.degrees(azimuths_rad), 24, quality, cmap="Blues", norm=shading, zorder=3
    )
    dots.set(edgecolor="0.25", linewidth=0.5, label="estimates")
    figure.colorbar(dots, label="Q", ticks=[1, 3, 10, 30], format="%g", pad=0.01)
    axes.set(xlabel="time (s)", ylabel="world azimuth (°)", xlim=(0, end_s), ylim=(-185, 185))
    axes.set_yticks(range(-180, 181, 90))
    axes.legend(**_ABOVE, ncol=2 if narrow else 8, frameon=False, fontsize="small")
    return figure


def turns(content: WhoSpoke, *, narrow: bool = False) -> Any:
    """A row for each true speaker, and under them one for each person who was found."""
    rows = [(name, "0.6", content.true, name) for name in people_in(content.true)[:_MOST_ROWS]]
    for index, name in enumerate(people_in(content.corrected)[:_MOST_ROWS]):
        rows.append((f"person {index + 1}", f"C{index % 10}", content.corrected, name))
    figure, axes = new_figure(10, 1.2 + 0.25 * len(rows), narrow=narrow)
    for row, (_, colour, everybody, name) in enumerate(rows):
        spans_s = [(start_s, end_s - start_s) for start_s, end_s, who in everybody if who == name]
        axes.broken_barh(spans_s, (row - 0.35, 0.7), facecolor=colour)
    axes.set_yticks(range(len(rows)))
    axes.set_yticklabels([verbatim(row[0][:30]) for row in rows])
    axes.set(xlabel="time (s)", xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
    figure.suptitle(f"grey: the truth; coloured: found; at most {_MOST_ROWS} of each", size="small")
    return figure


def quality_curves(curves: dict[str, Any], *, narrow: bool = False) -> Any:
    """Error and outliers over the best share by Q."""
    figure, panels = new_figure(10, 4, 2, narrow=narrow)
    measures = {"mean_error_deg": ("mean error (°)", 1), "outliers": ("outliers (%)", 100)}
    for axes, (measure, (label, scale)) in zip(panels, measures.items(), strict=True):
        for method, rankings in curves["weights"].items():
            for kind, values in rankings.items():
                points = curves["kept_percent"], scale * np.array(values[measure])
                style = {"color": _Q_COLOURS[kind], "label": f"{method} weights, {kind} Q"}
                axes.plot(*points, _WEIGHT_STYLES.get(method, "-"), **style)
        axes.set(xlabel="share kept (%)", ylabel=label)
    axes, place = (panels[0], _ABOVE) if narrow else (panels[1], _BESIDE)
    axes.legend(**place, frameon=False, fontsize="small")
    return figure


def threshold_curves(thresholds: dict[str, Any], *, narrow: bool = False) -> Any:
    """What the direct-path threshold buys and costs, for each smoothing filter."""
    figure, panels = new_figure(10, 3.5, 2, narrow=narrow)
    labels = {
        "low_error_bins": "valid bins within 10° (%)",
        "windows_with_a_valid_bin": "windows with a valid bin (%)",
    }
    for axes, (measure, label) in zip(panels, labels.items(), strict=True):
        for name, values in thresholds["filters"].items():
            axes.plot(thresholds["threshold"], 100 * np.array(values[measure]), ".-", label=name)
        axes.set(xlabel="threshold", ylabel=label, ylim=(-2, 102))
    panels[1].legend(frameon=False)
    return figure


def reliability(calibration: dict[str, Any], *, narrow: bool = False) -> Any:
    """Stated against observed probability, with each bin's count."""
    figure, axes = new_figure(4.5, 4, narrow=narrow)
    axes.plot([0, 1], [0, 1], color="0.7")
    points = [(each["stated"], each["observed"]) for each in calibration["bins"]]
    axes.plot(*zip(*points, strict=True), "o-")
    for point, each in zip(points, calibration["bins"], strict=True):
        axes.annotate(each["count"], point, (4, -11), textcoords="offset points", fontsize="small")
    axes.set(xlabel="stated probability", ylabel="share within 25°")
    return figure


def array_views(array: MicArray, settings: Settings, *, narrow: bool = False) -> Any:
    """The geometry from above, the directivity straight ahead, and the map over wq's band."""
    figure, (top, beam, weights) = new_figure(12, 3.8, 3, narrow=narrow)
    top.scatter(*(1000 * array.positions_m[:, 1::-1].T))
    for channel, (x_mm, y_mm, _) in zip(array.channels, 1000 * array.positions_m, strict=True):
        top.annotate(channel, (y_mm, x_mm), (5, 5), textcoords="offset points")
    top.set(title="channels, from above", xlabel="y, left (mm)", ylabel="x, forward (mm)")
    top.margins(0.2)
    top.set_aspect("equal", "datalim")
    top.invert_xaxis()
    stages = LsddWq.defaults(array, settings).overridden(settings, 16_000)
    band_hz = np.arange(stages.low_hz, stages.high_hz + 1, 1 / stages.frame_s)
    all_hz = np.arange(50, 7951, 50.0)
    views = [(beam, "directivity, looking at 0°", all_hz, directivity(array, all_hz, 0))]
    views += [(weights, "directivity map", band_hz, directivity_map(array, band_hz, settings))]
    for axes, title, frequencies_hz, values in views:
        extent = (-180, 180, frequencies_hz[0], frequencies_hz[-1])
        rolled = np.roll(values, 180, axis=1)
        image = axes.imshow(rolled, origin="lower", aspect="auto", extent=extent, vmin=0, vmax=1)
        axes.set(title=title, xlabel="azimuth (°)", ylabel="Hz", xticks=range(-180, 181, 90))
    figure.colorbar(image)
    return figure
