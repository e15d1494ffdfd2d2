import os
from functools import partial
from itertools import islice
from pathlib import Path

import joblib
import pandas as pd
import pytest

import taef
from taef.runner.execution import Execution
from taef.runner.mapping import map_each, map_lazily

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@pytest.fixture
def any_job_is_large(monkeypatch):
    monkeypatch.setattr("taef.runner.execution.SECONDS_TO_START", 1e-12)


def process_of(number):
    return number, os.getpid()


def test_a_small_job_starts_no_workers():
    assert map_each(process_of, range(40), Execution(2)) == list(map(process_of, range(40)))


def test_a_large_job_goes_to_workers_and_keeps_its_order(any_job_is_large):
    numbers, processes = zip(*map_each(process_of, range(40), Execution(2)), strict=True)
    assert numbers == tuple(range(40))
    assert os.getpid() not in processes[-20:]


def dying_in_a_worker(owner, number):
    if number == 20 and os.getpid() != owner:
        os._exit(1)
    return number


def test_what_a_dead_worker_leaves_is_done_here(any_job_is_large):
    work = partial(dying_in_a_worker, os.getpid())
    assert list(map_lazily(work, iter(range(60)), 60, how=Execution(2))) == list(range(60))


def test_items_are_taken_only_as_they_are_needed():
    items = iter(range(100))
    assert list(islice(map_lazily(str, items, 100, how=Execution(1)), 20))[-1] == "19"
    assert next(items) == 20


def test_a_runs_files_do_not_depend_on_who_writes_them(
    any_job_is_large, command, panel, monkeypatch
):
    monkeypatch.setattr("taef.forecast.results._BATCH", 1)
    monkeypatch.setattr("taef.report.forecast_report._VIEWS_PER_BLOCK", 1)
    panel(14, 30).assign(group=lambda rows: rows.index // 150).to_csv("data.csv", index=False)
    run = "forecast", "data.csv", "--preset=fast", "--static=group", "--explain"
    for name, options in ("plain", ()), ("summed", ("--totals=group",)):
        for jobs in 1, 2:
            assert command(*run, *options, "--jobs", jobs, "--out", f"{name}{jobs}")[0] == 0
        for file in "forecast.csv", "leaderboard.csv", "explanation.csv", "report.html":
            assert Path(f"{name}1", file).read_bytes() == Path(f"{name}2", file).read_bytes()


def test_updates_and_forecasts_do_not_depend_on_the_jobs(any_job_is_large, panel, tmp_path):
    data = panel(12, 30)
    old = data.index % 30 < 28
    taef.Forecaster(3, preset="fast", members=["theta"]).fit(data[old]).save(tmp_path / "model")
    one, two = (
        taef.load(tmp_path / "model").set_params(n_jobs=jobs).update(data[~old]) for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(one.predict(5), two.predict(5), check_exact=True)
    pd.testing.assert_frame_equal(one.track_record(), two.track_record(), check_exact=True)


@pytest.mark.parametrize("jobs", [None, 2])
def test_joblibs_sequential_backend_is_one_job(jobs, panel):
    with joblib.parallel_config("sequential"):
        assert len(taef.Forecaster(2, n_jobs=jobs).fit(panel(2, 6)).predict()) == 4
