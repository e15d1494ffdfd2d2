"""Learn the pretrained member's starting weight, on windows before any that is scored."""

import itertools
import json
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from scipy.special import expit, logit

from runs import tasks
from runs.harness import (
    REQUIRED,
    Script,
    kept,
    print_table,
)
from runs.learn import panels
from runs.learn.panels import Panel
from runs.learn.table import learnt_without, table_without, write_table
from taef.ensemble.fitting import fit_and_validate
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.pooling import fit_pools
from taef.ensemble.pretrained.answers import Asking
from taef.ensemble.pretrained.model import Model, load
from taef.ensemble.pretrained.offer import FAMILIES
from taef.ensemble.pretrained.testing import Tester
from taef.ensemble.result import Result
from taef.ensemble.updating import take_in
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import Failure
from taef.ensemble.validation.pool import Pools, pool_of
from taef.ensemble.validation.weights import traits_of
from taef.learners.learnt import FILE, LEARNT, weighted
from taef.learners.threads import one_blas_thread
from taef.search.fitness import Controls
from taef.series import Series
from taef.series.arrays import Floats

MODELS = {FAMILIES[True]: "amazon/chronos-2", FAMILIES[False]: "amazon/chronos-bolt-small"}
_WEIGHTS = np.linspace(0, 1, 11)
_MOST_WINDOWS, _MOST_STEPS = 5, 8500
_START = FAMILIES[True]  # the family that has an intercept of its own
_TRAITS = ("always", "length", "covariates", "sparse")
_RIDGE = 0.01  # on the slopes, beside the mean log of the panels' losses


def outcomes(panel: Panel, models: dict[str, Model]) -> list[dict[str, Any]]:
    """By model and series: the traits, the evidence, and the quantile loss at each weight."""
    panel = replace(panel, windows=min(panel.windows, _MOST_WINDOWS))
    panel = replace(panel, series=tuple(map(_latest, panel.series)))
    config, pasts = panel.config, [panel.past(series) for series in panel.series]
    pools = fit_pools(pasts, config, np.inf) if config.pool else {}
    fits = {past.id: fit_and_validate(past, config, Controls(), pools) for past in pasts}
    fitted = {id_: result for id_, (result, _) in fits.items()}
    tables = {id_: table for id_, (_, table) in fits.items()}
    windows = [fitted]
    for left in range(panel.windows - 1, 0, -1):
        later = map(replace(panel, windows=left).past, panel.series)
        updated = (take_in(fitted[past.id], past, config) for past in later)
        windows.append({r.series.id: r for r in updated if isinstance(r, Result)})
    return [
        {"model": kind, "panel": panel.name, "source": panel.source} | row
        for kind, model in models.items()
        for row in _losses(panel, model, windows, tables, pools)
    ]


def _latest(series: Series) -> Series:
    """The model's time grows with the length."""
    rows = slice(-_MOST_STEPS, None)
    return series.on_times(series.times[rows], lambda column: column[rows])


def _losses(
    panel: Panel,
    model: Model,
    windows: list[dict[str, Result]],
    tables: dict[str, HeldOutTable],
    pools: Pools,
) -> Iterator[dict[str, Any]]:
    fitted, horizon = windows[0], panel.config.horizon_of(panel.series[0])
    asking = Asking(model, np.inf, lambda task: nullcontext(lambda done, total: None))
    pasts = [result.series for result in fitted.values()]
    tester = Tester(asking, pasts, panel.config, pools)
    offers = tester.offers(pasts, ahead=False)
    answers = [_answers(asking, tester, results) for results in windows]
    for series in panel.series:
        ensemble, table, scale = fitted[series.id].ensemble, tables[series.id], panel.scale(series)
        if not (ensemble and len(ensemble.members) > 1 and scale > 0):
            continue
        offer, pool = offers[series.id], pool_of(table.prepared.series, table.prepared.task, pools)
        member = offer.weighed(table, ensemble.combination, ensemble.kind, pool.evidence)
        losses = []
        for results, said, origin in zip(windows, answers, panel.origins(series), strict=True):
            actual, answer = pd.Series(series.values[origin:][:horizon]), said.get(series.id)
            if series.id not in results or answer is None:
                continue
            if isinstance(answer, Failure):
                raise SystemExit(f"The model failed on {panel.name}: {answer.reason}")
            if np.isfinite(series.values[origin - 1]) and actual.count():
                members = (replace(member, weight=weight, answer=answer) for weight in _WEIGHTS)
                joined = (each.joined(results[series.id].distribution) for each in members)
                quantiles = (each.quantile(tasks.QUANTILES).T for each in joined)
                losses.append([tasks.pinball(actual, each).mean() / scale for each in quantiles])
        if losses:
            traits = traits_of(table.prepared, ensemble.pooled)
            start = weighted(LEARNT["weights"]["start"][offer.family], traits)
            yield {
                "features": {name: traits[name] for name in _TRAITS},
                "evidence": float(np.clip(logit(member.weight) - start, -30, 30)),  # in log odds
                "losses": np.mean(losses, axis=0).tolist(),
            }


