import base64
import json
import re
import subprocess
import sys
import weakref
import zlib
from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taef
from taef.forecast.results import Results
from taef.prepare.repairs.surprises import Surprise
from taef.report import forecast_report
from taef.report.forecast_report import ForecastReport
from taef.report.shortlist import Shortlist
from taef.report.trust import trust
from taef.series.notes import Note

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@pytest.fixture(scope="module")
def model():
    return taef.Forecaster(12, preset="fast").fit("airline")


@pytest.fixture
def airline(model):
    return model._results[0]


def scaled(result, count):
    for factor in range(1, count + 1):
        series = replace(result.series, id=f"s{factor}", values=factor * result.series.values)
        larger = replace(result.distribution, forecast=factor * result.forecast)
        yield replace(result, series=series, distribution=larger)


def with_errors(result, own, rule):
    held_out = replace(result.ensemble.held_out, rmse=own, naive_rmse=rule)
    return replace(result, ensemble=replace(result.ensemble, held_out=held_out))


def views_in(page):
    blocks = re.findall(rb'class="views">(.*?)<', page)
    return [view for one in blocks for view in json.loads(zlib.decompress(base64.b64decode(one)))]


@pytest.mark.parametrize(
    ("own", "rule", "words"),
    [
        (5.8, 10, "better than {}: its errors were 42% smaller."),
        (9.5, 10, "little or no better than {}."),
        (0, 0, "little or no better than {}."),
        (19, 10, "worse than {}: its errors were 1.9 times as large."),
        (19, 0, "worse than {}: its errors were far larger."),
    ],
)
def test_the_trust_sentence_names_the_rule_and_says_worse_when_it_is(airline, own, rule, words):
    name = "the best simple rule, repeating the same month last year"
    assert f"it did {words.format(name)}" in trust(with_errors(airline, own, rule))


def test_a_series_that_has_stopped_is_not_judged_by_its_models(airline):
    sentence = trust(with_errors(airline, 19, 10).noting(Note("stopped", "ends in 10 zeros")))
    assert "has stopped" in sentence
    assert "worse" not in sentence


def test_the_trust_sentence_of_many_counts_each_outcome(airline):
    results = [with_errors(airline, own, 10) for own in (1, 2, 3, 10, 12, 30, np.nan)]
    text = ForecastReport(results).text()
    assert "3 did better, 1 did little or no better and 2 did worse" in text
    assert "1 had too few values to test" in text


def test_the_terminal_gives_dates_and_keeps_the_jargon_for_details(model, airline):
    report, last = ForecastReport([airline]), model.predict().iloc[-1]
    expected = "{:.0f} for Dec 1961 (likely {:.0f} to {:.0f})".format(*last.iloc[2:5])
    assert expected in report.text()
    for jargon in "hidden unit", "RMSE", "held-out", "phase":
        assert jargon not in report.text()
        assert jargon in report.text(details=True)


def test_what_was_set_aside_is_marked_where_it_lies(airline):
    outliers = (Surprise(134, 0.0, 1.0, belief=0.0, outlier=True),)
    repairs = replace(airline.ensemble.repairs, start=4, surprises=outliers, ignored=((128, 130),))
    result = replace(airline, ensemble=replace(airline.ensemble, repairs=repairs))
    chart = views_in(ForecastReport([result, result]).page(""))[0]["chart"]
    actual, [at], [spell] = chart["actual"].split(), chart["outliers"], chart["spells"]
    assert (actual[at], actual[slice(*spell)]) == ("622", ["417", "391"])


def test_the_chart_holds_the_forecast_and_its_intervals(model, airline):
    [view] = views_in(ForecastReport([airline]).page("", deadline=0))
    columns = [view["chart"][name] for name in ("forecast", "low", "high", "wideLow", "wideHigh")]
    shown = np.array([column.split() for column in columns], float).T
    assert shown == pytest.approx(model.predict().iloc[:, 2:].to_numpy(), abs=0.5)
    assert view["chart"]["actual"].endswith("461 390 432")


def test_every_value_that_was_tried_is_drawn():
    [series] = taef.read("airline").series
    [result] = taef.Forecaster(12, preset="fast").fit(series.values[:70].tolist())._results
    [view] = views_in(ForecastReport([result]).page("", deadline=0))
    tried = result.ensemble.held_out.values
    assert tried % 12  # so that whole forecasts cannot cover them
    assert len(view["chart"]["tried"].split()) == tried


def test_the_order_of_the_results_has_no_effect(airline, monkeypatch):
    monkeypatch.setattr(forecast_report, "_PAGE_DATA", 25_000)
    monkeypatch.setattr(forecast_report, "_VIEWS_PER_BLOCK", 5)
    results = list(scaled(airline, 40))
    forwards, backwards = ForecastReport(results), ForecastReport(results[::-1])
    assert forwards.page("") == backwards.page("")
    assert 0 < len(views_in(forwards.page(""))) < 40
    assert forwards.text() == backwards.text()


def test_a_full_page_keeps_the_largest_series_and_says_so(airline, monkeypatch):
    monkeypatch.setattr(forecast_report, "_PAGE_DATA", 60_000)
    monkeypatch.setattr(forecast_report, "_ROWS_KEPT", 20_000)
    monkeypatch.setattr(forecast_report, "_VIEWS_PER_BLOCK", 10)
    small, large = (ForecastReport(scaled(airline, count)).page("") for count in (2, 300))
    views = views_in(large)
    assert len(large) < len(small) + 60_000 + 40_000  # the rest is the table for no scripts
    assert views[0]["chart"]["actual"].endswith(f"{300 * 432:,}")
    assert re.search(
        rb"lists the 1\d\d largest series\s+and has charts of the %d " % len(views), large
    )


def test_the_report_holds_a_block_of_results_at_most(airline, monkeypatch):
    monkeypatch.setattr(forecast_report, "_VIEWS_PER_BLOCK", 2)
    stored, alive, counts = list(scaled(airline, 7)), weakref.WeakValueDictionary(), []

    def load(place):
        counts.append(len(alive))
        alive[len(counts)] = result = replace(stored[place])
        return result

    results = Results([one.series for one in stored], lambda place: partial(load, place))
    assert len(views_in(ForecastReport(results).page(""))) == 7
    assert (max(counts), len(alive)) == (1, 0)


@given(st.lists(st.tuples(st.integers(0, 999), st.binary(min_size=1)), unique_by=lambda x: x[0]))
def test_a_shortlist_is_the_first_records_that_fit(records):
    shortlist = Shortlist(budget=20)
    for rank, record in records:
        shortlist.add((rank, ""), record)
    ordered = [record for _, record in sorted(records)]
    totals = accumulate(map(len, ordered))
    assert shortlist.records() == ordered[: sum(total <= 20 for total in totals)]


def test_the_page_of_many_series_does_without_matplotlib(model, tmp_path):
    model.save(tmp_path / "model.taef")
    script = (
        "import sys, taef; from taef.report.forecast_report import ForecastReport;"
        "ForecastReport(2 * list(taef.load(sys.argv[1])._results)).page('');"
        "sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "model.taef"], check=True)
