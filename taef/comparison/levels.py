"""A backtest's scores at each level of a hierarchy, with and without reconciling."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ENSEMBLE
from taef.comparison.splits import Splitter
from taef.ensemble.config import Config
from taef.forecast.totals import ALL, Hierarchy
from taef.forecast.totals.base import Base, SharedErrors
from taef.forecast.totals.choosing import BOTTOM_UP, METHODS, choose, weighing
from taef.forecast.totals.reconciling import mint
from taef.forecast.totals.summing import countable, with_totals
from taef.forecast.totals.tabulated import deviations_of, limits_of
from taef.forecast.totals.timeline import Timeline, ticks_of
from taef.prepare.value_kind import ValueKind
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.origins import targets_after

UNRECONCILED = "unreconciled"


def with_tested_totals(
    parts: Sequence[Series], splitter: Splitter, config: Config
) -> tuple[list[Series], Splitter]:
    """Totals and parts are tested on the same dates, however long each is."""
    series = with_totals(parts, config)
    totals = [total for total in series if total.is_total and total.has_values]
    if not totals:
        return series, splitter
    if (test := splitter.test) is None:
        split = splitter.split(totals[0], config)
        test = split.end - split.start
    if any(column.known for column in totals[0].covariates):
        origin = min(int(ticks_of(total)[total.end - 1]) for total in totals) + 1 - test
        series = with_totals(parts, config, origin=origin)
    return series, replace(splitter, test=test)


def scores_by_level(backtests: Sequence[Backtest], config: Config) -> pd.DataFrame | None:
    """Of the ensemble's means, from the last fit on: what it learnt saw none of those values."""
    tested = {test.series.id: test for test in backtests if ENSEMBLE in test.kept}
    if not config.totals or ALL not in tested:
        return None
    parts = [part for part in countable(test.series for test in backtests) if part.has_values]
    hierarchy, timeline = Hierarchy.of(parts, config.totals), Timeline.of(parts)
    twins = hierarchy.twins(np.ones(len(parts), dtype=bool))
    fitted = [row for row, twin in enumerate(twins) if twin == row and hierarchy.ids[row] in tested]
    ids = [*(hierarchy.ids[row] for row in fitted), *(part.id for part in parts)]
    trainings = (tested[id_].training if id_ in tested else None for id_ in ids)
    bases = [Base.of(training) if training else None for training in trainings]
    origins, steps = _origins(tested[ALL]), tested[ALL].horizon
    origins = origins[origins >= max(base.first for base in bases if base)]
    if not origins.size:
        return None
    counted = np.array([timeline.counted(part, timeline.start, demand=True)[0] for part in parts])
    actual = np.array(
        [targets_after(values, origins - timeline.start, steps) for values in counted]
    )
    adding = hierarchy.summing[fitted]
    # A series that could not be tested from an origin repeats its last value.
    forecasts = counted[:, origins - timeline.start - 1, None].repeat(steps, axis=2)
    forecasts = np.vstack([np.zeros((len(fitted), origins.size, steps)), forecasts])
    for row in reversed(range(len(ids))):
        if row < len(fitted):
            forecasts[row] = forecasts[len(fitted) + hierarchy.parts_in(fitted[row])].sum(axis=0)
        if base := bases[row]:
            _put_means(forecasts[row], origins, tested[ids[row]], base)
    forecasts, actual = forecasts.reshape(len(ids), -1), actual.reshape(len(parts), -1)

    of_parts, shared = forecasts[len(fitted) :], SharedErrors.of(bases)
    deviations = np.array([deviations_of(base.quantiles).mean() if base else 0 for base in bases])
    limits = limits_of([base.kind if base else ValueKind(floor=0) for base in bases[len(fitted) :]])
    by_method = {UNRECONCILED: hierarchy.summing @ of_parts}
    by_method[UNRECONCILED][fitted] = forecasts[: len(fitted)]
    by_method[UNRECONCILED][: hierarchy.totals] = by_method[UNRECONCILED][twins]
    for method in METHODS:
        means = of_parts
        if method != BOTTOM_UP:
            error_sizes, correlation = weighing(method, shared, deviations[:, None])
            means = mint(adding, forecasts, error_sizes[:, 0], correlation)
            means = np.where(of_parts == 0, 0, np.clip(means, *limits[..., None]))
        by_method[method] = hierarchy.summing @ means
    return _scores(hierarchy, hierarchy.summing @ actual, by_method, choose(adding, shared))


def _origins(test: Backtest) -> Ints:
    """As the ticks of their first steps."""
    return ticks_of(test.series)[test.kept_origins]


def _put_means(forecasts: Floats, origins: Ints, test: Backtest, base: Base) -> None:
    """A backtest keeps medians. The mean lies above them as it does in the fit's own forecast."""
    _, places, rows = np.intersect1d(origins, _origins(test), return_indices=True)
    medians = test.kept[ENSEMBLE][rows]
    if medians.shape[1] == forecasts.shape[1]:
        forecasts[places] = medians + (medians != 0) * (base.mean - base.forecast).mean()


def _scores(
    hierarchy: Hierarchy, actual: Floats, by_method: dict[str, Floats], chosen: str
) -> pd.DataFrame:
    rows = []
    for level in hierarchy.levels:
        of_level = slice(level.rows.start, level.rows.stop)
        size = np.abs(actual[of_level]).sum() or np.nan
        for method, forecasts in by_method.items():
            errors = forecasts[of_level] - actual[of_level]
            rows.append(
                {
                    "level": level.name,
                    "series": len(level.rows),
                    "method": method,
                    "chosen": method == chosen,
                    "wape": 100 * np.abs(errors).sum() / size,
                    "bias": 100 * errors.sum() / size,
                    "rmse": np.sqrt(np.square(errors).mean()),
                }
            )
    return pd.DataFrame(rows)
