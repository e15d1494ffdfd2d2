"""What the backtests show, in plain sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import (
    ELITE,
    ENSEMBLE,
    PRETRAINED,
    WALK,
    WINNER,
    WITHOUT_COVARIATES,
    WITHOUT_PRETRAINED,
)
from taef.comparison.ranking import FEWEST_SERIES, Friedman, best_hand_picked
from taef.comparison.scores import NOT_TESTED, SAME, SIGNIFICANCE, outcome
from taef.comparison.significance import UNTESTED, Evidence
from taef.flags import worded
from taef.series.notes import plural

_MORE_FORECASTS = "too few forecasts to test; raise --test"
_MORE_SERIES = f"too few series to test; give {FEWEST_SERIES} or more"
_SUBJECTS = {ENSEMBLE: "The ensemble", WINNER: "The evolved winner", ELITE: "The evolved elite"}
# What the sentences call each model of a pair, and its rival.
_PAIR_TITLES = {
    (ENSEMBLE, WITHOUT_COVARIATES): ("With the covariates", "the same ensemble without them"),
    (ENSEMBLE, WITHOUT_PRETRAINED): ("With the pretrained model", "the same ensemble without it"),
    (WITHOUT_PRETRAINED, PRETRAINED): ("The ensemble without it", "the pretrained model alone"),
}
_SEEN_BEFORE = "If these series are public, the pretrained model may have learnt their test period."


def verdict(tested: Sequence[Backtest], scores: pd.DataFrame) -> list[str]:
    """Sentences on the ensemble and on the evolved networks."""
    lines = list(_on_one(tested[0]) if len(tested) == 1 else _on_many(scores))
    if not any(score.model == WINNER for one in tested for score in one.scores):
        lines.append(
            "No networks were evolved: `fast` spares short series, or see the leaderboard."
        )
    if any(score.model == WITHOUT_PRETRAINED for test in tested for score in test.scores):
        lines.append(_SEEN_BEFORE)
    return lines


def against(test: Evidence, rival: str, ratio: float, cure: str = _MORE_FORECASTS) -> str:
    """`ratio` is that of the two RMSEs. The `cure` is told if no test ran."""
    found = outcome(test)
    evidence = worded(cure) if found == NOT_TESTED else _p(test.p_value)
    link = {SAME: "from", NOT_TESTED: "against"}.get(found, "than")
    return f"{found} {link} {rival} ({_gap(ratio)}, {evidence})"


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def _gap(ratio: float) -> str:
    if ratio >= 2:
        return f"errors {ratio:,.1f} times as large" if ratio < 1000 else "errors far larger"
    size = f"{min(abs(ratio - 1), 0.99):.0%}"
    side = "smaller" if ratio < 1 else "larger"
    return "errors alike" if size == "0%" else f"errors {size} {side}"


def ratio_of(error: float, rivals: float) -> float:
    return error / rivals if rivals else math.inf if error else 1.0


def _on_one(backtest: Backtest) -> Iterator[str]:
    scores = {score.model: score for score in backtest.scores if score.measures}
    rmse = {name: score.measures["rmse"] for name, score in scores.items()}
    # Three tries at beating a random walk would succeed by luck too often.
    walks = _after_holm({name: scores[name].against_walk for name in _SUBJECTS if name in scores})
    for name, subject in _SUBJECTS.items():
        if score := scores.get(name):
            rivals = {
                WALK: (walks[name], "a random walk"),
                backtest.best: (score.against_best, f"the best hand-picked model, {backtest.best}"),
            }
            clauses = [
                against(test, title, ratio_of(rmse[name], rmse[rival]))
                for rival, (test, title) in reversed(rivals.items())
            ]
            yield f"{subject}: {'; '.join(clauses)}."
    for (name, rival), (subject, title) in _PAIR_TITLES.items():
        if name in scores and rival in scores:
            test = scores[name].against_variants[rival]
            yield f"{subject}: {against(test, title, ratio_of(rmse[name], rmse[rival]))}."


def _after_holm(tests: dict[str, Evidence]) -> dict[str, Evidence]:
    from statsmodels.stats.multitest import multipletests  # slow to import

    ran = {name: test for name, test in tests.items() if not math.isnan(test.p_value)}
    if ran:
        corrected = multipletests([test.p_value for test in ran.values()], method="holm")[1]
        ran = {name: ran[name]._replace(p_value=p) for name, p in zip(ran, corrected, strict=True)}
    return tests | ran


def _on_many(scores: pd.DataFrame) -> Iterator[str]:
    best = best_hand_picked(scores)
    errors = scores.pivot(index="unique_id", columns="model", values="mse")
    for name, subject in _SUBJECTS.items():
        if found := over_series(errors, name, best, f"the best hand-picked model, {best}"):
            yield f"{subject}: {found}"
    for (name, rival), (subject, title) in _PAIR_TITLES.items():
        if found := over_series(errors, name, rival, title):
            yield f"{subject}: {found}"


def on_ranks(test: Friedman) -> str:
    subject = f"Friedman's test of {plural(test.ranks.size, 'model')}"
    if math.isnan(test.p_value):
        return f"{subject}: {NOT_TESTED}, as it takes 3 models and {FEWEST_SERIES} series."
    if test.p_value >= SIGNIFICANCE:
        return f"{subject}: {SAME} in their ranks ({_p(test.p_value)})."
    first = test.ranks.index[0]
    behind = ", ".join(test.ranks.index[test.pairs[first] < SIGNIFICANCE]) or "no other"
    return (
        f"{subject}: their ranks differ ({_p(test.p_value)}). The first is {first}, which after "
        f"Holm's correction is ahead of {behind}."
    )


def over_series(errors: pd.DataFrame, name: str, rival: str, title: str) -> str:
    """Wilcoxon's test on each series' ratio of MSEs. Empty if no series has both."""
    from scipy.stats import wilcoxon  # slow to import

    pairs = errors.reindex(columns=[name, rival]).dropna().to_numpy()
    if not len(pairs):
        return ""
    lead = (pairs[:, 0] - pairs[:, 1]) / np.maximum(pairs.sum(axis=1), 1e-300)
    signs = Counter(np.sign(lead))
    test = Evidence(0.0, 1.0)
    if len(pairs) < FEWEST_SERIES:
        test = UNTESTED
    elif lead.any():
        signed_ranks = float(np.sign(lead) @ pd.Series(np.abs(lead)).rank())
        test = Evidence(signed_ranks, float(wilcoxon(lead[lead != 0]).pvalue))
    typical = math.sqrt(np.median([ratio_of(*pair) for pair in pairs]))
    return (
        f"{against(test, title, typical, _MORE_SERIES)}. Its error was lower on {signs[-1]:,} "
        f"and higher on {signs[1]:,} of {len(lead):,} series."
    )


def on_intervals(intervals: pd.DataFrame, scores: pd.DataFrame) -> str:
    """Means over the series. Empty if none was scored."""
    means = intervals.drop(columns="unique_id").mean()
    if math.isnan(means["cover_80"]):
        return ""
    alone = " without the pretrained model" * (WITHOUT_PRETRAINED in set(scores["model"]))
    loss = "" if math.isnan(means["sql"]) else f" Its scaled quantile loss was {means['sql']:.3f}."
    return (
        f"The 80% and 95% intervals of the ensemble{alone} held {means['cover_80']:.0%} and "
        f"{means['cover_95']:.0%} of the values.{loss}"
    )


def setting(tested: Sequence[Backtest]) -> str:
    """How the test was laid out."""
    tests, horizons = {one.test for one in tested}, {one.horizon for one in tested}

    def span(sizes: set[int], noun: str) -> str:
        return f"{min(sizes):,} to " * (len(sizes) > 1) + plural(max(sizes), noun)

    fits = max(one.fits for one in tested)
    fitted = "only on the values before them"
    if fits > 1:
        fitted = f"anew at {fits:,} origins, only on the values before each"
    return (
        f"Tested on the last {span(tests, 'value')}{' of each series' * (len(tested) > 1)}, "
        f"{'up to ' * (max(horizons) > 1)}{span(horizons, 'step')} ahead, "
        f"with every model fitted {fitted}."
    )
