"""What the public classes share."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from taef.comparison.backtest import Backtest
from taef.ensemble.config import Config, configure
from taef.ensemble.result import Result
from taef.errors import ForecastWarning, InputError
from taef.reading import ReadOptions, read
from taef.reading.cells.covariates import covariates_of, static_names
from taef.reading.cells.table import match_names
from taef.series import Dataset, Series
from taef.series.notes import Note, tally

_Outcome = TypeVar("_Outcome", Result, Backtest)


def warn(message: str) -> None:
    """As from the user's own line: the first outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ForecastWarning, stacklevel=level)


def warn_once(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        warn(message)


def read_with_covariates(
    data: Any, known: Any, past: Any, static: Any = None, available: Any = None
) -> Dataset:
    """Data that `taef.read` has read already must have been given the same columns."""
    wanted = {"known": known, "past": past, "static": static, "available": available}
    dataset = read(data, ReadOptions(**wanted))
    if isinstance(data, Dataset):
        for option, held in named_columns(data.series).items():
            if wanted[option] and not held:
                raise InputError(
                    f"These data were read without {option} columns. Pass `{option}=` to taef.read."
                )
            match_names(wanted[option] or [], held, f"--{option}", f"{option} column")
    return dataset


def named_columns(all_series: Sequence[Series]) -> dict[str, list[str]]:
    """The columns that were named as the series were read, by option."""
    covariates = covariates_of(all_series)
    available = {series.available.name for series in all_series if series.available}
    return {
        "known": [column.name for column in covariates if column.known],
        "past": [column.name for column in covariates if not column.known],
        "static": list(static_names(all_series)),
        "available": sorted(available),
    }


def config_from(arguments: Mapping[str, Any]) -> Config:
    """From a constructor's or a function's arguments, which also say how to read and to run."""
    return configure(**{name: arguments[name] for name in inspect.signature(configure).parameters})


def shared_arguments(config: Config, series: Sequence[Series]) -> dict[str, Any]:
    """Those that both estimators take, as they were when a saved model was fitted."""
    columns = named_columns(series)
    return {
        "preset": config.preset,
        "search": config.search,
        "season": 1 if config.seasons == () else config.seasons,
        "seed": config.seed,
        "allow_negative": config.allow_negative,
        "known": columns["known"] or None,
        "past": columns["past"] or None,
        "holidays": config.holidays,
    }


def pick(outcomes: Sequence[_Outcome], unique_id: Any) -> _Outcome:
    if unique_id is None and len(outcomes) == 1:
        return outcomes[0]
    for outcome in outcomes:
        if unique_id is not None and outcome.series.id == str(unique_id):
            return outcome
    cause = "There are several series" if unique_id is None else f"No series is {unique_id!r}"
    raise InputError(f"{cause}. Pass a unique_id, such as {outcomes[0].series.id!r}.")
