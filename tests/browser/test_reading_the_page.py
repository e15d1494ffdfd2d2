import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import taef
from runs.report import replicas
from taef.report import forecast_report
from taef.report.dates import plain_times
from tests.browser.conftest import with_a_finger
from tests.browser.pages import (
    CUT_NUMBERS,
    PHONE,
    airline,
    fit,
    names,
    numbers_in,
    page_of,
    passengers,
    shops,
    unfold,
)

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def test_the_list_is_searched_filtered_and_sorted(visit):
    page = visit(page_of(shops()._results))
    assert names(page) == ["north", "east", "south", "closed"]
    page.select_option("#order", "error")
    assert names(page) == ["south", "east", "north", "closed"]
    page.select_option("#order", "status")
    assert names(page)[0] == "closed"
    page.select_option("#order", "name")
    assert names(page) == ["closed", "east", "north", "south"]
    page.fill("#search", "TH")
    assert names(page) == ["north", "south"]
    page.select_option("#status", "gaps")
    expect(page.locator("#found")).to_have_text("No series matches.")
    page.fill("#search", "")
    assert names(page) == ["east"]


def test_a_series_opens_with_its_own_numbers_notes_and_members(visit):
    page = visit(page_of(shops()._results))
    page.click("#rows a:text('east')")
    expect(page.locator("#series")).to_contain_text("filled 1 missing value")
    first = shops().predict().query("unique_id == 'east'").iloc[0, 2:].to_numpy(float)
    assert numbers_in(page.locator(".readout")) == pytest.approx(first, abs=0.051)
    unfold(page)
    members = page.locator("details", has_text="The models behind it").locator("td:first-child")
    board = shops().leaderboard().query("unique_id == 'east'")
    assert members.all_text_contents() == board["model"].tolist()
    page.evaluate("history.back()")
    page.click("#rows a:text('closed')")
    expect(page.locator("#series")).to_contain_text("This series has no forecast")


def test_the_keyboard_alone_finds_a_series_reads_it_and_returns(visit):
    page = visit(page_of(shops()._results))
    page.keyboard.press("Tab")
    page.keyboard.type("south\n")
    expect(page.locator("#series h1")).to_be_focused()
    for key, month in [("Tab", "Jan 2024"), ("ArrowLeft", "Dec 2023"), ("End", "Jun 2024")]:
        page.keyboard.press(key)
        expect(page.locator(".readout")).to_contain_text(month)
    page.keyboard.press("Escape")
    expect(page.locator("#rows a")).to_be_focused()


@pytest.mark.parametrize("touch", [False, pytest.param(True, marks=with_a_finger)])
def test_pointing_at_the_highest_point_of_the_line_gives_its_value(visit, touch):
    page = visit(page_of(passengers()._results), width=400, has_touch=touch)
    path = page.locator(".chart path.actual").get_attribute("d")
    x, y = min(np.array(re.findall(r"[\d.]+", path), float).reshape(-1, 2), key=lambda xy: xy[1])
    chart = page.locator(".chart svg")
    (chart.tap if touch else chart.hover)(position={"x": x, "y": y})
    expect(page.locator(".readout")).to_have_text("Jul 1960Actual 622")


def test_ids_stay_text(visit):
    ids = ["</script><script>alert(1)</script>", "<!--<script>", "<img src=x onerror=alert(1)>"]
    ids += ["__proto__", "constructor", "007", "7", "1e3", "a&amp;b", '"\\', "東京", "a\u2028b"]
    [result] = passengers()._results
    page = visit(page_of(replace(result, series=replace(result.series, id=one)) for one in ids))
    shown = [one.replace("\u2028", "\\u2028") for one in ids]
    assert sorted(names(page)) == sorted(shown)
    for name in shown:
        page.fill("#search", name)
        page.press("#search", "Enter")
        expect(page.locator("#series h1")).to_have_text(name)
        page.click("text=All series")


def test_the_policy_stops_a_script_that_is_not_the_page_s_own(visit):
    intruder = b"<script>document.title = 'ran'</script></main>"
    page = visit(page_of(shops()._results).replace(b"</main>", intruder))
    assert page.title() == "Forecasts of 4 series"
    assert "script-src" in visit.troubles.pop()


@pytest.mark.parametrize("factor", [-4.8e-8, 1.2e9, 1.2e15])
def test_no_number_is_cut_off(visit, factor):
    [result] = fit(airline(factor))._results
    for results in [result], replicas([result], 20):
        page = visit(page_of(results), **PHONE)
        page.wait_for_selector(".chart svg, #rows a")
        unfold(page)
        for width in 320, 375, 600, 1024:
            page.set_viewport_size({"width": width, "height": 800})
            page.evaluate("new Promise(requestAnimationFrame)")
            assert page.evaluate(CUT_NUMBERS) == []


