"""What the page shows when a series is opened. static/series.js draws it."""

from typing import Any

from taef.report.chart_data import chart_of
from taef.report.entries import Entry
from taef.report.figures import Figures
from taef.report.sections import sections_of
from taef.report.trust import expectation, lead_lines


def view_of(entry: Entry) -> dict[str, Any]:
    view = {
        "lead": lead_lines(entry.figures),
        "sections": sections_of(entry.notes, entry.figures),
        "chart": entry.figures and chart_of(entry.figures),
    }
    if entry.sums:
        view["periods"] = {
            over: _by_period(Figures(sums, over)) for over, sums in entry.sums.items()
        }
    return view


def _by_period(figures: Figures) -> dict[str, Any]:
    return {"expectation": expectation(figures), "chart": chart_of(figures)}
