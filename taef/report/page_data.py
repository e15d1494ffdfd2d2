"""A series' view as the page holds it, for static/series.js and static/chart.js.

A column is one text, so the page shows it as written.
"""

from typing import Any

import numpy as np

from taef.ensemble.validation.isolation import Failure
from taef.forecast.tables.record import Issued
from taef.forecast.totals import Over
from taef.report.breakdown import moving_parts
from taef.report.dates import page_times, plain_times, times_at
from taef.report.events import events_of
from taef.report.rows import key_of
from taef.report.sections import extra_columns, forecast_header, sections_of
from taef.report.stock_outs import probable_demand, stock_out_spans
from taef.report.trust import expectation, lead_lines
from taef.report.view import LIKELY, WIDE, PartForecasts, SeriesView, outliers_of
from taef.report.words import label, name_of
from taef.series.arrays import Floats
from taef.series.calendars import date_index, micros, zone_of

_PARTS_SUMMED = 50  # the rest share a row
_LEAST_STEPS, _LEAST_PERIODS, _MOST_HISTORY = 120, 26, 750  # or as many as are forecast


def page_data(view: SeriesView) -> dict[str, Any]:
    data: dict[str, Any] = {
        "lead": lead_lines(view),
        "sections": sections_of(view),
        "chart": _chart(view) if view.has_forecast else None,
    }
    if periods := {over: _by_period(view, over) for over in view.sums if over}:
        data["periods"] = periods
    return data


def _by_period(view: SeriesView, over: Over) -> dict[str, Any]:
    summed = view.by(over)
    splits = [
        [label(level), _side_by_side(summed, parts[over])] for level, parts in view.splits.items()
    ]
    prefix = "from " * summed.named_by_start
    return {
        "expectation": expectation(summed),
        "chart": _chart(summed),
        "times": [prefix + time for time in times_at(summed.future, summed.grain) if splits],
        "splits": splits,
    }


def _side_by_side(total: SeriesView, split: PartForecasts) -> list[list[str]]:
    """Rows that add up to the last: each has an address, a name, and its cells as one text."""
    parts = sorted(zip(*split, strict=True), key=lambda part: -np.abs(part[1]).sum())
    rows = [(key_of(id_), name_of(id_), forecast) for id_, forecast in parts[:_PARTS_SUMMED]]
    if rest := [forecast for _, forecast in parts[_PARTS_SUMMED:]]:
        rows.append(("", f"{len(rest):,} more", np.sum(rest, axis=0)))
    rows.append(("", "Total", total.forecast))
    return [[key, name, " ".join(total.written(values))] for key, name, values in rows]


def _chart(view: SeriesView) -> dict[str, Any]:
    steps, end = view.forecast.size, view.end
    least = _LEAST_PERIODS if view.over else _LEAST_STEPS
    tried = view.ensemble.held_out.values if view.is_fitted else 0
    start = max(end - max(min(max(4 * steps, tried), _MOST_HISTORY), least, steps), view.start)
    times = np.append(page_times(view.times[start:end]), page_times(view.stamps))
    columns = {"forecast": view.forecast}
    columns["low"], columns["high"] = view.bounds[LIKELY]
    columns["wideLow"], columns["wideHigh"] = view.bounds[WIDE]
    if view.overridden.any():
        columns["unadjusted"] = view.unadjusted
    chart = {
        "header": forecast_header(view),
        "extraColumns": extra_columns(view),
        "grain": view.grain,
        "noun": view.noun,
        "unit": view.unit,
        "zone": view.zone,
        "now": end - start,
        "timeSteps": np.diff(times, prepend=0).tolist(),
        "actual": " ".join(map(view.write_actual, view.values[start:end].tolist())),
    }
    if view.is_fitted:
        chart |= _from_the_fit(view, start)
        past = _past_columns(view)
        columns |= {name: values[start:] for name, values in past.items()}
        if not (drawn := np.isfinite(columns["tried"]).sum()):
            chart["untried"] = _why_untried(view)
        elif drawn < tried and not view.last:
            chart["partlyTried"] = f"Of the {tried:,} values that were tried, {drawn:,} are drawn."
    return chart | {name: " ".join(view.written(values)) for name, values in columns.items()}


