"""Make the totals as series of their own, to be fitted like any other."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from taef.ensemble.config import Config
from taef.errors import InputError
from taef.forecast.totals.checks import check_alike, check_no_total
from taef.forecast.totals.covariates import CovariateTotals
from taef.forecast.totals.hierarchy import ALL, Hierarchy
from taef.forecast.totals.timeline import Timeline, ticks_of
from taef.series import Series, extend
from taef.series.arrays import Floats, Ints
from taef.series.series import NOT_READ

_MOST_GUESSED = 0.5  # of a total's size at a step; with more, it has no value there


def parts_of(series: Iterable[Series]) -> list[Series]:
    return [part for part in series if not part.is_total]


def countable(series: Iterable[Series]) -> list[Series]:
    """The parts, without those that could not be read."""
    return [
        part
        for part in parts_of(series)
        if not any(note.startswith(NOT_READ) for note in part.notes)
    ]


def with_totals(
    series: Sequence[Series], config: Config, check: bool = False, origin: int | None = None
) -> list[Series]:
    """The parts, and then their totals, made anew. A total that repeats another is left out.

    The first time, or with `check`, a part that is already a sum of others is refused.
    `origin` is the tick from which a backtest forecasts first.
    """
    parts = countable(series)
    with_values = [part for part in parts if part.has_values]
    if not (config.totals and with_values):
        return list(series)
    check_alike(with_values)
    timeline = Timeline.of(with_values)
    hierarchy = Hierarchy.of(parts, config.totals)
    earlier = next((total for total in series if total.is_total), None)
    if earlier is None or check:
        check_no_total(with_values, timeline)
    origin = timeline.end if origin is None else origin
    return [*parts_of(series), *_totals(parts, hierarchy, timeline, earlier, origin)]


def with_new_futures(
    held: Sequence[Series], parts: Sequence[Series], config: Config
) -> list[Series]:
    """In the order of those `held`, with the totals made anew from parts whose futures changed."""
    totals = [series for series in held if series.is_total]
    newer = {part.id: part for part in parts}
    if totals and any(newer.get(series.id, series) is not series for series in held):
        fitted = {total.id for total in totals}
        remade = with_totals([*parts, *totals], config)
        newer |= {total.id: total for total in remade if total.id in fitted}
    return list(({series.id: series for series in held} | newer).values())


def rows_of_totals(held: Sequence[Series], rows: Sequence[Series], config: Config) -> list[Series]:
    """The totals as they are once the parts have their new `rows`, to be taken in like those."""
    if not config.totals:
        return []
    series = {old.id: old for old in held}
    for new in rows:
        if new.id in series and series[new.id].is_total:
            raise InputError(
                f"The new rows hold {new.id!r}, which is a total, and is worked out from its "
                "parts. Remove its rows."
            )
        with suppress(InputError):  # the update itself says why such rows are left out
            series[new.id] = extend(series[new.id], new) if new.id in series else new
    made = with_totals(list(series.values()), config, check=len(series) > len(held))
    return [total for total in made if total.is_total]


def named_as_total(series: Series, hierarchy: Hierarchy, row: int, parts: list[Series]) -> Series:
    first, kept = parts[0], dict(zip(hierarchy.keys, hierarchy.cells[row], strict=True))
    return replace(
        series,
        id=hierarchy.ids[row],
        labels=hierarchy.cells[row][: len(first.labels)],
        static=tuple((name, kept.get(name, ALL)) for name, _ in first.static),
        is_total=True,
        tally=None,
        notes=(),
    )


def _totals(
    parts: list[Series],
    hierarchy: Hierarchy,
    timeline: Timeline,
    earlier: Series | None,
    origin: int,
) -> list[Series]:
    has_values = np.array([part.has_values for part in parts])
    with_values = [parts[at] for at in np.flatnonzero(has_values)]
    rows_of_parts = hierarchy.rows_of_parts[has_values, :-1]
    model = with_values[0]
    stop = timeline.end
    if any(covariate.known for covariate in model.covariates):
        stop = max(int(ticks_of(part)[-1]) + 1 for part in with_values)
    values, shown = _summed(with_values, rows_of_parts, hierarchy.totals, timeline, stop)
    covariates = CovariateTotals(
        with_values, rows_of_parts, values.shape, timeline, earlier, origin
    )
    available = next((part.available for part in with_values if part.available), None)
    totals = []
    for row, twin in enumerate(hierarchy.twins(has_values)):
        if twin == row:
            first = int(np.isfinite(values[row]).argmax())
            total = Series(
                ALL,
                values[row, first:],
                timeline.stamps(timeline.start + first, stop),
                timeline.calendar,
                covariates=covariates.of(row, first),
                available=available and replace(available, values=shown[row, first:]),
                schema=model.schema,
                value_name=model.value_name if model.labels else "",
            )
            totals.append(named_as_total(total, hierarchy, row, parts))
    return totals


def _summed(
    parts: list[Series], rows_of_parts: Ints, totals: int, timeline: Timeline, stop: int
) -> tuple[Floats, Floats]:
    """The totals' demand, and 1 where most of it was available. Both are (totals, steps).

    The demand is NaN before a total's first part begins, and after the end.
    """
    shape = totals, timeline.end - timeline.start
    sums, unreported, unavailable = np.zeros((3, *shape))
    starts = np.full(totals, shape[1])
    for part, rows in zip(parts, rows_of_parts, strict=True):
        values, guessed = timeline.counted(part, timeline.start, demand=True)
        blank = timeline.counted(part, timeline.start)[1] if part.available else guessed
        sums[rows] += values
        unreported[rows] += np.abs(values) * (blank - _MOST_GUESSED)
        unavailable[rows] += np.abs(values) * (guessed - _MOST_GUESSED)
        starts[rows] = np.minimum(starts[rows], ticks_of(part)[part.present[0]] - timeline.start)
    sums[(unreported > 0) | (np.arange(shape[1]) < starts[:, None])] = np.nan
    shown = np.where(np.isnan(sums), np.nan, unavailable <= 0)
    ahead = (0, 0), (0, stop - timeline.end)
    return np.pad(sums, ahead, constant_values=np.nan), np.pad(shown, ahead, constant_values=np.nan)
