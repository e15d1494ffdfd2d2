"""Run the `taef` command as a user would, and measure it."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

# A child's peak memory starts at its parent's size, so a small process stands in between.
_METER = """
import resource, subprocess, sys, time
import psutil

def resident(process):
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0

started, together = time.perf_counter(), 0
child = subprocess.Popen(sys.argv[1:])
while child.poll() is None:
    together = max(together, sum(map(resident, psutil.Process().children(recursive=True))))
    time.sleep(min((time.perf_counter() - started) / 100, 0.25))
used = resource.getrusage(resource.RUSAGE_CHILDREN)
cpu = used.ru_utime + used.ru_stime
print(time.perf_counter() - started, cpu, used.ru_maxrss, together, file=sys.stderr)
sys.exit(child.returncode)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    megabytes_in_all: float  # the peak of their sum, sampled at least four times a second
    output: str
    cpu: float  # seconds


def taef_command(*arguments: object, **environment: str) -> Usage:
    command = [sys.executable, "-c", _METER, sys.executable, "-m", "taef", *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if run.returncode:
        raise SystemExit(f"taef {' '.join(map(str, arguments))} failed:\n{run.stderr}")
    seconds, cpu, peak, together = map(float, run.stderr.split()[-4:])
    largest = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(seconds, largest, together / 2**20, run.stdout, cpu)


def monthly_panel(series: int, months: int) -> pd.DataFrame:
    """Noisy seasonal series with a wandering level."""
    rng = np.random.default_rng(0)
    season = np.sin(2 * np.pi * np.arange(months) / 12 + rng.uniform(0, 7, (series, 1)))
    logs = rng.normal(0.002, 0.02, (series, months)).cumsum(axis=1) + 0.2 * season
    return pd.DataFrame(
        {
            "unique_id": np.repeat([f"S{number}" for number in range(series)], months),
            "ds": np.tile(pd.date_range("2010-01-01", periods=months, freq="MS"), series),
            "y": (100 * np.exp(logs + rng.normal(0, 0.04, logs.shape))).round(2).ravel(),
        }
    )


def forecast_file(frame: pd.DataFrame, *options: object) -> tuple[Usage, float]:
    """Also returns the size of the report in megabytes."""
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name, "data.csv"), Path(name, "out")
        frame.to_csv(data, index=False)
        usage = taef_command("forecast", data, "--out", out, *options)
        forecast = pd.read_csv(out / "forecast.csv")
        if "unique_id" in frame and set(forecast["unique_id"]) != set(frame["unique_id"]):
            raise SystemExit("Some series have no forecast.")
        return usage, (out / "report.html").stat().st_size / 1e6
