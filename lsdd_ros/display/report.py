"""The HTML report: one file, with its pictures and sounds inside and no scripts."""

import base64
import html
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from typing import Any

import numpy as np
import soundfile

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.core.errors import printable
from lsdd_ros.core.settings import Settings
from lsdd_ros.display import overview, plots
from lsdd_ros.display.scores import detail_tables, main_tables
from lsdd_ros.display.text import TextTable
from lsdd_ros.evaluation.separation import ScoredVoice
from lsdd_ros.evaluation.study import RECORDED, Study, for_method
from lsdd_ros.evaluation.summary import Figures
from lsdd_ros.separation.bands import RATE_HZ

_MOST_TIMELINES = 24
_MOST_ARRAYS = _MOST_VOICES = 6
_DPI, _NARROW_DPI = 100, 170
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>lsdd evaluation</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.4 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2, p, li { overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
.verdict { font-size: 1.15rem; font-weight: 600 }
.warnings { max-height: 60vh; overflow-y: auto; padding: .5rem .5rem .5rem 1.7rem;
  color: #a4161a; background: #fdecec }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #ddd; text-align: right }
td { white-space: nowrap }
tr > :first-child { position: sticky; left: 0; min-width: 6rem; background: #fff;
  text-align: left; white-space: normal; overflow-wrap: anywhere }
.meanings { padding: 0; list-style: none; font-size: 13px; color: #555 }
figure { display: inline-block; max-width: 100%; margin: 0 1rem .5rem 0 }
img, audio { max-width: 100% }
.hint { display: none; color: #555 }
@media (max-width: 700px) { img { width: 400px } .hint { display: block } }
</style>
<h1>lsdd evaluation</h1>
"""
_QUALITY = (
    "The error of each method's estimates, if only the share with the highest Q is kept. The base "
    "Q is the same for all, and the ideal one knows the truth."
)
_THRESHOLD = (
    "Method: base. A higher threshold leaves better bins, but more windows without any. U37 "
    "smooths over 3 frames and 7 bins."
)
_RELIABILITY = (
    "How often estimates were right, by the probability that they stated. The points should lie on "
    "the line, and each has its number of estimates."
)
_ARRAY = "Method: wq. The map shows how much each frequency counts for each direction."


def _text(text: str) -> str:
    return html.escape(printable(text))


def _heading(title: str, about: str = "") -> str:
    return f"<h2>{_text(title)}</h2>\n" + (f"<p>{_text(about)}</p>\n" if about else "")


def _opening(figures: Figures, what_was_run: str) -> str:
    warnings = "".join(f"<li>{_text(each)}</li>" for each in overview.warnings(figures))
    return "\n".join(
        [
            f'<p class="verdict">{_text(overview.verdict(figures))}</p>',
            f'<ul class="warnings">{warnings}</ul>'
            if warnings
            else "<p>There are no warnings.</p>",
            f"<p>{_text(what_was_run)}</p>",
            '<p class="hint">The tables scroll sideways.</p>',
        ]
    )


def _tables(tables: Iterable[TextTable]) -> Iterator[str]:
    """Columns that the table before had are not explained again."""
    explained: object = ()
    for table in tables:
        rows = []
        for index, row in enumerate(table.rows):
            tag = "td" if index else "th"
            rows.append("<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in row) + "</tr>")
        yield _heading(table.title, table.about)
        yield f'<div class="table" tabindex="0"><table>{"".join(rows)}</table></div>'
        if table.meanings and table.meanings != explained:
            lines = (
                f"<li><strong>{name}</strong> \u2013 {text}</li>" for name, text in table.meanings
            )
            yield f'<ul class="meanings">{"".join(lines)}</ul>'
        explained = table.meanings


def _png(figure: Any, dpi: int) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=dpi)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def _picture(title: str, about: str, draw: Callable[..., Any], *content: Any) -> str:
    """It is drawn twice, since a wide one cannot be read on a phone."""
    wide, narrow = _png(draw(*content), _DPI), _png(draw(*content, narrow=True), _NARROW_DPI)
    return (
        f'{_heading(title, about)}<picture><source media="(max-width: 700px)" srcset="{narrow}">'
        f'<img alt="{_text(title)}" src="{wide}"></picture>'
    )


def _only(most: int, items: Sized, what: str) -> str:
    """Says so, if not all of them are shown."""
    return f"<p>Only {most} of the {len(items)} {what}.</p>" if len(items) > most else ""


def _players(recording: str, voice: ScoredVoice, about: str) -> str:
    """Each excerpt is turned up to nearly full scale."""
    parts = [_heading(f"Listen: talker {voice.talker} in {recording}", about)]
    for title, samples in voice.excerpts.items():
        wav = io.BytesIO()
        soundfile.write(wav, 0.9 * samples / (np.abs(samples).max() + 1e-9), RATE_HZ, format="WAV")
        source = "data:audio/wav;base64," + base64.b64encode(wav.getvalue()).decode()
        player = f'<audio controls src="{source}"></audio>'
        parts.append(f"<figure><figcaption>{title}</figcaption>{player}</figure>")
    return "\n".join(parts)


def _studies(figures: Figures) -> Iterator[str]:
    yield _picture("Keeping the best estimates", _QUALITY, plots.quality_curves, figures["curves"])
    if figures["thresholds"]["filters"]:
        title = "The direct-path threshold, by smoothing filter"
        yield _picture(title, _THRESHOLD, plots.threshold_curves, figures["thresholds"])
    for method, each in figures["methods"].items():
        if fit := each["calibration"]:
            yield _picture(f"Reliability: {method}", _RELIABILITY, plots.reliability, fit)


def _timelines(results: Sequence[Study], method: str) -> Iterator[str]:
    yield _only(_MOST_TIMELINES, results, "recordings have a timeline here, the worst first")
    if len(results) > _MOST_TIMELINES:
        results = sorted(results, key=lambda result: -result.matches[method][:, 1].mean())
    about = f"Method: {method}."
    for result in results[:_MOST_TIMELINES]:
        yield _picture(f"Timeline: {result.name}", about, plots.timeline, result.timeline)
        if result.who_spoke:
            yield _picture(f"Who spoke when: {result.name}", about, plots.turns, result.who_spoke)


def render(
    figures: Figures,
    results: Sequence[Study],
    arrays: Mapping[str, MicArray],
    settings: Settings,
    what_was_run: str,
) -> str:
    """Return the page. Each of `arrays` is named after a recording that it made."""
    method = settings.method if settings.method in figures["methods"] else RECORDED
    parts = [_HEAD, _opening(figures, what_was_run), *_tables(main_tables(figures, method))]
    voices = [(result.name, voice) for result in results for voice in result.voices]
    parts.append(_only(_MOST_VOICES, voices, "voices can be heard here: the table's first"))
    parts += [_players(*each, f"Method: {method}.") for each in voices[:_MOST_VOICES]]
    parts += _studies(figures)
    for name, array in list(arrays.items())[:_MOST_ARRAYS]:
        views = plots.array_views, array, for_method(settings, "wq")
        parts.append(_picture(f"The array of {name}", _ARRAY, *views))
    parts.append(_only(_MOST_ARRAYS, arrays, "arrays are drawn"))
    parts += _tables(detail_tables(figures))
    parts += _timelines(results, method)
    return "\n".join(filter(None, parts)) + "\n</html>\n"
