"""The CPU time and memory of every feature, through Python and through the command, on one core.

A command's figures include starting Python, reading its input and writing its folder.
"""

import multiprocessing
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil

import taef
from runs.harness import Script, print_table
from runs.processes import forecast_file, monthly_panel, taef_command

HORIZON = 12
_NEEDING_A_PANEL = ("pool", "totals")


def panel(series: int, months: int) -> pd.DataFrame:
    frame = monthly_panel(series, months + 1 + HORIZON)
    return frame.assign(group="G" + frame["unique_id"].str[-1])


def sensor(hours: int) -> pd.DataFrame:
    """It follows a temperature that is known ahead and, three hours late, a flow that is not."""
    rng, steps = np.random.default_rng(0), np.arange(hours + 1 + HORIZON)
    day, flow = np.sin(2 * np.pi * steps / 24), rng.gamma(1, 1, steps.size)
    heat = 3 * day + rng.normal(0, 0.2, steps.size).cumsum()
    y = 100 + 10 * day + heat + 3 * np.roll(flow, 3) + rng.normal(0, 1, steps.size)
    times = pd.date_range("2020", periods=steps.size, freq="h")
    return pd.DataFrame({"ds": times, "y": y, "heat": heat, "flow": flow})


class Input(NamedTuple):
    size: int
    words: str
    make: Callable[[int], pd.DataFrame]
    columns: dict[str, str]


INPUTS = {
    "panel": Input(60, "series of 60 months", partial(panel, months=60), {"static": "group"}),
    "catalogue": Input(1000, "series of 36 months", partial(panel, months=36), {"static": "group"}),
    "sensor": Input(1900, "hours with covariates", sensor, {"known": "heat", "past": "flow"}),
}


class Case:
    """An input's files, with a history, one new step and the future, and the model of it."""

    def __init__(self, given: Input, times: int, preset: str, folder: Path) -> None:
        self.folder, self.columns = folder, given.columns
        self.options: dict[str, Any] = {"horizon": HORIZON, "preset": preset, **given.columns}
        self.data, self.new, self.saved = (folder / n for n in ("a.parquet", "b.parquet", "c.taef"))
        frame = given.make(given.size * times)
        newest, known = frame["ds"].unique()[-1 - HORIZON], given.columns.get("known")
        # Rows ahead that have no value give the known column's future.
        for path, unknown in (self.data, frame["ds"] >= newest), (self.new, frame["ds"] > newest):
            rows = frame.assign(y=frame["y"].mask(unknown)) if known else frame[~unknown]
            rows[(rows["ds"] >= newest) | (path == self.data)].to_parquet(path)

    def fit(self, **more: Any) -> taef.Forecaster:
        return taef.Forecaster(n_jobs=1, progress=False, **self.options, **more).fit(self.data)

    @cached_property
    def model(self) -> taef.Forecaster:
        model = self.fit()
        model.save(self.saved)
        return model

    def flags(self, options: dict[str, Any]) -> list[object]:
        return [self.data, *(f"--{name}={value}" for name, value in options.items())]

    def fitting(self, command: str, *more: object) -> list[object]:
        return [command, *self.flags(self.options), "--jobs=1", *more, "--out", self.new_folder()]

    def predicting(self, *more: object) -> list[object]:
        assert self.model
        return ["predict", self.saved, *more, "--jobs=1"]

    def new_folder(self) -> str:
        return tempfile.mkdtemp(dir=self.folder)

    def copy(self) -> taef.Forecaster:
        assert self.model
        return taef.load(self.saved).set_params(n_jobs=1, progress=False)


class Feature(NamedTuple):
    """Both get ready, which is not timed, and return what is: a call, or a command's arguments."""

    python: Callable[[Case], Callable[[], object]] | None
    command: Callable[[Case], list[object]] | None = None


def _updating(model: taef.Forecaster, new: Path, adapt: bool) -> Callable[[], object]:
    return lambda: model.update(new, adapt=adapt).predict()


