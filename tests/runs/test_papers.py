import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from runs.papers import (
    adhikari_robust,
    adhikari_successive,
    ferreira,
    khairalla,
    petrusevich,
    sources,
)
from runs.papers.__main__ import PAPERS, main
from runs.papers.adhikari_successive import Windows
from runs.papers.experiment import Outcome
from runs.papers.forecasts import DEFAULT_ENSEMBLE, one_step
from runs.papers.sources import Source
from runs.papers.tables import headline, number
from taef.features.task import Task
from taef.learners.threads import one_blas_thread
from taef.models.member import Member
from taef.models.registry import parse_member
from taef.series import metrics

NOWHERE = Path("no such folder")
QUICK_MEMBERS = ("arima(2,0,0)", "random_walk", "mlp(3,2)")


@pytest.fixture(autouse=True)
def _one_thread():
    with one_blas_thread():
        yield


@dataclass(frozen=True)
class Spy(Member):
    """A random walk that notes how many values each of its fits saw."""

    seen: list = field(default_factory=list)
    name = "spy"

    def _fit(self, y, task):
        self.seen.append(y.size)
        return parse_member("random_walk").fit(y, task)


def write_prices(path, values):
    days = pd.bdate_range("2020-01-01", periods=len(values))
    pd.DataFrame({"date": days, "value": values}).dropna().to_csv(path, index=False)


@pytest.mark.parametrize(
    ("experiment", "reference"),
    [(adhikari_robust.SUNSPOTS, 308.8), (adhikari_robust.AIRLINE, 416)],
    ids=["AR(9) on sunspots", "seasonal ARIMA on airline"],
)
def test_arima_matches_its_reference_mse(experiment, reference):
    y, member = experiment.source.load(NOWHERE).values, parse_member(experiment.members[0])
    forecast = one_step([member], y, y.size - experiment.test, y.size, Task())[:, 0]
    assert metrics.mse(y[-experiment.test :], forecast) == pytest.approx(reference, rel=0.02)


def test_sunspots_end_in_1987_and_lynx_is_logged():
    sunspots = sources.SUNSPOTS_TO_1987.load(NOWHERE)
    assert (sunspots.times[0].year, sunspots.times[-1].year) == (1700, 1987)
    assert sources.LYNX.load(NOWHERE).values[0] == pytest.approx(math.log10(269))


@pytest.mark.parametrize("folder", [".", "series"])
def test_holidays_are_dropped_from_a_file_in_either_folder(tmp_path, folder):
    values = np.arange(1.0, 41.0)
    values[[7, 23]] = np.nan
    (tmp_path / folder).mkdir(exist_ok=True)
    write_prices(tmp_path / folder / "prices.csv", values)
    loaded = Source("prices", 38).load(tmp_path)
    assert loaded.values.tolist() == values[~np.isnan(values)].tolist()


def test_a_short_file_is_refused(tmp_path):
    write_prices(tmp_path / "prices.csv", np.arange(1.0, 21.0))
    with pytest.raises(taef.InputError, match="has 20 values, and the experiment needs 30"):
        Source("prices", 30).load(tmp_path)


