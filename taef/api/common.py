"""What the public classes share."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

from taef.comparison.backtest import Backtest
from taef.errors import ForecastWarning, InputError
from taef.pipeline.notes import Note, tally
from taef.pipeline.result import Result

_Outcome = TypeVar("_Outcome", Result, Backtest)


def warn_once(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        warnings.warn(message, ForecastWarning, stacklevel=3)


def pick(outcomes: Sequence[_Outcome], unique_id: Any) -> _Outcome:
    if unique_id is None and len(outcomes) == 1:
        return outcomes[0]
    for outcome in outcomes:
        if unique_id is not None and outcome.series.id == str(unique_id):
            return outcome
    cause = "There are several series" if unique_id is None else f"No series is {unique_id!r}"
    raise InputError(f"{cause}. Pass a unique_id, such as {outcomes[0].series.id!r}.")
