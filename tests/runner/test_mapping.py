import os

import joblib
import pandas as pd
import pytest

import taef
from taef.runner.execution import Execution
from taef.runner.mapping import map_each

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
