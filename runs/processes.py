"""Run the `taef` command as a user would, and measure it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    output: str


def taef_command(*arguments: object, **environment: str) -> Usage:
    command = [sys.executable, "-m", "taef", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=output, stderr=errors, env=os.environ | environment
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read()}")
        return Usage(
            seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output.read()
        )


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
