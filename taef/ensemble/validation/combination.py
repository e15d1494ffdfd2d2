"""Fit a combiner to the members' held-out forecasts."""

from copy import copy, deepcopy
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from ensembles import Combiner, name_of
from ensembles.auto import MIN_ROWS, Auto
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.weights import (
    NO_EVIDENCE,
    PoolEvidence,
    amount_of_evidence,
    log_errors,
    traits_of,
)
from taef.models.member import Fit
from taef.models.pool_season import InSeasonFit
from taef.models.pooled import PooledFit
from taef.models.regressors import RegressionFit, bare
from taef.series.arrays import Floats
from taef.series.scaling import magnitude


@dataclass(frozen=True)
class Combination:
    combiner: Combiner
    unit: float  # the combiner sees forecasts divided by it, so that squares cannot overflow

    @property
    def name(self) -> str:
        return name_of(self.combiner) or type(self.combiner).__name__

    @property
    def weights(self) -> Floats | None:
        return getattr(self.combiner, "weights_", None)

    def shares(self, members: int) -> Floats:
        """The weights, or equal ones for a combiner that is not a weighted sum."""
        return np.full(members, 1 / members) if self.weights is None else self.weights

    def weighted(self, weights: Floats) -> "Combination":
        combiner = copy(self.combiner)
        vars(combiner)["weights_"] = weights
        return Combination(combiner, self.unit)

    def merge(self, forecasts: Floats) -> Floats:
        """Merge the last axis, which runs over the members."""
        rows = forecasts.reshape(-1, forecasts.shape[-1]) / self.unit
        return self.combiner.predict(rows).reshape(forecasts.shape[:-1]) * self.unit


def combine(
    table: HeldOutTable, combiner: Combiner, pool: PoolEvidence = NO_EVIDENCE
) -> Combination:
    """Rows go in the order of their targets, so that a combiner can hold out the later ones."""
    unit, scored = magnitude(table.prepared.y), ~np.isnan(table.targets)
    order = np.argsort((table.origins[:, None] + np.arange(table.steps))[scored], kind="stable")
    forecasts, actual = table.forecasts[scored][order] / unit, table.targets[scored][order] / unit
    if type(combiner) is not Auto or combiner.prior is not None:
        return Combination(deepcopy(combiner).fit(forecasts, actual), unit)
    auto, families = copy(combiner), table.families
    pooled = any(tested.member.pooled for tested in table.members)
    evidence = amount_of_evidence(table.values, table.steps, pool)
    auto.prior = families.prior(traits_of(table.prepared, pooled), evidence, pool)
    # Forecasts several steps ahead share their errors with their neighbours.
    auto.overlap = max(actual.size / max(table.values / table.steps, 1), 1)
    if any(informed := _know_the_season(table) if pooled else _know_the_new_flags(table)):
        # The held-out forecasts cannot show what that knowledge is worth, nor which of a pool's
        # families has learnt it best.
        prior = families.shares.sum(axis=1) if pooled else auto.prior + 1e-12
        auto.prior, forecasts, actual = prior * informed, forecasts[:0], actual[:0]
    # Its own test needs several horizons, and takes errors to be normal, which counts' are not.
    if table.values < MIN_ROWS * table.steps or table.prepared.sparsity:
        forecasts, actual = forecasts[:0], actual[:0]
    auto.fit(forecasts, actual)
    # The held-out values cannot tell the networks of one elite apart, so merit shares out theirs.
    kept = families.shares * ~auto.dropped_[:, None]
    totals = auto.weights_ @ (families.shares > 0)
    auto.weights_ = kept @ (totals / np.maximum(kept.sum(axis=0), 1e-300))
    auto.weights_ = _undiluted(table, auto.weights_)
    return Combination(auto, unit)


def _undiluted(table: HeldOutTable, weights: Floats) -> Floats:
    """Members that ignore a known column with a clear effect would water down every what-if.

    So they keep their weight only if the held-out forecasts are worse without them, by more than
    a standard error.
    """
    prepared, found = table.prepared, table.prepared.repairs.gap_effects
    clear = [
        one.name for one in prepared.inputs.of_kind("known") if found and one.name in found.names
    ]
    for name in clear:
        readers = weights * [name in tested.fit.input_names for tested in table.members]
        if 0 < readers.sum() < weights.sum():
            both = np.column_stack([weights, readers / readers.sum()])
            misses = table.forecasts @ both - table.targets[..., None]
            mixed, alone = log_errors(misses, max(table.values, 1), prepared)
            weights = both[:, int(alone <= mixed + _luck(misses, table.values))]
    return weights


def _luck(misses: Floats, values: int) -> float:
    """The standard error of the gap between two log errors. Forecasts of one value count once."""
    errors = np.abs(misses[np.isfinite(misses[..., 0])])
    if not errors.any():
        return 0.0
    return float(np.diff(errors / errors.mean()).std() / np.sqrt(max(values, 1)))


def _know_the_season(table: HeldOutTable) -> list[bool]:
    """Which members have learnt from a pool the season that the series is too new to have seen."""
    season = min(table.prepared.task.seasons, default=0)

    def knows(fit: Fit) -> bool:
        learnt = isinstance(fit, PooledFit) and season in fit.fit.design.lags
        return learnt or isinstance(fit, InSeasonFit)

    return [table.prepared.y.size < season and knows(bare(each.fit)) for each in table.members]


def _know_the_new_flags(table: HeldOutTable) -> list[bool]:
    """Which members have the clear effect of a flag or a category that first came after the cut."""
    flags = {given.name: given for given in table.prepared.inputs.of_kind("known") if given.flags}

    def is_new(name: str, column: int) -> bool:
        return name in flags and not np.ptp(flags[name].columns[column, : table.holdout.cut])

    return [
        isinstance(tested.fit, RegressionFit) and any(starmap(is_new, tested.fit.effects.columns))
        for tested in table.members
    ]
