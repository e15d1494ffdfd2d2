import errno
import gc
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from taef.ensemble.result import Ensemble
from taef.runner import checkpoints, forecasting
from taef.runner.folder import claim

RUN = "forecast", "data.csv", "--preset", "fast", "--out"
FILES = ["forecast.csv", "leaderboard.csv", "model.taef", "report.html"]


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("taef.report.forecast_report.ForecastReport.page", lambda *arguments: b"")


@pytest.fixture
def fitted(monkeypatch):
    """The ids of the series fitted in this process."""
    ids, fit = [], forecasting.fit_series
    monkeypatch.setattr(
        forecasting,
        "fit_series",
        lambda *call, **pools: ids.append(call[1].id) or fit(*call, **pools),
    )
    return ids


def assert_same_as_unbroken(command):
    assert command(*RUN, "unbroken", "--jobs", 1)[0] == 0
    for name in FILES[:2]:
        assert Path("out", name).read_text() == Path("unbroken", name).read_text()
    assert sorted(file.name for file in Path("out").iterdir()) == [".taef", *FILES]
    assert {file.name for file in Path("out/.taef").iterdir()} <= {"lock", "written.json"}


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_an_interrupted_run_goes_on_to_the_same_end(name, command, panel, fitted):
    sign = getattr(signal, name)
    panel(60, 30).to_csv("data.csv", index=False)
    process = subprocess.Popen(
        [sys.executable, "-m", "taef", *RUN, "out", "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not list(Path("out/.taef").glob("part-*")):
        time.sleep(0.01)
    process.send_signal(sign)
    errors = process.communicate(timeout=120)[1]  # it returns only when the workers are gone too
    if sign == signal.SIGINT:
        assert process.returncode == 130
        assert errors.splitlines()[-1] == "taef: Interrupted. Run the same command to go on."
        assert "Traceback" not in errors
    assert "Resuming" in command(*RUN, "out", "--jobs", 1)[2]
    assert len(fitted) < 60
    assert_same_as_unbroken(command)


def test_a_full_disk_loses_only_the_chunk_in_hand(command, panel, fitted, monkeypatch):
    panel(5).to_csv("data.csv", index=False)
    write = checkpoints.write_records

    def fill_up(path, **content):
        if len(fitted) > 3:
            path.write_bytes(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, **content)

    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "write_records", fill_up)
        code, _, errors = command(*RUN, "out")
    assert code == 1
    assert "Free some space. Run the same command to go on." in errors
    command(*RUN, "out")
    assert fitted == ["s0", "s1", "s2", "s3", "s3", "s4"]
    assert_same_as_unbroken(command)


def test_only_what_changed_is_fitted_again(command, panel, fitted):
    frame = panel(3)
    frame.to_csv("data.csv", index=False)
    command(*RUN, "out")
    frame.loc[0, "y"] += 0.001
    frame.loc[frame["unique_id"] == "s2", "ds"] += np.timedelta64(1, "D")
    frame.to_csv("data.csv", index=False)
    assert "2 series start afresh" in command(*RUN, "out")[2]
    assert fitted[3:] == ["s0", "s2"]
    Path("out/model-1.taef").unlink()  # kept, since it holds the dates that were moved
    assert_same_as_unbroken(command)


@pytest.mark.parametrize(
    "change",
    [
        "--seed 1",
        "--horizon 2",
        "--season 6",
        "--model ets",
        "--combiner mean",
        "--allow-negative",
    ],
)
def test_changed_settings_are_noticed(change, command, panel, fitted):
    panel(1).to_csv("data.csv", index=False)
    for options in [], ["--level", "50", "--time-limit", "99"], change.split():
        command(*RUN, "out", *options)
    assert fitted == ["s0", "s0"]


def test_a_result_that_was_cut_short_is_redone_when_there_is_more_time(command, panel, fitted):
    panel(1).to_csv("data.csv", index=False)
    for limit in 1e-6, 1e-6, 99:
        command(*RUN, "out", "--time-limit", limit)
    assert fitted == ["s0", "s0"]
    assert_same_as_unbroken(command)


def test_batches_do_not_show_in_the_files(command, panel, monkeypatch):
    frame = panel(5, 8)
    frame.loc[frame["unique_id"] < "s2", "y"] = np.nan  # a whole batch with no forecast
    frame.to_csv("data.csv", index=False)
    with monkeypatch.context() as patch:
        patch.setattr("taef.forecast.results._BATCH", 2)
        assert command(*RUN, "out")[0] == 0
    assert_same_as_unbroken(command)


def test_results_are_not_kept_in_memory(command, panel, monkeypatch):
    panel(30, 8).to_csv("data.csv", index=False)
    finish, alive = checkpoints.Checkpoints.finish, []

    def count():
        gc.collect()
        alive.append(sum(type(one) is Ensemble for one in gc.get_objects()))

    monkeypatch.setattr(checkpoints.Checkpoints, "finish", lambda self: count() or finish(self))
    count()
    assert command(*RUN, "out", "--jobs", 1)[0] == 0
    assert alive[1] - alive[0] == 0


def test_a_damaged_checkpoint_is_passed_over(command, panel):
    panel(2).to_csv("data.csv", index=False)
    Path("out/.taef").mkdir(parents=True)
    Path("out/.taef/part-0.taef").write_bytes(b"PK")
    assert command(*RUN, "out")[0] == 0
    assert_same_as_unbroken(command)


def test_a_second_run_cannot_enter_the_folder(command):
    with claim(Path("out"), FILES):
        code, _, errors = command("forecast", "lynx", "--out", "out")
    assert code == 2
    assert "Another taef run" in errors


@pytest.mark.parametrize("edited", [False, True], ids=["foreign", "edited"])
def test_a_users_file_is_never_overwritten(edited, command):
    if edited:
        command("forecast", "lynx", "--out", ".")
    Path("forecast.csv").write_text("my notes")
    code, _, errors = command("forecast", "lynx", "--out", ".")
    assert (code, Path("forecast.csv").read_text()) == (2, "my notes")
    assert "Move it" in errors


def test_a_run_does_not_overwrite_its_own_data(command):
    command("forecast", "airline", "--out", "out")
    assert (
        "its data"
        in command("forecast", "out/forecast.csv", "--value", "forecast", "--out", "out")[2]
    )
