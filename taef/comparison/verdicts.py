"""Backtests as tables, and in a plain verdict."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ELITE, ENSEMBLE, WALK, WINNER, Score
from taef.comparison.significance import Evidence
from taef.pipeline.notes import plural, reasons_of, status_of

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
)
_SIGNIFICANCE = 0.05
_SAME = "no detectable difference"
_SUBJECTS = {WINNER: "The evolved winner", ELITE: "The evolved elite", ENSEMBLE: "The ensemble"}


def scores_frame(backtests: Sequence[Backtest]) -> pd.DataFrame:
    return pd.DataFrame([row for one in backtests for row in _rows(one)], columns=_COLUMNS)


def _rows(backtest: Backtest) -> Iterator[tuple[Any, ...]]:
    for score in backtest.scores or [Score(ENSEMBLE, "combiner")]:
        status = ("failed", score.failure) if score.failure else ("ok", "")
        if score.model == ENSEMBLE and not score.failure:
            status = status_of(backtest.notes), reasons_of(backtest.notes)
        verdict = _outcome(score.against_best)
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
        )


def ranks_frame(scores: pd.DataFrame) -> pd.DataFrame:
    """Each model's mean rank by MSE, and its wins. Models that tie for a series all win it."""
    scored = scores.dropna(subset="mse")
    by_series = scored.groupby("unique_id")["mse"]
    scored = scored.assign(rank=by_series.rank(), win=by_series.rank(method="min") == 1)
    table = scored.groupby(["model", "kind"], as_index=False).agg(
        mean_rank=("rank", "mean"),
        wins=("win", "sum"),
        mase=("mase", "mean"),
        smape=("smape", "mean"),
        fit_seconds=("fit_seconds", "mean"),
        series=("rank", "size"),
    )
    # A model that ran on only some series may have had the easy ones, so it goes below the rest.
    partial = table["series"] < 0.9 * table["series"].max()
    return table.iloc[np.lexsort((table["mean_rank"], partial))].reset_index(drop=True)


def verdict(backtests: Sequence[Backtest]) -> list[str]:
    """Sentences on the evolved networks and on the ensemble."""
    tested = [backtest for backtest in backtests if backtest.scores]
    lines = list(_on_one(tested[0]) if len(tested) == 1 else _on_many(tested))
    if not any(score.model == WINNER for one in tested for score in one.scores):
        lines.insert(0, "No networks were evolved; the leaderboard says why.")
    return lines


def _outcome(test: Evidence) -> str:
    if not test.p_value < _SIGNIFICANCE:
        return _SAME
    return "better" if test.statistic < 0 else "worse"


def _against(test: Evidence, rival: str) -> str:
    outcome = _outcome(test)
    evidence = "too few forecasts to test"
    if not math.isnan(test.p_value):
        evidence = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.2g}"
    return f"{outcome} {'from' if outcome == _SAME else 'than'} {rival} ({evidence})"


def _on_one(backtest: Backtest) -> Iterator[str]:
    scores = {score.model: score for score in backtest.scores if score.measures}
    for name, subject in _SUBJECTS.items():
        if score := scores.get(name):
            clauses = [_against(score.against_best, f"the best hand-picked model, {backtest.best}")]
            clauses += [_against(score.against_walk, "a random walk")] * (backtest.best != WALK)
            yield f"{subject}: {'; '.join(clauses)}."


def _on_many(backtests: list[Backtest]) -> Iterator[str]:
    """Wilcoxon's test on each series' ratio of MSEs, against the hand-picked model of best rank."""
    from scipy.stats import wilcoxon  # slow to import

    scores = scores_frame(backtests)
    ranks = ranks_frame(scores)
    best = ranks[ranks["kind"] == "hand-picked"]["model"].iloc[0]
    errors = scores.pivot(index="unique_id", columns="model", values="mse")
    for name, subject in _SUBJECTS.items():
        pairs = errors.reindex(columns=[name, best]).dropna().to_numpy()
        if not len(pairs):
            continue
        lead = (pairs[:, 0] - pairs[:, 1]) / np.maximum(pairs.sum(axis=1), 1e-300)
        signs = Counter(np.sign(lead))
        test = Evidence(0.0, 1.0)
        if lead.any():
            signed_ranks = float(np.sign(lead) @ pd.Series(np.abs(lead)).rank())
            test = Evidence(signed_ranks, float(wilcoxon(lead[lead != 0]).pvalue))
        yield (
            f"{subject}: {_against(test, f'the best hand-picked model, {best}')}. "
            f"Its error was lower on {signs[-1]:,} and higher on {signs[1]:,} "
            f"of {len(lead):,} series."
        )


def setting(backtests: Sequence[Backtest]) -> str:
    """How the test was laid out."""
    tested = [one for one in backtests if one.scores]
    tests, horizons = {one.test for one in tested}, {one.horizon for one in tested}

    def span(sizes: set[int], noun: str) -> str:
        return f"{min(sizes):,} to " * (len(sizes) > 1) + plural(max(sizes), noun)

    return (
        f"Tested on the last {span(tests, 'value')}{' of each series' * (len(tested) > 1)}, "
        f"{'up to ' * (max(horizons) > 1)}{span(horizons, 'step')} ahead, "
        "with every model fitted only on the values before them."
    )
