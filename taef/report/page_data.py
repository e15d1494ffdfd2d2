"""A series' view as the page holds it, for static/series.js and static/chart.js.

A column is one text, so the page shows it as written.
"""

from typing import Any

import numpy as np

from taef.ensemble.validation.isolation import Failure
from taef.forecast.tables.record import Issued
from taef.forecast.totals import Sums
from taef.report.breakdown import moving_parts
from taef.report.dates import page_times, plain_times, times_at
from taef.report.events import events_of
from taef.report.figures import Figures
from taef.report.fitted import FittedFigures, outliers_of
from taef.report.rows import key_of
from taef.report.sections import extra_columns, forecast_header, sections_of
from taef.report.stock_outs import probable_demand, stock_out_spans
from taef.report.trust import expectation, lead_lines
from taef.report.views import SeriesView
from taef.report.words import label, name_of
from taef.series.arrays import Floats
from taef.series.calendars import date_index, micros, zone_of

_PARTS_SUMMED = 50  # the rest share a row
_LEAST_STEPS, _LEAST_PERIODS, _MOST_HISTORY = 120, 26, 750  # or as many as are forecast


def page_data(view: SeriesView) -> dict[str, Any]:
    data = {
        "lead": lead_lines(view.figures),
        "sections": sections_of(view.notes, view.figures),
        "chart": view.figures and _chart(view.figures),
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
        "chart": _chart(figures),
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


def _chart(figures: Figures) -> dict[str, Any]:
    steps, end = figures.forecast.size, figures.end
    least = _LEAST_PERIODS if figures.over else _LEAST_STEPS
    tried = figures.ensemble.held_out.values if isinstance(figures, FittedFigures) else 0
    start = max(end - max(min(max(4 * steps, tried), _MOST_HISTORY), least, steps), figures.start)
    times = np.append(page_times(figures.times[start:end]), page_times(figures.stamps))
    columns = {
        "forecast": figures.forecast,
        "low": figures.low,
        "high": figures.high,
        "wideLow": figures.wide_low,
        "wideHigh": figures.wide_high,
    }
    if figures.overridden.any():
        columns["unadjusted"] = figures.unadjusted
    chart = {
        "header": forecast_header(figures),
        "extraColumns": extra_columns(figures),
        "grain": figures.grain,
        "noun": figures.noun,
        "unit": figures.unit,
        "zone": figures.zone,
        "now": end - start,
        "timeSteps": np.diff(times, prepend=0).tolist(),
        "actual": " ".join(map(figures.write_actual, figures.values[start:end].tolist())),
    }
    if isinstance(figures, FittedFigures):
        chart |= _from_the_fit(figures, start)
        past = _past_columns(figures)
        columns |= {name: values[start:] for name, values in past.items()}
        if not (drawn := np.isfinite(columns["tried"]).sum()):
            chart["untried"] = _why_untried(figures)
        elif drawn < tried and not figures.last:
            chart["partlyTried"] = f"Of the {tried:,} values that were tried, {drawn:,} are drawn."
    return chart | {name: " ".join(figures.written(values)) for name, values in columns.items()}


def _from_the_fit(fitted: FittedFigures, start: int) -> dict[str, Any]:
    repairs = fitted.ensemble.repairs
    offset = repairs.start - start
    found = {
        "seasons": fitted.ensemble.seasons,
        "events": events_of(fitted, start),
        "parts": _parts(fitted),
        "outliers": [at - start for at in outliers_of(fitted.result) if at >= start],
        "spells": [
            [first + offset, stop + offset] for first, stop in repairs.shocks + repairs.ignored
        ],
        "stockOuts": [
            [first - start, stop - start] for first, stop in stock_out_spans(fitted) if stop > start
        ],
    }
    return {name: content for name, content in found.items() if content}


def _past_columns(fitted: FittedFigures) -> dict[str, Floats]:
    columns = {"tried": _past_forecasts(fitted)}
    if last := fitted.last:
        said = {"last": last.forecast, "lastLow": last.lower, "lastHigh": last.upper}
        said |= {} if last.adjusted is None else {"lastAdjusted": last.adjusted}
        columns |= {name: _over_history(fitted, last, values) for name, values in said.items()}
    if stock_out_spans(fitted):
        columns["demand"] = probable_demand(fitted)
    return columns


def _parts(fitted: FittedFigures) -> list[list[str]]:
    """The level, those that move the forecast, and the rest as one, so that they add up."""
    if isinstance(fitted.parts, Failure) or not (moving := moving_parts(fitted)):
        return []
    shown = {label(part.name): part.values for part in (fitted.parts[0], *moving)}
    columns = [(name, fitted.written(values)) for name, values in shown.items()]
    rest = fitted.written(fitted.forecast - sum(shown.values()))
    if any(cell.strip("0.%") for cell in rest) and len(shown) < len(fitted.parts):
        columns.append(("all else", rest))
    return [[name, " ".join(cells)] for name, cells in columns]


def _over_history(fitted: FittedFigures, issued: Issued, column: Floats) -> Floats:
    """One of its columns beside the series' values, with NaN elsewhere."""
    zone = zone_of(fitted.result.series.times)
    wanted = micros(date_index(issued.times, zone), wall=True) if zone else issued.times
    times = micros(fitted.series.times[: fitted.end], wall=True)
    places = np.minimum(wanted.searchsorted(times), wanted.size - 1)
    return np.where(wanted[places] == times, column[places], np.nan)


def _past_forecasts(fitted: FittedFigures) -> Floats:
    """Of the held-out values, and those issued before the last. NaN where there is none."""
    held_out, forecasts = fitted.ensemble.held_out, np.full(fitted.end, np.nan)
    repairs, dated = fitted.ensemble.repairs, held_out.dated
    # Whole forecasts go on top of the overlapping ones, which fill in the values they leave out.
    rows = np.flatnonzero(dated.origins > repairs.shift_at)[::-1]
    scored = np.where(np.isfinite(dated.actual), dated.paths, np.nan)[rows]
    for starts, paths in (dated.origins[rows], scored), (held_out.origins, held_out.paths):
        places = repairs.start + starts[:, None] + np.arange(paths.shape[1])
        drawn = np.isfinite(paths) & (places < fitted.end)
        forecasts[places[drawn]] = paths[drawn]  # of two for one place, the later stays
    for issued in fitted.earlier[:-1]:
        said = _over_history(fitted, issued, issued.forecast)
        forecasts = np.where(np.isnan(said), forecasts, said)
    return forecasts


def _why_untried(fitted: FittedFigures) -> str:
    ensemble, series = fitted.ensemble, fitted.series
    if ensemble.held_out.origins.size:
        why = "they lie before the history shown"
    elif ensemble.repairs.shift_at:
        at = ensemble.repairs.start + ensemble.repairs.shift_at
        [when] = plain_times(series.times[at : at + 1], series.calendar)
        why = f"the level shifted at {when}, and too few values followed to try a whole forecast"
    else:
        why = "there were too few values to try a whole forecast"
    return f"No past forecasts are drawn: {why}."
