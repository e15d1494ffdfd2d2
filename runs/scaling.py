"""Many series: speed-up from a second core, growth with their number, time limits and updates."""

import argparse
import time
from collections.abc import Iterator

import taef
from runs.processes import forecast_file, monthly_panel
from runs.summary import print_table

Line = tuple[str, str]


def cores() -> Iterator[Line]:
    for count, months in (200, 1200), (1000, 120):
        panel = monthly_panel(count, months)
        one, two = (forecast_file(panel, "--jobs", jobs)[0].seconds for jobs in (1, 2))
        what = f"{count:,} series of {months:,} values"
        yield f"1 job / 2 jobs, {what}, whole command", _ratio(one, two)


def in_python() -> Iterator[Line]:
    panel = monthly_panel(200, 120)
    taef.Forecaster(progress=False).fit("airline")
    one, cold, warm = (_fit_seconds(panel, jobs) for jobs in (1, 2, 2))
    yield (
        "1 job / 2 jobs, 200 series of 120 values in `fit`, starting the workers",
        _ratio(one, cold),
    )
    yield "The same, with workers already started", _ratio(one, warm)


def growth() -> Iterator[Line]:
    (few, _), (many, report) = (
        forecast_file(monthly_panel(count, 36), "--preset", "fast") for count in (10_000, 100_000)
    )
    yield (
        "100,000 / 10,000 series of 36 months, `fast`, every core",
        _ratio(many.seconds, few.seconds),
    )
    yield "The largest process, at 10,000", f"{few.megabytes:.0f} MB"
    yield "The largest process, at 100,000", f"{many.megabytes:.0f} MB"
    yield "The report, at 100,000", f"{report:.1f} MB"


def limits() -> Iterator[Line]:
    for series, limit in (200, 5), (2000, 20):
        usage, _ = forecast_file(monthly_panel(series, 120), "--time-limit", limit)
        yield (
            f"`--time-limit {limit}` on {series:,} series, start-up included",
            f"{usage.seconds:.1f} s",
        )


def updates() -> Iterator[Line]:
    panel = monthly_panel(100, 121)
    is_new = panel["ds"] == panel["ds"].max()
    taef.Forecaster(progress=False).fit("airline")
    started = time.perf_counter()
    model = taef.Forecaster(progress=False).fit(panel[~is_new])
    fitted = time.perf_counter()
    model.update(panel[is_new])
    yield "`fit` / `update`, 100 series", _ratio(fitted - started, time.perf_counter() - fitted)


def _fit_seconds(data: object, jobs: int) -> float:
    started = time.perf_counter()
    taef.Forecaster(n_jobs=jobs, progress=False).fit(data)
    return time.perf_counter() - started


def _ratio(first: float, second: float) -> str:
    return f"{first:.1f} s / {second:.2f} s = {first / second:.2f}"


def main() -> None:
    parts = {part.__name__: part for part in (cores, in_python, growth, limits, updates)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="default: all")
    chosen = parser.parse_args().only or parts
    forecast_file(monthly_panel(2, 36))  # so that no measurement includes compiling
    print_table(["Measure", "Result"], (line for name in chosen for line in parts[name]()))


if __name__ == "__main__":
    main()
