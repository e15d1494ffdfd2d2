import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from taef.features.task import Task
from taef.models.ets import ETS, Form, fit_form
from taef.models.holdout import Holdout

rng = np.random.default_rng(0)
LEVEL = 1 + np.cumsum(0.01 + rng.normal(0, 0.02, 80))
SEASON = np.resize([0.1, -0.05, 0.05, -0.1], 80) * np.linspace(0.5, 1.5, 80)
Y = LEVEL * (1 + SEASON + rng.normal(0, 0.02, 80))
PROFILES = {"N": np.zeros(1), "A": SEASON[:4], "M": 1 + SEASON[:4]}
WORDS = {"A": "add", "Ad": "add", "M": "mul", "N": None}
FORMS = ["A,N,N", "A,A,N", "A,Ad,A", "M,N,N", "M,Ad,N", "M,A,A"]


def both(label):
    """Our fit, and statsmodels' results at the same parameters."""
    form = Form(*label.split(","))
    fit = fit_form(Y, form, PROFILES[form.season])
    level, alpha, slope, beta, phi, gamma = fit.values
    trend, damped, seasonal = form.trend != "N", form.trend == "Ad", form.season != "N"
    model = ETSModel(
        pd.Series(Y),
        error=WORDS[form.error],
        trend=WORDS[form.trend],
        damped_trend=damped,
        seasonal=WORDS[form.season],
        seasonal_periods=4 if seasonal else None,
        initialization_method="known",
        initial_level=level,
        initial_trend=slope if trend else None,
        initial_seasonal=fit.profile if seasonal else None,
    )
    return fit, model.smooth([alpha] + [beta] * trend + [gamma] * seasonal + [phi] * damped)


@pytest.mark.parametrize("label", [*FORMS, "M,A,M"])
def test_the_recursion_matches_statsmodels(label):
    fit, theirs = both(label)
    # statsmodels divides a multiplicative season's shock by the new level, and we by the old.
    rtol = 5e-3 if label.endswith("M") else 1e-9
    np.testing.assert_allclose(fit.forecast(Y, np.arange(80), 1)[:, 0], theirs.fittedvalues, rtol)
    np.testing.assert_allclose(fit.forecast(Y, np.array([80]), 9)[0], theirs.forecast(9), rtol)


@pytest.mark.parametrize("label", FORMS)
def test_the_likelihood_matches_statsmodels(label):
    fit, theirs = both(label)
    n, k = Y.size, fit.estimated
    constant = n * (np.log(2 * np.pi / n) + 1)
    assert fit.aicc - 2 * k * n / (n - k - 1) + constant == pytest.approx(-2 * theirs.llf)


def test_the_optimum_is_as_good_as_statsmodels():
    _, ours = both("A,N,N")
    assert ours.llf > ETSModel(Y).fit(disp=False).llf - 0.05


def test_a_long_series_keeps_its_trend_and_season_though_only_its_end_is_fitted():
    steps = np.arange(9012)
    truth = 50 + 0.01 * steps + 5 * np.sin(2 * np.pi * steps / 7)
    y = (truth + np.random.default_rng(0).normal(0, 1, steps.size))[:9000]
    [forecast] = ETS().fit(y, Task((7,), 12)).forecast(y, np.array([9000]), 12)
    assert forecast == pytest.approx(truth[9000:], abs=0.4)


@pytest.mark.parametrize("cut", range(5, 12))
def test_it_can_be_tested_on_any_history_that_it_can_be_fitted_to(cut):
    y = Y[: cut + 3]
    early, _ = ETS().fit_twice(Holdout(y, y, cut, Task((4,), 3)))
    assert np.isfinite(early.forecast(y, np.array([cut]), 3)).all()
