"""Each model's mean and deciles for a window of a retail set."""

from typing import Any

import pandas as pd
from scipy.stats import nbinom

import taef
from runs import chronos
from runs.retail.sets import KEYS, RetailSet, Window
from runs.tasks import QUANTILES
from taef.series import Dataset

_COLUMNS = [f"q-{level:g}" for level in QUANTILES]


def dataset_of(chosen: RetailSet, rows: pd.DataFrame) -> Dataset:
    columns = {"known": list(chosen.known) or None, "static": list(chosen.static) or None}
    return taef.read(
        rows, id="unique_id", time="ds", value="y", available=chosen.available, **columns
    )


def fitted(chosen: RetailSet, history: pd.DataFrame, **settings: Any) -> taef.Forecaster:
    data = dataset_of(chosen, history)
    return taef.Forecaster(chosen.horizon, pool=True, progress=False, **settings).fit(data)


def future_of(chosen: RetailSet, case: Window) -> pd.DataFrame | None:
    return case.rows[[*KEYS, *chosen.known]] if chosen.known else None


def ours(chosen: RetailSet, case: Window, **settings: Any) -> pd.DataFrame:
    """With `stock`, the 95% quantile of the horizon's total, on each series' first row."""
    model = fitted(chosen, case.history, **settings)
    options: dict[str, Any] = {
        "level": None,
        "future": future_of(chosen, case),
    }
    steps = model.predict(quantiles=[*QUANTILES, 0.95], mean=True, common_origin=True, **options)
    totals = model.predict(quantiles=0.95, over=chosen.horizon, **options)
    return steps.merge(totals[[*KEYS, "q-0.95"]].rename(columns={"q-0.95": "stock"}), "left", KEYS)


def chronos_2(chosen: RetailSet, case: Window, **settings: Any) -> pd.DataFrame:
    """Stock-outs are blank to it. Its mean is that of its deciles, cut off at zero."""
    history = case.history[[*KEYS, "y", *chosen.known]]
    if chosen.available:
        history = history.assign(y=history["y"].where(case.history[chosen.available] == 1))
    steps = chronos.forecast(history, case.rows, chosen.known)
    steps[_COLUMNS] = steps[_COLUMNS].clip(lower=0)
    return steps.assign(mean=steps[_COLUMNS].mean(axis=1))


def aggregating(name: str, chosen: RetailSet, case: Window, **settings: Any) -> pd.DataFrame:
    """statsforecast's ADIDA or IMAPA, which give only a mean.

    The deciles are a negative binomial's, with the variance that the series' changes suggest.
    """
    from statsforecast import models

    history, parts = case.history.dropna(subset="y"), []
    if chosen.available:
        history = history[history[chosen.available] == 1]
    pasts = dict(list(history.groupby("unique_id")["y"]))
    for id_, rows in case.rows.groupby("unique_id"):
        y = pasts[id_][(pasts[id_] > 0).cummax()].clip(lower=0)
        mean = max(getattr(models, name)().forecast(y.to_numpy(), 1)["mean"][0], 1e-9)
        dispersion = max(1.001, (y.diff() ** 2).mean() / 2 / y.mean())
        deciles = nbinom.ppf(QUANTILES, mean / (dispersion - 1), 1 / dispersion)
        parts.append(rows[KEYS].assign(mean=mean, **dict(zip(_COLUMNS, deciles, strict=True))))
    return pd.concat(parts)
