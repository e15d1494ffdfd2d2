"""The periods that a user asks to have ignored: checked once, then found in each series."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.series import Series

# Its first and its last time, both included. Before them may stand the id of the series it is for.
Period = tuple[str, ...]
_WHOLE = re.compile(r"-?\d{1,18}")
_ISO = re.compile(r"\d{4}(Q[1-4]|-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?")
_TIME = rf"\s*(?:{_ISO.pattern}|{_WHOLE.pattern})\s*"
_UNNAMED = re.compile(rf"{_TIME}(?:\.\.{_TIME})?")
_NAMED = re.compile(rf"(.+?):({_UNNAMED.pattern})")
_CURE = "Give --ignore a first and a last time, such as 2020-03 and 2020-05, with the year first."


def checked_periods(periods: Any) -> tuple[Period, ...]:
    """Each is a pair of times, the text `FROM..TO`, or one time such as a month.

    For one series alone, write `ID:FROM..TO`, or give a mapping from ids to their periods.
    """
    if periods is None:
        return ()
    if isinstance(periods, Mapping):
        by_series = (
            (id_, period) for id_, some in periods.items() for period in checked_periods(some)
        )
        return tuple(_checked((str(id_), *period)) for id_, period in by_series)
    one_pair = isinstance(periods, tuple) and len(periods) == 2 and all(map(_is_time, periods))
    several = isinstance(periods, Iterable) and not isinstance(periods, str) and not one_pair
    return tuple(map(_checked, periods if several else [periods]))


def steps_within(periods: tuple[Period, ...], series: Series) -> np.ndarray:
    """Whether each step's time lies in one of the periods, by the local clock."""
    within = np.zeros(series.values.size, bool)
    for period in (period[-2:] for period in periods if period[:-2] in ((), (series.id,))):
        if isinstance(series.times, pd.DatetimeIndex):
            times, span = series.times.tz_localize(None), _dates(period)
        else:
            times, span = series.times, _numbers(period)
        if span is None:
            kind = "dates" if series.calendar.dated else "numbers of steps"
            raise InputError(f"--ignore has {'..'.join(period)!r}, but the times are {kind}")
        within |= (times >= span[0]) & (times <= span[1])
    return within


def require_ids(periods: tuple[Period, ...], all_series: Iterable[Series]) -> None:
    """A mistyped id would leave its period in the history without a word."""
    ids = {series.id for series in all_series}
    for id_ in (period[0] for period in periods if len(period) == 3):
        if id_ not in ids:
            raise InputError(
                f"--ignore names {id_!r}, but there is no such series. The data have ids such as "
                f"{min(ids)!r}."
            )


def _is_time(time: Any) -> bool:
    if isinstance(time, str):
        return ".." not in time
    return isinstance(time, date | Integral | pd.Period | np.datetime64)


def _checked(period: Any) -> Period:
    if isinstance(period, str):
        # Times and ids may both hold colons, so the id is the least that leaves a period.
        named = _NAMED.fullmatch(period.strip()) if not _UNNAMED.fullmatch(period.strip()) else None
        if named:
            return named[1].strip(), *_checked(named[2])
        ends = period.split("..")
    else:
        ends = list(period) if isinstance(period, Iterable) else [period]
    if len(ends) == 3 and not isinstance(period, str):
        return str(ends[0]), *_checked(ends[1:])
    if not (len(ends) in (1, 2) and all(map(_is_time, ends))):
        raise InputError(f"Cannot read the period {period!r}. {_CURE}")
    texts = _text(ends[0]), _text(ends[-1])
    span = _dates(texts) or _numbers(texts)
    if span is None:
        raise InputError(f"Cannot read the period {period!r}. {_CURE}")
    if span[0] > span[1]:
        raise InputError(f"The period {period!r} ends before it starts. {_CURE}")
    return texts


def _text(time: Any) -> str:
    if isinstance(time, date | np.datetime64):
        return pd.Timestamp(time).strftime("%Y-%m-%d %H:%M:%S").removesuffix(" 00:00:00")
    return str(time).strip()


def _numbers(period: Period) -> tuple[int, int] | None:
    return (int(period[0]), int(period[1])) if all(map(_WHOLE.fullmatch, period)) else None


def _dates(period: Period) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """A year, a quarter, a month or a day counts whole."""
    if not all(map(_ISO.fullmatch, period)):
        return None
    try:
        return pd.Period(period[0]).start_time, pd.Period(period[1]).end_time
    except ValueError:
        return None
