"""Give series the values of their known columns for the steps ahead."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.covariates import (
    attributes_of,
    covariates_of,
    static_names,
    take_covariates,
)
from taef.reading.cells.table import Column, Table, canonical, listed, loose, names_of
from taef.reading.cells.time_columns import find_time_columns
from taef.reading.cells.times import read_times
from taef.reading.layouts.merging import merge_covariate
from taef.reading.layouts.roles import given_id_columns, row_ids
from taef.reading.layouts.sifting import selected
from taef.reading.options import AUTOMATIC, ReadOptions, names_in
from taef.reading.recall import shared_schema
from taef.reading.source import Source, naming_the_file
from taef.series.arrays import Ints
from taef.series.calendars import Calendar, zone_of
from taef.series.closing_days import out_of_hours
from taef.series.extension import extend, in_zone
from taef.series.schema import Schema
from taef.series.series import Covariate, Series
from taef.series.stamps import Stamps, iso_times


def with_future(
    series: Sequence[Series],
    future: Any,
    options: ReadOptions = AUTOMATIC,
    *,
    newcomers: bool = False,
) -> list[Series]:
    """The series, lengthened by blank steps that carry the known columns of the table `future`.

    Rows are matched by id and time, and a table without ids serves every series. Rows of other
    series, and those up to a series' last value, are passed over. But with `newcomers`, each other
    id that has the static columns follows the rest, as a series with no values.
    """
    wanted = [covariate for covariate in covariates_of(series) if covariate.known]
    newcomers = newcomers and bool(static_names(series))
    if not wanted and not newcomers:
        raise InputError("No column is known ahead, so a future has no use. Fit with --known.")
    schema = shared_schema(series)
    with naming_the_file(future):
        table, options = Source(future).open(options, schema)
        if lacking := [one.name for one in wanted if table.get(one.name) is None]:
            raise InputError(
                f"The future lacks {listed(lacking)}, which the model takes as known; it has "
                f"{names_of(table.columns)}. Add the values for every step ahead."
            )
        # The data's options may name id and time columns that a future does without.
        absent = {loose(c.name) for c in schema.ids + schema.times if table.get(c.name) is None}
        ids, times = (
            None if absent & set(map(loose, names_in(given))) else given
            for given in (options.id, options.time)
        )
        options = replace(options, id=ids, time=times, known=None, past=None, value=None)
        covariates = take_covariates(table, options, wanted)
        time = find_time_columns(table, options, lone=True)
        stamps = read_times(table, time, options.dayfirst) if time else None
        columns = given_id_columns(table, options)
        if options.id is None:
            columns = [column for id in schema.ids if (column := table.get(id.name))]
            columns = columns or [column for column in table.columns if column.key == "uniqueid"]
        if newcomers and stamps:
            series = [*series, *_newcomers(table, stamps, series, columns)]
        # With neither values nor dates, nothing says where a series' future begins.
        return [
            _lengthened(each, rows, table, stamps, covariates, options.duplicates)
            if rows is not None and (each.has_values or each.calendar.dated)
            else each
            for each, rows in zip(series, _rows_of(series, table, schema, columns), strict=True)
        ]


def _rows_of(
    series: Sequence[Series], table: Table, schema: Schema, columns: list[Column]
) -> list[Ints | None]:
    """With only some of the id `columns`, a row serves all that agree: each item of a store."""
    if not columns:
        return [np.arange(len(table.lines))] * len(series)
    groups = {"/".join(labels): rows for labels, rows in _groups(columns).items()}
    example, groups = next(iter(groups)), {canonical(id): v for id, v in groups.items()} | groups
    fitted = [table.get(column.name) for column in schema.ids]

    def label(one: Series) -> str:
        if one.labels and all(column in fitted for column in columns):
            return "/".join(one.labels[fitted.index(column)] for column in columns)
        return one.id if canonical(one.id) in groups else "/".join(one.labels)

    rows = [groups.get(name, groups.get(canonical(name))) for name in map(label, series)]
    if all(found is None for found in rows):
        raise InputError(
            f"None of the future's ids, such as {example!r}, is in the model, which has ids such "
            f"as {series[0].id!r}. Give them the same names, or name their column with --id."
        )
    return rows


def _lengthened(
    series: Series,
    rows: Ints,
    table: Table,
    stamps: Stamps | None,
    covariates: list[Covariate],
    duplicates: str | None,
) -> Series:
    calendar = series.calendar
    if calendar.clock == "order":
        calendar = Calendar(clock="steps")  # the steps that its forecasts are numbered by
    latest = series.present[-1:]
    last = int(calendar.ticks(series.times[latest if latest.size else [0]])[0]) - (not latest.size)
    if stamps is None and series.calendar.clock == "order":
        if len(rows) > series.end:
            raise InputError(
                f"Series {series.id!r} has no times, so the future's {len(rows):,} rows would all "
                "be steps ahead, more than it has behind. Give only the rows after its last value."
            )
        ticks = last + 1 + np.arange(len(rows))
    elif stamps is None or stamps.dated != calendar.dated:
        raise InputError(
            f"The future needs a column of {'dates' if calendar.dated else 'step numbers'}, as "
            f"series {series.id!r} has. Add one, or name it with --time."
        )
    else:
        rows = rows[np.argsort(stamps.numbers[rows], kind="stable")]
        times = in_zone(stamps.take(rows).index(), series)
        ticks = calendar.ticks(times)
        ahead = ticks > last
        if calendar.slack is None or not duplicates:
            ahead &= ~out_of_hours(calendar, times) | (calendar.slack not in (None, 0))
        rows, times, ticks = rows[ahead], times[ahead], ticks[ahead]
        _check_times(series, table, rows, times, ticks, merging=bool(duplicates))
    if not len(rows):
        return series
    starts = np.flatnonzero(np.diff(ticks, prepend=last))
    known = [replace(covariate, values=covariate.values[rows]) for covariate in covariates]
    if len(starts) < len(rows):
        known = [merge_covariate(c, starts, duplicates) for c in known]
    blanks = _steps_under_the_last_row(series, ticks[starts])
    known = [replace(c, values=np.append(c.values, np.full(len(blanks), np.nan))) for c in known]
    times = calendar.stamps(np.append(ticks[starts], blanks), zone_of(series.times))
    new = Series(series.id, np.full(len(times), np.nan), times, calendar, covariates=tuple(known))
    return replace(extend(replace(series, calendar=calendar), new), calendar=series.calendar)


def _steps_under_the_last_row(series: Series, ticks: Ints) -> Ints:
    """An hourly future for quarter hours covers its whole last hour, if the history is so too."""
    pace = int(np.diff(ticks).min()) if len(ticks) > 1 else 1
    for covariate in series.covariates if pace > 1 else ():
        gaps = np.diff(np.flatnonzero(~np.isnan(covariate.values)))
        if covariate.known and not (gaps.size and gaps.min() >= pace):
            return ticks[:0]
    return ticks[-1] + np.arange(1, pace)


def _check_times(
    series: Series, table: Table, rows: Ints, times: pd.Index, ticks: Ints, merging: bool
) -> None:
    calendar = series.calendar
    if calendar.slack is None and (stray := ~calendar.holds(times, ticks)).any():
        at, latest = int(stray.argmax()), series.present[-1:] if series.has_values else [-1]
        raise InputError(
            f"The future's {iso_times(times[at : at + 1])[0]} ({table.place(rows[at])}) is not a "
            f"step of series {series.id!r} ({calendar.frequency}, last at "
            f"{iso_times(series.times[latest])[0]}). Correct or drop the row."
        )
    if not merging and (repeats := np.flatnonzero(np.diff(ticks) == 0)).size:
        at = int(repeats[0])
        raise InputError(
            f"The future has two rows for series {series.id!r} at "
            f"{iso_times(times[at : at + 1])[0]} ({table.place(rows[at])} and "
            f"{table.place(rows[at + 1])}). Keep one, or name the id columns as the data did."
        )


def _newcomers(
    table: Table, stamps: Stamps, series: Sequence[Series], ids: list[Column]
) -> list[Series]:
    """New products, which are not among `series`, each as one blank step at its first row."""
    schema, table.static_names = shared_schema(series), static_names(series)
    placed = [each for each in series if each.has_values and each.calendar.dated]
    whole_ids = bool(ids) and (len(ids) == len(schema.ids) or ids[0].key == "uniqueid")
    if not (placed and stamps.dated and whole_ids and table.static):
        return []
    held = {canonical(name) for each in series for name in (each.id, "/".join(each.labels))}
    measures = list(dict.fromkeys(each.value_name for each in series))
    usual = Counter(each.calendar for each in placed).most_common(1)[0][0]
    like = next(each for each in placed if each.calendar == usual)
    blank = np.array([np.nan])
    covariates = tuple(replace(covariate, values=blank) for covariate in covariates_of(series))
    like = Series("", blank, like.times, usual, (), covariates, like.schema, percent=like.percent)
    found = []
    for labels, rows in _groups(ids).items():
        if (label := "/".join(labels)) and canonical(label) not in held:
            times = in_zone(stamps.take(rows[np.argsort(stamps.numbers[rows])]).index(), like)
            first = usual.stamps(usual.ticks(times[:1]), zone_of(like.times))
            attributes = attributes_of(table, label, rows)
            new = replace(like, times=first, labels=labels, static=attributes)
            names = {f"{label}/{name}" if len(measures) > 1 else label: name for name in measures}
            found += [replace(new, id=id, value_name=name) for id, name in names.items()]
    only = schema.habits.only
    return sorted(selected(found, only, strict=False) if only else found, key=lambda one: one.id)


def _groups(ids: list[Column]) -> dict[tuple[str, ...], Ints]:
    codes, labels = row_ids(ids)
    return {labels[code]: rows for code, rows in pd.Series(codes).groupby(codes).indices.items()}
