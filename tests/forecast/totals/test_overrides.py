"""A person's changes are held, and the rest still adds up."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
COLUMNS = ["unique_id", "ds", "value", "percent", "reason"]


def changes(*rows):
    return pd.DataFrame([[*row, None, None][:5] for row in rows], columns=COLUMNS)


def rows_of(frame):
    return frame.set_index(["unique_id", "ds"]).sort_index()


def test_a_part_moves_its_totals_and_not_its_fellows(model, adds_up):
    frame = model.predict(overrides=changes(("N/1", "2024-06-01", None, 50, "a fair")))
    adds_up(frame.pivot(index="ds", columns="unique_id", values="forecast"))
    np.testing.assert_array_equal(frame["unadjusted"], model.predict()["forecast"])
    moved = frame[frame["forecast"] != frame["unadjusted"]].set_index("unique_id")
    assert moved["reason"].to_dict() == dict.fromkeys(["*", "*/*/B", "N/*/*", "N/1"], "a fair")
    assert moved.loc["N/1", "forecast"] == pytest.approx(1.5 * moved.loc["N/1", "unadjusted"])
    assert moved.loc["N/1", "lo-80"] > moved.loc["N/1", "unadjusted"]


def test_a_total_is_shared_in_proportion_around_a_held_part(model):
    overrides = changes(("*", "2024-06-01", 1000), ("N/2", "2024-06-01", 100))
    june = rows_of(model.predict(overrides=overrides)).xs("2024-06-01", level="ds")
    assert june.loc[["*", "N/2"], "forecast"].tolist() == [1000, 100]
    others = june.loc[["N/1", "N/3", "S/1", "S/2", "W/1"]]
    np.testing.assert_allclose(
        others["forecast"], others["unadjusted"] * 900 / others["unadjusted"].sum()
    )
    samples = rows_of(model.sample(400, overrides=overrides)).loc[("*", "2024-06-01")]
    assert samples["y"].mean() == pytest.approx(1000, rel=0.03)


def test_a_year_that_has_begun_includes_its_actuals(model, sales):
    frame = model.predict(overrides=changes(("*", "2024", 6000), ("S/1", "2024-07-01", 0)))
    rest = frame.query("unique_id == '*' & ds < '2025'")["forecast"].sum()
    assert rest + sales.query("ds >= '2024'")["y"].sum() == pytest.approx(6000)
    assert rows_of(frame).loc[("S/1", "2024-07-01"), ["forecast", "hi-95"]].tolist() == [0, 0]


def test_with_over_a_first_step_stands_for_its_period(model):
    overrides = changes(("S/1", pd.Timestamp("2024-07-01"), 300))
    with pytest.warns(taef.ForecastWarning, match="taken for its whole quarter"):
        whole = rows_of(model.predict(over="quarter", overrides=overrides))
    assert whole.loc[("S/1", "2024-07-01"), "forecast"] == 300
    step = rows_of(model.predict(over="quarter", overrides=overrides.assign(over="step")))
    assert step.loc[("S/1", "2024-07-01"), "forecast"] > 370


def test_without_totals_all_else_stays_as_it_was(fit, panel):
    model = fit(panel(2))
    plain, frame = model.predict(), model.predict(overrides=changes(("s1", "2019-02", 200)))
    is_held = (frame["unique_id"] == "s1") & (frame["ds"] == "2019-02-01")
    pd.testing.assert_frame_equal(frame.loc[~is_held, list(plain)], plain[~is_held])
    [held] = frame[is_held].to_dict("records")
    assert 180 < held["lo-80"] < held["forecast"] == 200 < held["hi-80"] < 220


def test_a_contradiction_names_only_those_in_it(model):
    overrides = changes(
        ("N/1", "2024-06-01", 5), ("S/*/*", "2024Q3", 100), ("S/2", "2024-08-01", 150)
    )
    with pytest.raises(taef.InputError, match="contradict") as refusal:
        model.predict(overrides=overrides)
    assert "'S/*/*' = 100 for the quarter of 2024-07-01 (row 1)" in str(refusal.value)
    assert "'S/2' = 150" in str(refusal.value)
    assert "N/1" not in str(refusal.value)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("N/9", "2024-06-01", 5), "names no series"),
        (("N/1", "2024-06-01", -5), "within the series' bounds"),
        (("*", 2024, 10), "that its period has come to"),
        (("N/1", "2025", 5), "reaches past.*horizon=20"),
        (("N/1", "2024-06-01", 5, 5), "a value and a percent"),
        (("N/1", "2024-06-01", "lots"), "not a number"),
        (("N/1", None, 5), "time is missing"),
        (("N/1", "2024-06-31", 5), "2024-06-31"),
    ],
)
def test_a_bad_override_is_refused(model, row, message):
    with pytest.raises(taef.InputError, match=message):
        model.predict(overrides=changes(row))


def test_one_whose_time_has_gone_by_is_noted(model):
    with pytest.warns(taef.ForecastWarning, match="gone by"):
        frame = model.predict(overrides=changes(("N/1", "2024-03-01", 5)))
    assert frame["forecast"].equals(frame["unadjusted"])


@pytest.mark.parametrize(
    ("percent", "factor"),
    [(10, 1.1), ("0.5%", 1.005), ("+10 %", 1.1), ("-2,5", 0.975), (0.1, None)],
)
def test_a_workbook_gives_its_sheet_of_overrides(model, tmp_path, percent, factor):
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as book:
        book.add_worksheet("Forecast").write_row(0, 0, ["value", 1])
        sheet = book.add_worksheet("overrides")
        for at, row in enumerate([COLUMNS, ["N/1", "2024-05"], ["N/1", "2024-06", None, percent]]):
            sheet.write_row(at, 0, row)
    if factor is None:
        with pytest.raises(taef.InputError, match=r"could mean 0\.1% or 10%"):
            model.predict(overrides=tmp_path / "plan.xlsx")
        return
    own = rows_of(model.predict(overrides=tmp_path / "plan.xlsx")).loc["N/1"]
    np.testing.assert_allclose((own["forecast"] / own["unadjusted"])[:3], [1, factor, 1])


def test_a_fiscal_year_or_quarter_is_named_by_a_date_in_it(model, sales):
    overrides = changes(("*", "2024-03", 6000)).assign(over="year")
    with pytest.warns(taef.ForecastWarning, match="is left out"):
        years = model.predict(over="year", year_starts=10, overrides=overrides)
    assert rows_of(years).loc[("*", "2023-10-01"), "forecast"] == 6000
    steps = model.predict(year_starts=10, overrides=overrides)
    rest = steps.query("unique_id == '*' & ds < '2024-10'")["forecast"].sum()
    assert rest + sales.query("ds >= '2023-10'")["y"].sum() == pytest.approx(6000)
    with pytest.raises(taef.InputError, match="several fiscal quarters"):
        model.predict(year_starts=10, overrides=changes(("*", "2024Q3", 1)))
    with pytest.raises(taef.InputError, match="from 1 to 12"):
        model.predict(year_starts=0)


@pytest.mark.parametrize(
    ("over", "firsts"), [("quarter", ["2018-11", "2019-02"]), (3, ["2019-01", "2019-04"])]
)
def test_sums_start_from_a_common_origin(fit, panel, over, firsts):
    data = panel(2)
    data.loc[43:47, "y"] = np.nan  # s0 ends in July, and s1 in December
    model = fit(data)
    options = {"over": over, "common_origin": True, "year_starts": 2}
    sums = model.predict(6, **options).set_index("unique_id")
    steps = pd.concat([data.dropna(), model.predict(11, mean=True).rename(columns={"mean": "y"})])
    for id_ in "s0", "s1":
        months = steps[steps["unique_id"] == id_].set_index("ds")["y"]
        assert sums.loc[id_, "ds"].tolist() == list(pd.to_datetime(firsts))
        by_hand = [months[first:][:3].sum() for first in firsts]
        assert sums.loc[id_, "forecast"].tolist() == pytest.approx(by_hand)
    assert (sums["lo-80"] < sums["forecast"]).all()
    assert sums["lo-80"].to_numpy() == pytest.approx(sums["forecast"], rel=0.2)


def test_an_empty_file_is_refused(model, tmp_path):
    (file := tmp_path / "overrides.csv").touch()
    with pytest.raises(taef.InputError, match="empty"):
        model.predict(overrides=file)
