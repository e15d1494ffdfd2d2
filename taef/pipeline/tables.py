"""Results as data frames."""

from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.pipeline.notes import reasons_of, status_of
from taef.pipeline.result import Result
from taef.pipeline.validation import OUT_OF_TIME

LEADERBOARD_COLUMNS = (
    "unique_id",
    "model",
    "kind",
    "validation_error",
    "validation_mase",
    "weight",
    "status",
    "reason",
    "description",
)


def checked_levels(level: Any) -> list[float]:
    several = isinstance(level, Iterable) and not isinstance(level, str)
    levels = [] if level is None else list(level) if several else [level]
    for one in levels:
        if isinstance(one, bool) or not isinstance(one, Real) or not 1 <= float(one) < 100:
            raise InputError(
                f"The level is {one!r}. Give a percentage from 1 to under 100, such as 80 or 95."
            )
    return sorted({float(one) for one in levels})


def forecast_frame(results: Sequence[Result], levels: Sequence[float]) -> pd.DataFrame:
    results = [result for result in results if result.ensemble]
    ids = np.array([result.series.id for result in results], dtype=object)
    futures = [result.future for result in results] or [pd.Index([])]
    columns = {
        "unique_id": np.repeat(ids, [result.forecast.size for result in results]),
        "ds": futures[0].append(futures[1:]),
        "forecast": np.concatenate([np.empty(0), *(result.forecast for result in results)]),
    }
    for level in levels:
        bounds = np.hstack([np.empty((2, 0)), *(result.bounds(level) for result in results)])
        columns[f"lo-{level:.10g}"], columns[f"hi-{level:.10g}"] = bounds
    return pd.DataFrame(columns)


def leaderboard_frame(results: Sequence[Result]) -> pd.DataFrame:
    rows = [(result.series.id, *row) for result in results for row in _leaderboard_rows(result)]
    return pd.DataFrame(rows, columns=LEADERBOARD_COLUMNS)


def _leaderboard_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The ensemble, which carries the series' status; its members, best first; the failures."""
    ensemble, nan = result.ensemble, np.nan
    status = status_of(result.notes), reasons_of(result.notes)
    if ensemble is None:
        yield "ensemble", "combiner", nan, nan, nan, *status, ""
        return
    held_out, combination = ensemble.held_out, ensemble.combination
    how = f"{combination.name} of {len(ensemble.members)}"
    yield "ensemble", "combiner", held_out.rmse, held_out.mase, nan, *status, how
    weights = combination.weights
    members = zip(
        ensemble.members, [nan] * len(ensemble.members) if weights is None else weights, strict=True
    )
    for member, weight in sorted(members, key=lambda pair: pair[0].rmse):
        yield (
            member.name,
            member.kind,
            member.rmse,
            member.mase,
            weight,
            "ok",
            "",
            member.fit.description,
        )
    for failure in ensemble.failures:
        state = "cut short" if failure.reason == OUT_OF_TIME else "failed"
        yield failure.name, failure.kind, nan, nan, 0.0, state, failure.reason, ""