def _answers(
    asking: Asking, tester: Tester, results: dict[str, Result]
) -> dict[str, Continuous | Failure]:
    return asking.ahead(tester.groups, lambda series: results[series.id].prepared())


class Losses:
    """Each panel's mean loss, as a function of the slopes."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.features = pd.DataFrame(list(rows["features"]))
        self._panels, self.curves = rows["panel"].to_numpy(), np.array(list(rows["losses"]))
        self._evidence = rows["evidence"].to_numpy()
        self._basis = CubicSpline(_WEIGHTS, np.eye(_WEIGHTS.size))

    def weights(self, slopes: Floats) -> Floats:
        return expit(self.features.to_numpy() @ slopes + self._evidence)

    def by_panel(self, values: Floats) -> pd.Series:
        return pd.Series(values).groupby(self._panels, sort=False).mean()

    def at(self, weights: Floats) -> pd.Series:
        return self.by_panel((self._basis(weights) * self.curves).sum(axis=1))

    def best_slopes(self) -> Floats:
        def cost(slopes: Floats) -> float:
            logs = np.log(self.at(self.weights(slopes)))
            return float(logs.mean() + _RIDGE * np.square(slopes).sum())

        return minimize(cost, np.zeros(self.features.shape[1])).x


def _table(rows: pd.DataFrame) -> Iterator[list[object]]:
    """Each panel is scored with slopes that were learnt without its source."""
    losses, weights = Losses(rows), np.empty(len(rows))
    for source in rows["source"].unique():
        left_out = (rows["source"] == source).to_numpy()
        weights[left_out] = losses.weights(Losses(rows[~left_out]).best_slopes())[left_out]
    rivals = (losses.at(np.full(len(rows), weight)) for weight in (0, 0.5, 1))
    ratios = pd.concat([losses.at(weights) / rival for rival in rivals], axis=1)
    for (name, row), weight in zip(ratios.iterrows(), losses.by_panel(weights), strict=True):
        yield [f"`{name}`", *row, weight]
    yield ["Mean", *np.exp(np.log(ratios).mean()), weights.mean()]


def _with_starts(table: dict[str, Any], rows: pd.DataFrame) -> dict[str, Any]:
    losses = Losses(rows)
    slopes = dict(zip(losses.features, losses.best_slopes().round(2).tolist(), strict=True))
    start = round(slopes["always"] + slopes.pop(_START), 2)
    starts = {_START: slopes | {"always": start}, FAMILIES[False]: slopes}
    return table | {"weights": table["weights"] | {"start": table["weights"]["start"] | starts}}


def main() -> None:
    script = Script(__doc__, data=REQUIRED, scores=REQUIRED)
    add = script.add_argument
    add("--learnt", type=Path, required=True, help="runs.learn's tables, which get the weight too")
    add("--series", type=int, default=10, help="at most so many series of each data set")
    add("--values", type=int, default=20_000, help="and about so many values")
    add("--every", type=int, default=40, help="of the competitions' series, every so-manyth")
    options = script.start()
    models = {kind: load(name) for kind, name in MODELS.items()}
    alone = panels.competition_panels(options.data, options.every)
    rows = []
    for panel in itertools.chain(
        panels.panels(options.data, options.series, options.values),
        (panel for panel in alone if panel.series and not panel.config.pool),
    ):
        with one_blas_thread(), learnt_without(panel.source, options.learnt):
            rows += kept(options.scores / f"{panel.name}.json", partial(outcomes, panel, models))
    # The models share their slopes, which one alone hardly shows.
    every = pd.DataFrame(rows)
    every["features"] = [row["features"] | {_START: float(row["model"] == _START)} for row in rows]
    every["panel"] += ", " + every["model"]
    header = ["Panel", "SQL over taef's", "Over equal weights", "Over the model's", "Weight"]
    print_table(header, _table(every))
    write_table(_with_starts(LEARNT, every), FILE)
    for source in panels.LEFT_OUT:
        file, others = table_without(source, options.learnt), every[every["source"] != source]
        write_table(_with_starts(json.loads(file.read_text()), others), file)


if __name__ == "__main__":
    main()