def test_a_missing_file_is_named_before_anything_runs(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--data", str(tmp_path), "--paper", "adhikari-robust", "--paper", "khairalla"])
    output = capsys.readouterr()
    assert "There is no usd_inr_2009_2011.csv" in output.err
    assert not output.out


def test_successive_windows_leave_the_papers_test_periods():
    experiments = adhikari_successive.PAPER.experiments
    assert [one.source.length - one.windows.end for one in experiments] == [67, 206, 116]
    assert Windows(base=5, size=3, count=2).spans() == [(5, 8), (8, 11)]


@pytest.mark.parametrize(
    ("module", "lengths"),
    [(adhikari_robust, [154, 221]), (adhikari_successive, list(range(41, 222, 20)))],
)
def test_members_are_refitted_before_each_window_and_the_test(monkeypatch, module, lengths):
    spy = Spy()
    monkeypatch.setattr(module, "parse_member", lambda text: spy)
    experiment = replace(module.SUNSPOTS, members=("spy",))
    experiment.forecasts(experiment.source.load(NOWHERE), 0)
    assert spy.seen == lengths


@pytest.mark.parametrize(
    "forecast",
    [
        replace(adhikari_robust.LYNX, members=QUICK_MEMBERS).forecasts,
        replace(
            adhikari_successive.SUNSPOTS, members=QUICK_MEMBERS, windows=Windows(60, 20, 2)
        ).forecasts,
        lambda *given: replace(
            khairalla.USD_INR, test=14, members=QUICK_MEMBERS
        ).forecasts_and_weights(*given)[0],
    ],
    ids=["one validation", "successive validation", "linear weights"],
)
def test_no_forecast_sees_its_target_or_later_values(forecast):
    series = sources.LYNX.load(NOWHERE)
    changed = series.values.copy()
    changed[-10:] *= 1.5  # from the fifth of the 14 test values on
    before, after = forecast(series, 0), forecast(replace(series, values=changed), 0)
    for model in before:
        assert np.array_equal(before[model][:5], after[model][:5]), model
        assert not np.array_equal(before[model], after[model]), model


def test_arima_merging_sees_nothing_of_the_test_year(monkeypatch):
    seen = []
    forecasts = petrusevich.ArimaMerging.forecasts
    monkeypatch.setattr(petrusevich, "default_ensemble", lambda *_, **__: {})
    monkeypatch.setattr(
        petrusevich.ArimaMerging,
        "forecasts",
        lambda self, past: seen.append(past.size) or forecasts(self, past),
    )
    figures = petrusevich.INCOME.run(Source("airline", 60).load(NOWHERE), 0)
    assert seen == [48]
    assert figures.keys() >= petrusevich.INCOME.published.keys()
    assert figures[petrusevich.VOTING]["rmse"] > 0


def test_taef_rows_share_one_test_quarter_and_scale():
    search = ferreira.PAPER.experiments[1]
    figures = search.run(Source("sunspots", 80).load(NOWHERE), 0)
    # MSE over Theil's U is the random walk's MSE on a row's own targets and scale.
    for model in ferreira.IN_PHASE, ferreira.OUT_OF_PHASE, ferreira.WINNER, DEFAULT_ENSEMBLE:
        walk = figures[model]["mse"] / figures[model]["theil"]
        assert walk == pytest.approx(figures[ferreira.WALK]["mse"]), model


def test_tables_hold_medians_and_do_not_hide_a_failed_seed():
    runs = [
        {"nonlinear": {"mse": rerun}, DEFAULT_ENSEMBLE: {"mse": default}}
        for rerun, default in [(1.0, 90.0), (math.nan, 2.0), (3.0, 4.0)]
    ]
    table = headline([Outcome(adhikari_robust.SUNSPOTS, runs)], "nonlinear", "mse")
    assert table.splitlines()[-1] == "| Sunspots | 275.7 | failed | 4 | 2 to 90 |"
    assert [number(value) for value in (None, 0.0, 3.1678e-11)] == ["", "0", "3.168e-11"]


def test_the_command_prints_a_papers_tables(monkeypatch, capsys):
    paper = replace(adhikari_robust.PAPER, experiments=[adhikari_robust.LYNX])
    monkeypatch.setitem(PAPERS, "adhikari-robust", paper)
    main(["--data", str(NOWHERE), "--paper", "adhikari-robust", "--seeds", "1"])
    title, summary, details = capsys.readouterr().out.strip().split("\n\n")
    assert title == f"## {paper.title}"
    assert summary.splitlines()[-1].startswith("| Lynx, log10 | 0.008523 | ")
    assert all(f"| {model} |" in details for model in adhikari_robust.LYNX.published)
    assert "failed" not in summary + details
