"""A series' row in the page's list."""

import hashlib
import math
import string
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taef.forecast.totals import Over
from taef.report.trust import error_ratio, standing_of
from taef.report.view import SeriesView, outliers_of
from taef.report.words import gap, label, name_of, percent
from taef.series.arrays import Floats
from taef.series.notes import statuses

_LONGEST_ID = 300
_SPARK_HISTORY, _SPARK_FORECAST = 24, 12  # points


class Row(NamedTuple):
    """static/list.js reads these fields by name."""

    id: str
    statuses: list[str]
    size: float
    average: str = ""
    step: str = ""  # what it is the average of, such as "day"
    first_time: str = ""
    first: str = ""
    first_range: str = ""
    error: float | None = None
    error_text: str = ""
    ratio: float | None = None
    ratio_text: str = ""
    spark: str = ""
    standing: str = ""
    cover: float | None = None  # of the last forecast's likely range, on the new values
    cover_text: str = ""
    key: str = ""  # its address, if that is not `id`
    level: str = ""
    parents: Sequence[str] = ()  # the addresses of the totals that it is a part of


def size_of(view: SeriesView) -> float:
    """What the list is sorted by. A series with no forecast comes last."""
    return _short(view.size, digits=6) if view.has_forecast else -1


def row_of(view: SeriesView, over: Over) -> Row:
    """Its first forecast is by those periods, as in forecast.csv."""
    name = (name_of if view.level else label)(view.id, _LONGEST_ID)
    row = Row(
        name,
        statuses(view.notes),
        size_of(view),
        standing=standing_of(view),
        key="" if name == view.id else key_of(view.id),
        level=label(view.level),
        parents=list(map(key_of, view.parents)),
    )
    if view.has_forecast:
        headline = view.by(over)
        row = row._replace(
            average=view.write(view.forecast.mean()),
            step=view.step,
            first_time=headline.time_of(0),
            first=headline.write(headline.forecast[0]),
            first_range=headline.likely_range(0),
            spark=_sparkline(view),
        )
    return _with_errors(row, view) if view.is_fitted else row


def _with_errors(row: Row, view: SeriesView) -> Row:
    if math.isfinite(error := _relative_error(view)):
        row = row._replace(error=_short(error), error_text=percent(error))
    if row.standing not in ("exact", "untested") and math.isfinite(ratio := error_ratio(view)):
        row = row._replace(ratio=_short(ratio), ratio_text=gap(ratio))
    if score := view.last_score:
        cover_text = f"{score.inside:,.0f} of {score.values:,.0f}"
        row = row._replace(cover=_short(score.inside / score.values), cover_text=cover_text)
    return row


def _relative_error(view: SeriesView) -> float:
    """The held-out RMSE over the mean size of the values it scored. Later ones play no part."""
    held_out = view.ensemble.held_out
    if math.isnan(held_out.rmse):
        return math.nan
    learnt = view.ensemble.repairs.observed(view.values)[: view.ensemble.length]
    scored = learnt[np.isfinite(learnt)][-max(held_out.values, 1) :]
    size = float(np.abs(scored / scored.size).sum())
    return held_out.rmse / size if size else math.nan


def key_of(id_: str) -> str:
    """A series' address in the page: its id, or a digest of one that cannot be shown as it is."""
    if label(id_, _LONGEST_ID) == id_:
        return id_
    return hashlib.sha256(id_.encode(errors="backslashreplace")).hexdigest()[:16]


def _sparkline(view: SeriesView) -> str:
    """Heights as letters: a to z for the history, then A to Z for the forecast."""
    seasons = view.ensemble.seasons if view.is_fitted else ()
    history = np.delete(view.values[: view.end], outliers_of(view.result))
    block = _steps_per_point(view.forecast.size, seasons)
    history = history[np.isfinite(history)][-_SPARK_HISTORY * block :]
    past = _block_means(history[::-1], block)[::-1]
    y = np.append(past, _block_means(view.forecast, block))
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
    block = min(block, values.size) or 1
    return (values[: values.size // block * block] / block).reshape(-1, block).sum(axis=1)


def _short(value: float, digits: int = 3) -> float:
    """Enough to sort by. JSON has no infinity."""
    return float(f"{min(value, 1e300):.{digits}g}")