def _from_the_fit(view: SeriesView, start: int) -> dict[str, Any]:
    repairs = view.ensemble.repairs
    offset = repairs.start - start
    found = {
        "seasons": view.ensemble.seasons,
        "events": events_of(view, start),
        "parts": _parts(view),
        "outliers": [at - start for at in outliers_of(view.result) if at >= start],
        "spells": [
            [first + offset, stop + offset] for first, stop in repairs.shocks + repairs.ignored
        ],
        "stockOuts": [
            [first - start, stop - start] for first, stop in stock_out_spans(view) if stop > start
        ],
    }
    return {name: content for name, content in found.items() if content}


def _past_columns(view: SeriesView) -> dict[str, Floats]:
    columns = {"tried": _past_forecasts(view)}
    if last := view.last:
        said = {"last": last.forecast, "lastLow": last.lower, "lastHigh": last.upper}
        said |= {} if last.adjusted is None else {"lastAdjusted": last.adjusted}
        columns |= {name: _over_history(view, last, values) for name, values in said.items()}
    if stock_out_spans(view):
        columns["demand"] = probable_demand(view)
    return columns


def _parts(view: SeriesView) -> list[list[str]]:
    """The level, those that move the forecast, and the rest as one, so that they add up."""
    if isinstance(view.parts, Failure) or not (moving := moving_parts(view)):
        return []
    shown = {label(part.name): part.values for part in (view.parts[0], *moving)}
    columns = [(name, view.written(values)) for name, values in shown.items()]
    rest = view.written(view.forecast - sum(shown.values()))
    if any(cell.strip("0.%") for cell in rest) and len(shown) < len(view.parts):
        columns.append(("all else", rest))
    return [[name, " ".join(cells)] for name, cells in columns]


def _over_history(view: SeriesView, issued: Issued, column: Floats) -> Floats:
    """One of its columns beside the series' values, with NaN elsewhere."""
    zone = zone_of(view.result.series.times)
    wanted = micros(date_index(issued.times, zone), wall=True) if zone else issued.times
    times = micros(view.series.times[: view.end], wall=True)
    places = np.minimum(wanted.searchsorted(times), wanted.size - 1)
    return np.where(wanted[places] == times, column[places], np.nan)


def _past_forecasts(view: SeriesView) -> Floats:
    """Of the held-out values, and those issued before the last. NaN where there is none."""
    held_out, forecasts = view.ensemble.held_out, np.full(view.end, np.nan)
    repairs, dated = view.ensemble.repairs, held_out.dated
    # Whole forecasts go on top of the overlapping ones, which fill in the values they leave out.
    rows = np.flatnonzero(dated.origins > repairs.shift_at)[::-1]
    scored = np.where(np.isfinite(dated.actual), dated.paths, np.nan)[rows]
    for starts, paths in (dated.origins[rows], scored), (held_out.origins, held_out.paths):
        places = repairs.start + starts[:, None] + np.arange(paths.shape[1])
        drawn = np.isfinite(paths) & (places < view.end)
        forecasts[places[drawn]] = paths[drawn]  # of two for one place, the later stays
    for issued in view.earlier[:-1]:
        said = _over_history(view, issued, issued.forecast)
        forecasts = np.where(np.isnan(said), forecasts, said)
    return forecasts


def _why_untried(view: SeriesView) -> str:
    ensemble, series = view.ensemble, view.series
    if ensemble.held_out.origins.size:
        why = "they lie before the history shown"
    elif ensemble.repairs.shift_at:
        at = ensemble.repairs.start + ensemble.repairs.shift_at
        [when] = plain_times(series.times[at : at + 1], series.calendar)
        why = f"the level shifted at {when}, and too few values followed to try a whole forecast"
    else:
        why = "there were too few values to try a whole forecast"
    return f"No past forecasts are drawn: {why}."
