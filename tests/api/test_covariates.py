from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def shop(days=200, seed=0):
    """Promotions add 40, rain takes 15, and a closed shop sells nothing."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "ds": pd.date_range("2023-01-02", periods=days),
            "promo": rng.random(days) < 0.25,
            "sky": rng.choice(["sun", "sun", "rain"], days),
            "open": 1 * (rng.random(days) > 0.1),
            "price": rng.uniform(4, 6, days),
        }
    )
    usual = 100 + 20 * (frame["ds"].dt.day_of_week == 5) + rng.normal(0, 2, days)
    lifts = 40 * frame["promo"] - 15 * (frame["sky"] == "rain") - 5 * (frame["price"] - 5)
    return frame.assign(y=(usual + lifts) * frame["open"])


KNOWN = ["promo", "sky", "open", "price"]
SHOP = shop()
PAST, FUTURE = SHOP[:-14], SHOP[-14:].drop(columns="y")


def fast(horizon=14, **options):
    return taef.Forecaster(horizon, preset="fast", **options)


@pytest.fixture(scope="module")
def model():
    return fast(known=KNOWN).fit(PAST)


def forecast(model, future):
    return model.predict(future=future)["forecast"].to_numpy()


def test_flags_categories_numbers_and_closing_days_all_shape_the_forecast(model):
    assert forecast(model, FUTURE) == pytest.approx(SHOP["y"][-14:].to_numpy(), abs=8)
    closed = model.predict(future=FUTURE.assign(open=0)).iloc[:, 2:]
    assert not closed.to_numpy().any()


def test_another_future_is_a_what_if_that_leaves_the_model_alone(model):
    before = forecast(model, FUTURE)
    on, off = (forecast(model, FUTURE.assign(promo=flag, open=1)) for flag in (True, False))
    assert np.mean(on - off) == pytest.approx(40, abs=4)
    assert np.array_equal(forecast(model, FUTURE), before)


def test_the_future_is_matched_by_time_and_name(model):
    jumbled = SHOP[-30:].sample(frac=1, random_state=0).iloc[:, ::-1].drop(columns="y")
    assert np.array_equal(forecast(model, jumbled), forecast(model, FUTURE))


def test_rows_after_the_last_value_are_the_future(model):
    together = fast(known=KNOWN).fit(pd.concat([PAST, FUTURE]))
    assert together.predict()["forecast"].to_numpy() == pytest.approx(
        forecast(model, FUTURE), abs=3
    )
    assert "trimmed" not in together.leaderboard()["status"][0]


@pytest.mark.parametrize(
    ("future", "message"),
    [
        (None, "no 'promo' for 14 of its 14 steps ahead, the first at 2023-07-07.*future="),
        (FUTURE[:-2], "for 2 of its 14 steps ahead, the first at 2023-07-19"),
        (FUTURE.assign(price=[np.nan] + [5] * 13), "no 'price' for 1 of"),
        (FUTURE.drop(columns="sky"), "lacks 'sky'"),
    ],
    ids=["none", "short", "blank", "column"],
)
def test_a_missing_future_value_is_named(model, future, message):
    with pytest.raises(taef.InputError, match=message):
        model.predict(future=future)


def test_a_new_category_is_named_and_taken_as_the_commonest(model):
    with pytest.warns(
        taef.ForecastWarning, match="'sky' is 'snow' at 2023-07-07.*commonest, 'sun'"
    ):
        snowy = forecast(model, FUTURE.assign(sky="snow"))
    assert np.array_equal(snowy, forecast(model, FUTURE.assign(sky="sun")))


def test_a_value_far_outside_the_history_gets_a_note_and_no_wild_forecast(model):
    with pytest.warns(taef.ForecastWarning, match="'price' is -5000.*far outside"):
        assert forecast(model, FUTURE.assign(price=-5000)).max() < 200


def test_a_known_copy_of_the_target_is_refused():
    with pytest.raises(taef.InputError, match="'sales' is a copy"):
        fast(known="sales").fit(PAST[["ds", "y"]].assign(sales=PAST["y"]))


def test_drivers_rank_the_inputs(model):
    drivers = model.drivers().set_index("input")
    assert drivers.loc[KNOWN, "kept"].all()
    assert drivers.loc["promo", "error_saved"] > drivers.loc["price", "error_saved"] > 0.05
    assert not drivers.loc["time of year", "kept"]


def test_a_saved_model_keeps_its_inputs_and_updates_alike(model, tmp_path):
    model.save(tmp_path / "m")
    loaded = taef.load(tmp_path / "m")
    assert loaded.predict(future=FUTURE).equals(model.predict(future=FUTURE))
    assert clone(loaded).known == KNOWN
    later = loaded.update(SHOP[-14:-7]).predict(7, future=FUTURE)["forecast"]
    assert later.to_numpy() == pytest.approx(SHOP["y"][-7:].to_numpy(), abs=8)


def test_one_advertising_column_is_learnt_from_40_months():
    rng = np.random.default_rng(0)
    spend, months = rng.uniform(0, 10, 46), np.arange(46)
    y = 100 + months + 10 * np.sin(months * np.pi / 6) + 4 * spend + rng.normal(0, 2, 46)
    frame = pd.DataFrame({"ds": pd.date_range("2020", periods=46, freq="MS"), "y": y, "ads": spend})
    model = taef.Forecaster(6, known="ads").fit(frame[:40])
    assert forecast(model, frame[40:].drop(columns="y")) == pytest.approx(y[40:], abs=7)


def test_christmas_is_no_working_day():
    days = pd.date_range("2019-01-01", "2023-12-20")
    off = (days.day_of_week >= 5) | ((days.month == 12) & (days.day == 25))
    calls = pd.Series(
        np.where(off, 30, 100) + np.random.default_rng(0).normal(size=days.size), days
    )
    forecast = fast(7, holidays="US").fit(calls).predict().set_index("ds")["forecast"]
    assert forecast["2023-12-25"] < 45 < 90 < forecast["2023-12-26"]


def test_easter_moves_a_monthly_total():
    months = pd.date_range("2005-01-01", "2023-12-01", freq="MS")
    early = months.year.isin([2005, 2008, 2013, 2016])
    easter = months.month == np.where(early, 3, 4)
    eggs = pd.Series(100 + 50 * easter + np.random.default_rng(0).normal(size=months.size), months)
    march, april = fast(4, holidays="GB").fit(eggs).predict()["forecast"][2:]  # it fell in March
    assert (march, april) == pytest.approx((150, 100), abs=8)


def test_the_first_of_the_month_is_learnt_unasked():
    days = pd.date_range("2021-01-01", "2023-12-20")
    noise = np.random.default_rng(0).normal(0, 4, days.size)
    forecast = fast(75).fit(pd.Series(100 + 200 * (days.day == 1) + noise, days)).predict()
    expected = np.where(forecast["ds"].dt.day == 1, 300, 100)
    assert forecast["forecast"].to_numpy() == pytest.approx(expected, abs=25)


def test_a_year_of_days_follows_the_time_of_year():
    days = pd.date_range("2020-01-01", "2024-12-30")
    truth = 200 - 80 * np.cos(days.day_of_year * 2 * np.pi / 365) + 15 * (days.day_of_week < 5)
    noisy = pd.Series(truth + np.random.default_rng(0).normal(0, 8, days.size), days)
    forecast = fast(365).fit(noisy[:-365]).predict()["forecast"]
    assert np.abs(forecast - truth[-365:]).mean() < 6


def test_a_past_column_that_leads_is_used_and_never_read_from_the_origin_on():
    rng = np.random.default_rng(0)
    visits = rng.normal(size=260)
    frame = pd.DataFrame({"y": 50 + 5 * np.roll(visits, 3) + rng.normal(0, 0.5, 260), "v": visits})
    options = {"test": 20, "past": "v", "preset": "fast", "members": ["linear", "trees(5)", "ets"]}
    before = taef.compare(frame, 3, **options).forecasts()
    assert np.abs(before["ensemble"] - before["y"]).mean() < 1
    after = taef.compare(frame.assign(v=np.where(frame.index < 250, visits, 99)), 3, **options)
    known = before["cutoff"] < 250
    assert after.forecasts()[known].equals(before[known])
    assert not after.forecasts().equals(before)


def test_compare_gives_the_rivals_the_inputs_and_says_that_they_helped():
    members = ["linear", "trees(20)", "arima(1,0,0)", Ridge()]
    comparison = taef.compare(SHOP, 1, test=30, known=KNOWN, preset="fast", members=members)
    board = comparison.leaderboard().set_index("model")
    rivals = board.loc[["linear", "trees(20)", "arima(1,0,0)", "Ridge", "evolved elite"]]
    assert (rivals["rmse"] < board.loc["ensemble without covariates", "rmse"] / 3).all()
    assert rivals["description"][:4].str.contains("promo").all()
    assert "With the covariates: better than" in comparison.verdict


def test_the_commands_take_a_future_and_refuse_to_go_without(command):
    PAST.to_csv("past.csv", index=False)
    FUTURE.to_csv("future.csv", index=False)
    run = "forecast", "past.csv", "--known", ",".join(KNOWN), "--preset", "fast"
    code, _, errors = command(*run)
    assert code == 2
    assert "--future" in errors
    assert command(*run, "--future", "future.csv")[0] == 0
    FUTURE.assign(open=0).to_csv("shut.csv", index=False)
    lines = command("predict", "taef-output/model.taef", "--future", "shut.csv")[1].splitlines()
    assert lines[1] == "y,2023-07-07,0.0,0.0,0.0,0.0,0.0"


def test_a_series_that_stopped_long_ago_needs_no_future_and_says_so():
    frame = pd.concat(
        [PAST[-60:].assign(unique_id="alive"), PAST[-90:-40].assign(unique_id="gone")]
    )
    model = fast(known=KNOWN, members=[]).fit(frame)
    with pytest.warns(taef.ForecastWarning, match="1 of 2 series"):
        assert len(model.predict(future=FUTURE.assign(unique_id="alive"))) == 28


def test_a_blank_in_a_column_of_events_is_no_event():
    frame = SHOP[["ds"]].assign(event=np.where(SHOP["promo"], "fair", None))
    frame["y"] = 100 + 40 * SHOP["promo"] + np.random.default_rng(0).normal(size=len(frame))
    model = fast(known="event").fit(frame[:-14])
    ahead = forecast(model, frame[-14:].drop(columns="y"))
    assert ahead == pytest.approx(frame["y"][-14:].to_numpy(), abs=6)


def test_a_first_promotion_that_runs_up_to_the_origin_is_no_new_level():
    frame = SHOP[["ds"]].assign(promo=1 * SHOP.index.isin(range(166, 186)))
    frame["y"] = np.random.default_rng(0).normal(100, 4, len(frame)) * (1 + 3 * frame["promo"])
    ahead = forecast(fast(known="promo").fit(frame[:-14]), frame[-14:].drop(columns="y"))
    assert ahead == pytest.approx([100] * 14, abs=10)


def test_sparse_demand_with_promotions_is_forecast_at_its_rate():
    frame = shop(400)[["ds", "promo"]]
    rates = []
    for seed in range(4):
        sales = np.random.default_rng(seed).poisson(np.where(frame["promo"], 3, 0.3))
        model = fast(known="promo").fit(frame.assign(y=sales)[:-14])
        rates.append(forecast(model, frame[-14:].assign(promo=False)).mean())
    assert np.mean(rates) == pytest.approx(0.3, abs=0.1)


def test_new_rows_that_lack_a_known_column_get_a_note(model):
    with pytest.warns(taef.ForecastWarning, match="took 'promo' as off in 7 new rows without it"):
        deepcopy(model).update(SHOP[-14:-7].drop(columns="promo"))


def test_an_undated_future_cannot_hold_the_history_too():
    frame = SHOP[["y", "price"]][:60]
    with pytest.raises(taef.InputError, match="only the rows after its last value"):
        fast(6, known="price").fit(frame[:54]).predict(future=frame[["price"]])


@pytest.mark.parametrize("how", ["blank", "ignored"])
def test_a_long_gap_is_filled_with_the_promotions_of_its_own_days(how):
    gap = PAST["ds"].between("2023-05-25", "2023-07-01")
    options = {"ignore": [("2023-05-25", "2023-07-01")]} if how == "ignored" else {}
    frame = PAST.assign(y=PAST["y"].mask(gap, 0 if options else np.nan))
    model = fast(known=KNOWN, **options).fit(frame)
    forecast = model.predict(future=FUTURE)["forecast"].to_numpy()
    assert np.abs(forecast - SHOP["y"][-14:]).mean() < 3  # the noise alone gives 1.6


def test_sharp_weeks_that_were_seen_once_keep_most_of_their_height():
    weeks, kept = np.arange(104), []
    peaks = 60 * (weeks % 52 == 46) + 90 * (weeks % 52 == 50)
    for rng in map(np.random.default_rng, range(3)):
        promo = rng.integers(0, 2, weeks.size)
        usual = 100 + 20 * promo
        frame = pd.DataFrame({"ds": pd.date_range("2021-01-08", periods=104, freq="W-FRI")})
        frame = frame.assign(y=usual + peaks + rng.normal(0, 4, weeks.size), promo=promo)
        model = fast(26, known="promo").fit(frame[:78])
        forecast = model.predict(future=frame[78:].drop(columns="y"))["forecast"].to_numpy()
        kept.append((forecast - usual[78:])[peaks[78:] > 0].sum() / 150)
    assert 0.78 < np.mean(kept) < 1.1
