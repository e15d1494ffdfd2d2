"""What the page shows when a series is opened: its words, its chart and its sections."""

from typing import Any

import numpy as np

from taef.arrays import Floats
from taef.report.breakdown import moving_parts
from taef.report.dates import grain_of, plain_times
from taef.report.events import events_of
from taef.report.outlook import Outlook, outliers_of
from taef.report.sections import forecast_header, notes_section, sections_of
from taef.report.trust import lead_lines, trust
from taef.report.words import label
from taef.results.result import Result
from taef.series.calendars import date_index, micros, zone_of
from taef.series.frequencies import step_noun
from taef.tables.record import Issued
from taef.validation.isolation import Failure

_LEAST_HISTORY, _MOST_HISTORY = 120, 750  # values, or as many as are forecast


def view_of(result: Result, outlook: Outlook | None) -> dict[str, Any]:
    """static/series.js draws this."""
    if outlook is None:
        return {"lead": [trust(result)], "sections": notes_section(result.notes), "chart": None}
    return {
        "lead": lead_lines(outlook),
        "sections": sections_of(outlook),
        "chart": _chart(outlook),
    }


def _chart(outlook: Outlook) -> dict[str, Any]:
    """Each column of numbers is one text, parted by spaces, so the page shows them as written."""
    series, forecast, end = outlook.series, outlook.result.forecast, outlook.end
    reach = max(min(4 * forecast.size, _MOST_HISTORY), _LEAST_HISTORY, forecast.size)
    start = max(end - reach, int(series.present[0]))
    times = np.append(micros(series.times[start:end], wall=True), outlook.future)
    columns = {
        "tried": _past_forecasts(outlook)[start:],
        "forecast": forecast,
        "low": outlook.low,
        "high": outlook.high,
        "wideLow": outlook.wide_low,
        "wideHigh": outlook.wide_high,
    }
    if last := outlook.last:
        drawn = {"last": last.forecast, "lastLow": last.lower, "lastHigh": last.upper}
        drawn |= {} if last.adjusted is None else {"lastAdjusted": last.adjusted}
        columns |= {
            name: _over_history(outlook, last, values)[start:] for name, values in drawn.items()
        }
    actual, repairs = series.values[start:end].tolist(), outlook.ensemble.repairs
    offset = repairs.start - start
    return {
        "header": forecast_header(outlook),
        "grain": grain_of(series.calendar),
        "noun": step_noun(series.calendar),
        "unit": outlook.unit,
        "zone": outlook.zone,
        "untried": "" if np.isfinite(columns["tried"]).any() else _why_untried(outlook),
        "seasons": outlook.ensemble.seasons,
        "timeSteps": np.diff(times // 1000 if series.calendar.dated else times, prepend=0).tolist(),
        "events": events_of(outlook, start),
        "parts": _parts(outlook),
        "outliers": [at - start for at in outliers_of(outlook.result) if at >= start],
        "spells": [
            [first + offset, stop + offset] for first, stop in repairs.shocks + repairs.ignored
        ],
        "actual": " ".join(map(outlook.write_actual, actual)),
        **{name: " ".join(outlook.written(values)) for name, values in columns.items()},
    }


def _parts(outlook: Outlook) -> list[list[str]]:
    """The level, those that move the forecast, and the rest as one, so that they add up."""
    if isinstance(outlook.parts, Failure) or not (moving := moving_parts(outlook)):
        return []
    shown = {label(part.name): part.values for part in (outlook.parts[0], *moving)}
    columns = [[name, outlook.written(values)] for name, values in shown.items()]
    rest = outlook.written(outlook.result.forecast - sum(shown.values()))
    if any(cell.strip("0.%") for cell in rest) and len(shown) < len(outlook.parts):
        columns.append(["all else", rest])
    return [[name, " ".join(cells)] for name, cells in columns]


def _over_history(outlook: Outlook, issued: Issued, column: Floats) -> Floats:
    """One of its columns beside the series' values, with NaN elsewhere."""
    zone = zone_of(outlook.result.series.times)
    wanted = micros(date_index(issued.times, zone), wall=True) if zone else issued.times
    times = micros(outlook.series.times[: outlook.end], wall=True)
    places = np.minimum(wanted.searchsorted(times), wanted.size - 1)
    return np.where(wanted[places] == times, column[places], np.nan)


def _past_forecasts(outlook: Outlook) -> Floats:
    """Of the held-out values, and those issued before the last. NaN where there is none."""
    held_out, forecasts = outlook.ensemble.held_out, np.full(outlook.end, np.nan)
    origins = held_out.origins + outlook.ensemble.repairs.start
    for origin, path in zip(origins, held_out.paths, strict=True):
        forecasts[origin : origin + path.size] = path[: outlook.end - origin]
    for issued in outlook.earlier[:-1]:
        said = _over_history(outlook, issued, issued.forecast)
        forecasts = np.where(np.isnan(said), forecasts, said)
    return forecasts


def _why_untried(outlook: Outlook) -> str:
    ensemble, series = outlook.ensemble, outlook.series
    if ensemble.held_out.origins.size:
        why = "they lie before the history shown"
    elif ensemble.repairs.shift_at:
        at = ensemble.repairs.start + ensemble.repairs.shift_at
        [when] = plain_times(series.times[at : at + 1], series.calendar)
        why = f"the level shifted at {when}, and too few values followed to try a whole forecast"
    else:
        why = "there were too few values to try a whole forecast"
    return f"No past forecasts are drawn: {why}."
