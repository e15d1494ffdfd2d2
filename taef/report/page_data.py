"""A series' view as the page holds it. static/series.js draws it."""

from typing import Any

import numpy as np

from taef.forecast.totals import Sums
from taef.report.chart_data import chart_of
from taef.report.dates import times_at
from taef.report.figures import Figures
from taef.report.rows import key_of
from taef.report.sections import sections_of
from taef.report.trust import expectation, lead_lines
from taef.report.views import SeriesView
from taef.report.words import label, name_of

_PARTS_SUMMED = 50  # the rest share a row


def page_data(view: SeriesView) -> dict[str, Any]:
    data = {
        "lead": lead_lines(view.figures),
        "sections": sections_of(view.notes, view.figures),
        "chart": view.figures and chart_of(view.figures),
    }
    if view.sums:
        data["periods"] = {
            over: _by_period(view, Figures(sums, over)) for over, sums in view.sums.items()
        }
    return data


def _by_period(view: SeriesView, figures: Figures) -> dict[str, Any]:
    splits = [
        [label(level), _side_by_side(figures, [sums[figures.over] for sums in parts])]
        for level, parts in view.splits.items()
    ]
    prefix = "from " * figures.named_by_start
    return {
        "expectation": expectation(figures),
        "chart": chart_of(figures),
        "times": [prefix + time for time in times_at(figures.future, figures.grain) if splits],
        "splits": splits,
    }


def _side_by_side(total: Figures, parts: list[Sums]) -> list[list[str]]:
    """Rows that add up to the last: each has an address, a name, and its cells as one text."""
    parts = sorted(parts, key=lambda sums: -np.abs(sums.forecast).sum())
    rows = [
        (key_of(sums.series.id), name_of(sums.series.id), sums.forecast)
        for sums in parts[:_PARTS_SUMMED]
    ]
    if rest := [sums.forecast for sums in parts[_PARTS_SUMMED:]]:
        rows.append(("", f"{len(rest):,} more", np.sum(rest, axis=0)))
    rows.append(("", "Total", total.forecast))
    return [[key, name, " ".join(total.written(values))] for key, name, values in rows]
