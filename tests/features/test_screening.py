import tracemalloc

import numpy as np
import pytest
import statsmodels.api as sm

from taef.features.inputs import Input, Inputs
from taef.features.regression import Regression
from taef.features.screening import History, likely_taps, useful_inputs
from taef.features.taps import Tap

DAYS = np.arange(365)


def history(y, kind="known", **columns):
    offered = (Input(name, kind, x[None], flags=set(x) <= {0, 1}) for name, x in columns.items())
    return History(y, Inputs(tuple(offered)), y)


def sales(rng, wander=1.0):
    level = wander * rng.normal(size=DAYS.size).cumsum()
    return 100 + 15 * (DAYS % 7 > 4) + level + rng.normal(0, 4, DAYS.size)


def walks(rng, count=15):
    return {f"walk {n}": rng.normal(size=DAYS.size).cumsum() for n in range(count)}


@pytest.mark.parametrize("wander", [0, 0.2, 1, 10])
def test_random_walks_do_not_pass(wander):
    rngs = map(np.random.default_rng, range(20))
    passed = [useful_inputs([history(sales(rng, wander), **walks(rng))], (7,)) for rng in rngs]
    assert sum(map(len, passed)) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_a_price_a_promotion_and_a_temperature_with_a_u_shaped_effect_pass(seed):
    rng = np.random.default_rng(seed)
    heat = 12 - 10 * np.cos(DAYS / 58) + rng.normal(0, 2, DAYS.size)
    promo, price = 1.0 * (rng.random(DAYS.size) < 0.1), rng.uniform(7, 10, 53)[DAYS // 7]
    y = sales(rng) * 9 / price + 0.15 * (heat - 12) ** 2 + 8 * promo
    found = useful_inputs([history(y, heat=heat, promo=promo, price=price, **walks(rng))], (7,))
    assert found == ("heat", "promo", "price")


def test_a_pool_shows_an_effect_that_is_too_weak_for_most_of_its_series():
    rng = np.random.default_rng(0)
    ads = rng.normal(size=(30, DAYS.size))
    pool = [history(sales(rng) + 0.5 * x, ads=x, **walks(rng, 5)) for x in ads]
    assert sum("ads" in useful_inputs([alone], (7,)) for alone in pool) < 15
    assert useful_inputs(pool, (7,)) == ("ads",)


def test_a_past_input_is_judged_at_its_lag():
    rng = np.random.default_rng(0)
    visits = rng.normal(size=DAYS.size).cumsum()
    past = [history(sales(rng) + 4 * np.roll(visits, 9), "past", visits=visits, **walks(rng, 3))]
    assert likely_taps(past, (7,))[0] == Tap("visits", 9)
    assert useful_inputs(past, (7,)) == ("visits",)


def test_a_slope_is_that_of_least_squares_shrunk_by_its_evidence():
    rng = np.random.default_rng(1)
    x = rng.normal(size=200)
    y = 0.2 * x + rng.normal(size=200)
    fit = sm.OLS(y[1:], np.column_stack([x, np.ones(200), np.arange(200)])[1:]).fit()
    first = np.array([0])
    slopes, _ = Regression(y[None], x[None], np.ones(200, bool), ()).slopes(0, first, first)
    assert slopes[0] == pytest.approx(fit.params[0] * (1 - fit.tvalues[0] ** -2), rel=1e-3)


def test_memory_does_not_grow_with_the_square_of_the_columns():
    peaks = []
    for count in 400, 1600:
        rng = np.random.default_rng(0)
        ads = rng.normal(size=DAYS.size)
        many = history(sales(rng) + 5 * ads, **walks(rng, count), ads=ads)
        tracemalloc.start()
        assert useful_inputs([many], (7,)) == ("ads",)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 2 * peaks[0]
