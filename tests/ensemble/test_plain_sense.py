"""Series whose right forecast anyone can see at a glance."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NOISE = np.random.default_rng(0).normal(size=1200)
SEASON = 1 + 0.2 * np.sin(np.arange(100) * np.pi / 6)
SALES = 1000 * SEASON * (1 + 0.01 * NOISE[:100])


def dated(y, freq="MS"):
    return pd.Series(y, pd.date_range("2016-01-01", periods=len(y), freq=freq))


def fit(data, horizon=12, **options):
    return taef.Forecaster(horizon, preset="fast", **options).fit(data)


def forecast(model):
    return model.predict()["forecast"].to_numpy()


def status(model):
    return model.leaderboard()["status"][0].split(", ")


def scaled(y, where, factor):
    y = y.copy()
    y[where] *= factor
    return y


@pytest.mark.parametrize("months", [13, 18, 23, 24, 25, 30, 36, 48])
def test_a_short_history_keeps_its_season_at_every_length(months):
    model = fit(dated(SALES[:months]))
    assert forecast(model) == pytest.approx(1000 * SEASON[months : months + 12], rel=0.1)


@pytest.mark.parametrize(("freq", "year"), [("W", 52), ("D", 365)])
def test_two_years_of_weeks_or_days_keep_the_time_of_year(freq, year):
    truth = 100 + 40 * np.sin(np.arange(3 * year) * 2 * np.pi / year)
    history = dated(truth[: 2 * year] + 3 * NOISE[: 2 * year], freq)
    model = fit(history, year, members=["few_cycles", "theta"])
    assert np.abs(forecast(model) - truth[2 * year :]).mean() < 5


def test_two_years_of_noise_get_no_season():
    assert np.ptp(forecast(fit(dated(100 + 10 * NOISE[:24])))) < np.ptp(10 * NOISE[12:24]) / 2


@pytest.mark.parametrize(("where", "factor"), [(slice(51, 54), 0.1), (slice(55, 56), 0.0)])
def test_a_lockdown_or_a_stock_out_does_not_return(where, factor):
    model = fit(dated(scaled(SALES[:62], where, factor)))
    assert forecast(model) == pytest.approx(1000 * SEASON[62:74], rel=0.04)
    assert status(model) == ["shock"]


def test_a_dip_that_comes_every_year_is_a_season():
    y = scaled(SALES, np.arange(100) % 12 == 7, 0.1)
    model = fit(dated(y[:60]))
    assert forecast(model) == pytest.approx(y[60:72], rel=0.1)
    assert "shock" not in status(model)


def test_a_period_that_the_user_names_is_not_learnt_from(command):
    forecasts = []
    for factor in 0.85, 5:
        dated(scaled(SALES[:62], slice(50, 53), factor)).rename_axis("month").to_csv("sales.csv")
        forecasts.append(forecast(fit("sales.csv", ignore=[("2020-03", "2020-05")])))
    assert np.array_equal(*forecasts)
    flags = "--preset", "fast", "--ignore", "2020-03..2020-05", "--max", 1100, "--out", "o"
    assert command("forecast", "sales.csv", *flags)[0] == 0
    saved = taef.load("o/model.taef")
    assert np.array_equal(forecast(saved), np.minimum(forecasts[0], 1100))
    assert (saved.bounds, saved.ignore) == ((None, 1100), [("2020-03", "2020-05")])
    assert "from 2020-03-01 to 2020-05-01" in saved.leaderboard()["reason"][0]


def test_an_ignored_period_may_reach_past_the_data():
    y = dated(scaled(SALES[:63], slice(58, None), 0.3))
    model = fit(y[:60], ignore="2020-11..2021-03").update(y[60:])
    assert forecast(model) == pytest.approx(1000 * SEASON[63:75], rel=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ignore": [("03/04/2020", "05/04/2020")]}, "year first"),
        ({"ignore": [("2020-13", "2020-14")]}, "Cannot read"),
        ({"ignore": [("2020-05", "2020-03")]}, "ends before it starts"),
        ({"ignore": [(3, 5)]}, "the times are dates"),
        ({"ignore": [("2000", "2030")]}, "none of its values"),
        ({"bounds": (5, 5)}, "below"),
        ({"bounds": 100}, "Give a number"),
        ({"bounds": (0, np.nan)}, "Give a number"),
    ],
)
def test_a_bad_period_or_bound_is_refused(options, message):
    with pytest.raises(taef.InputError, match=message):
        fit(dated(SALES[:24]), **options)


@pytest.mark.parametrize("factor", [0.1, 8])
def test_a_shift_by_a_factor_scales_the_season(factor):
    model = fit(dated(scaled(SALES[:60], slice(54, None), factor)))
    assert forecast(model) == pytest.approx(factor * 1000 * SEASON[60:72], rel=0.04)
    assert status(model) == ["level shift"]


def test_a_shift_by_an_amount_keeps_the_season():
    model = fit(dated(SALES[:60] + 3000 * (np.arange(60) >= 54)))
    assert forecast(model) == pytest.approx(3000 + 1000 * SEASON[60:72], abs=40)


def test_a_spike_after_a_shift_gets_one_answer():
    y = np.where(np.arange(60) < 20, 100, 300) + NOISE[:60] / 2
    y[-1] = 335
    model = fit(y, 3, season=1)
    assert model.predict().equals(model.predict(3))
    assert forecast(model) == pytest.approx(300, abs=2)


def test_nights_are_zero_with_tight_bounds_and_are_not_intermittent():
    day = np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0).round(6)
    model = fit(dated(np.outer(500 + 100 * NOISE[:14], day).ravel(), "h"), 24)
    numbers = model.predict().iloc[:, 2:].to_numpy()
    assert not numbers[day == 0].any()
    assert numbers[day > 0.5, 0].min() > 100
    assert "regular zeros" in status(model) and "intermittent" not in status(model)


def test_a_closed_day_that_opens_is_no_longer_forced_to_zero():
    y = dated(np.where(np.arange(84) % 7 == 6, 0, 100 + NOISE[:84]), "D")
    y.iloc[-1] = 100
    model = fit(y[:77], 7)
    assert model.predict()["hi-95"][6] == 0
    assert model.update(y[77:]).predict()["hi-95"][6] > 0


def test_a_product_that_has_stopped_stays_at_zero():
    model = fit(dated(scaled(SALES[:48], slice(38, None), 0)))
    assert not forecast(model).any()
    assert "stopped" in status(model) and "level shift" not in status(model)


def test_a_product_that_is_out_of_season_has_not_stopped():
    y = scaled(SALES, np.arange(100) % 12 >= 4, 0)
    model = fit(dated(y[:47]))
    assert forecast(model) == pytest.approx(y[47:59], rel=0.1)


def test_sparse_demand_is_forecast_at_its_mean_and_its_quantiles_are_counts():
    y = 5.0 * np.random.default_rng(0).poisson(0.4, 200)
    shares = [0.3, 0.75, 0.93]  # each well inside a step of Poisson's distribution at this mean
    frame = fit(y, 3, season=1).predict(quantiles=shares)
    assert frame["forecast"].mean() == pytest.approx(y[-30:].mean(), rel=0.4)
    assert frame.iloc[0, -3:].tolist() == list(5 * poisson.ppf(shares, y.mean() / 5)) == [0, 5, 10]


def test_percentages_stay_within_100_unless_they_have_passed_it():
    rising = 60 + 1.1 * np.arange(36) + NOISE[:36] / 3
    for more, capped in (0, True), (10, False):
        model = fit(dated([f"{value + more:.1f}%" for value in rising]))
        assert (model.predict()["hi-95"].max() == 100) == capped == ("bounded" in status(model))


def test_bounds_hold_for_forecasts_intervals_and_quantiles():
    frame = fit(dated(SALES[:48]), bounds=(900, 1100)).predict(quantiles=[0.001, 0.999])
    numbers = frame.iloc[:, 2:].to_numpy()
    assert (numbers.min(), numbers.max()) == (900, 1100)


def test_a_forecast_that_loses_to_a_simple_rule_says_so_and_names_the_rule():
    with pytest.warns(taef.ForecastWarning, match="hard to forecast.*the same month last year"):
        model = fit(dated(SALES[:60]), members=["drift", "mean", "random_walk"], combiner="mean")
    assert status(model) == ["hard to forecast"]


def kinds(model):
    return set(model.leaderboard()["kind"])


def test_fast_evolves_nothing_for_a_short_noisy_series_until_it_has_grown():
    model = fit(dated(SALES)[:60])
    weights = model.leaderboard()["weight"]
    assert "evolved" not in kinds(model)
    with pytest.raises(taef.InputError, match="evolves no network"):
        model.plot(kind="search")
    assert model.update(dated(SALES)[60:62]).leaderboard()["weight"].equals(weights)
    assert "evolved" in kinds(model.update(dated(SALES)[62:80]))
    assert "evolved" in kinds(fit(dated(SALES)[:60], search=taef.Search(max_lags=3)))


def test_fast_searches_a_short_series_whose_law_the_other_members_miss():
    wave = 100 + 10 * np.sin(np.arange(66) / 1.5) + NOISE[:66] / 20
    model = fit(wave[:60], 6, season=1)
    assert "evolved" in kinds(model) and forecast(model) == pytest.approx(wave[60:], abs=1.5)


@pytest.mark.parametrize("preset", ["fast", "default"])
def test_a_lucky_cluster_of_sales_is_no_new_level(preset):
    rng = np.random.default_rng(1)
    y = (rng.random(48) < 0.3) * rng.integers(1, 20, 48)
    y[-3:] = 17, 0, 18
    model = taef.Forecaster(12, preset=preset).fit(dated(y))
    assert forecast(model) == pytest.approx(y.mean(), rel=0.35)


def test_sparse_demand_that_clearly_moved_is_followed():
    y = np.random.default_rng(0).poisson(np.repeat([0.4, 6.0], [48, 12]))
    assert forecast(fit(dated(y))).mean() == pytest.approx(6, rel=0.35)
