"""taef and its peer on one case. Each returns a row of scores for every variant."""

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import ensembles
from runs.cases import LEVELS, Case
from taef.ensemble.config import configure
from taef.ensemble.fitting import fit_and_validate
from taef.ensemble.validation.combination import combine
from taef.ensemble.validation.held_out import HeldOutTable
from taef.learners.threads import one_blas_thread
from taef.models.member import middle
from taef.search.fitness import Controls
from taef.series import Calendar, Series
from taef.series.arrays import Floats

Row = dict[str, Any]


def run_taef(case: Case, preset: str, seed: int) -> list[Row]:
    started = time.process_time()
    config = configure(horizon=case.test.size, preset=preset, season=case.seasons, seed=seed)
    series = Series(case.id, case.train, pd.RangeIndex(case.train.size), Calendar())
    with one_blas_thread():
        result, table = fit_and_validate(series, config, Controls())
        bounds = {level: result.bounds(level) for level in LEVELS}
        cpu = time.process_time() - started
        variants = _variants(table)
    assert result.ensemble is not None
    evolved = [tested.member.kind == "evolved" for tested in table.members]
    weight = result.ensemble.combination.shares(len(evolved))[evolved].sum()
    scores = {"ensemble": case.score(result.forecast, bounds) | {"cpu_s": cpu, "weight": weight}}
    scores |= {
        name: case.score(np.maximum(path, result.distribution.kind.floor))
        for name, path in variants.items()
    }
    return [_row(case, name, seed) | row for name, row in scores.items()]


def _variants(table: HeldOutTable) -> dict[str, Floats]:
    """Other ways to use the same members. A series too short for networks keeps what it has."""
    paths = np.array([middle(tested.ahead)[0] for tested in table.members]).T
    networks = sum(tested.member.lineage is not None for tested in table.members)  # they come first
    picked = replace(table, members=table.members[networks:])
    without = combine(picked, ensembles.get("auto")).merge(paths[:, networks:])
    merits = [tested.merit * (tested.member.family == "recursive") for tested in table.members]
    return {
        "evolved elite": np.average(paths, axis=1, weights=merits) if any(merits) else without,
        "evolved winner": paths[:, 0] if networks else without,
        "without networks": without,
        "plain mean": paths.mean(axis=1),
    }


def run_peer(case: Case) -> list[Row]:
    """statsforecast's ensemble of four, bounds included; with several seasons, its MSTL."""
    from statsforecast import models

    started = time.process_time()
    kinds = models.AutoARIMA, models.AutoETS, models.AutoCES, models.DynamicOptimizedTheta
    members = [kind(season_length=min(case.seasons, default=1)) for kind in kinds]
    if len(case.seasons) > 1:
        members = [models.MSTL(season_length=list(case.seasons))]
    with one_blas_thread(), warnings.catch_warnings(action="ignore"):
        outputs = [
            member.forecast(case.train, case.test.size, level=list(LEVELS)) for member in members
        ]
    cpu = time.process_time() - started

    def mean(key: str) -> Floats:
        return np.mean([np.asarray(output[key]) for output in outputs], axis=0)

    bounds = {level: (mean(f"lo-{level}"), mean(f"hi-{level}")) for level in LEVELS}
    return [_row(case, "peer", 0) | case.score(mean("mean"), bounds) | {"cpu_s": cpu}]


def _row(case: Case, model: str, seed: int) -> Row:
    return {"series": case.id, "type": case.frequency, "model": model, "seed": seed}
