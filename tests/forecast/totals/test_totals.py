"""Totals over series, from the table to the forecast."""

import io
import os
from copy import copy

import numpy as np
import pandas as pd
import polars as pl
import pytest

import taef
from taef.ensemble.config import configure
from taef.forecast.totals import joint_forecast, with_totals
from taef.forecast.totals.silence import final_ends

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def wide(frame, column="forecast", index="ds"):
    return frame.pivot(index=index, columns="unique_id", values=column)


def totals_of(dataset, totals=True):
    made = with_totals(dataset.series, configure(totals=totals))
    return {series.id: series for series in made if series.is_total}


@pytest.mark.parametrize("reconcile", ["auto", "bottom_up", "weighted", "mint"])
def test_means_and_paths_add_up(model, adds_up, reconcile):
    forecast = model.predict(reconcile=reconcile)
    ids = [
        "*",
        "*/*/B",
        "*/*/A",
        "N/*/*",
        "S/*/*",
        "W/*/*",
        "N/1",
        "N/2",
        "N/3",
        "S/1",
        "S/2",
        "W/1",
    ]
    assert forecast["unique_id"].unique().tolist() == ids
    adds_up(wide(forecast))
    adds_up(wide(model.predict(over="quarter", reconcile=reconcile)))
    paths = wide(model.sample(50, reconcile=reconcile), "y", ["sample", "ds"])
    adds_up(paths)
    assert (paths >= 0).all(axis=None)
    assert not (paths % 1).any(axis=None)


def test_the_ranges_are_those_of_the_samples(model):
    paths = wide(model.sample(2000), "y", ["sample", "ds"]).groupby("sample").sum()
    year = model.predict(over=12).set_index("unique_id").loc[paths.columns]
    np.testing.assert_allclose(paths.quantile(0.9, interpolation="higher"), year["hi-80"])
    np.testing.assert_allclose(paths.mean(), year["forecast"], rtol=0.02)


def test_a_group_of_one_is_fitted_once(model):
    assert "W/*/*" not in model.ids_
    rows = model.predict().set_index(["unique_id", "ds"])
    pd.testing.assert_frame_equal(rows.loc["W/*/*"], rows.loc["W/1"])


def test_the_input_style_leaves_summed_keys_blank(model, sales, read, fit):
    rows = model.predict(1, style="input")[["region", "product", "brand"]]
    assert rows.isna().sum(axis=1).tolist() == [3, 2, 2, 2, 2, 2, 0, 0, 0, 0, 0, 0]
    assert rows.iloc[-1].tolist() == ["W", 1, "B"]
    polars = pl.from_pandas(sales[sales["region"] == "S"])
    answer = fit(read(polars), 1, totals=True).predict(style="input")
    assert answer["product"].to_list() == [None, None, 1, 2]


def test_a_saved_model_gives_the_same_and_takes_in_a_new_product(model, sales, adds_up, tmp_path):
    model.save(tmp_path / "model.taef")
    loaded = taef.load(tmp_path / "model.taef")
    assert loaded.predict().equals(model.predict())
    may = sales[sales["ds"] == "2024-04-01"].assign(ds=pd.Timestamp("2024-05-01"))
    may = pd.concat([may, may[-1:].assign(product=2, brand="A", y=40)])
    forecast = wide(loaded.update(may).predict())
    adds_up(forecast)
    assert forecast.index[0] == pd.Timestamp("2024-06-01")
    assert 20 < forecast["W/2"].iloc[0] < 60
    assert wide(loaded.history(), "y").loc["2024-05-01", "*"] == may["y"].sum()
    with pytest.raises(taef.InputError, match="is a total"):
        copy(loaded).update(pd.DataFrame({"unique_id": ["N/1", "*"], "ds": "2024-06-01", "y": 1}))


