"""A series' row in the page's list."""

import hashlib
import math
import string
from typing import NamedTuple

import numpy as np

from taef.arrays import Floats
from taef.notes import statuses
from taef.report.outlook import Outlook, outliers_of
from taef.report.trust import standing_of
from taef.report.words import gap, label, percent
from taef.results.result import Result

_LONGEST_ID = 300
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
    cover: float | None = None  # of the last forecast's likely range, on the new values
    cover_text: str = ""
    key: str = ""  # its address, if `id` had to be changed to be shown


def row_of(result: Result, outlook: Outlook | None) -> Row:
    row = Row(label(result.series.id, _LONGEST_ID), statuses(result.notes))
    if row.id != result.series.id:
        row = row._replace(key=key_of(result.series.id))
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
    if row.standing != "exact" and math.isfinite(outlook.error_ratio):
        row = row._replace(ratio=_short(outlook.error_ratio), ratio_text=gap(outlook.error_ratio))
    if score := outlook.last_score:
        cover_text = f"{score.inside:,.0f} of {score.values:,.0f}"
        row = row._replace(cover=_short(score.inside / score.values), cover_text=cover_text)
    return row


def key_of(id_: str) -> str:
    """A series' address in the page: its id, or a digest of one that cannot be shown as it is."""
    if label(id_, _LONGEST_ID) == id_:
        return id_
    return hashlib.sha256(id_.encode(errors="backslashreplace")).hexdigest()[:16]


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
