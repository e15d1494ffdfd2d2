from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from statsforecast import StatsForecast, models
from utilsforecast import losses
from utilsforecast.evaluation import evaluate

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas])
def test_utilsforecast_scores_the_nixtla_style_unedited(panel, library):
    data = panel(2, 54).assign(unique_id=np.repeat([3, 11], 54))
    past = data.index % 54 < 48
    train, test = library(data[past]), library(data[~past])
    forecast = taef.Forecaster(6, preset="fast").fit(train).predict(level=80, style="nixtla")
    joined = (test.merge if library is pd.DataFrame else test.join)(
        forecast, on=["unique_id", "ds"]
    )
    metrics = [losses.mae, partial(losses.mase, seasonality=12), losses.coverage]
    scores = evaluate(joined, metrics, train_df=train, level=[80], agg_fn="mean")
    scores = dict(zip(scores["metric"], scores["taef"], strict=True))
    y, point, low, high = (joined[n].to_numpy() for n in ("y", "taef", "taef-lo-80", "taef-hi-80"))
    assert len(y) == 12
    assert scores["mae"] == pytest.approx(np.abs(y - point).mean())
    assert scores["coverage_level80"] == pytest.approx(np.mean((low <= y) & (y <= high)))


def test_utilsforecast_scores_a_backtest_as_the_leaderboard_does(panel):
    comparison = taef.compare(panel(2, 40), 3, test=8, preset="fast", members=["theta"])
    scores = evaluate(comparison.forecasts(), [losses.mae])
    theirs = scores.groupby("unique_id")[["ensemble", "theta"]].mean()
    ours = comparison.leaderboard().pivot(index="unique_id", columns="model", values="mae")
    np.testing.assert_allclose(theirs, ours[theirs.columns])


def test_utilsforecast_scores_quantiles_as_the_ends_of_intervals(panel):
    data = panel(1, 42)
    model = taef.Forecaster(6, preset="fast").fit(data[:36])
    forecast = model.predict(level=80, quantiles=[0.1, 0.25, 0.5, 0.75], style="utilsforecast")
    scores = evaluate(data.merge(forecast), [losses.quantile_loss], level=[50, 80])
    assert list(scores) == ["unique_id", "metric", "taef"]
    misses = data["y"][36:].to_numpy() - model.predict(quantiles=0.25)["q-0.25"].to_numpy()
    by_hand = np.maximum(0.25 * misses, -0.75 * misses).mean()
    assert scores.set_index("metric")["taef"]["quantile_loss_q0.25"] == pytest.approx(by_hand)


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas])
def test_utilsforecast_scales_past_forecasts_by_a_history_with_integer_ids(panel, library):
    data = library(panel(2, 40).assign(unique_id=np.repeat([3, 11], 40)))
    options = {"preset": "fast", "members": ["theta"]}
    for past in (
        taef.Forecaster(3, **options).fit(data).held_out(style="nixtla"),
        taef.compare(data, 3, test=8, **options).forecasts(style="nixtla"),
    ):
        scores = evaluate(past, [partial(losses.mase, seasonality=12)], train_df=data)
        assert set(scores["unique_id"]) == {3, 11}
        assert np.isfinite(scores["ensemble"].to_numpy()).all()


@pytest.mark.parametrize(
    "member",
    [
        models.MSTL(12, trend_forecaster=models.ARIMA((0, 1, 0))),
        models.AutoMFLES(test_size=3, n_windows=1, config={"max_rounds": [10]}),
        models.MSTL(12, trend_forecaster=models.RandomWalkWithDrift()),
    ],
    ids=["regressors for the trend", "undeclared regressors", "no forward"],
)
def test_a_wrapped_model_gets_what_its_own_library_gives_it(panel, member):
    data = panel(1, 63).assign(offer=np.random.default_rng(0).integers(0, 2, 63))
    data.loc[60:, "offer"] = [1, 0, 1]
    data["y"] += 40 * data["offer"]
    future = data[60:].drop(columns="y")
    model = taef.Forecaster(3, preset="fast", members=[member], known="offer").fit(data[:60])
    theirs = StatsForecast([member], freq="MS").forecast(df=data[:60], h=3, X_df=future)
    ours = model.predict(future=future, members=True)
    np.testing.assert_allclose(ours[member.alias], theirs[member.alias], rtol=0.02)


def test_statsforecast_members_forecast_as_they_do_in_their_own_library(panel):
    data = panel(1, 60)
    members = [
        models.AutoETS(season_length=12),
        models.ARIMA((1, 1, 0), alias="mine"),
        models.MSTL(season_length=12),
        models.WindowAverage(3),
    ]
    ours = taef.Forecaster(6, preset="fast", members=members).fit(data).predict(members=True)
    theirs = StatsForecast(members, freq="MS").forecast(df=data, h=6)
    names = ["AutoETS", "mine", "MSTL", "WindowAverage"]
    np.testing.assert_allclose(ours[names], theirs[names], rtol=1e-4)
    assert not hasattr(members[0], "model_")


def test_a_statsforecast_member_never_sees_the_future(panel):
    members = [models.AutoETS(), models.ARIMA((1, 1, 1)), models.Theta(12), models.CrostonSBA()]
    data = panel(1, 60)
    changed = data.assign(y=data["y"] * np.where(data.index < 55, 1, 1.2))
    before, after = (
        taef.compare(one, 2, test=10, preset="fast", members=members).forecasts()
        for one in (data, changed)
    )
    for name in map(str, members):
        same = before[name] == after[name]
        assert same.tolist() == (before["cutoff"] < data["ds"][55]).tolist(), name


def test_a_statsforecast_member_takes_the_known_columns(panel):
    data = panel(1, 66)
    data["offer"] = np.random.default_rng(0).choice(["none", "flyer", "radio"], 66)
    data["y"] += data["offer"].map({"none": 0, "flyer": 40, "radio": 80})
    actual = data["y"][60:].to_numpy(copy=True)
    data.loc[60:, "y"] = np.nan
    model = taef.Forecaster(6, preset="fast", members=[models.ARIMA((0, 1, 0))])
    forecast = model.fit(taef.read(data, known="offer")).predict(members=True)
    assert np.ptp(actual) > 60
    np.testing.assert_allclose(np.diff(forecast["ARIMA"]), np.diff(actual), atol=10)


def test_a_model_with_a_statsforecast_member_is_not_saved(panel, tmp_path):
    model = taef.Forecaster(2, preset="fast", members=[models.Naive()]).fit(panel(1, 20))
    with pytest.raises(taef.InputError, match="Cannot save the member Naive"):
        model.save(tmp_path / "model.taef")