def test_a_comparison_leads_with_its_verdict_and_cuts_no_number(visit, tmp_path):
    comparison = taef.compare(airline(4.8e-8), 3, preset="fast", members=["theta"], progress=False)
    comparison.report(tmp_path / "comparison.html")
    for width in 320, 1024:
        page = visit((tmp_path / "comparison.html").read_bytes(), width)
        assert page.locator(".verdict").all_text_contents() == comparison.verdict.splitlines()
        assert 3 <= page.locator("tbody tr:visible").count() <= 5
        unfold(page)
        assert page.locator("tbody tr:visible").count() > 2 * len(comparison.leaderboard())
        assert page.evaluate(CUT_NUMBERS) == []


def test_a_year_of_days_is_averaged_until_the_reader_zooms_in(visit):
    days = pd.date_range("2022", periods=800, name="ds")
    sales = 100 + 50 * (days.day_of_week >= 5) + np.random.default_rng(0).normal(size=800)
    page = visit(page_of(fit(pd.Series(sales, days), 365)._results))
    line = page.locator(".chart path.forecast:not(.faint)")
    expect(page.locator(".chart")).to_contain_text("averaged over 7 days")
    assert line.bounding_box()["height"] < 40
    page.click("button:text('Zoom in')")
    expect(page.locator(".chart")).not_to_contain_text("averaged")
    assert line.bounding_box()["height"] > 100


@pytest.mark.parametrize("frequency", ["YS", "QS", "ME", "W", "B", "h", "10s", None])
def test_the_page_writes_times_as_the_terminal_does_in_any_reader_s_zone(visit, frequency):
    zone = "Europe/Berlin" if frequency == "h" else None
    times = frequency and pd.date_range("1965-03-01", periods=8, freq=frequency, tz=zone)
    [result] = fit(pd.Series(np.arange(8.0) ** 2, times), 3)._results
    page = visit(page_of([result]), timezone_id="America/Los_Angeles")
    cells = page.locator("details", has_text="in numbers").locator("td:first-child")
    expect(cells).to_have_text(plain_times(result.future, result.series.calendar))


def test_every_awkward_series_gets_a_chart_or_a_reason(visit):
    wave, gap = 10 + np.sin(np.arange(40.0)) + np.arange(40) % 3, [np.nan]
    columns = {
        "zero": 0 * wave,
        "constant": 0 * wave - 5,
        "line": np.arange(40.0),
        "single": 39 * gap + [3],
        "ended": [*wave[:30], *10 * gap],
        "patchy": np.where(np.arange(40) % 3 == 1, np.nan, wave),
        "infinite": [*wave[:38], np.inf, 11],
        "spike": [*wave[:39], 1e6],
        "narrow": 1e9 + wave / 100,
        "vast": wave * 1e300,
        "minute": wave * 1e-300,
    }
    frame = pd.DataFrame(columns, pd.date_range("2020", periods=40, freq="MS"))
    page = visit(page_of(fit(frame, 1)._results), **PHONE)
    assert sorted(names(page)) == sorted(columns)
    for name in names(page):
        page.evaluate(f"location.hash = 'series={name}'")
        expect(page.locator("#series h1")).to_have_text(name)
        expect(page.locator("#series")).to_contain_text(re.compile("Wide range|has no forecast"))
        assert not re.search(r"NaN|undefined|Infinity|\bnan\b", page.inner_html("#series"))


def test_without_scripts_the_page_still_gives_the_forecast(visit):
    one = visit(page_of(passengers()._results), java_script_enabled=False, **PHONE)
    assert "for Dec 1961" in one.inner_text("main")
    many = visit(page_of(shops()._results), java_script_enabled=False, **PHONE)
    assert "3 of 4 series have a forecast" in many.inner_text("main")
    assert many.locator("td:first-child").all_inner_texts() == ["north", "east", "south", "closed"]


def test_each_of_ten_thousand_series_has_a_chart_in_under_25_megabytes(visit):
    content = page_of(replicas(passengers()._results, 10_000))
    assert len(content) < 25e6
    page = visit(content)
    page.click("#more")
    assert len(names(page)) == 100
    assert page.evaluate("JSON.parse(contents.textContent).charted") == 10_000
    page.evaluate("location.hash = 'series=SKU-009999'")
    expect(page.locator(".chart svg")).to_be_visible()


def test_a_series_with_no_room_for_its_chart_says_so(visit, monkeypatch):
    monkeypatch.setattr(forecast_report, "_PAGE_DATA", 25_000)
    monkeypatch.setattr(forecast_report, "_VIEWS_PER_BLOCK", 5)
    page = visit(page_of(replicas(passengers()._results, 40)))
    expect(page.locator("#left-out")).to_contain_text("lists all series and has charts of the")
    page.locator("#rows a").last.click()
    expect(page.locator("#series")).to_contain_text("no room for its chart")
    expect(page.locator("#series")).to_contain_text("for Jan 1961")
