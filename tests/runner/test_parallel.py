import os
import signal
import time

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info

import taef
from taef.runner import schedule


def fast(**options):
    return taef.Forecaster(3, preset="fast", **options)


class Saboteur:
    """Kills the process it runs in: once if given a marker file, else on any series below zero."""

    def __init__(self, marker=None):
        self.marker, self.owner = marker, os.getpid()

    def fit(self, y):
        self.last = y[-1]
        armed = not self.marker.exists() if self.marker else y.min() < 0
        if armed and os.getpid() != self.owner:
            if self.marker:
                self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)

    def predict(self, horizon):
        return [self.last] * horizon


class BlasThreads:
    def fit(self, y):
        threads = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
        raise ValueError(f"{threads} in {os.getpid()}")

    def predict(self, horizon):
        return []


def test_jobs_do_not_change_a_forecast(panel):
    expected = fast().fit(panel(6)).predict()
    pd.testing.assert_frame_equal(
        fast(n_jobs=2).fit(panel(6)).predict(), expected, check_exact=True
    )


def test_a_lone_long_series_gives_the_same_on_threads():
    y = np.random.default_rng(0).normal(size=1500).cumsum()
    assert fast(n_jobs=2).fit(y).predict().equals(fast().fit(y).predict())


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
def test_workers_are_other_processes_with_one_blas_thread(panel):
    board = fast(n_jobs=2, members=[BlasThreads()]).fit(panel(4)).leaderboard()
    reasons = board[board["model"] == "BlasThreads"]["reason"]
    assert reasons.str.contains("{1} in", regex=False).tolist() == [True] * 4
    assert not reasons.str.endswith(f" {os.getpid()}").any()


def test_a_dead_worker_costs_nothing(panel, tmp_path):
    members = [Saboteur(tmp_path / "struck")]
    survived = fast(n_jobs=2, members=members).fit(panel(6)).predict()
    assert (tmp_path / "struck").exists()
    assert survived.equals(fast(members=members).fit(panel(6)).predict())


def test_a_series_that_always_kills_its_worker_falls_back_alone(panel):
    frame = panel(4)
    frame.loc[frame["unique_id"] == "s2", "y"] *= -1
    with pytest.warns(taef.ForecastWarning, match="fallback: 1"):
        board = fast(n_jobs=2, members=[Saboteur()]).fit(frame).leaderboard()
    assert board[board["model"] == "ensemble"]["status"].tolist() == ["ok", "ok", "fallback", "ok"]


def test_a_dask_cluster_gives_the_same_even_when_it_loses_a_worker(panel, tmp_path, command):
    frame, members = panel(6), [Saboteur(tmp_path / "struck")]
    frame.to_csv("data.csv", index=False)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, local_directory=tmp_path, **settings) as cluster:
        with Client(cluster), joblib.parallel_config(backend="dask"):
            survived = fast(members=members).fit(frame).predict()
        before = cluster.scheduler.n_tasks
        options = "data.csv", "--preset", "fast", "--out"
        assert (
            command("forecast", *options, "far", "--scheduler", cluster.scheduler_address)[0] == 0
        )
        assert cluster.scheduler.n_tasks > before
    assert (tmp_path / "struck").exists()
    assert survived.equals(fast(members=members).fit(frame).predict())
    command("forecast", *options, "near")
    assert (tmp_path / "far/forecast.csv").read_text() == (
        tmp_path / "near/forecast.csv"
    ).read_text()


def test_with_no_time_every_series_still_has_a_forecast_and_says_why(panel):
    with pytest.warns(taef.ForecastWarning, match="cut short: 5"):
        forecast = fast(time_limit=1e-6).fit(panel(5)).predict()
    assert forecast["forecast"].notna().sum() == 15


def test_an_ample_time_limit_changes_nothing(panel):
    assert fast(time_limit=3600).fit(panel()).predict().equals(fast().fit(panel()).predict())


def test_time_is_shared_by_what_is_left(panel, monkeypatch):
    series = taef.read(panel(10)).series
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    allowance = schedule.Allowance(series, deadline=20.0, workers=2, least=0.0)
    assert allowance.seconds_for(series[:1]) == pytest.approx(4)
    allowance.finished(series[:9])
    assert allowance.seconds_for(series[9:]) == pytest.approx(20)


def test_chunks_hold_every_series_once_and_shrink_toward_the_end(panel):
    series = taef.read(panel(300, 24)).series
    chunks = list(schedule.chunks(series, workers=2))
    assert sorted(one.id for chunk in chunks for one in chunk) == sorted(one.id for one in series)
    assert len(chunks[0]) > 20 > len(chunks[-1]) == 1
