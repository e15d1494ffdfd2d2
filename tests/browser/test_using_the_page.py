"""What a reader does with a pointer, a bookmark, a printer or a finger."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import ensembles
import taef
from tests.browser.conftest import with_a_finger, with_a_printer
from tests.browser.pages import (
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
MONTHS = pd.date_range("2020", periods=48, freq="MS")


def renamed(result, id_, factor=1.0):
    larger = replace(result.distribution, forecast=factor * result.forecast)
    return replace(result, series=replace(result.series, id=id_), distribution=larger)


def press_with_the_pointer(page, name):
    """The pointer crosses the chart on its way, as a hand's does."""
    chart = page.locator(".chart svg").first.bounding_box()
    button = page.locator(f"button:text('{name}')").bounding_box()
    page.mouse.move(chart["x"] + chart["width"] / 2, chart["y"] + 20)
    page.mouse.move(button["x"] + 10, chart["y"] + chart["height"] - 40, steps=5)
    page.mouse.move(button["x"] + 10, button["y"] + 10, steps=5)
    page.mouse.down()
    page.mouse.up()


def test_zooming_in_gives_a_closer_view_of_the_forecast(visit):
    page = visit(page_of(passengers()._results))
    forecast = page.locator(".chart path.forecast")
    before = forecast.bounding_box()["width"]
    press_with_the_pointer(page, "Zoom in")
    assert forecast.bounding_box()["width"] > 2.5 * before
    expect(page.locator(".readout")).to_contain_text("Jan 1961")


def point_of(page, step):
    """Where an actual value is on the screen, counted from the first in view."""
    path = page.locator(".chart path.actual").get_attribute("d")
    box = page.locator(".chart svg").first.bounding_box()
    return np.array(re.findall(r"[\d.]+", path), float).reshape(-1, 2)[step] + [box["x"], box["y"]]


def steps_in_view(page):
    return page.locator(".chart path.actual").get_attribute("d").count("L") + 1


def test_zooming_in_keeps_a_clicked_point_in_view_and_so_does_a_reload(visit):
    page = visit(page_of(passengers()._results))
    page.mouse.click(*point_of(page, 10), delay=20)
    press_with_the_pointer(page, "Zoom in")
    page.click("button:text('Past forecasts')")
    for _ in range(2):
        expect(page.locator(".readout")).to_contain_text("Nov 1957Actual 305")
        expect(page.locator(".legend")).to_contain_text("Past forecasts")
        assert (steps_in_view(page), page.locator(".chart path.forecast").count()) == (20, 0)
        page.wait_for_url(re.compile("past=shown"))
        page.reload()


def test_dragging_over_a_stretch_zooms_to_it(visit):
    page = visit(page_of(passengers()._results))
    first, last = point_of(page, 12), point_of(page, 30)
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=3)
    page.mouse.up()
    assert steps_in_view(page) == 18
    page.mouse.move(*point_of(page, 6))
    expect(page.locator(".readout")).to_contain_text(re.compile("(Jul|Aug) 1958"))


@with_a_finger
def test_two_fingers_that_part_zoom_in(visit):
    page = visit(page_of(passengers()._results), width=600, has_touch=True)
    (x, y), session = point_of(page, 20), page.context.new_cdp_session(page)
    for kind, gap in ("touchStart", 40), ("touchMove", 80), ("touchMove", 120), ("touchEnd", 0):
        fingers = [{"x": x + side * gap, "y": y} for side in (-1, 1) if gap]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert steps_in_view(page) == pytest.approx(60 / 3, abs=1)


def test_previous_and_next_keep_their_places_at_the_ends_of_the_list(visit):
    page, places = visit(page_of(shops()._results)), set()
    for name in names(page):
        page.evaluate(f"location.hash = 'series={name}'")
        expect(page.locator("#series h1")).to_have_text(name)
        places.add(tuple(link.bounding_box()["x"] for link in page.locator("nav a").all()))
    assert len(places) == 1


def test_a_bookmark_outlasts_a_change_of_ranks(visit):
    [result] = passengers()._results
    ids = ["a & b=#1", "1", "Köln 100%", "x" * 400 + "a", "x" * 400 + "b"]
    rising = page_of(renamed(result, id_, 1 + at) for at, id_ in enumerate(ids))
    falling = page_of(renamed(result, id_, 9 - at) for at, id_ in enumerate(ids))
    bookmarks = [link.get_attribute("href") for link in visit(rising).locator("#rows a").all()]
    assert len(set(bookmarks)) == len(ids)
    page = visit(falling)
    for id_, bookmark in zip(ids[:3], bookmarks[::-1], strict=False):
        page.evaluate("hash => location.hash = hash", bookmark)
        page.reload()
        expect(page.locator("#series h1")).to_have_text(id_)
        assert page.title() == id_
    page.evaluate("location.hash = 'series=gone'")
    expect(page.locator("#lost")).to_have_text("This report has no series “gone”.")
    assert page.title() == "Forecasts of 5 series"


def test_a_typo_in_new_rows_leaves_the_typical_error_and_its_order(visit):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"calm": rng.normal(100, 5, 48), "wild": rng.normal(100, 15, 48)}, MONTHS)
    model = fit(frame[:47], 3)

    def errors():
        page = visit(page_of(model._results))
        page.select_option("#order", "error")
        return names(page), page.locator("#rows td[data-label='typical error']").all_inner_texts()

    before = errors()
    model.update(frame[47:] * [1, 100])
    assert errors() == before
    assert before[0] == ["wild", "calm"]


