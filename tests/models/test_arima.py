import itertools
import warnings

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa import stattools
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from taef.models import MemberError, Task
from taef.models.arima_estimation import Orders, estimate
from taef.models.arima_fit import ArimaFit, is_stable
from taef.models.arima_pool import average
from taef.models.differencing import (
    count_differences,
    count_seasonal_differences,
    difference_polynomial,
    kpss,
)
from taef.models.registry import parse_member
from taef.reading import read

NOISE = np.random.default_rng(1).normal(size=300)


def model(ar=(1.0,), ma=(1.0,), mean=0.0, differences=(1.0,)):
    return ArimaFit("", np.array(differences), np.array(ar), np.array(ma), mean, 0)


@pytest.mark.parametrize(
    ("name", "text", "fitted", "end", "mse"),
    [
        ("sunspots", "arima(9,0,0)", 221, 288, 308.8),
        ("airline", "sarima(0,1,1,0,1,1,12)", 132, 144, 416),
    ],
)
def test_reproduces_the_classic_one_step_errors(name, text, fitted, end, mse):
    y = read(name).series[0].values[:end]
    forecasts = parse_member(text).fit(y[:fitted], Task()).forecast(y, np.arange(fitted, end), 1)
    assert np.mean((forecasts[:, 0] - y[fitted:]) ** 2) == pytest.approx(mse, rel=0.02)


def test_forecasts_match_statsmodels_at_the_same_parameters():
    y = NOISE[:40].cumsum()
    ar = np.convolve([1, -0.5], [1, 0, 0, 0, 0.3])
    ma = np.convolve([1, -0.9], [1, 0, 0, 0, -0.8])
    ours = model(ar, ma, 0.0, difference_polynomial(1, 1, 4)).forecast(y, np.array([20, 40]), 9)
    for row, origin in zip(ours, (20, 40), strict=True):
        theirs = SARIMAX(y[:origin], order=(1, 1, 1), seasonal_order=(1, 1, 1, 4))
        expected = theirs.filter([0.5, -0.9, -0.3, -0.8, 1.0]).forecast(9)
        np.testing.assert_allclose(row, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("text", "order", "seasonal"),
    [
        ("arima(1,0,1)", (1, 0, 1), (0, 0, 0, 0)),
        ("arima(0,2,0)", (0, 2, 0), (0, 0, 0, 0)),
        ("sarima(1,0,0,1,0,0,4)", (1, 0, 0), (1, 0, 0, 4)),
    ],
)
def test_estimates_match_statsmodels_own_fit(text, order, seasonal):
    y = 10 + lfilter([1, 0.4], [1, -0.6], NOISE)
    ours = parse_member(text).fit(y, Task()).forecast(y, np.array([y.size]), 5)[0]
    np.testing.assert_allclose(ours, ARIMA(y, None, order, seasonal).fit().forecast(5), atol=2e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("orders", [Orders(2, 0, 1), Orders(1, 0, 1, 1, 0, 1, 4), Orders(0, 0, 3)])
def test_the_likelihood_is_as_high_as_statsmodels(orders):
    y = 10 + lfilter([1, 0.4, 0, 0, 0.5, 0.2], [1, -0.6, 0.2], NOISE[:80])
    theirs = ARIMA(y, None, orders[:3], orders[3:7]).fit()
    assert estimate(y, orders).deviance == pytest.approx(-2 * theirs.llf, abs=0.01)


@pytest.mark.filterwarnings("ignore")
def test_kpss_matches_statsmodels():
    assert kpss(NOISE) == pytest.approx(stattools.kpss(NOISE, nlags=3)[0])


def test_differences_follow_the_unit_roots():
    walk, line = NOISE.cumsum(), 0.1 * np.arange(50)
    assert [count_differences(y) for y in (NOISE, walk, walk.cumsum(), line)] == [0, 1, 2, 1]
    assert count_seasonal_differences(NOISE, 4) == 0
    assert count_seasonal_differences(NOISE + np.resize([5, 0, -5, 0], 300), 4) == 1


def test_the_search_finds_the_true_orders_quietly_and_settles_them():
    y, member = lfilter([1], [1, -0.5, 0.6], NOISE), parse_member("arima(criterion=bic)")
    with warnings.catch_warnings(action="error"):
        (settled,) = member.choose(y, Task())
    assert settled.name == member.name
    assert settled.fit(NOISE, Task()).description == "ARIMA(2,0,0)"


def test_the_search_continues_an_exact_trend_and_season():
    y = 0.5 * np.arange(48) + np.resize([5, 0, -5, 0], 48)
    fit = parse_member("arima").fit(y[:40], Task((4,)))
    np.testing.assert_allclose(fit.forecast(y, np.array([40]), 8)[0], y[40:], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sarima(0,1,1,0,1,1)", "no season"),
        ("sarima(4,0,0,1,0,0,4)", "both"),
        ("sarima(0,0,0,0,1,1,365)", "reaches back"),
        ("sarima(0,0,0,0,1,1,180)", "at least"),
    ],
)
def test_says_why_a_seasonal_model_does_not_apply(text, message):
    with pytest.raises(MemberError, match=message):
        parse_member(text).fit(NOISE, Task())


def test_the_pool_offers_unlike_models_and_their_average():
    y, pool = lfilter([1], [1, -0.7], NOISE[:80]), parse_member("arima_pool")
    *singles, averaged = pool.choose(y, Task())
    assert [single.name for single in singles[:2]] == ["arima_pool 1", "arima_pool 2"]
    assert averaged.name == "arima_pool averaged"
    for a, b in itertools.combinations([single.orders for single in singles], 2):
        assert abs(a.p - b.p) + abs(a.q - b.q) > 1
    np.testing.assert_array_equal(
        pool.fit(y, Task()).forecast(y, np.array([80]), 3),
        averaged.fit(y, Task()).forecast(y, np.array([80]), 3),
    )


def test_averaging_pads_coefficients_with_zeros():
    mean = average([model([1, -0.6], mean=1.0), model([1, -0.2, 0.4], [1, 0.5], mean=3.0)])
    np.testing.assert_allclose(mean.ar, [1, -0.4, 0.2])
    np.testing.assert_allclose(mean.ma, [1, 0.25])
    assert mean.mean == 2.0


@pytest.mark.parametrize(("side", "quality"), [("ar", "stationary"), ("ma", "invertible")])
def test_an_unstable_average_of_stable_models_is_refused(side, quality):
    polynomials = np.poly([0.9] * 3), np.poly([-0.9] * 3)
    assert all(map(is_stable, polynomials))
    with pytest.raises(MemberError, match=f"not {quality}"):
        average([model(**{side: polynomial}) for polynomial in polynomials])


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_roots_at_the_unit_circle_continue_a_sine():
    y = np.sin(np.arange(40.0))
    forecasts = model([1, -2 * np.cos(1), 1]).forecast(y, np.array([30]), 10)
    np.testing.assert_allclose(forecasts[0], y[30:], atol=1e-6)


def test_an_overfitted_model_does_not_depend_on_what_memory_held_before():
    y, found = np.random.default_rng(0).normal(size=60).cumsum(), set()
    for power in range(4):
        litter = [np.full(size, 10.0**power) for size in range(1, 500) for _ in range(3)]
        del litter
        found.add(
            tuple(estimate(y, Orders(p, 1, q)).deviance for p in (1, 2, 3) for q in (1, 2, 3))
        )
    assert len(found) == 1
