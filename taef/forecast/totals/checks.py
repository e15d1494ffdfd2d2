"""Series that must not be added up, each refused with its cause and its cure."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.forecast.totals.hierarchy import ALL
from taef.forecast.totals.timeline import Timeline
from taef.series import Series, iso_times
from taef.series.arrays import Floats, Ints
from taef.series.calendars import zone_of

_STEPS_COMPARED, _FEWEST_COMPARED = 36, 6
_TOLERANCE = 0.05
_TOTAL_WORD = re.compile(
    r"\b(totals?|totale?|totaal|subtotal|all|sum|summe|gesamt|insgesamt|overall)\b", re.IGNORECASE
)


def grid_of(series: Series) -> tuple[object, ...]:
    """Series with the same grid have their steps at the same times."""
    calendar, zone = series.calendar, zone_of(series.times)
    return calendar.clock, calendar.period, calendar.slots, calendar.month_days, str(zone)


def check_alike(parts: Sequence[Series]) -> None:
    """`parts` all have values."""
    first = parts[0]
    grid = grid_of(first)
    for part in parts:
        if ALL in (part.id, *part.labels):
            raise InputError(
                f"Series {part.id!r} has {ALL!r} as a key, which marks a total. "
                "Remove its rows if it is one, or else rename it."
            )
        if part.labels and part.value_name != first.value_name:
            raise InputError(
                f"Totals add up one column of values, and the data have {first.value_name!r} and "
                f"{part.value_name!r}. Choose one with --value."
            )
        if grid_of(part) != grid:
            raise InputError(
                f"Totals need one calendar, but series {_described(first)}, and series "
                f"{_described(part)}. Put them on one with --frequency, and pass --absent zero "
                "if a step with no row had no sales."
            )
        if part.calendar.clock == "order" and part.values.size != first.values.size:
            raise InputError(
                f"Series {first.id!r} and {part.id!r} have no times and differ in length, so "
                "totals cannot line them up. Add a column of times, or name it with --time."
            )


def check_no_total(parts: Sequence[Series], timeline: Timeline) -> None:
    """Refuse a series that is the sum of its fellows, which a total would count twice."""
    first = max(timeline.end - _STEPS_COMPARED, timeline.start)
    values = np.array([timeline.counted(part, first)[0] for part in parts])
    values /= np.abs(values).max() or 1.0
    named = np.array([bool(_TOTAL_WORD.search(part.id)) for part in parts])
    for groups in _fellowships(parts):
        if (found := np.flatnonzero(_are_sums(values, groups, named))).size:
            culprit = parts[int(found[named[found].argmax()])]
            raise InputError(
                f"Series {culprit.id!r} is already the sum of others, so totals would count them "
                "twice. Remove its rows, or choose the others with --only."
            )


def _fellowships(parts: Sequence[Series]) -> Iterator[Ints]:
    """All the parts together, and then those that differ in only one id column."""
    yield np.zeros(len(parts), dtype=np.int64)
    columns = len(parts[0].labels)
    for free in range(columns if columns > 1 else 0):
        others = ["\0".join(part.labels[:free] + part.labels[free + 1 :]) for part in parts]
        yield pd.factorize(np.array(others, dtype=object))[0]


def _are_sums(values: Floats, groups: Ints, named: np.ndarray) -> np.ndarray:
    """One named as a total need only be near the sum. Any other must follow its every turn."""
    sums = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(sums, groups, values)
    gaps = np.abs(sums[groups] - 2 * values).sum(axis=1)
    fellows = np.bincount(groups, values.any(axis=1))[groups] - 1
    turns = np.abs(np.diff(values, 2)).sum(axis=1) - 1e-9  # a straight line has only rounding
    telling = (fellows > 1) & (np.count_nonzero(values, axis=1) >= _FEWEST_COMPARED)
    return gaps < _TOLERANCE * np.where(named, np.abs(values).sum(axis=1), turns * telling)


def _described(series: Series) -> str:
    last = iso_times(series.times[series.present[-1:]])[0]
    return f"{series.id!r} is {series.calendar.frequency} (last at {last})"
