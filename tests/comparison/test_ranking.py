import numpy as np
import pandas as pd
import pytest
from scipy import stats

from taef.comparison.ranking import best_hand_picked, friedman
from taef.comparison.tables import ranks_frame
from taef.comparison.verdicts import on_ranks, over_series
from taef.report.comparison_plots import _alike


def scores(picked, combiners=None):
    rows = [
        {"unique_id": f"s{number}", "model": model, "kind": kind, "mse": mse}
        for kind, models in (("hand-picked", picked), ("combiner", combiners or {}))
        for model, errors in models.items()
        for number, mse in enumerate(errors)
    ]
    return pd.DataFrame(rows).assign(mase=1.0, smape=1.0, fit_seconds=0.0)


def test_combiners_change_neither_the_best_hand_picked_model_nor_the_wins():
    picked = {"arima": [1, 1, 9], "svr": [2, 2, 2]}
    crowd = {f"copy {n}": [0.5 + n / 99, 0.5, 3 + n / 99] for n in range(19)}
    table = ranks_frame(crowded := scores(picked, crowd)).set_index("model")
    assert table.loc["svr", "mean_rank"] < table.loc["arima", "mean_rank"]
    assert best_hand_picked(crowded) == "arima"
    assert table.loc[["arima", "svr", "copy 0", "copy 18"], "wins"].tolist() == [2, 1, 2, 2]


def test_ranks_and_tests_agree_with_scipy_and_with_holms_rule_by_hand():
    errors = np.random.default_rng(0).random((12, 4)).round(1) + np.array([0, 0.2, 0.5, 1])
    picked = dict(zip("abcd", errors.T, strict=True))
    test = friedman(scores(picked | {"twin": errors[:, 0]}, {"median": errors[:, 0] / 2}))
    means = stats.rankdata(errors, axis=1).mean(axis=0)
    assert test.ranks.to_dict() == pytest.approx(dict(zip("abcd", means, strict=True)))
    assert test[:2] == pytest.approx(tuple(stats.friedmanchisquare(*errors.T)))
    gaps = {(a, b): abs(means[a] - means[b]) for a in range(4) for b in range(a)}
    holm = 0
    for place, (a, b) in enumerate(sorted(gaps, key=gaps.get, reverse=True)):
        holm = max(holm, (6 - place) * 2 * stats.norm.sf(gaps[a, b] / np.sqrt(4 * 5 / 72)))
        assert test.pairs.loc["abcd"[a], "abcd"[b]] == pytest.approx(min(holm, 1))
    ratios = np.log(errors[:, 0] + 1) - np.log(errors[:, 1] + 1)
    words = over_series(pd.DataFrame(picked) + 1, "a", "b", "b")
    assert f"p = {stats.wilcoxon(ratios[ratios != 0]).pvalue:.2g}" in words


def test_a_bar_joins_the_models_that_cannot_be_told_apart():
    # Over 12 series, a gap of one rank among four models has p = 0.058, and one of two 0.00015.
    test = friedman(scores({name: [rank] * 12 for rank, name in enumerate("abcd")}))
    assert _alike(test) == [(0, 1), (1, 2), (2, 3)]
    assert on_ranks(test).endswith("ahead of c, d.")


def test_too_few_series_are_not_tested():
    picked = {name: [rank] * 5 for rank, name in enumerate("abc", 1)}
    for words in on_ranks(friedman(scores(picked))), over_series(pd.DataFrame(picked), *"abb"):
        assert "not tested" in words and "6" in words and "no detectable" not in words
