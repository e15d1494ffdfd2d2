"""Backtests as data frames."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ENSEMBLE, WINNER
from taef.comparison.intervals import IntervalScores
from taef.comparison.ranking import MOST_SERIES
from taef.comparison.scores import Score, outcome
from taef.forecast.tables.candidates import WINNER_COLUMNS, winner_cells
from taef.forecast.tables.rolling import rolling_block, rolling_frame
from taef.series.notes import reasons_of, status_of

MEASURES = ("mse", "rmse", "mae", "mape", "smape", "mase", "arv", "theil", "pocid", "aic", "bic")
_COLUMNS = (
    "unique_id",
    "model",
    "kind",
    *MEASURES,
    "fit_seconds",
    "dm_vs_best",
    "p_vs_best",
    "dm_vs_random_walk",
    "p_vs_random_walk",
    "verdict",
    "status",
    "reason",
    "description",
    *WINNER_COLUMNS,
)


def scores_frame(backtests: Sequence[Backtest]) -> pd.DataFrame:
    return pd.DataFrame([row for one in backtests for row in _rows(one)], columns=_COLUMNS)


def _rows(backtest: Backtest) -> Iterator[tuple[Any, ...]]:
    searches = {record.members[0][0]: record for record in backtest.searches}
    searches |= dict(zip([WINNER], backtest.searches, strict=False))
    for score in backtest.scores or [Score(ENSEMBLE, "combiner")]:
        status = ("failed", score.failure) if score.failure else ("ok", "")
        if score.model == ENSEMBLE and not score.failure:
            status = status_of(backtest.notes), reasons_of(backtest.notes)
        verdict = outcome(score.against_best)
        if math.isnan(score.against_best.p_value):
            verdict = "too few forecasts to test" if score.measures else ""
        yield (
            backtest.series.id,
            score.model,
            score.kind,
            *(score.measures.get(name, math.nan) for name in MEASURES),
            score.seconds,
            *score.against_best,
            *score.against_walk,
            "best hand-picked" if score.model == backtest.best else verdict,
            *status,
            score.description,
            *winner_cells(searches.get(score.model)),
        )


def ranks_frame(scores: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean rank by MSE, and its wins: where no hand-picked model did better.

    So near copies, such as most combiners are, take no wins from each other.
    """
    scored = scores.dropna(subset="mse")
    series, picked = scored["unique_id"], scored["mse"].where(scored["kind"] == "hand-picked")
    to_beat = picked.groupby(series).transform("min")
    scored = scored.assign(rank=scored["mse"].groupby(series).rank(), win=scored["mse"] <= to_beat)
    table = scored.groupby(["model", "kind"], as_index=False).agg(
        mean_rank=("rank", "mean"),
        wins=("win", "sum"),
        mase=("mase", "mean"),
        smape=("smape", "mean"),
        fit_seconds=("fit_seconds", "mean"),
        series=("rank", "size"),
    )
    # A model that ran on only some series may have had the easy ones, so it goes below the rest.
    partial = table["series"] < MOST_SERIES * table["series"].max()
    return table.iloc[np.lexsort((table["mean_rank"], partial))].reset_index(drop=True)


def intervals_frame(tested: Sequence[Backtest]) -> pd.DataFrame:
    rows = [(backtest.series.id, *backtest.intervals) for backtest in tested if backtest.intervals]
    return pd.DataFrame(rows, columns=["unique_id", *IntervalScores._fields])


def forecasts_frame(tested: Sequence[Backtest]) -> pd.DataFrame:
    """A row per origin and step, and a column per model."""
    return rolling_frame(
        rolling_block(one.series, one.zone, one.kept_origins, one.kept)
        for one in tested
        if one.kept_origins is not None
    )
