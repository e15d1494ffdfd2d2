"""Given the same base forecasts and errors, the reconciled means are hierarchicalforecast's."""

import numpy as np
import pandas as pd
import pytest
from hierarchicalforecast.methods import BottomUp, MinTrace
from hierarchicalforecast.utils import aggregate

import taef
from taef.forecast.totals.covariance import Correlation, shrinkage
from taef.forecast.totals.hierarchy import Hierarchy
from taef.forecast.totals.reconciling import mint, mint_within

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
KEYS = ["state", "zone", "purpose"]
GROUPINGS = [["state"], ["state", "zone"], ["purpose"], ["state", "purpose"]]
CELLS = [(state, state + zone, purpose) for state in "AB" for zone in "xyz" for purpose in "hv"]
HIERARCHY = Hierarchy.from_cells(KEYS, list(map("/".join, CELLS)), CELLS, GROUPINGS, 3)
SUMMING = HIERARCHY.summing.toarray()
ADDING = HIERARCHY.summing[: HIERARCHY.totals]


def base_forecasts(seed, observations):
    rng = np.random.default_rng(seed)
    errors = SUMMING @ rng.normal(size=(12, observations))
    errors += rng.normal(size=errors.shape)
    forecasts = SUMMING @ rng.uniform(5, 50, (12, 4)) * rng.uniform(0.8, 1.2, (len(SUMMING), 4))
    return forecasts, errors


def theirs(method, forecasts, errors):
    # They refuse residuals whose mean is zero, and take the mean out of a covariance themselves.
    insample = {"y_insample": errors, "y_hat_insample": np.zeros_like(errors)}
    return method.fit_predict(S=SUMMING, y_hat=forecasts, **insample)["mean"]


@pytest.mark.parametrize("observations", [12, 200])
@pytest.mark.parametrize("seed", range(3))
def test_mint_with_shrinkage(seed, observations):
    forecasts, errors = base_forecasts(seed, observations)
    centred = errors - errors.mean(axis=1, keepdims=True)
    correlation = Correlation.shrunk(centred, shrinkage(centred, observations))
    ours = SUMMING @ mint(ADDING, forecasts, centred.std(axis=1), correlation)
    np.testing.assert_allclose(ours, theirs(MinTrace("mint_shrink"), forecasts, errors), rtol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_weighted_least_squares_that_stays_non_negative(seed):
    forecasts, errors = base_forecasts(seed, 40)
    forecasts[HIERARCHY.totals :: 3] = 0.1
    forecasts[: HIERARCHY.totals] *= 0.5
    deviations, none = np.sqrt((errors**2).mean(axis=1)), Correlation.none(len(SUMMING))
    free = SUMMING @ mint(ADDING, forecasts, deviations, none)
    np.testing.assert_allclose(free, theirs(MinTrace("wls_var"), forecasts, errors), atol=1e-5)
    assert free.min() < 0
    limits = np.zeros(12), np.full(12, np.inf)
    parts = np.column_stack([mint_within(ADDING, f, deviations, none, limits) for f in forecasts.T])
    expected = theirs(MinTrace("wls_var", nonnegative=True), forecasts, errors)
    np.testing.assert_allclose(SUMMING @ parts, expected, atol=1e-2)


def test_totals_and_bottom_up_means_from_a_frame():
    rng, months = np.random.default_rng(0), pd.date_range("2020-01-01", periods=36, freq="MS")
    frame = pd.concat(
        pd.DataFrame(
            {"ds": months, "y": rng.gamma(9, 5, 36), **dict(zip(KEYS, cells, strict=True))}
        )
        for cells in CELLS
    )
    data, settings = taef.read(frame, id=KEYS), {"preset": "fast", "progress": False}
    model = taef.Forecaster(3, totals=GROUPINGS, **settings).fit(data)
    spec = [["all", *keys] for keys in [[], *GROUPINGS, KEYS]]
    sums, summing, _ = aggregate(frame.assign(all="all"), spec)

    def named_as_theirs(frame, column):
        ids = ("all/" + frame["unique_id"]).str.replace("/*", "")
        return frame.assign(id=ids).pivot(index="id", columns="ds", values=column)

    ids = summing.pop("unique_id")
    history = sums.pivot(index="unique_id", columns="ds", values="y")
    np.testing.assert_allclose(named_as_theirs(model.history(), "y").loc[ids], history.loc[ids])
    alone = taef.Forecaster(3, **settings).fit(data).predict(mean=True)
    base = named_as_theirs(alone, "mean").reindex(ids).fillna(0).to_numpy()
    expected = BottomUp().fit_predict(S=summing.to_numpy(), y_hat=base)["mean"]
    ours = named_as_theirs(model.predict(reconcile="bottom_up"), "forecast")
    np.testing.assert_allclose(ours.loc[ids], expected)
