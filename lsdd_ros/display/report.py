"""The HTML report: one file, with its pictures and sounds inside and no scripts."""

import base64
import html
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import soundfile

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import printable
from lsdd_ros.core.settings import Settings
from lsdd_ros.display import plots
from lsdd_ros.display.scores import detail_tables, main_tables
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.separation import ScoredVoice
from lsdd_ros.evaluation.study import RECORDED, Result, for_method
from lsdd_ros.evaluation.summary import Figures
from lsdd_ros.separation.bands import RATE_HZ

_MOST_TIMELINES = 24
_MOST_ARRAYS = _MOST_VOICES = 6
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>lsdd evaluation</title>
<meta name="viewport" content="width=device-width">
<style>
body { font: 15px/1.4 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem; overflow-wrap: anywhere }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #ddd; text-align: right }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere; min-width: 6rem }
figure { display: inline-block; margin: 0 1rem .5rem 0 }
img, audio { max-width: 100% }
</style>
<h1>lsdd evaluation</h1>
<p>Estimates are matched one to one to the talkers who talk throughout a window, and each method is
told how many there are. An outlier is over 25° off, and a missed talker counts as 90°. The best
half is chosen by Q. Static is one estimate for each talker over a whole recording.</p>
"""


def _text(text: str) -> str:
    return html.escape(printable(text))


def _table(table: TextTable) -> str:
    rows = []
    for index, row in enumerate(table.rows):
        tag = "td" if index else "th"
        rows.append("<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row) + "</tr>")
    return f"<h2>{_text(table.title)}</h2>\n<table>{''.join(rows)}</table>"


def _picture(title: str, figure: Any) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return f'<h2>{_text(title)}</h2>\n<img alt="{_text(title)}" src="{source}">'


def _players(recording: str, voice: ScoredVoice) -> str:
    """Each excerpt is turned up to nearly full scale."""
    parts = [f"<h2>{_text(f'Listen: talker {voice.talker} in {recording}')}</h2>"]
    for title, samples in voice.excerpts.items():
        wav = io.BytesIO()
        soundfile.write(wav, 0.9 * samples / (np.abs(samples).max() + 1e-9), RATE_HZ, format="WAV")
        source = "data:audio/wav;base64," + base64.b64encode(wav.getvalue()).decode()
        player = f'<audio controls src="{source}"></audio>'
        parts.append(f"<figure><figcaption>{title}</figcaption>{player}</figure>")
    return "\n".join(parts)


def render(
    figures: Figures, results: Sequence[Result], arrays: Mapping[str, MicArray], settings: Settings
) -> str:
    """Return the page. Each of `arrays` is named after a recording that it made."""
    parts = [_HEAD, *map(_table, main_tables(figures))]
    voices = [(result.name, voice) for result in results for voice in result.voices]
    parts += [_players(*each) for each in voices[:_MOST_VOICES]]
    parts.append(_picture("Keeping the best estimates", plots.quality_curves(figures["curves"])))
    if figures["thresholds"]["filters"]:
        title = "The direct-path threshold, by smoothing filter (frames, bins)"
        parts.append(_picture(title, plots.threshold_curves(figures["thresholds"])))
    for method, each in figures["methods"].items():
        if each["calibration"]:
            parts.append(_picture(f"Reliability: {method}", plots.reliability(each["calibration"])))
    for name, array in list(arrays.items())[:_MOST_ARRAYS]:
        views = plots.array_views(array, for_method(settings, "wq"))
        parts.append(_picture(f"The array of {name}", views))
    parts += map(_table, detail_tables(figures))
    if len(results) > _MOST_TIMELINES:
        parts.append(f"<p>Timelines follow for the {_MOST_TIMELINES} worst recordings.</p>")
        method = settings.method if settings.method in results[0].matches else RECORDED
        results = sorted(results, key=lambda result: -result.matches[method][:, 1].mean())
    for result in results[:_MOST_TIMELINES]:
        parts.append(_picture(f"Timeline: {result.name}", plots.timeline(result.timeline)))
        if result.who_spoke:
            parts.append(_picture(f"Who spoke when: {result.name}", plots.turns(result.who_spoke)))
    return "\n".join(parts) + "\n</html>\n"
