import datetime
import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
MONTHS = pd.date_range("2021-08-01", periods=8, freq="MS")
DAYS = pd.date_range("2021-12-27", periods=8)
HOURS = pd.date_range("2021-03-20 21:00", periods=8, freq="h", tz="Europe/Berlin")


def fitted(data, horizon=3, **options):
    return taef.Forecaster(horizon, preset="fast", **options).fit(data)


def two_series(ids, times):
    """Straight lines, which are continued exactly: the last three rows of each are the answer."""
    columns = {name: pd.Index(cells).repeat(8) for name, cells in ids.items()}
    columns |= {name: pd.Index(cells).take([*range(8)] * 2) for name, cells in times.items()}
    frame = pd.DataFrame(columns | {"sales": [*range(10, 18), *range(50, 66, 2)]})
    past = frame.index % 8 < 5
    return frame[past], frame[~past].reset_index(drop=True).astype({"sales": float})


def assert_joins_back(model, ahead):
    forecast = model.predict(level=None, style="input").rename(columns={"forecast": "sales"})
    pd.testing.assert_frame_equal(forecast, ahead)


@pytest.mark.parametrize(
    "ids",
    [
        {"store": np.array([7, 12], "int16")},
        {"store": pd.array([7, 12], "Int64")},
        {"store": ["007", "012"]},
        {"store": pd.array(["a", "b"], "string")},
        {"store": pd.Categorical(["a", "b"], ["c", "b", "a"], ordered=True)},
        {"store": pd.Categorical([7, 12], [7, 9, 12])},
        {"region": ["a/b", "c"], "item_id": [1, 2]},
    ],
)
def test_input_style_gives_ids_their_names_and_types_even_after_saving(ids, tmp_path):
    past, ahead = two_series(ids, {"month": MONTHS})
    fitted(taef.read(past, id=list(ids))).save(tmp_path / "model.taef")
    assert_joins_back(taef.load(tmp_path / "model.taef"), ahead)


@pytest.mark.parametrize(
    "times",
    [
        {"when": MONTHS.to_period("M")},
        {"when": pd.period_range("2019Q3", periods=8, freq="Q-MAR")},
        {"when": pd.period_range("2021-12-06", periods=8, freq="W")},
        {"when": DAYS.as_unit("s")},
        {"when": DAYS.date},
        {"when": HOURS},
        {"when": MONTHS.strftime("%Y-%m")},
        {"when": MONTHS.strftime("%b %Y")},
        {"when": DAYS.strftime("%d/%m/%Y")},
        {"when": [f"{day.month}/{day.day}/{day.year}" for day in DAYS - pd.Timedelta(days=92)]},
        {"when": pd.period_range("2019Q3", periods=8, freq="Q").strftime("%Y-Q%q")},
        {"date": DAYS.strftime("%Y%m%d").astype(int)},
        {"year": np.arange(2010, 2018, dtype="int32")},
        {"year": MONTHS.year, "month": MONTHS.month},
        {"step": np.arange(10, 50, 5)},
    ],
)
def test_input_style_writes_times_as_the_data_did(times):
    past, ahead = two_series({"store": ["a", "b"]}, times)
    assert_joins_back(fitted(past), ahead)


def test_a_series_added_by_an_update_gets_its_own_labels():
    past, ahead = two_series({"store": [7, 12], "item_id": ["x", "y"]}, {"month": MONTHS})
    model = fitted(taef.read(past[:5], id=["store", "item_id"]))
    assert_joins_back(model.update(past), ahead)


def test_columns_of_a_wide_table_are_told_apart_as_melt_does():
    wide = pd.DataFrame({"day": DAYS, "north": np.arange(8.0), "south": np.arange(8.0) * 2})
    ahead = wide[5:].melt("day", value_name="sales")
    assert_joins_back(fitted(wide[:5]), ahead[["variable", "day", "sales"]])


@pytest.mark.parametrize(
    ("store", "when"),
    [
        (pl.Series([7, 12], dtype=pl.UInt8), pl.Series(DAYS.date.tolist())),
        (pl.Series(["a", "b"], dtype=pl.Enum(["c", "a", "b"])), pl.Series(DAYS.as_unit("ms"))),
        (
            pl.Series(["a", "b"], dtype=pl.Categorical),
            pl.datetime_range(
                datetime.datetime(2021, 3, 20, 21),
                datetime.datetime(2021, 3, 21, 4),
                "1h",
                time_zone="Europe/Berlin",
                eager=True,
            ),
        ),
    ],
)
def test_polars_is_answered_with_polars_that_joins_back(store, when):
    frame = store.to_frame("store").join(when.to_frame("when"), how="cross").sort("store", "when")
    frame = frame.with_columns(sales=np.arange(16.0))
    model = fitted(frame.filter(pl.col("when") < when[5]))
    joined = frame.join(model.predict(style="input"), on=["store", "when"])
    assert joined["forecast"].to_list() == pytest.approx(joined["sales"].to_list())
    assert len(joined) == 6
    assert isinstance(model.predict(), pd.DataFrame)


