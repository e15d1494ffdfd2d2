"""The size of the report of many series, and how long it takes to write and to open."""

import statistics
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser

import taef
from runs.browser import chromium
from runs.harness import (
    Script,
    print_table,
)
from taef.ensemble.result import Result
from taef.report.forecast_report import ForecastReport

# The frequency, the length, the season and the horizon.
KINDS = {
    "monthly": ("MS", 120, 12, 12),
    "hourly": ("h", 400, 24, 48),
    "daily": ("D", 800, 7, 365),
    "promoted": ("D", 800, 7, 28),  # with promotions and holidays, and so with what-ifs
}
_FITTED = 6  # series, which are repeated under new ids


def fitted(kind: str, count: int) -> Sequence[Result]:
    frequency, length, season, horizon = KINDS[kind]
    rng = np.random.default_rng(0)
    steps = np.arange(length + horizon)
    cycle = np.sin(2 * np.pi * steps / season + rng.uniform(0, 7, (count, 1)))
    promoted = (rng.random(cycle.shape) < 0.1) & (kind == "promoted")
    logs = 0.2 * cycle + 0.3 * promoted + rng.normal(0, 0.005, cycle.shape).cumsum(axis=1)
    values = np.where(steps < length, 1000 * np.exp(logs + rng.normal(0, 0.05, logs.shape)), np.nan)
    frame = pd.DataFrame(
        {
            "unique_id": np.arange(count).repeat(steps.size),
            "ds": np.tile(pd.date_range("2015", periods=steps.size, freq=frequency), count),
            "y": values.ravel(),
        }
    )
    model = taef.Forecaster(horizon, progress=False)
    if kind == "promoted":
        frame["promo"] = promoted.ravel()
        model.set_params(known="promo", holidays="US")
    with warnings.catch_warnings(action="ignore", category=taef.ForecastWarning):
        return model.fit(frame if model.known else frame.dropna())._results


def replicas(results: Sequence[Result], count: int) -> Iterator[Result]:
    """Each has its own id, size and digits, since equal ones would pack to almost nothing."""
    rng = np.random.default_rng(0)
    for number in range(count):
        result, factor = results[number % len(results)], rng.uniform(0.5, 2)
        values = (factor * result.series.values).round(2)
        series = replace(result.series, id=f"SKU-{number:06}", values=values)
        larger = replace(result.distribution, forecast=factor * result.forecast)
        yield replace(result, series=series, distribution=larger)


def measure(browser: Browser, kind: str, count: int, path: Path) -> list[str]:
    results = fitted(kind, _FITTED)
    started = time.process_time()
    path.write_bytes(ForecastReport(replicas(results, count)).page(""))
    writing = time.process_time() - started
    to_list, to_chart, cpu = [], [], []
    for _ in range(5):
        with browser.new_page() as page:
            meter = page.context.new_cdp_session(page)
            meter.send("Performance.enable")
            started = time.perf_counter()
            page.goto(path.as_uri(), wait_until="commit")
            page.wait_for_selector("#rows a")
            to_list.append(time.perf_counter() - started)
            page.click("#rows a")
            page.wait_for_selector(".chart svg")
            to_chart.append(time.perf_counter() - started - to_list[-1])
            metrics = meter.send("Performance.getMetrics")["metrics"]
            cpu += [one["value"] for one in metrics if one["name"] == "ProcessTime"]
            charted = page.evaluate("JSON.parse(contents.textContent).charted")
    return [
        f"{count:,} {kind}, horizon {KINDS[kind][-1]}",
        f"{path.stat().st_size / 1e6:.1f}",
        f"{charted:,}",
        f"{writing:.1f}",
        *(f"{statistics.median(seconds):.2f}" for seconds in (to_list, to_chart, cpu)),
    ]


def main() -> None:
    script = Script(__doc__)
    script.add_argument("--series", type=int, default=10_000, help="in each report")
    script.add_choices("--only", KINDS)
    arguments = script.start()
    header = ["Series", "MB", "With a chart", "CPU s to write", "s to open", "s to a chart"]
    header.append("The page's CPU s for both")
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        kinds = arguments.only or KINDS
        print_table(header, (measure(browser, kind, arguments.series, path) for kind in kinds))


if __name__ == "__main__":
    main()