FEATURES = {
    "read": Feature(
        lambda c: partial(taef.read, c.data, **c.columns),
        lambda c: ["inspect", *c.flags(c.columns)],
    ),
    "fit": Feature(lambda c: lambda: c.model, lambda c: c.fitting("forecast")),
    "pool": Feature(lambda c: partial(c.fit, pool=True), lambda c: c.fitting("forecast", "--pool")),
    "predict": Feature(lambda c: c.model.predict, lambda c: c.predicting()),
    "update": Feature(lambda c: _updating(c.copy(), c.new, False), lambda c: c.predicting(c.new)),
    "adapt": Feature(
        lambda c: _updating(c.copy(), c.new, True), lambda c: c.predicting(c.new, "--adapt")
    ),
    "explain": Feature(lambda c: c.model.explain, lambda c: c.predicting("--explain")),
    "responses": Feature(lambda c: c.model.responses),
    "totals": Feature(
        lambda c: lambda: c.fit(totals=["group"]).predict(),
        lambda c: c.fitting("forecast", "--totals=group"),
    ),
    "paths": Feature(
        lambda c: partial(c.model.sample, 100), lambda c: c.predicting("--samples=100")
    ),
    "save": Feature(lambda c: partial(c.model.save, c.folder / "again.taef")),
    "load": Feature(lambda c: c.model and partial(taef.load, c.saved)),
    "report": Feature(
        lambda c: partial(c.model.report, c.folder / "report.html"),
        lambda c: c.predicting("--out", c.new_folder()),
    ),
    "workbook": Feature(None, lambda c: c.predicting("--excel", "--out", c.new_folder())),
    "compare": Feature(
        lambda c: partial(taef.compare, c.data, n_jobs=1, progress=False, **c.options),
        lambda c: c.fitting("compare"),
    ),
}
ROUTES = ("python", "command")


def measured(call: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and the most megabytes that the process held meanwhile."""
    process, done = psutil.Process(), threading.Event()
    held = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.05):
            held.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    started = time.process_time()
    call()
    done.set()
    return time.process_time() - started, max(*held, process.memory_info().rss) / 2**20


def rows_of(
    name: str, times: int, preset: str, features: Collection[str], routes: Collection[str]
) -> list[list[str]]:
    warnings.simplefilter("ignore", taef.ForecastWarning)
    given, rows = INPUTS[name], []
    with tempfile.TemporaryDirectory() as folder:
        # A small fit first, so that no feature pays for loading the kernels.
        Case(given._replace(size=500 if name == "sensor" else 2), 1, "fast", Path(folder)).fit()
        case = Case(given, times, preset, Path(folder))
        for feature, (python, command) in FEATURES.items():
            if feature not in features or (name == "sensor" and feature in _NEEDING_A_PANEL):
                continue
            cells = ["", "", "", ""]
            if python and "python" in routes:
                cells[:2] = _figures(*measured(python(case)))
            if command and "command" in routes:
                usage = taef_command(*command(case))
                cells[2:] = _figures(usage.cpu, usage.megabytes)
            if any(cells):
                rows.append([f"{given.size * times:,} {given.words}", feature, *cells])
    return rows


def first_and_later_runs() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        for run in "first", "second":
            usage = taef_command(
                "forecast", "airline", f"--out={cache}/{run}", NUMBA_CACHE_DIR=cache
            )
            yield [
                "`airline`",
                f"the {run} forecast",
                "",
                "",
                *_figures(usage.cpu, usage.megabytes),
            ]


def with_a_pretrained_model() -> Iterator[list[str]]:
    """Run only if asked for, since it takes long. It uses every core, and sums their memory."""
    options = "--horizon", 6, "--preset", "fast", "--pretrained"
    usage, _ = forecast_file(monthly_panel(10_000, 36), *options)
    figures = _figures(usage.cpu, usage.megabytes_in_all)
    yield [
        "10,000 series of 36 months",
        f"pretrained: {usage.seconds / 60:.1f} minutes",
        "",
        "",
        *figures,
    ]


WHOLE_COMMANDS = {"start": first_and_later_runs, "pretrained": with_a_pretrained_model}


def _figures(seconds: float, megabytes: float) -> list[str]:
    return [f"{seconds:.{2 if seconds < 1 else 1}f}", f"{megabytes:,.0f}"]


def main() -> None:
    script = Script(__doc__, preset="default")
    script.add_choices("--input", [*INPUTS, *WHOLE_COMMANDS])
    script.add_choices("--only", FEATURES)
    script.add_choices("--through", ROUTES)
    script.add_argument("--times", type=int, nargs="+", default=[1, 10], help="each input's size")
    options = script.start()
    chosen = options.preset, options.only or list(FEATURES), options.through or ROUTES

    def rows() -> Iterator[list[str]]:
        for name in options.input or [*INPUTS, "start"]:
            if name in WHOLE_COMMANDS:
                yield from WHOLE_COMMANDS[name]()
                continue
            for times in options.times:  # each in a new process, whose memory is then its own
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    yield from process.submit(rows_of, name, times, *chosen).result()

    print_table(["Input", "Feature", "Python, CPU s", "MB", "Command, CPU s", "MB"], rows())


if __name__ == "__main__":
    main()