def test_a_format_1_model_keeps_the_usual_columns(request):
    model = taef.load(request.config.rootpath / "tests/storage/fixtures/format-1.taef")
    pd.testing.assert_frame_equal(model.predict(style="input"), model.predict())
    assert list(model.held_out()) == ["unique_id", "ds", "cutoff", "y", "ensemble"]


def test_nixtla_style_has_its_names_and_the_datas_types():
    past, _ = two_series({"store": [7, 12]}, {"month": MONTHS})
    frame = fitted(past).predict(level=80, quantiles=0.1, style="nixtla")
    assert list(frame) == ["unique_id", "ds", "taef", "taef-lo-80", "taef-hi-80", "taef-q-10"]
    assert frame["unique_id"].tolist() == [7, 7, 7, 12, 12, 12]


@pytest.fixture(scope="module")
def airline():
    return fitted("airline", 12, members=["theta", ("y", "naive"), ("forecast", "drift")])


def test_the_weighted_members_add_up_to_the_forecast(airline):
    frame = airline.predict(18, members=True)
    weights = airline.leaderboard().set_index("model")["weight"].drop("ensemble")
    members = frame[weights.index.str.replace("forecast", "forecast (model)")]
    np.testing.assert_allclose(members @ weights.to_numpy(), frame["forecast"])
    assert frame["y"][:12].tolist() == taef.read("airline").series[0].values[-12:].tolist()


def test_quantiles_agree_with_the_intervals(airline):
    frame = airline.predict(level=80, quantiles=[0.9, 0.1])
    assert list(frame)[-2:] == ["q-0.1", "q-0.9"]
    np.testing.assert_allclose(frame[["q-0.1", "q-0.9"]], frame[["lo-80", "hi-80"]])


def test_held_out_forecasts_stand_beside_the_values_they_were_for(airline, tmp_path):
    series = taef.read("airline").series[0]
    actual = pd.Series(series.values, series.times)
    frame = airline.held_out()
    assert frame["ds"].tolist() == actual.index[-36:].tolist()
    assert frame["cutoff"].tolist() == actual.index[[-37, -25, -13]].repeat(12).tolist()
    assert frame["y"].tolist() == actual[-36:].tolist()
    assert frame["y (model)"].tolist() == actual[-48:-12].tolist()
    airline.save(tmp_path / "model.taef")
    later = taef.load(tmp_path / "model.taef").update({"ds": ["1961-01"], "y": [445]})
    pd.testing.assert_frame_equal(later.held_out(), frame)


@pytest.mark.parametrize("end", ["2021-03-28 12:00", "2021-10-31 12:00"])
def test_held_out_times_keep_their_zone_across_a_change_of_the_clocks(end):
    times = pd.date_range(end=end, periods=120, freq="h", tz="Europe/Berlin")
    y = pd.Series(np.random.default_rng(0).normal(50, 1, 120), times)
    frame = fitted(y, 6, members=["naive"]).held_out()
    assert frame["ds"].is_unique
    assert frame["y"].tolist() == y[frame["ds"]].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"style": "wide"}, "no style 'wide'"), ({"quantiles": [90]}, "between 0 and 1")],
)
def test_a_wrong_style_or_quantile_is_refused(airline, options, message):
    with pytest.raises(taef.InputError, match=message):
        airline.predict(**options)


def test_the_command_writes_a_files_own_columns(command, tmp_path):
    past, ahead = two_series({"Shop": ["a", "b"]}, {"Day": DAYS.strftime("%d.%m.%Y")})
    past.to_csv("sales.csv", index=False)
    assert command("forecast", "sales.csv", "--horizon", 3, "--style", "input")[0] == 0
    written = pd.read_csv("taef-output/forecast.csv")
    pd.testing.assert_frame_equal(written[["Shop", "Day"]], ahead[["Shop", "Day"]])
    _, output, _ = command("predict", "taef-output/model.taef", "--members", "--quantiles", 0.5)
    assert list(pd.read_csv(io.StringIO(output)))[-2:] == ["q-0.5", "drift"]
