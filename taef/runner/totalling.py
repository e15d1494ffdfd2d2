"""What a forecast needs, beyond the fit, when totals, periods or overrides are asked for."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from taef.ensemble.config import Config
from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.tables.columns import Columns
from taef.forecast.tables.sums import sums_frame
from taef.forecast.totals import (
    JointForecast,
    Override,
    SumsTable,
    check_period,
    tails,
    with_totals,
)
from taef.forecast.totals.joint_forecast import MOST_ROWS_WRITTEN, checked_sample_count
from taef.reading.overrides import read_overrides
from taef.series import Series, extend

_USUAL_LEVELS = (80, 95)  # which the report and the track record show


@dataclass(frozen=True)
class Totalled:
    """The rows to publish in place of the results' own."""

    distribution: JointForecast
    table: SumsTable
    frame: pd.DataFrame  # with `unique_id` and `ds`, and so not yet in the style asked for

    @property
    def series(self) -> list[Series]:
        return [sums.series for sums in self.table.rows]

    @property
    def notes(self) -> list[str]:
        return [*self.distribution.notes, *self.table.notes]

    @property
    def caveats(self) -> list[str]:
        return [*self.distribution.caveats, *self.table.notes]


def checked_overrides(
    data: Any, series: Sequence[Series], config: Config, columns: Columns
) -> list[Override] | None:
    """Call before a long fit: it also checks that the series can be summed as asked."""
    for each in series:
        if each.present.size:
            check_period(each, columns.over)
    return read_overrides(data, series, config, columns.year_starts)


def check_samples(count: int | None, series: Sequence[Series], config: Config) -> None:
    """Call before a long fit."""
    if count is not None:
        steps = sum(config.horizon_of(each) for each in series if each.present.size)
        checked_sample_count(count, steps, MOST_ROWS_WRITTEN)


def distribution_of(
    results: Iterable[Result],
    config: Config,
    columns: Columns,
    overrides: list[Override] | None,
    bygone: Mapping[str, int] | None = None,
) -> JointForecast:
    return JointForecast(
        results, config, overrides, columns.reconcile, columns.over, columns.year_starts, bygone
    )


def totalled(
    results: Iterable[Result],
    config: Config,
    columns: Columns,
    overrides: list[Override] | None,
    samples: int | None,
    bygone: Mapping[str, int],
) -> Totalled | None:
    """None if the results' own forecasts are what was asked for."""
    asked = columns.over, overrides, samples
    if not config.totals and all(option is None for option in asked):
        return None
    distribution = distribution_of(results, config, columns, overrides, bygone)
    probabilities = {*columns.quantiles, *tails([*columns.levels, *_USUAL_LEVELS])}
    table = distribution.sums(columns.over, sorted(probabilities))
    frame = sums_frame(table, columns, results, overridden=overrides is not None)
    return Totalled(distribution, table, frame)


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