def test_parts_that_start_late_stop_lag_or_never_sell(sales, read, fit, adds_up):
    id_, month = sales["region"] + sales["product"].astype(str), sales["ds"]
    gone = (id_ == "N1") & (month < "2022") | (id_ == "S1") & (month >= "2023")
    frame = sales[~gone & ~((id_ == "S2") & (month == "2024-04-01"))].copy()
    frame.loc[id_ == "W1", "y"] = 0
    model = fit(read(frame), 3, totals=True)
    with pytest.warns(
        taef.ForecastWarning, match="'S/1' ended well before.*'S/2' lacks the latest"
    ):
        forecast = wide(model.predict())
    adds_up(forecast)
    assert forecast.index.tolist() == list(pd.date_range("2024-05-01", periods=3, freq="MS"))
    assert not forecast[["S/1", "W/1"]].any(axis=None)
    assert forecast["S/2"].between(50, 110).all()
    history = wide(model.history(), "y")
    by_hand = frame.groupby("ds")["y"].sum()
    by_hand.iloc[-1] += history.loc["2023-04-01", "S/2"]
    np.testing.assert_array_equal(history["*"], by_hand)


def shops(days=120, sizes=(100, 10, 50, 5)):
    rng, dates = np.random.default_rng(0), pd.date_range("2024-01-01", periods=days)
    return pd.concat(
        pd.DataFrame({"region": region, "item": item, "ds": dates, "y": rng.poisson(size, days)})
        for (region, item), size in zip(["Na", "Nb", "Sa", "Sb"], sizes, strict=True)
    ).reset_index(drop=True)


def test_a_late_region_goes_on_and_check_hears_once_of_one_that_has_ended(command, tmp_path):
    frame = shops(200)
    day = frame.groupby(["region", "item"]).cumcount()
    frame = frame.assign(day=day)[(frame["region"] == "N") | (day < 112)]

    def run(first, stop, *arguments):
        rows = frame[frame["day"].between(first, stop - 1)]
        rows.drop(columns="day").to_csv(tmp_path / "rows.csv", index=False)
        code, _, errors = command(*arguments, "--check", "--out", "out")
        board = pd.read_csv("out/leaderboard.csv").query("model == 'ensemble'")
        status = board.set_index("unique_id").loc["S/a", "status"]
        return code, errors, status, wide(pd.read_csv("out/forecast.csv"))["S/a"]

    fit = "forecast rows.csv --id region,item --totals --preset fast --jobs 1 --horizon 3"
    code, _, status, forecast = run(0, 120, *fit.split())
    assert (code, status) == (0, "late")
    assert forecast.between(45, 55).all()
    code, errors, status, forecast = run(120, 199, "predict", "out/model.taef", "rows.csv")
    assert (code, status, forecast.sum()) == (3, "ended", 0)
    assert "S/a: it has no value in the 87 steps since 2024-04-21" in errors
    _, errors, status, _ = run(199, 200, "predict", "out/model.taef", "rows.csv")
    assert status == "ended"
    assert "S/a: " not in errors


def test_the_table_shows_what_a_silence_means():
    def has_ended(silence, others, together=1):
        silent = [np.arange(365 - silence)] * together
        return 365 - silence in final_ends([np.arange(365), *silent, *others], week=7)

    assert not has_ended(10, [])
    assert has_ended(40, [])
    returned = [np.delete(np.arange(365), np.s_[start : start + 45]) for start in (50, 200)]
    assert not has_ended(40, returned)
    discontinued = [np.arange(end) for end in range(100, 300, 5)]
    assert has_ended(10, discontinued)
    assert not has_ended(10, discontinued, together=20)


def test_a_total_counts_the_demand_of_parts_that_were_unavailable():
    frame = shops(28).assign(stock=1, y=np.repeat([100, 10, 50, 5], 28))
    frame.loc[[*range(56, 59), *range(74, 84)], ["y", "stock"]] = 0
    totals = totals_of(taef.read(frame, id=["region", "item"], available="stock"))
    assert totals["*"].values.tolist() == [115] * 3 + [165] * 25
    assert not totals["*"].unavailable.any()
    assert np.flatnonzero(totals["S/*"].unavailable).tolist() == list(range(18, 28))


