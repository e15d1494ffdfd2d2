"""Leading series: false alarms, the gain on tasks with several series, and the cost."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import taef
from runs.rolling import Options, compile_kernels, score_task, taef_forecaster, windows_of
from runs.tasks import Task
from taef.ensemble.config import configure
from taef.ensemble.leaders import with_leaders
from taef.series.arrays import Floats

_MONTHS = 12
# From white noise as (series, steps), and a seasonal wave for each series.
UNRELATED: dict[str, Callable[[Floats, Floats], Floats]] = {
    "random walks": lambda noise, wave: noise.cumsum(axis=1),
    "wandering trends": lambda noise, wave: noise.cumsum(axis=1).cumsum(axis=1) / 10,
    "persistent": lambda noise, wave: lfilter([1], [1, -0.8], noise),
    "seasons and trends": lambda noise, wave: noise + 5 * wave + np.arange(noise.shape[1]) / 10,
    "walks with shared shocks": lambda noise, wave: (noise + noise.mean(axis=0) * 3).cumsum(axis=1),
}
_SHAPES = (5, 100, 40), (5, 600, 40), (50, 200, 4), (200, 400, 1)  # series, steps and tables


def _frame(table: Floats) -> pd.DataFrame:
    months = pd.date_range("1970-01-01", periods=table.shape[1], freq="MS")
    return pd.DataFrame(100 + table.T, months).add_prefix("s")


def _led(data: pd.DataFrame, horizon: int, known: Any = None, past: Any = None) -> list[bool]:
    series = taef.read(data, known=known, past=past).series
    screened = with_leaders(series, series, configure(horizon=horizon, leaders=True))
    return [bool(each.leaders) for each in screened]


def false_alarms(kind: str, seed: int) -> float:
    """The share of series that the screen gives any leader. No other can be among the drivers."""
    rng, led = np.random.default_rng([32, seed]), []
    for series, steps, tables in _SHAPES:
        for _ in range(tables):
            wave = np.sin(2 * np.pi * (np.arange(steps) / _MONTHS + rng.random((series, 1))))
            led += _led(_frame(UNRELATED[kind](rng.normal(size=wave.shape), wave)), _MONTHS)
    return float(np.mean(led))


def gain(task: Task, options: Options, seed: int) -> dict[str, float]:
    """The errors with leaders over those without. Where no fit finds one, both are the same."""
    fitted = (each for each in windows_of(task, options) if not each.number % options.refit)
    led = [_led(w.history, task.horizon, w.known or None, task.past or None) for w in fitted]
    row = {"series": float(len(led[-1])), "led": float(np.mean(np.concatenate(led)))}
    if not row["led"]:
        return row | {"mase": 1.0, "sql": 1.0}
    compile_kernels()
    without, with_ = (
        score_task(task, each, taef_forecaster(task, seed, each)[0])
        for each in (options, replace(options, leaders=True))
    )
    return row | {name: with_[name] / without[name] for name in ("mase", "sql")}


def cost(series: int, seed: int) -> tuple[float, float, float]:
    """The share that are led, and the CPU seconds without and with. Half follow one of the rest."""
    rng, steps, seconds = np.random.default_rng([33, seed]), 10 * _MONTHS, []
    table = lfilter([1], [1, -0.8], rng.normal(size=(series, steps + _MONTHS)))
    for row in range(1, series, 2):
        table[row] = np.roll(table[row - 1], rng.integers(1, _MONTHS)) + 0.2 * table[row]
    frame = _frame(table[:, _MONTHS:])
    compile_kernels()
    for leaders in False, True:
        started = time.process_time()
        taef.Forecaster(6, preset="fast", leaders=leaders, n_jobs=1, progress=False).fit(frame)
        seconds.append(time.process_time() - started)
    return float(np.mean(_led(frame, 6))), seconds[0], seconds[1]
