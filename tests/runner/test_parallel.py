import os
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info, threadpool_limits

import taef
from taef.runner import schedule
from taef.runner.cluster import Cluster
from taef.runner.execution import Execution

pytestmark = pytest.mark.filterwarnings("ignore:.*hard to forecast:taef.ForecastWarning")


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
            os._exit(1)

    def predict(self, horizon):
        return [self.last] * horizon


MEETING = threading.Barrier(3, timeout=30)


def meet():
    """Returns only once three calls run at the same time."""
    return sys.modules[__name__].MEETING.wait()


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


def reasons_of(model):
    return model.leaderboard().query("model == 'BlasThreads'")["reason"]


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
@pytest.mark.parametrize(("series", "jobs"), [(1, 1), (3, 1), (3, 2)])
def test_fits_have_one_blas_thread_where_more_are_allowed(series, jobs, panel):
    with threadpool_limits(2), joblib.parallel_config("loky", inner_max_num_threads=2):
        reasons = reasons_of(fast(n_jobs=jobs, members=[BlasThreads()]).fit(panel(series, 8)))
    assert reasons.str.contains("{1} in", regex=False).tolist() == [True] * series
    assert set(reasons.str.endswith(f" {os.getpid()}")) == {jobs == 1}


@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_other_backends_give_the_same(backend, panel):
    with joblib.parallel_config(backend):
        forecast = fast(n_jobs=2).fit(panel(3, 24)).predict()
    assert forecast.equals(fast().fit(panel(3, 24)).predict())


def test_a_worker_ends_with_its_owner_even_where_it_keeps_the_parents_id():
    owner = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    as_on_windows = (
        f"import os, time; os.getppid = lambda: {owner.pid}; from taef.runner import worker; "
        f"worker.start({owner.pid}); print(flush=True); time.sleep(60)"
    )
    with subprocess.Popen([sys.executable, "-c", as_on_windows], stdout=subprocess.PIPE) as worker:
        assert worker.stdout.readline()
        assert worker.poll() is None
        owner.communicate(b"\n")
    assert worker.returncode == 1


@pytest.fixture
def small_cluster(tmp_path):
    settings = {
        "dashboard_address": None,
        "local_directory": tmp_path,
        "processes": False,
        "protocol": "tcp",
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **settings) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        yield cluster


@pytest.mark.parametrize("series", [1, 3])
def test_a_cluster_of_one_thread_does_the_work(series, small_cluster, panel):
    fast().fit(panel(series, 24))
    assert small_cluster.workers[0].state.executed_count == series


def test_a_fit_inside_a_task_leaves_its_thread_to_the_series(small_cluster, panel):
    def fit():
        with joblib.parallel_config(backend="dask"):
            return fast().fit(panel(2, 24)).predict()

    with Client(small_cluster) as client:
        assert client.submit(fit).result(timeout=120).equals(fit())


def test_workers_that_join_a_cluster_later_are_used(small_cluster):
    values = Cluster.active().run(iter([int, *[meet] * 3]))
    assert next(values) == 0
    small_cluster.scale(3)
    assert sorted(values) == [0, 1, 2]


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


def test_the_command_starts_only_the_workers_that_have_work_enough(monkeypatch):
    monkeypatch.setattr(joblib, "effective_n_jobs", lambda jobs: 16 if jobs == -1 else jobs or 1)
    assert [Execution(eager=True).jobs_for(seconds) for seconds in (9, 21, 900)] == [1, 4, 16]
    assert Execution(3, eager=True).jobs_for(1) == 3
    assert Execution().jobs_for(900) == 1
    assert Execution(3, time_limit=4).jobs_for(900) == 1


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


def test_stopping_in_the_middle_of_a_large_answer_is_quiet_and_does_not_hang():
    script = """
import functools, itertools
from taef.runner.workers import Workers
answers = Workers(2).run(itertools.repeat(functools.partial(bytes, 30_000_000)))
next(answers)
answers.close()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=100)
    assert (run.returncode, run.stderr) == (0, b"")


def test_the_command_leaves_nothing_of_torch_uncollected_at_exit():
    script = """
import os, sys, types
from taef.cli import main

class Tensor:
    def __del__(self, write=os.write):
        write(1, b"freed")

class Registry:
    pass

main(["inspect", "lynx"])
sys.modules["torch"] = types.ModuleType("torch")
Registry.tensor = Tensor()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=100)
    assert run.stdout.endswith(b"freed")