def test_a_backtest_of_totals_does_not_look_ahead():
    frame = shops(90).query("item == 'a'").drop(columns="item")
    frame["promo"] = 1 * (np.random.default_rng(1).random(len(frame)) < 0.3)
    frame["y"] *= 1 + frame["promo"]
    cutoff = pd.Timestamp("2024-03-20")
    later = (frame["ds"] > cutoff) & (frame["region"] == "S")
    options = {"totals": True, "known": "promo", "members": "linear", "preset": "fast"}

    def forecasts(rows):
        data = taef.read(rows, id="region", known="promo")
        rows = taef.compare(data, 7, test=12, progress=False, **options).forecasts()
        return rows[rows["cutoff"] <= cutoff].drop(columns="y")

    plain = forecasts(frame)
    assert (plain["unique_id"] == "*").sum() == 3 * 7
    changed = forecasts(frame.assign(y=frame["y"].mask(later, frame["y"] * 30)))
    pd.testing.assert_frame_equal(plain, changed, rtol=1e-9)


def test_samples_are_written_in_batches_and_refused_past_the_limit(
    model, command, adds_up, tmp_path, monkeypatch
):
    model.save(tmp_path / "model.taef")
    monkeypatch.setattr(joint_forecast, "_ROWS_DRAWN_AT_ONCE", 1000)
    monkeypatch.setattr("taef.forecast.tables.sums.ROWS_IN_A_FRAME", 500)
    paths = pd.read_csv(io.StringIO(command("predict", "model.taef", "--samples", 20)[1]))
    assert len(paths) == 20 * 12 * 12
    paths = wide(paths, "y", ["sample", "ds"])
    adds_up(paths)
    assert not paths["*"].unstack().duplicated().any()
    np.testing.assert_array_equal(paths, wide(model.sample(20), "y", ["sample", "ds"]))
    with pytest.raises(taef.InputError, match="limit is 20,000,000\\. Ask for at most 69,444"):
        model.sample(70_000, horizon=24)
    code, _, errors = command("forecast", "airline", "--horizon", 2000, "--samples", 50_001)
    assert (code, "limit is 100,000,000" in errors) == (2, True)
    assert not (tmp_path / "taef-output").exists()


def test_bounds_hold_for_the_parts_and_not_their_total(sales, read, fit):
    frame = sales[sales["region"] == "S"].assign(y=lambda rows: rows["y"].clip(upper=90))
    forecast = fit(read(frame), 3, totals=True, bounds=(0, 90)).predict(reconcile="weighted")
    assert wide(forecast, "hi-95")["S/2"].max() <= 90
    assert wide(forecast)["*"].min() > 110


def test_amounts_are_added_and_the_rest_is_averaged_by_size(read):
    months = pd.date_range("2020-01-01", periods=12, freq="MS")
    frame = pd.concat(
        pd.DataFrame({"ds": months, "warmth": np.arange(12) / 7 + 3}).assign(
            region="N", product=at, brand="A", y=y, visits=2 * y, price=price, promo=at, shelf=shelf
        )
        for at, y, price, shelf in [(0, 10, 2.0, "low"), (1, 30, 3.0, "top")]
    )
    dataset = read(frame, known=["price", "promo", "warmth", "shelf"], past="visits")
    columns = {column.name: column for column in totals_of(dataset)["*"].covariates}
    assert [columns[name].values[-1] for name in ("visits", "price", "promo")] == [80, 2.75, 0.75]
    np.testing.assert_array_equal(columns["warmth"].values, np.arange(12) / 7 + 3)
    assert columns["shelf"].categories[int(columns["shelf"].values[-1])] == "top"


def test_a_what_if_reaches_the_totals(fit):
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=123)
    promo = rng.random(123) < 0.3
    frame = pd.concat(
        pd.DataFrame({"unique_id": id_, "ds": days, "promo": 1 * promo}).assign(
            y=size * (1 + promo) + rng.normal(size=123)
        )
        for id_, size in [("a", 20), ("b", 50)]
    )
    model = fit(frame[frame["ds"] < days[120]], 3, known="promo", totals=True)
    for flag, expected in (0, 70), (1, 140):
        future = pd.DataFrame({"ds": days[120:], "promo": flag})
        forecast = wide(model.predict(future=future, reconcile="weighted"))
        np.testing.assert_allclose(forecast["*"], expected, rtol=0.05)


