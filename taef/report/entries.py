"""What the page holds of each series: a row in the list, and a view with its chart."""

import hashlib
import math
import string
from typing import Any, NamedTuple

import numpy as np

from taef.arrays import Floats
from taef.notes import statuses
from taef.report.dates import grain_of, plain_times
from taef.report.outlook import Outlook, outliers_of
from taef.report.sections import forecast_header, notes_section, sections_of
from taef.report.trust import expectation, standing_of, track_record, trust
from taef.report.words import gap, label, percent
from taef.results.result import Result
from taef.series.calendars import micros
from taef.series.frequencies import step_noun

_LONGEST_ID = 300
_LEAST_HISTORY, _MOST_HISTORY = 120, 750  # values, or as many as are forecast
_SPARK_HISTORY, _SPARK_FORECAST = 24, 12  # points


class Row(NamedTuple):
    """static/list.js reads these fields by name."""

    id: str
    statuses: list[str]
    size: float = -1  # a series with no forecast comes last
    average: str = ""
    first_time: str = ""
    first: str = ""
    first_range: str = ""
    error: float | None = None
    error_text: str = ""
    ratio: float | None = None
    ratio_text: str = ""
    spark: str = ""
    standing: str = ""
    key: str = ""  # its address, if `id` had to be changed to be shown


def row_of(result: Result, outlook: Outlook | None) -> Row:
    row = Row(label(result.series.id, _LONGEST_ID), statuses(result.notes))
    if row.id != result.series.id:
        digest = hashlib.sha256(result.series.id.encode(errors="backslashreplace")).hexdigest()
        row = row._replace(key=digest[:16])
    if outlook is None:
        return row
    row = row._replace(
        size=_short(outlook.size, digits=6),
        average=outlook.write(result.forecast.mean()),
        first_time=outlook.first_time,
        first=outlook.write(result.forecast[0]),
        first_range=outlook.likely_range(0),
        spark=_sparkline(outlook),
        standing=standing_of(outlook),
    )
    if math.isfinite(error := outlook.relative_error):
        row = row._replace(error=_short(error), error_text=percent(error))
    if row.standing not in ("exact", "untested"):
        row = row._replace(ratio=_short(outlook.error_ratio), ratio_text=gap(outlook.error_ratio))
    return row


def view_of(result: Result, outlook: Outlook | None) -> dict[str, Any]:
    """static/series.js draws this."""
    if outlook is None:
        return {"lead": [trust(result)], "sections": notes_section(result.notes), "chart": None}
    return {
        "lead": [expectation(outlook), track_record(outlook)],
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
        "tried": _held_out_forecasts(outlook)[start:],
        "forecast": forecast,
        "low": outlook.low,
        "high": outlook.high,
        "wideLow": outlook.wide_low,
        "wideHigh": outlook.wide_high,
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
        "outliers": [at - start for at in outliers_of(outlook.result) if at >= start],
        "spells": [
            [first + offset, stop + offset] for first, stop in repairs.shocks + repairs.ignored
        ],
        "actual": " ".join(map(outlook.write_actual, actual)),
        **{name: " ".join(outlook.written(values)) for name, values in columns.items()},
    }


def _held_out_forecasts(outlook: Outlook) -> Floats:
    """Beside the series' values, with NaN where there is none."""
    held_out, forecasts = outlook.ensemble.held_out, np.full(outlook.end, np.nan)
    origins = held_out.origins + outlook.ensemble.repairs.start
    for origin, path in zip(origins, held_out.paths, strict=True):
        forecasts[origin : origin + path.size] = path[: outlook.end - origin]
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


def _sparkline(outlook: Outlook) -> str:
    """Heights as letters: a to z for the history, then A to Z for the forecast."""
    block = _steps_per_point(outlook.result.forecast.size, outlook.ensemble.seasons)
    history = np.delete(outlook.series.values[: outlook.end], outliers_of(outlook.result))
    history = history[np.isfinite(history)][-_SPARK_HISTORY * block :]
    past = _block_means(history[::-1], block)[::-1]
    y = np.append(past, _block_means(outlook.result.forecast, block))
    y /= np.abs(y).max() or 1.0
    heights = np.rint(25 * (y - y.min()) / np.ptp(y)) if np.ptp(y) > 1e-12 else np.full(y.size, 12)
    letters = "".join(string.ascii_lowercase[height] for height in heights.astype(int).tolist())
    return letters[: past.size] + letters[past.size :].upper()


def _steps_per_point(horizon: int, seasons: tuple[int, ...]) -> int:
    """Whole cycles where they are near, or the means would show a beat that is not there."""
    steps = math.ceil(horizon / _SPARK_FORECAST)
    cycle = max((season for season in seasons if season < 2 * steps), default=1)
    return cycle * math.ceil(steps / cycle)


def _block_means(values: Floats, block: int) -> Floats:
    block = min(block, values.size)
    return (values[: values.size // block * block] / block).reshape(-1, block).sum(axis=1)


def _short(value: float, digits: int = 3) -> float:
    """Enough to sort by. JSON has no infinity."""
    return float(f"{min(value, 1e300):.{digits}g}")
