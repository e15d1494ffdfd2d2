"""The report: one HTML page that needs no network and no script."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from taef.comparison.findings import Findings
from taef.pipeline.notes import STATUSES, Note, reasons_of, status_of, statuses
from taef.pipeline.result import Ensemble, Result
from taef.report import plots, tables, words
from taef.report.canvas import data_uri
from taef.report.printable import printable
from taef.version import __version__

# These caps keep the page small however many series there are.
_LISTED, _NEEDING_ATTENTION, _STEPS = 300, 1000, 400
_FEW, _OF_MANY = 8, 2  # series shown in full: all of a few, since each takes half a second to draw
_WORSE_THAN_NAIVE = 1.25

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("taef.report"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_templates.filters.update(label=words.label, printable=printable)
_templates.globals.update(version=__version__, words=words, tables=tables, plots=plots)


def forecast_page(results: Sequence[Result], summary: str, deadline: float = math.inf) -> bytes:
    """Past the deadline, plots are left out, and the page says so."""
    concerns = _concerns([(result.series.id, _doubts(result)) for result in results])
    ensembles = [result.ensemble for result in results if result.ensemble]
    return _render(
        "forecast.html",
        deadline,
        summary=summary,
        results=results,
        concerns=concerns,
        in_full=_in_full([result for result in results if result.ensemble], concerns),
        overview=_overview(ensembles),
        listed=results[:_LISTED],
        sparkline=_sparkline,
        status=lambda result: status_of(_doubts(result)),
        steps=_STEPS,
    )


def comparison_page(findings: Findings, summary: str, deadline: float = math.inf) -> bytes:
    backtests, tested = findings.backtests, findings.tested
    return _render(
        "comparison.html",
        deadline,
        summary=summary,
        backtests=backtests,
        tested=tested,
        concerns=_concerns([(one.series.id, one.notes) for one in backtests]),
        in_full=tested[: _places(len(tested))],
        findings=findings,
        Findings=Findings,
    )


def _render(template: str, deadline: float, **context: Any) -> bytes:
    def picture(draw: Callable[..., Figure], *arguments: Any) -> str | None:
        if time.monotonic() > deadline:
            return None
        with warnings.catch_warnings():
            # A model's label may hold letters that the font lacks; the table beside it shows them.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return data_uri(draw(*arguments))

    return _templates.get_template(template).render(picture=picture, **context).encode()


def _doubts(result: Result) -> tuple[Note, ...]:
    ratio = words.skill(result.ensemble) if result.ensemble else math.nan
    if not ratio > _WORSE_THAN_NAIVE:
        return result.notes
    reason = f"its held-out error was {ratio:.1f} times the naive forecast's"
    return (*result.notes, Note("hard to forecast", reason))


def _concerns(notes_by_id: list[tuple[str, tuple[Note, ...]]]) -> dict[str, Any]:
    """The series with notes, the gravest first."""
    noted = [(id_, notes) for id_, notes in notes_by_id if notes]
    noted.sort(key=lambda pair: STATUSES.index(statuses(pair[1])[0]))
    counts = Counter(status for _, notes in noted for status in statuses(notes))
    rows = [
        [words.label(id_), status_of(notes), printable(reasons_of(notes))[:400]]
        for id_, notes in noted[:_NEEDING_ATTENTION]
    ]
    return {
        "ids": [id_ for id_, _ in noted],
        "counts": [(status, counts[status]) for status in STATUSES if status in counts],
        "table": tables.Table(["series", "status", "reason"], "lll", rows),
    }


def _places(series: int) -> int:
    return series if series <= _FEW else _OF_MANY


def _in_full(results: list[Result], concerns: dict[str, Any]) -> list[Result]:
    """The gravest cases take up to half of the places, and the first series the rest."""
    by_id = {result.series.id: result for result in results}
    places = _places(len(results))
    gravest = [id_ for id_ in concerns["ids"] if id_ in by_id][: places // 2]
    return [by_id[id_] for id_ in list(dict.fromkeys([*gravest, *by_id]))[:places]]


def _overview(ensembles: list[Ensemble]) -> dict[str, Any]:
    ratios = np.array([words.skill(ensemble) for ensemble in ensembles])
    weights = np.array([words.evolved_weight(ensemble) for ensemble in ensembles])
    searches = [ensemble.search for ensemble in ensembles if ensemble.search]
    return {
        "forecast": len(ensembles),
        "ratios": ratios[~np.isnan(ratios)],
        "better": int((ratios < 1).sum()),
        "weight": None if np.isnan(weights).all() else float(np.nanmean(weights)),
        "searched": len(searches),
        "echoing": sum(search.phase.verdict == "out" for search in searches),
    }


def _sparkline(result: Result) -> tuple[str, str]:
    """The points of two lines in a box of 120 by 28: recent history, and the forecast."""
    forecast = result.forecast[:60]
    assert result.ensemble is not None
    history = result.ensemble.repairs.apply(result.series.values)[-max(3 * forecast.size, 20) :]
    y = np.concatenate([history, forecast])
    y /= np.abs(y).max() or 1.0
    heights = 26 - 24 * (y - y.min()) / np.ptp(y) if np.ptp(y) else np.full(y.size, 14)
    points = [f"{x:.1f},{h:.1f}" for x, h in zip(np.linspace(1, 119, y.size), heights, strict=True)]
    return " ".join(points[: history.size]), " ".join(points[history.size - 1 :])