def test_a_recent_level_shift_gives_past_forecasts_at_the_new_level(visit):
    values = np.random.default_rng(0).normal(100, 1, 48) + 80 * (np.arange(48) >= 42)
    [result] = fit(pd.Series(values, MONTHS))._results
    assert "level shift" in [note.status for note in result.notes]
    page = visit(page_of([result]))
    page.click("button:text('Past forecasts')")
    page.locator(".chart svg").first.press("ArrowLeft")
    assert numbers_in(page.locator(".readout")) == pytest.approx([180, 180], abs=5)


def test_the_search_filter_and_sort_outlast_a_reload_and_a_visit_to_a_series(visit):
    page = visit(page_of(shops()._results))
    page.fill("#search", "th")
    page.select_option("#status", "ok")
    page.select_option("#order", "error")
    page.reload()
    expect(page.locator("#rows a")).to_have_text(["south", "north"])
    page.click("#rows a")
    page.reload()
    page.click("text=Next")
    expect(page.locator("#series h1")).to_have_text("north")
    page.click("text=All series")
    expect(page.locator("#search")).to_have_value("th")
    expect(page.locator("#status")).to_have_value("ok")
    assert names(page) == ["south", "north"]


@with_a_printer
def test_the_numbers_print_and_fold_again(visit):
    page = visit(page_of(passengers()._results))
    last = page.locator("details", has_text="forecast in numbers").locator("td").last
    last.evaluate("cell => addEventListener('beforeprint', () => seen = cell.checkVisibility())")
    page.pdf()
    assert page.evaluate("seen")
    expect(last).to_be_hidden()


def test_the_series_that_did_worse_than_the_simple_rule_can_be_picked_out(visit):
    [result] = passengers()._results

    def with_error(id_, rmse):
        held_out = replace(result.ensemble.held_out, rmse=rmse, naive_rmse=10)
        return replace(renamed(result, id_), ensemble=replace(result.ensemble, held_out=held_out))

    page = visit(page_of([with_error("good", 5), with_error("even", 10), with_error("bad", 12)]))
    page.select_option("#status", label="worse than the simple rule (1)")
    assert names(page) == ["bad"]


def test_the_search_ignores_accents(visit):
    [result] = passengers()._results
    queries = {"koln": "Köln", "lodz": "Łódź", "STRASSE": "Straße", "café": "Cafe"}
    queries |= {"mary's": "Mary\u2019s", "jo\u2019s": "Jo's"}
    page = visit(page_of(renamed(result, id_) for id_ in queries.values()))
    for query, id_ in queries.items():
        page.fill("#search", query)
        assert names(page) == [id_]


def test_past_forecasts_join_the_legend(visit):
    page = visit(page_of(passengers()._results))
    expect(page.locator(".legend")).not_to_contain_text("Past forecasts")
    page.click("button:text('Past forecasts')")
    colour = page.locator("path.tried").first.evaluate("line => getComputedStyle(line).stroke")
    key = page.locator(".legend .key", has_text="Past forecasts")
    assert key.evaluate("key => getComputedStyle(key, '::before').backgroundColor") == colour


def test_the_time_zone_and_percent_signs_are_shown(visit):
    hours = pd.date_range("2024-06-01", periods=60, freq="h", tz="Europe/Berlin")
    shares = [f"{value:.1f}%" for value in np.random.default_rng(0).normal(60, 3, 60)]
    page = visit(page_of(fit(pd.DataFrame({"ds": hours, "y": shares}), 3)._results))
    expect(page.locator(".readout")).to_contain_text("Mon 3 Jun 2024 12:00 Europe/Berlin")
    expect(page.locator(".readout")).to_contain_text(re.compile(r"Forecast [\d.]+%"))
    assert page.locator(".chart svg text").first.text_content().endswith("%")
    assert page.locator("th", has_text="time (Europe/Berlin)").count()


def test_an_exact_line_has_no_idle_decimals_and_a_narrow_series_is_not_flat(visit):
    wobble = np.random.default_rng(0).normal(0, 0.01, 48)
    frame = pd.DataFrame({"line": 10 + 2.5 * np.arange(48), "narrow": 1e6 + wobble}, MONTHS)
    line, narrow = (visit(page_of([result])) for result in fit(frame, 2)._results)
    expect(line.locator(".lead").first).to_contain_text("is 130 for Jan 2024 and 132.5 for Feb")
    assert narrow.locator(".chart path.actual").bounding_box()["height"] > 100


@with_a_finger
def test_whatever_can_be_tapped_is_large_enough_for_a_finger(visit):
    page = visit(page_of(shops()._results), **PHONE)
    targets = page.locator(":is(a, button, summary, select, input):visible")
    boxes = [target.bounding_box() for target in targets.all()]
    page.tap("#rows a:text('east')")
    page.wait_for_selector(".chart svg")
    boxes += [target.bounding_box() for target in targets.all()]
    assert len(boxes) > 15
    assert min(min(box["width"], box["height"]) for box in boxes) >= 44


def test_each_combiner_of_a_comparison_says_what_it_is(visit, tmp_path):
    comparison = taef.compare(airline(), 3, preset="fast", members=["theta"], progress=False)
    comparison.report(tmp_path / "comparison.html")
    page = visit((tmp_path / "comparison.html").read_bytes())
    unfold(page)
    rows = page.locator("details", has_text="differences are real").locator("tbody tr").all()
    cells = (row.locator("td").all_inner_texts() for row in rows)
    described = {model.removesuffix(" combiner") for model, *_, what in cells if what}
    assert described >= set(ensembles.names())


def test_dragging_over_the_chart_selects_no_text_in_safari_either():
    style = (Path(taef.__file__).parent / "report/static/page.css").read_text(encoding="utf-8")
    assert style.count("-webkit-user-select: none") == style.count(" user-select: none") > 0
