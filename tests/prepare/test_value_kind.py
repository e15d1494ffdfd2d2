"""The kind of a series' values is found from evidence, and the whole distribution keeps to it."""

import numpy as np
import pandas as pd
import pytest

import taef
from taef.ensemble.config import configure
from taef.prepare.value_kind import ValueKind, find_kind, order_cycle

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def draw(seed=0):
    return np.random.default_rng(seed)


def daily(values, first="2024-01-01"):
    return pd.Series(values, pd.date_range(first, periods=len(values)), name="y", dtype=float)


def kind_of(values, **options):
    return find_kind(taef.read(daily(values)).series[0], configure(**options))


def fit(values, horizon=10, **options):
    return taef.Forecaster(horizon, preset="fast", **options).fit(daily(values))


def running_total(seed=0, steps=90):
    rng = draw(seed)
    return 500 + np.cumsum(rng.gamma(2, 20, steps) * (rng.random(steps) < 0.4))


def capped(seed=0):
    return np.minimum(150 + 0.2 * np.arange(150) + draw(seed).normal(0, 8, 150), 175.5)


def test_ordinary_series_are_of_no_special_kind():
    for seed in range(50):
        rng = draw(seed)
        growth = 100 * np.exp(np.cumsum(rng.uniform(0.02, 0.08, 45)))
        assert kind_of(growth) == ValueKind(floor=0)
        assert kind_of(rng.poisson(3 + seed, 300)) == ValueKind(floor=0, pack=1)
        frost = np.round(6 - 8 * np.cos(np.arange(365) / 58) + rng.normal(0, 1, 365))
        assert kind_of(frost) == ValueKind(pack=1)
        assert not order_cycle(rng.poisson(0.5, 60).astype(float))


@pytest.mark.parametrize("seed", range(5))
def test_a_kind_is_found_and_a_value_that_contradicts_it_ends_it(seed):
    total, full, cases = running_total(seed), capped(seed), 6 * draw(seed).poisson(0.4, 90)
    assert kind_of(total).never_falls
    assert not kind_of([*total, total[-1] - 1]).never_falls
    assert (kind_of(full).ceiling, kind_of([*full, 176]).ceiling) == (175.5, np.inf)
    assert (kind_of(cases).pack, kind_of([*cases, 2]).pack) == (6, 2)
    assert (kind_of([*cases, -6]).floor, kind_of([*cases, *[-6] * 9]).floor) == (0, -np.inf)


def test_the_users_limits_come_first():
    assert kind_of(capped(), bounds=(None, 300)).ceiling == 300
    assert kind_of(running_total(), allow_negative=True) == ValueKind()


def test_a_return_counts_as_no_demand_at_the_fit_and_in_new_rows():
    sales = draw().poisson(0.3, 120)
    sales[[40, 115]] = 0
    returned = np.where(np.isin(np.arange(120), [40, 115]), -1, sales)
    asked = {"quantiles": 0.95, "over": 10}
    with_one, without = fit(returned[:110]), fit(sales[:110])
    pd.testing.assert_frame_equal(with_one.predict(**asked), without.predict(**asked))
    with_one.update(daily(returned)[110:])
    without.update(daily(sales)[110:])
    pd.testing.assert_frame_equal(with_one.predict(**asked), without.predict(**asked))
    assert with_one.history()["y"].min() == -1


def test_a_running_total_never_falls_in_any_quantile_or_path():
    total = running_total()
    model = fit(total[:80]).update(daily(total)[80:])
    frame = model.predict(quantiles=[0.01, 0.5, 0.99]).iloc[:, 2:]
    assert (np.diff(frame, axis=0, prepend=total[-1]) >= 0).all()
    assert (frame["hi-80"] - frame["lo-80"]).is_monotonic_increasing
    paths = model.sample(50).pivot(index="ds", columns="sample", values="y")
    assert (np.diff(paths, axis=0, prepend=total[-1]) >= 0).all()


def test_a_ceiling_holds_until_it_is_passed():
    model = fit(capped())
    assert model.predict(level=99)["hi-99"].max() == 175.5
    model.update(daily([*capped(), 180])[-1:])
    assert model.predict(level=99)["hi-99"].max() > 180


def test_quantiles_of_whole_counts_are_whole_until_a_value_is_not():
    counts = draw().poisson(6, 80)
    model = fit(counts)
    assert not (model.predict(quantiles=[0.1, 0.9])[["q-0.1", "q-0.9"]] % 1).any(axis=None)
    model.update(daily([*counts, 5.5])[-1:])
    assert (model.predict(quantiles=0.9)["q-0.9"] % 1).any()


def test_orders_on_a_cycle_are_forecast_on_it_until_they_leave_it():
    orders = draw().normal(100, 8, 60) * (np.arange(60) % 5 == 2)
    model = fit(orders)
    due = np.arange(10) % 5 == 2
    assert model.predict()["forecast"].to_numpy() == pytest.approx(100 * due, rel=0.1)
    model.update(daily([*orders, 0, 90, 0, 0, 110, 0])[60:])
    assert "refitted" in model.leaderboard()["status"][0]
    assert (model.predict(level=99)["hi-99"] > 0).all()


def test_adapting_widens_counts_whose_sales_have_become_lumpy():
    rng = draw()
    even, lumpy = rng.poisson(0.6, 150), rng.integers(2, 7, 150) * (rng.random(150) < 0.15)
    model = fit(even)
    before = model.predict(quantiles=0.99)["q-0.99"].mean()
    model.update(daily([*even, *lumpy])[150:], adapt=True)
    assert model.predict(quantiles=0.99)["q-0.99"].mean() > before
    # The new values' variance is 3.9 times their mean, and the old ones' was 1.
    assert 2.5 < model._results[0].ensemble.errors.counts.dispersion < 3.9
    assert "stopped" not in model.leaderboard()["status"][0]  # though they end in 18 zeros


def test_reconciled_and_overridden_forecasts_keep_to_each_parts_kind():
    parts = {"full": capped()[-90:], "meter": running_total(), "count": draw().poisson(6, 90)}
    frames = (
        daily(y).rename_axis("ds").reset_index().assign(unique_id=id_) for id_, y in parts.items()
    )
    model = taef.Forecaster(7, preset="fast", totals=True).fit(pd.concat(frames))
    doubled = pd.DataFrame({"unique_id": ["count"], "ds": ["2024-04-01"], "value": [12.5]})
    frame = model.predict(quantiles=[0.02, 0.98], overrides=doubled).set_index("unique_id")
    columns = ["forecast", "q-0.02", "q-0.98"]
    assert 175 < frame.loc["full", columns].max(axis=None) <= 175.5
    assert (np.diff(frame.loc["meter", columns], axis=0, prepend=parts["meter"][-1]) >= 0).all()
    assert not (frame.loc["count", columns[1:]] % 1).any(axis=None)


@pytest.mark.parametrize(("values", "held"), [(capped(), 200), (running_total(), 10)])
def test_an_override_may_pass_a_limit_that_only_the_history_suggests(values, held):
    model = fit(values, 3)
    plain = model.predict()
    overrides = plain[1:2][["unique_id", "ds"]]
    row = model.predict(overrides=overrides.assign(value=held)).iloc[1]
    assert row["lo-80"] < row["forecast"] == held < row["hi-80"]
    with pytest.raises(taef.InputError, match="within the series' bounds"):
        model.predict(overrides=overrides.assign(value=-1))
