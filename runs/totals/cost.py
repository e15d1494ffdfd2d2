"""Time and memory on M5's hierarchy of 42,840 monthly series."""

import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import taef
from runs.processes import forecast_file
from runs.totals.hierarchies import Case
from taef.ensemble.config import Config, configure
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.result import Result
from taef.forecast.totals import JointForecast, with_totals
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.series import Series

HEADER = ["`m5_monthly`", "Series", "Seconds", "MB"]
_STATE, _STORE = ["state_id"], ["state_id", "store_id"]
_CATEGORY, _DEPARTMENT = ["cat_id"], ["cat_id", "dept_id"]
_ITEM = [*_DEPARTMENT, "item_id"]
_LEVELS = [_STATE, _STORE, _CATEGORY, _DEPARTMENT, _ITEM, _STATE + _ITEM]
_LEVELS += [place + goods for place in (_STATE, _STORE) for goods in (_CATEGORY, _DEPARTMENT)]
M5 = Case("m5_monthly", 6, _LEVELS)
_FITTED_FOR_STAND_INS = 200


def rows(folder: Path, share: float, jobs: int) -> Iterator[list[object]]:
    """The whole command on a `share` of the items, and then reconciling alone."""
    frame = M5.load(folder)
    keys = ",".join(frame.columns[:-2])
    totals = [word for keys in _LEVELS for word in ("--totals", ",".join(keys))]
    options = "--id", keys, *totals, "--horizon", M5.horizon, "--preset", "fast", "--jobs", jobs
    usage, _ = forecast_file(part := _items(frame, share), *options)
    parts = part.groupby(list(frame.columns[:-2])).ngroups
    what = f"The whole command, {share:.0%} of the items, --jobs {jobs}, by the clock"
    yield [what, f"{parts:,} parts", f"{usage.seconds:.0f}", f"{usage.megabytes:.0f}"]
    yield from reconciling(frame)


def reconciling(frame: pd.DataFrame) -> Iterator[list[object]]:
    """From fitted results to every row's mean and intervals."""
    config = configure(horizon=M5.horizon, preset="fast", totals=_LEVELS)
    for share in 0.1, 1.0:
        parts = taef.read(_items(frame, share), id=list(frame.columns[:-2])).series
        results = _stand_ins(with_totals(parts, config), config)
        for method in "auto", "mint":
            started = time.process_time()
            count = len(JointForecast(results, config, method=method).sums().rows)
            seconds, megabytes = time.process_time() - started, ""
            if method == "mint":  # traced apart, since tracing slows it
                tracemalloc.start()
                JointForecast(results, config, method=method).sums()
                megabytes = f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"
                tracemalloc.stop()
            what = f"Reconciling stand-in forecasts by `{method}`, CPU"
            yield [what, f"{count:,}", f"{seconds:.1f}", megabytes]


def _items(frame: pd.DataFrame, share: float) -> pd.DataFrame:
    items = np.random.default_rng(0).permutation(frame["item_id"].unique())
    return frame[frame["item_id"].isin(items[: round(share * len(items))])]


def _stand_ins(series: list[Series], config: Config) -> list[Result]:
    """Only a few are fitted. Each other borrows the fit of the next larger one that is as long."""
    by_size = sorted(series, key=lambda each: -np.nanmean(each.values))
    longest = max(each.values.size for each in series)
    whole = [each for each in by_size if each.present.size == longest]
    places = np.unique(np.geomspace(1, len(whole), _FITTED_FOR_STAND_INS).astype(int)) - 1
    fits = {
        fit.series.id: fit for fit in fit_all([whole[at] for at in places], config, Execution(1))
    }
    results, lender = [], next(iter(fits.values()))
    for each in by_size:
        lender = fits.get(each.id, lender)
        level = np.nanmean(each.values[-M5.horizon :])
        like = replace(each, values=lender.series.values, times=lender.series.times)
        forecast = np.full(M5.horizon, level)
        parts = tuple(
            (w, replace(part, centre=forecast) if isinstance(part, Continuous) else part)
            for w, part in lender.distribution.parts
        )
        moved = replace(lender.distribution, forecast=forecast, parts=parts)
        results.append(replace(lender, series=like, distribution=moved))
    return results
