"""What breeding gives: the elite of taps beside its first population's, and random search's."""

from dataclasses import replace

import numpy as np
import pandas as pd

import taef
from runs import tasks
from runs.rolling import CONTROLS, Options, windows_of
from taef.ensemble.config import configure
from taef.ensemble.validation.held_out import usual_cut
from taef.models.evolved import MIN_VALUES, evolve
from taef.models.holdout import Holdout
from taef.prepare.prepared import prepare
from taef.series import Series
from taef.series.origins import targets_after


def elite_errors(task: tasks.Task, options: Options, seed: int) -> dict[str, float]:
    """Each series is searched alone before the first window, and its elite forecasts them all."""
    first, *later = windows_of(task, options)
    last, scales = [first, *later][-1], tasks.scales(first.history, task.scale_lag).dropna()
    frame = taef.read(
        pd.concat([last.history, last.rows]), known=last.known or None, past=list(task.past) or None
    )
    counts = first.history.groupby("unique_id").size()
    rows = [
        _errors(series, int(counts[series.id]), task, len(later) + 1, seed, scales[series.id])
        for series in frame.series
        if series.id in scales and (series.present < counts[series.id]).sum() >= 2 * MIN_VALUES
    ]
    return dict(pd.DataFrame(rows).mean())


def _errors(
    series: Series, known: int, task: tasks.Task, windows: int, seed: int, scale: float
) -> dict[str, float]:
    config = configure(horizon=task.horizon, seed=seed)
    hidden = np.where(np.arange(series.values.size) < known, series.values, np.nan)
    past = prepare(replace(series, values=hidden), config, wall_clock=False)
    inputs = past.plan.inputs(series, past.repairs.start, task.horizon)
    observed = past.repairs.observed(series.values)
    whole = replace(past, series=series, task=replace(past.task, inputs=inputs), observed=observed)
    origins = known - past.repairs.start + task.step * np.arange(windows)
    origins = origins[origins < whole.y.size]
    if not origins.size:
        return {}
    actual, errors = targets_after(whole.learnable, origins, task.horizon), {}
    for name in "bred", *CONTROLS:
        settings = replace(config.settings, **CONTROLS.get(name, {}))
        elite = evolve(Holdout(past.learnt, past.learnable, usual_cut(past), past.task, settings))
        paths = [n.final.forecast_with(whole.learnt, origins, task.horizon, inputs) for n in elite]
        forecast = np.average(paths, axis=0, weights=[network.lineage.merit for network in elite])
        misses = np.maximum(forecast, min(past.y.min(), 0)) - actual
        errors[name] = float(np.abs(misses[np.isfinite(misses)]).mean()) / scale
        if name == "bred":
            errors["genomes"] = len(elite[0].lineage.outcome.order)
    return errors
