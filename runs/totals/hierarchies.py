"""Scaled CRPS on three published hierarchies, reconciled and not."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import taef
from taef.ensemble.config import Config, configure
from taef.ensemble.result import Result
from taef.forecast.totals import Hierarchy, JointForecast, with_totals
from taef.forecast.totals.choosing import METHODS
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.series.arrays import Floats

QUANTILES = np.arange(1, 20) / 20


@dataclass(frozen=True)
class Case:
    name: str
    horizon: int
    totals: bool | list[list[str]]
    target: float = np.nan
    last: str | None = None

    def load(self, folder: Path) -> pd.DataFrame:
        path = folder / "hierarchies" / f"{self.name}.csv.gz"
        if not path.is_file():
            raise SystemExit(f"There is no {path}. Pass --data with the folder of hierarchies/.")
        frame = pd.read_csv(path, parse_dates=["ds"])
        return frame[frame["ds"] <= self.last] if self.last else frame


_PLACES = [[], ["state"], ["state", "zone"], ["state", "zone", "region"]]
CASES = (
    Case("labour", 12, True, 0.0065, last="2019-12-31"),
    Case("tourism_large", 12, [*_PLACES, *([*keys, "purpose"] for keys in _PLACES)], 0.1176),
    Case("traffic", 7, True, 0.058),
)


def fitted(
    case: Case, folder: Path, back: int, jobs: int, **settings: object
) -> tuple[list[Result], Config, Floats]:
    """Before the horizon that ends `back` horizons early, with the parts' values in it."""
    frame = case.load(folder)
    parts = taef.read(frame, id=list(frame.columns[:-2]), time="ds", value="y").series
    cut = parts[0].values.size - (back + 1) * case.horizon
    config = configure(horizon=case.horizon, totals=case.totals, pool=True, **settings)
    series = with_totals([part.head(cut) for part in parts], config)
    actual = np.array([part.values[cut : cut + case.horizon] for part in parts])
    return fit_all(series, config, Execution(jobs)), config, actual


def scaled_crps(hierarchy: Hierarchy, quantiles: Floats, actual: Floats) -> float:
    """`quantiles` is (rows, QUANTILES, steps), and `actual` the parts' (parts, steps)."""
    actual = hierarchy.summing @ actual
    misses, chances = actual[:, None] - quantiles, QUANTILES[:, None]
    losses = 2 * np.maximum(chances * misses, (chances - 1) * misses).mean(axis=1)
    by_level = (list(level.rows) for level in hierarchy.levels)
    return float(np.mean([losses[rows].sum() / np.abs(actual[rows]).sum() for rows in by_level]))


def unreconciled(hierarchy: Hierarchy, results: list[Result]) -> Floats:
    by_id = {result.series.id: result.quantiles(QUANTILES) for result in results}
    twins = hierarchy.twins(np.ones(hierarchy.summing.shape[1], dtype=bool))
    fitted_ids = [hierarchy.ids[twin] for twin in twins if twin is not None]
    return np.array([by_id[id_] for id_ in (*fitted_ids, *hierarchy.ids[hierarchy.totals :])])


def reconciled_score(case: Case, folder: Path, back: int, **settings: object) -> float:
    results, config, actual = fitted(case, folder, back, 1, **settings)
    return _score(JointForecast(results, config, probabilities=QUANTILES), actual)


def _score(joint: JointForecast, actual: Floats) -> float:
    assert joint.hierarchy is not None
    table = joint.sums()
    quantiles = np.array([sums.quantiles(QUANTILES.tolist()) for sums in table.rows])
    return scaled_crps(joint.hierarchy, quantiles, actual)


HEADER = ["Hierarchy", "Target", "Unreconciled", "Reconciled", "Chosen", *METHODS, "Fit, CPU s"]


def rows(folder: Path, back: int, jobs: int, **settings: object) -> Iterator[list[object]]:
    for case in CASES:
        started = time.process_time()
        results, config, actual = fitted(case, folder, back, jobs, **settings)
        seconds, scores = time.process_time() - started, {}
        chosen = JointForecast(results, config)
        assert chosen.hierarchy is not None and chosen.method is not None
        for method in METHODS:
            joint = JointForecast(results, config, method=method, probabilities=QUANTILES)
            scores[method] = f"{_score(joint, actual):.4f}"
        alone = scaled_crps(chosen.hierarchy, unreconciled(chosen.hierarchy, results), actual)
        figures = f"{case.target:.4f}", f"{alone:.4f}", scores[chosen.method], chosen.method
        yield [f"`{case.name}`", *figures, *scores.values(), f"{seconds:.0f}" if jobs == 1 else ""]
