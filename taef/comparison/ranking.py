"""Models ranked over many series, and whether their ranks differ by more than chance."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from taef.comparison.forecasts import ELITE, ENSEMBLE, PRETRAINED, WALK, WINNER

FEWEST_SERIES = 6  # with fewer, no difference could reach 5%
MOST_SERIES = 0.9  # a model that ran on a smaller share of them may have had the easy ones


class Friedman(NamedTuple):
    """The p-values are NaN if there are too few series or models to test."""

    statistic: float
    p_value: float
    ranks: pd.Series  # each model's mean, best first
    pairs: pd.DataFrame  # p-values for each two of them, with Holm's correction


def best_hand_picked(scores: pd.DataFrame) -> str:
    """Among the hand-picked alone, since any other row could change their order."""
    return str(_ranked(scores[scores["kind"] == "hand-picked"]).columns[0])


def friedman(scores: pd.DataFrame) -> Friedman:
    """Without the combiners, which are near copies of the ensemble, or the controls."""
    from scipy.stats import friedmanchisquare  # both are slow to import
    from statsmodels.stats.multitest import multipletests

    named = scores["model"].isin([ENSEMBLE, WINNER, ELITE, PRETRAINED])
    ranks = _ranked(scores[named | (scores["kind"] == "hand-picked")])
    (series, models), means = ranks.shape, ranks.mean()
    statistic, p_value, pairs = math.nan, math.nan, np.full((models, models), math.nan)
    if series >= FEWEST_SERIES and models >= 3:
        statistic, p_value = friedmanchisquare(*ranks.to_numpy().T)
        better, worse = np.triu_indices(models, 1)
        gaps = means.to_numpy()[better] - means.to_numpy()[worse]
        plain = 2 * ndtr(gaps / math.sqrt(models * (models + 1) / 6 / series))
        pairs[better, worse] = pairs[worse, better] = multipletests(plain, method="holm")[1]
    table = pd.DataFrame(pairs, means.index, means.index)
    return Friedman(float(statistic), float(p_value), means, table)


def _ranked(scores: pd.DataFrame) -> pd.DataFrame:
    """As (series, models), best first. Twins count once, and a model is last where it failed."""
    errors = scores.dropna(subset="mse").pivot(index="unique_id", columns="model", values="mse")
    errors = errors.loc[:, errors.count() >= MOST_SERIES * errors.count().max()]
    errors = errors[sorted(errors, key=lambda name: name not in (ENSEMBLE, WINNER, WALK))]
    ranks = errors.T.drop_duplicates().T.rank(axis=1, na_option="bottom")
    return ranks[ranks.mean().sort_values(kind="stable").index]
