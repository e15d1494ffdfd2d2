"""What one fit costs on a long hourly series, on all the Rossmann stores, and with Chronos-2."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import taef
from runs import tasks
from runs.processes import forecast_file, monthly_panel, taef_command
from runs.summary import print_table


def hours(folder: Path) -> Iterator[tuple[str, str]]:
    frame = tasks.load(tasks.TASKS["epf_de"], folder).drop(columns="left")[:50_000]
    known = list(frame.columns[3:])
    taef.Forecaster(24, known=known, preset="fast", progress=False).fit(frame[:500])
    started = time.process_time()
    taef.Forecaster(24, known=known, progress=False).fit(frame)
    yield "50,000 hours with two known columns", f"{time.process_time() - started:.0f} CPU seconds"


def stores(folder: Path) -> Iterator[tuple[str, str]]:
    """The last horizon's sales are blanked, so that its rows are the future."""
    task = tasks.TASKS["rossmann_1d"]
    frame = tasks.load(task, folder)
    known = ",".join(name for name in frame.columns[3:-1] if name not in task.past)
    frame["y"] = frame["y"].mask(frame.pop("left") < task.horizon)
    with tempfile.TemporaryDirectory() as scratch:
        frame.to_csv(data := Path(scratch, "stores.csv"), index=False)
        options = "--known", known, "--past", *task.past, "--horizon", task.horizon, "--pool"
        usage = taef_command("forecast", data, *options, "--out", Path(scratch, "out"))
    cost = f"{usage.seconds / 60:.1f} minutes; {usage.megabytes:.0f} MB in the largest process"
    yield "1,115 stores of 894 days, pooled, the whole command on every core", cost


def pretrained(folder: Path) -> Iterator[tuple[str, str]]:
    options = "--horizon", 6, "--preset", "fast", "--pretrained"
    usage, _ = forecast_file(monthly_panel(10_000, 36), *options)
    cost = f"{usage.seconds / 60:.1f} minutes; {usage.megabytes_in_all:.0f} MB in all processes"
    yield "10,000 series of 36 months, with Chronos-2, the whole command on every core", cost


def main() -> None:
    parts = {part.__name__: part for part in (hours, stores, pretrained)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder with tasks/*.csv.gz")
    parser.add_argument("--only", choices=parts, action="append", help="default: all")
    options = parser.parse_args()
    lines = (line for name in options.only or parts for line in parts[name](options.data))
    print_table(["One fit", "Cost"], lines)


if __name__ == "__main__":
    main()
