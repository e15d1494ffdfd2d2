"""The parts of a forecast, its record, totals, overrides, stock-outs and new products."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import taef
from taef.ensemble.intervals.counts import CountModel, Counts
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.new_products.effects import SharedEffects
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.result import Result
from taef.forecast.tables import Columns
from taef.forecast.totals import JointForecast, Override
from taef.models.naive import NaiveFit
from taef.report.forecast_report import ForecastReport
from taef.report.issued import report_of
from taef.report.plots import plot_result
from taef.series.notes import Note
from tests.browser.pages import CUT_NUMBERS, PHONE, cells_of, fit, names, number, page_of, unfold

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
DAYS = pd.date_range(end="2024-12-31", periods=220, name="ds")
PARTS = {
    "North/tea": 100,
    "North/coffee": 400,
    "South/tea": 50,
    "South/coffee": 200,
    "Köln/tea": 30,
}
NAMES = {"*": "Grand total", "Köln/*": "Köln total"}


def sales(seed=0):
    return 100 + 50 * (DAYS.day_of_week == 5) + np.random.default_rng(seed).normal(0, 3, DAYS.size)


@cache
def cafes():
    rng, months = np.random.default_rng(0), pd.date_range("2021", periods=41, freq="MS")
    rows = [
        (*id_.split("/"), month, round(size * rng.lognormal(0, 0.1)))
        for id_, size in PARTS.items()
        for month in months
    ]
    frame = pd.DataFrame(rows, columns=["region", "product", "ds", "y"])
    return taef.read(frame, id=["region", "product"])


@cache
def totalled():
    return fit(cafes(), 10, totals=["region", "product"])


def totals_page(overrides=None, over=None):
    results = totalled()._results
    distribution = JointForecast(results, totalled()._config, overrides, over=over)
    return page_of(results, distribution=distribution, over=over)


def fits_a_phone(page):
    unfold(page)
    page.set_viewport_size({"width": PHONE["width"], "height": 800})
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate(CUT_NUMBERS) == []


def test_the_parts_read_as_a_sum_and_events_are_marked(visit):
    promo = np.arange(DAYS.size) % 13 == 0
    y = np.where(DAYS <= "2024-12-17", sales() + 30 * promo, np.nan)
    frame = pd.DataFrame({"ds": DAYS, "y": y, "<i>promo": promo * 1})
    page = visit(ForecastReport(fit(frame, 14, known="<i>promo", holidays="US")._results).page(""))
    page.locator(".chart svg").focus()
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    expect(page.locator(".readout")).to_contain_text(re.compile("Fri 20 Dec 2024.*<i>promo"))
    expect(page.locator(".parts .when")).to_have_text("Fri 20 Dec 2024")
    *parts, forecast = map(number, page.locator(".parts .r").all_inner_texts())
    assert sum(parts) == pytest.approx(forecast, abs=0.1 * len(parts))
    assert number(page.inner_text(".parts span:text-is('<i>promo') + span")) == pytest.approx(
        30, abs=5
    )
    x = page.locator(".chart circle.forecast").bounding_box()
    mark = page.locator(".chart path.lane-0").bounding_box()
    assert mark["x"] + mark["width"] == pytest.approx(x["x"] + x["width"] / 2, abs=10)
    events = {row[0]: row[-1] for row in cells_of(page, "The forecast in numbers") if row[-1]}
    assert events == {"Fri 20 Dec 2024": "<i>promo", "Wed 25 Dec 2024": "Christmas Day"}
    assert fits_a_phone(page)


def test_after_predict_the_page_opens_with_how_the_last_forecast_did(visit, command):
    frame = pd.DataFrame({"steady": sales(), "tripled": sales(1)}, DAYS)
    frame.iloc[-30:, 1] *= 3
    for name, rows in ("old", frame[:-60]), ("first", frame[-60:-30]), ("second", frame[-30:]):
        rows.to_csv(f"{name}.csv")
    options = "--horizon", 30, "--jobs", 1, "--out", "out"
    assert command("forecast", "old.csv", "--preset", "fast", *options)[0] == 0
    for name in "first.csv", "second.csv":
        assert command("predict", "out/model.taef", name, *options)[0] == 0
    page = visit(Path("out/report.html").read_bytes())
    expect(page.locator(".lead").first).to_contain_text("On 60 new values, the last forecast")
    expect(page.locator("#featured path.last")).to_be_visible()
    assert "did better" not in page.inner_text("main")

    track = taef.load("out/model.taef").track_record().dropna(subset="y")
    first_day = track[track["lead"] == 1]
    misses = first_day["forecast"] - first_day["y"]
    _, values, error, _, bias, _ = cells_of(page, "Track record")[0]
    shares = 100 * np.array([misses.abs().sum(), misses.sum()]) / first_day["y"].sum()
    assert (values, number(error), number(bias)) == ("4", *shares.round())
    assert len(cells_of(page, "Track record, forecast by forecast")) == 2
    assert fits_a_phone(page)

    page.select_option("#status", "refitted")
    assert names(page) == ["tripled"]
    page.select_option("#status", label="needs a look (1)")
    page.click("#rows a")
    expect(page.locator("#series .lead")).to_contain_text("Its likely range held 0 of the 30")
    page.locator("#series .chart svg").focus()
    page.keyboard.press("ArrowLeft")
    said = track.query("unique_id == 'tripled'").iloc[-1]
    shown = page.locator("#series .readout .last b").first.inner_text()
    assert number(shown) == pytest.approx(said["forecast"], abs=0.5)


@pytest.mark.parametrize(("names", "totals"), [("a", False), ("ab", False), ("ab", True)])
def test_the_largest_misses_are_where_the_page_opens_and_lead_to_their_points(visit, names, totals):
    frame = pd.DataFrame({name: sales(seed) for seed, name in enumerate(names)}, DAYS)
    frame.loc["2024-12-28", "a"] = 333
    model = fit(frame[:-7], 7, totals=totals).update(frame[-7:])
    forecast = model._forecast(Columns(), None, None, None)
    page = visit(report_of(forecast, model.review()).page("", deadline=0))
    expect(page.locator(".review:visible")).to_contain_text("ranked by how far outside")
    page.locator(".review:visible a").first.click()
    expect(page.locator("#series .readout")).to_contain_text(re.compile("Sat 28 Dec 2024.*333"))


def test_with_totals_the_page_opens_on_the_grand_total_and_drills_down(visit):
    page = visit(totals_page())
    forecast = totalled().predict().set_index("unique_id")["forecast"]
    for id_, link in ("*", "Köln total"), ("Köln/*", "Köln/tea"), ("Köln/tea", None):
        expect(page.locator("#series h1")).to_have_text(NAMES.get(id_, id_))
        shown = [number(row[1]) for row in cells_of(page, "The forecast in numbers")]
        assert shown == pytest.approx(forecast[id_].to_numpy(), abs=0.5)
        if id_ == "*":
            assert [row[0] for row in cells_of(page, "By product")] == ["coffee total", "tea total"]
        if link:
            page.click(f".split a:text-is('{link}')")
    assert page.locator(".parents a").all_inner_texts() == ["tea total", "Köln total"]
    page.click("text=All series")
    page.select_option("#status", label="by region (3)")
    page.reload()
    expect(page.locator("#rows a")).to_have_text(["North total", "South total", "Köln total"])


def test_quarters_and_years_are_those_of_predict_and_stay_chosen(visit):
    page = visit(totals_page())
    page.click("button:text('Quarters')")
    page.click(".split a:text-is('North total')")
    page.reload()
    for over, button in ("quarter", "Years"), ("year", None):
        sums = totalled().predict(over=over).query("unique_id == 'North/*'")
        rows = cells_of(page, "The forecast in numbers")
        shown = [[number(row[1]), *map(number, row[2].split(" to "))] for row in rows]
        assert shown == pytest.approx(sums[["forecast", "lo-80", "hi-80"]].to_numpy(), abs=0.5)
        *parts, total = cells_of(page, "By region/product")
        tea = totalled().predict(over=over).query("unique_id == 'North/tea'")["forecast"]
        assert [name for name, *_ in parts] == ["North/coffee", "North/tea"]
        assert list(map(number, parts[1][1:])) == pytest.approx(tea.to_numpy(), abs=0.5)
        summed = np.sum([list(map(number, cells)) for _, *cells in parts], axis=0)
        assert list(map(number, total[1:])) == pytest.approx(summed, abs=1)
        if button:
            page.click(f"button:text('{button}')")
    assert rows[0][0] == "2024"
    expect(page.locator("#series")).to_contain_text("The year from 2025-01-01 is left out")
    assert fits_a_phone(page)
    asked = visit(totals_page(over="quarter"))
    expect(asked.locator("#series .lead")).to_contain_text("for Q2 2024")


def test_an_override_stands_beside_the_model_s_own_number_with_its_reason(visit):
    fair = "<b>A fair" + ", which goes on and on" * 20
    override = Override("North/tea", pd.Timestamp("2024-08-01"), 250, False, reason=fair)
    page = visit(totals_page([override]))
    [(_, change, own, after, reason)] = cells_of(page, "Overrides")
    assert change == "North/tea = 250"
    assert page.text_content("#series").count("A fair") == 1
    expect(page.locator("#series .lead")).to_contain_text("overrides, which are a person's")
    page.evaluate("location.hash = 'series=North/tea'")
    expect(page.locator("#series h1")).to_have_text("North/tea")
    plain = totalled().predict().query("unique_id == 'North/tea'")["forecast"].iloc[2]
    [(when, _, before, held, _)] = cells_of(page, "Overrides")
    assert (when, number(before), number(held)) == ("Aug 2024", pytest.approx(plain, abs=0.5), 250)
    assert (number(after) - number(own), reason) == (pytest.approx(250 - plain, abs=1), fair)
    expect(page.locator(".chart path.unadjusted")).to_be_visible()
    assert fits_a_phone(page)


def test_a_comparison_with_totals_scores_each_level(visit, tmp_path):
    options = {"preset": "fast", "members": ["theta"], "progress": False}
    comparison = taef.compare(cafes(), 3, totals=["region"], **options)
    comparison.report(tmp_path / "comparison.html")
    page = visit((tmp_path / "comparison.html").read_bytes())
    chosen = comparison.by_level().query("chosen")
    rows = cells_of(page, "Scores by level")
    assert [row[0] for row in rows] == ["total", "region", "region/product"]
    assert [number(row[2]) for row in rows] == pytest.approx(chosen["wape"].tolist(), abs=0.05)
    assert fits_a_phone(page)


def test_a_stock_out_is_shown_with_the_sales_that_it_lost(visit):
    demand = sales()
    in_stock = (DAYS < "2024-12-09") | (DAYS > "2024-12-15")
    [result] = fit(pd.DataFrame({"ds": DAYS, "y": demand * in_stock}), 14)._results
    repairs = replace(result.ensemble.repairs, stock_outs=((197, 204),))
    page = visit(page_of([replace(result, ensemble=replace(result.ensemble, repairs=repairs))]))
    [(when, days, sold, lost)] = cells_of(page, "Out of stock")
    assert (when, days, sold) == ("Mon 9 Dec 2024 to Sun 15 Dec 2024", "7", "0")
    assert number(lost) == pytest.approx(demand[~in_stock].sum(), rel=0.05)
    expect(page.locator(".chart path.demand")).to_be_visible()
    expect(page.locator(".legend")).to_contain_text("Out of stock")


def test_a_new_product_has_a_chart_with_no_history(visit):
    [old] = fit(pd.Series(sales(), DAYS, name="old"), 14)._results
    series = replace(old.series, id="new", values=np.full(DAYS.size, np.nan))
    first = int(series.calendar.ticks(DAYS)[-1]) + 1
    fitted = 6.0, CountModel(1.0, 2.0), np.ones(1), NaiveFit(1, 0.0), SharedEffects()
    new_product = NewProduct(first, ("old",), 1, "", *fitted)
    note = Note("new", "is forecast from the products like it")
    counts = Counts(np.full(14, 6.0), CountModel(1.0, 2.0), np.zeros(14))
    new = Result(series, (note,), Distribution.of(counts), new_product=new_product)
    page = visit(page_of([old, new]), **PHONE)
    expect(page.locator("#overview")).to_contain_text("2 of 2 series have a forecast")
    page.click("#rows a:text('new')")
    expect(page.locator("#series .lead")).to_contain_text("is 6.0 for Wed 1 Jan 2025")
    expect(page.locator("#series .lead")).to_contain_text("no history yet")
    page.click("button:text('Zoom in')")
    assert page.locator(".chart polygon.likely").bounding_box()["width"] > 200
    assert not re.search(r"NaN|undefined|Infinity", page.inner_html("main"))
    assert plot_result(new, "forecast").axes[0].lines[-1].get_ydata() == pytest.approx(new.forecast)
