"""Time the reading of large CSV files: `python -m runs.reading`."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from runs.harness import (
    Script,
    print_table,
)
from taef.reading import ReadOptions, read
from taef.series.arrays import Floats

_DAYS_PER_SERIES = 100


def write_long(path: Path, values: Floats) -> None:
    _panel(values, "%Y-%m-%d").to_csv(path, index=False)


def write_minutely(path: Path, values: Floats) -> None:
    times = pd.date_range("2020-01-01", periods=len(values), freq="min")
    pd.DataFrame({"time": times, "load": values}).to_csv(path, index=False)


def write_european(path: Path, values: Floats) -> None:
    _panel(values, "%d/%m/%Y").to_csv(path, index=False, sep=";", decimal=",")


def write_orders(path: Path, values: Floats) -> None:
    """Order lines of 5,000 products over two years, in the order of their times."""
    rng = np.random.default_rng(1)
    seconds = np.sort(rng.integers(730 * 86_400, size=len(values)))
    products = np.char.add("P", rng.integers(5_000, size=len(values)).astype(str))
    times = pd.Timestamp("2022-01-03") + pd.to_timedelta(seconds, "s")
    pd.DataFrame({"time": times, "product": products, "sales": values}).to_csv(path, index=False)


def _panel(values: Floats, date_format: str) -> pd.DataFrame:
    """Daily series that start on different days, so that few share their dates."""
    series, step = np.divmod(np.arange(len(values)), _DAYS_PER_SERIES)
    days = pd.date_range("2015-01-01", periods=2_000 + _DAYS_PER_SERIES).strftime(date_format)
    return pd.DataFrame(
        {
            "store": np.char.add("S", series.astype(str)),
            "date": days[series % 2_000 + step],
            "sales": values,
        }
    )


CASES = {
    "long layout, many ids": write_long,
    "one minutely series": write_minutely,
    "decimal commas, day first": write_european,
    "orders, summed by day": write_orders,
}


def main() -> None:
    script = Script(__doc__)
    script.add_argument("--rows", type=int, default=1_000_000, help="in each file")
    print_table(["File", "Series", "Seconds", "CPU s"], _timings(script.start().rows))


def _timings(rows: int) -> Iterator[list[object]]:
    # Nearly all distinct, which is the slow case: a repeated cell is parsed only once.
    values = np.random.default_rng(0).uniform(0, 10_000, rows).round(4)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        for name, write in CASES.items():
            write(path, values)
            summed = write is write_orders
            options = ReadOptions(frequency="daily", duplicates="sum") if summed else ReadOptions()
            wall, cpu = time.perf_counter(), time.process_time()
            series = read(path, options).series
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            found = np.concatenate([one.values for one in series])
            if not (
                np.isclose(found.sum(), values.sum()) if summed else np.array_equal(found, values)
            ):
                raise SystemExit(f"{name}: the values read are not the values written")
            yield [name, len(series), wall, cpu]


if __name__ == "__main__":
    main()