@pytest.mark.parametrize("name", ["Total", "Z"])
def test_a_total_among_the_data_is_refused(sales, read, name):
    sums = sales.groupby(["product", "brand", "ds"], as_index=False)["y"].sum().assign(region=name)
    with pytest.raises(taef.InputError, match=f"'{name}/.' is already the sum of others"):
        totals_of(read(pd.concat([sales, sums])))


def test_series_that_cannot_be_added_are_refused(sales, read):
    weekly = sales[:20].assign(region="E", ds=pd.date_range("2023-01-02", periods=20, freq="7D"))
    with pytest.raises(taef.InputError, match=r"'E/1' is weekly.*'N/1' is monthly"):
        totals_of(read(pd.concat([sales, weekly])))
    with pytest.raises(taef.InputError, match="one column of values"):
        totals_of(read(sales.assign(cost=1.5), value=["y", "cost"]))
    with pytest.raises(taef.InputError, match=r"'colour', which is neither.*'brand'"):
        totals_of(read(sales), ["colour"])
    with pytest.raises(taef.InputError, match="brand"):
        read(sales.assign(brand=sales["brand"].where(sales.index > 0, "C")))


def test_compare_scores_each_level(sales, read):
    data = read(sales[sales["region"] != "N"])
    comparison = taef.compare(data, 2, totals=True, preset="fast", members="naive", progress=False)
    scores = comparison.by_level().set_index(["level", "method"])
    assert scores.index.unique("level").tolist() == ["total", "region", "region/product"]
    rows = comparison.forecasts().query("unique_id == '*'")
    wape = 100 * (rows["y"] - rows["ensemble"]).abs().sum() / rows["y"].sum()
    assert scores.loc[("total", "unreconciled"), "wape"] == pytest.approx(wape, rel=0.1)
    # Forecasts that add up have the same bias at every level.
    assert np.ptp(scores.xs("mint", level="method")["bias"]) < 1e-9


def test_the_command_writes_sums_and_samples_and_resumes(sales, command, tmp_path, adds_up):
    sales.to_csv(tmp_path / "sales.csv", index=False)
    (tmp_path / "plan.csv").write_text("region;product;ds;percent;reason\nS;;2024Q3;2,5;=fair\n")
    fit = "forecast sales.csv --id region,product --value y --totals --preset fast --jobs 1"
    code, _, errors = command(*fit.split(), "--samples", 3, "--horizon", 5)
    assert code == 0, errors
    adds_up(wide(pd.read_csv("taef-output/samples.csv"), "y", ["sample", "ds"]))
    asked = "--over", "quarter", "--overrides", "plan.csv"
    code, _, errors = command(*fit.split(), *asked, "--horizon", 5)
    assert "Resuming: 9 of 9" in errors
    assert not (tmp_path / "taef-output/samples.csv").exists()
    written = (tmp_path / "taef-output/forecast.csv").read_text()
    assert command("predict", "taef-output/model.taef", *asked)[1] == written
    row = pd.read_csv("taef-output/forecast.csv").query("unique_id == 'S/*'").iloc[-1]
    assert (row["forecast"] / row["unadjusted"], row["reason"]) == (pytest.approx(1.025), "'=fair")


def test_a_page_with_too_many_series_charts_the_largest_and_lists_all(model, monkeypatch, tmp_path):
    charted = []

    def half_a_page(view):
        charted.append(view.id)
        return os.urandom(10_000).hex()

    monkeypatch.setattr("taef.report.forecast_report._PAGE_DATA", 40_000)
    monkeypatch.setattr("taef.report.forecast_report._VIEWS_PER_BLOCK", 1)
    monkeypatch.setattr("taef.report.entries.page_data", half_a_page)
    model.report(tmp_path / "page.html")
    sizes = model.predict().groupby("unique_id")["forecast"].mean()
    assert set(charted) == set(sizes.nlargest(3).index)  # the third finds the page full
    assert '"N/3"' in (tmp_path / "page.html").read_text(encoding="utf-8")
