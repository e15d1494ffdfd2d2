"""Forecast again from fitted results: to another horizon, or with other known values ahead."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from taef.errors import InputError
from taef.inputs.checks import require_futures
from taef.notes import Note
from taef.pipeline.updating import advance
from taef.reading import ReadOptions, with_future
from taef.reading.options import AUTOMATIC
from taef.results.result import Result
from taef.runner.execution import Execution
from taef.runner.mapping import map_each
from taef.runner.totalling import with_new_futures
from taef.series import Series
from taef.settings.config import Config, checked_horizon
from taef.totals import parts_of
from taef.validation.isolation import Failure, attempt

_NOTES_OF_THE_UPDATE = ("not updated", "refitted")


def forecast_ahead(
    results: Sequence[Result],
    config: Config,
    future: Any = None,
    horizon: int | None = None,
    options: ReadOptions = AUTOMATIC,
    how: Execution | None = None,
) -> Sequence[Result]:
    """The results themselves, if there is neither a `future` nor a `horizon`."""
    if horizon is not None:
        config = replace(config, horizon=checked_horizon(horizon))
    series = ready_to_forecast([result.series for result in results], config, future, options)
    unchanged = all(one is result.series for one, result in zip(series, results, strict=True))
    if unchanged and horizon is None:
        return results
    pairs = list(zip(results, series, strict=True))
    return map_each(partial(_advanced, config), pairs, how or Execution(jobs=1))


def ready_to_forecast(
    series: Sequence[Series], config: Config, future: Any, options: ReadOptions = AUTOMATIC
) -> Sequence[Series]:
    """With the `future`, if there is one, and checked to have their known columns ahead."""
    parts = parts_of(series)
    if future is not None:
        parts = with_future(parts, future, options)
    parts = require_futures(parts, [config.horizon_of(part) for part in parts])
    return with_new_futures(series, parts, config)


def lacks_future(result: Result) -> bool:
    """If so, its `forecast` rests on stand-ins for the known columns, and is not for showing."""
    checked = attempt(lambda: require_futures([result.series], [result.forecast.size]))
    return isinstance(checked, Failure)


def new_doubts(before: Sequence[Result], after: Sequence[Result]) -> list[tuple[Note, ...]]:
    """For each series, the notes on its covariates that the user has yet to see."""
    return [
        tuple(
            note
            for note in new.notes
            if note.status in ("covariates", "input") and note not in old.notes
        )
        for old, new in zip(before, after, strict=True)
    ]


def _advanced(config: Config, pair: tuple[Result, Series]) -> Result:
    result, series = pair
    advanced = advance(result, series, config)
    if isinstance(advanced, Failure):
        raise InputError(
            f"Series {series.id!r} cannot be forecast {config.horizon_of(series):,} steps "
            f"ahead: {advanced.reason}"
        )
    dropped = (note for note in result.notes if note not in advanced.notes)
    kept = (note for note in dropped if note.status in _NOTES_OF_THE_UPDATE)
    return replace(advanced, notes=(*advanced.notes, *kept))
