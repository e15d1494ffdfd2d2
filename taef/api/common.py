"""What the public classes share."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

from taef.comparison.backtest import Backtest
from taef.errors import ForecastWarning, InputError
from taef.notes import Note, tally
from taef.reading import ReadOptions, read
from taef.reading.cells.covariates import covariates_of
from taef.reading.cells.table import match_names
from taef.results.result import Result
from taef.series import Dataset, Series
from taef.settings.config import Config

_Outcome = TypeVar("_Outcome", Result, Backtest)


def warn_once(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        warnings.warn(message, ForecastWarning, stacklevel=3)


def read_with_covariates(data: Any, known: Any, past: Any) -> Dataset:
    """Data that `taef.read` has read already must have been given the same columns."""
    dataset = read(data, ReadOptions(known=known, past=past))
    if isinstance(data, Dataset):
        held = covariates_of(data.series)
        for option, names in ("known", known), ("past", past):
            kind = [one.name for one in held if one.known == (option == "known")]
            if names and not kind:
                raise InputError(
                    f"These data were read without {option} columns. Pass `{option}=` to taef.read."
                )
            match_names(names or [], kind, f"--{option}", f"{option} column")
    return dataset


def shared_arguments(config: Config, series: Sequence[Series]) -> dict[str, Any]:
    """Those that both estimators take, as they were when a saved model was fitted."""
    covariates = covariates_of(series)
    return {
        "preset": config.preset,
        "search": config.search,
        "season": 1 if config.seasons == () else config.seasons,
        "seed": config.seed,
        "allow_negative": config.allow_negative,
        "known": [one.name for one in covariates if one.known] or None,
        "past": [one.name for one in covariates if not one.known] or None,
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
