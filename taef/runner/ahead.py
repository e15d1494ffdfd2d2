"""Forecast again from fitted results: to another horizon, or with other known values ahead."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any

from taef.ensemble.again import Request, bygone_steps, forecast_again, with_batch_members
from taef.ensemble.config import Config, checked_horizon
from taef.ensemble.leaders import with_latest_leaders
from taef.ensemble.result import Result
from taef.features.checks import require_futures
from taef.forecast.results import Results
from taef.forecast.tables import Columns
from taef.forecast.totals import Override, check_period, parts_of
from taef.forecast.totals.joint_forecast import MOST_ROWS_WRITTEN, checked_sample_count
from taef.forecast.totals.summing import with_new_futures
from taef.reading import ReadOptions, with_future
from taef.reading.options import AUTOMATIC
from taef.reading.overrides import read_overrides
from taef.runner.execution import Execution
from taef.runner.mapping import map_each
from taef.runner.pretrained import asking_again
from taef.series import Series
from taef.series.notes import Note

_NOTES_ON_THE_FUTURE = ("covariates", "holidays", "input")


def forecast_ahead(
    results: Sequence[Result],
    config: Config,
    future: Any = None,
    horizon: int | None = None,
    options: ReadOptions = AUTOMATIC,
    how: Execution | None = None,
    common_origin: bool = False,
) -> Sequence[Result]:
    """The results themselves, if nothing asks for other steps or another `future`."""
    if horizon is not None:
        config = replace(config, horizon=checked_horizon(horizon))
    held = [result.series for result in results]
    series = ready_to_forecast(held, config, future, options, common_origin)
    bygone = bygone_steps(series, config) if common_origin else {}
    unchanged = len(series) == len(held) and all(map(operator.is_, series, held))
    if unchanged and horizon is None and not (bygone or any(one.awaited for one in results)):
        return results
    results = [*results, *map(Result, series[len(held) :])]
    requests = [
        Request(result, each, config.horizon_of(each) + bygone.get(each.id, 0))
        for result, each in zip(results, series, strict=True)
    ]
    return _met(requests, config, how or Execution(jobs=1))


def completed(results: Sequence[Result], config: Config, how: Execution) -> list[Result]:
    """With what no worker can give them: their leaders' values, and the batch members' say."""
    pairs = zip(results, with_latest_leaders([result.series for result in results]), strict=True)
    requests = [
        Request(old, series, old.horizon or config.horizon_of(series), may_wait=True)
        for old, series in pairs
    ]
    return _met(requests, config, how, updated=True)


def _met(
    requests: Sequence[Request], config: Config, how: Execution, *, updated: bool = False
) -> list[Result]:
    requests = with_batch_members(requests, config, partial(asking_again, how), updated=updated)
    open_ = [request for request in requests if not request.is_met]
    made = iter(map_each(partial(forecast_again, config), open_, how))
    return [request.result if request.is_met else next(made) for request in requests]


def ready_to_forecast(
    series: Sequence[Series],
    config: Config,
    future: Any,
    options: ReadOptions = AUTOMATIC,
    common_origin: bool = False,
) -> Sequence[Series]:
    """With the `future`, if there is one, and checked to have their known columns ahead.

    In a pool, the future's new products follow the rest.
    """
    parts = parts_of(series)
    if future is not None:
        parts = with_future(parts, future, options, newcomers=config.pool)
        replaced = {old for _, old in config.replaces}
        parts = [part for part in parts if part.has_values or part.id not in replaced]
    bygone = bygone_steps(parts, config) if common_origin else {}
    horizons = [config.horizon_of(part) + bygone.get(part.id, 0) for part in parts]
    return with_new_futures(series, require_futures(parts, horizons), config)


def checked_overrides(
    data: Any, series: Sequence[Series], config: Config, columns: Columns
) -> list[Override] | None:
    """Call before a long fit: it also checks that the series can be summed as asked."""
    for each in series:
        if each.has_values:
            check_period(each, columns.over)
    return read_overrides(data, series, config, columns.year_starts)


def check_samples(count: int | None, series: Sequence[Series], config: Config) -> None:
    """Call before a long fit."""
    if count is not None:
        steps = sum(config.horizon_of(each) for each in series if each.has_values)
        checked_sample_count(count, steps, MOST_ROWS_WRITTEN)


def from_common_origin(results: Results, config: Config, how: Execution) -> Results:
    """Those that end early are forecast as far as the others."""
    bygone = bygone_steps(results.series, config)
    requests = [
        Request(results.loader(place)(), series, config.horizon_of(series) + steps)
        for place, series in enumerate(results.series)
        if (steps := bygone.get(series.id))
    ]
    return results.replacing({each.series.id: each for each in _met(requests, config, how)})


def unseen_notes(before: Sequence[Result], after: Sequence[Result]) -> list[tuple[Note, ...]]:
    """For each series, the notes that the user has yet to see: on its covariates, or all if new."""
    return [
        tuple(
            note
            for note in new.notes
            if old is None or (note.status in _NOTES_ON_THE_FUTURE and note not in old.notes)
        )
        for old, new in zip_longest(before, after)
    ]
