"""The whole command on many series of 36 months, from Parquet: by the clock, and in memory."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from runs.harness import Script, print_table
from runs.processes import monthly_panel, taef_command

WORKERS = ("1", "2", "dask")


@contextlib.contextmanager
def flags_for(workers: str) -> Iterator[list[str]]:
    if workers != "dask":
        yield ["--jobs", workers]
        return
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def row(series: int, workers: str, preset: str) -> list[str]:
    """A cluster's own processes are started beforehand, and their memory is not counted."""
    with tempfile.TemporaryDirectory() as name, flags_for(workers) as flags:
        data, out = Path(name, "data.parquet"), Path(name, "out")
        monthly_panel(series, 36).to_parquet(data)
        usage = taef_command(
            "forecast", data, "--horizon=6", "--preset", preset, *flags, "--out", out
        )
        written = sum(file.stat().st_size for file in out.glob("*.*")) / 2**20
    figures = usage.seconds, usage.megabytes, usage.megabytes_in_all, written
    return [f"{series:,}", workers, *(f"{figure:,.1f}" for figure in figures)]


def main() -> None:
    script = Script(__doc__, preset="fast")
    script.add_choices("--workers", WORKERS)
    script.add_argument("--series", type=int, nargs="+", default=[10_000], help="each run's size")
    options = script.start()
    row(20, "2", options.preset)  # so that no run pays for compiling
    print_table(
        ["Series", "Workers", "Seconds", "MB, largest process", "MB, all", "MB written"],
        (
            row(series, workers, options.preset)
            for series in options.series
            for workers in options.workers or WORKERS
        ),
    )


if __name__ == "__main__":
    main()
