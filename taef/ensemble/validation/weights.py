"""The members' starting weights: a learnt prior for each family, and the held-out evidence.

A family's log weight is its prior in this kind of series, less a charge for its held-out error
on the series, and one for that over the series' pool. `learnt.json` has the numbers.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from taef.learners.learnt import LEARNT, weighted
from taef.models.few_cycles import few_cycles_degree
from taef.prepare.prepared import PreparedSeries
from taef.series.arrays import Floats
from taef.series.scaling import magnitude

if TYPE_CHECKING:
    from taef.ensemble.validation.held_out import HeldOutTable

LARGEST_GAP = 1.0  # in logs: one series cannot say more than this against a family in its pool
SHARPEST = 40.0
_VALUES_OF_NOISE = 10
_USUAL_VALUES, _USUAL_STEPS = 50, 12
_CURVATURE, _HOPELESS = 4.0, 5.0  # chosen by leaving sources out of `runs.learn`


class PoolEvidence(NamedTuple):
    """What the held-out forecasts of a sample of a pool's series show."""

    errors: Mapping[str, float]  # each family's mean log error, beside that of the others
    values: float  # held out, in all
    size: float | None = None  # the mean log of the errors' size, beside the intervals' first guess


NO_EVIDENCE = PoolEvidence({}, 0.0)


@dataclass(frozen=True, eq=False)
class Families:
    """The networks of one space are weighed as one, since they differ mostly by luck."""

    names: tuple[str, ...]
    shares: Floats  # (members, families): each member's share of its family's weight
    errors: Floats  # the log of each family's held-out error, less the median of those

    @classmethod
    def of(cls, table: "HeldOutTable") -> Self:
        members = [tested.member for tested in table.members]
        names, shares = family_shares(
            [member.family for member in members],
            [member.lineage.merit if member.lineage else None for member in members],
        )
        misses = table.forecasts @ shares - table.targets[..., None]
        return cls(names, shares, log_errors(misses, max(table.values, 1), table.prepared))

    def prior(
        self, traits: dict[str, float], evidence: dict[str, float], pool: PoolEvidence
    ) -> Floats:
        """A weight for each member."""
        starts = (LEARNT["weights"]["start"].get(name, {}) for name in self.names)
        scores = np.array([weighted(start, traits) for start in starts])
        scores -= np.log([self.names.count(name) for name in self.names])
        scores -= sharpness("own", evidence) * charges(self.errors)
        pooled = np.array([pool.errors.get(name, 0.0) for name in self.names])
        scores -= sharpness("pool", evidence) * charges(pooled)
        weights = np.exp(scores - scores.max())
        return self.shares @ weights / weights.sum()


def charges(errors: Floats) -> Floats:
    """For log errors. A small gap to the best is mostly luck, and a large one is not."""
    gaps = np.minimum(errors - errors.min(), _HOPELESS)
    return gaps + _CURVATURE * gaps**2


def family_shares(
    families: Sequence[str], merits: Sequence[float | None]
) -> tuple[tuple[str, ...], Floats]:
    """Only networks have a merit. Any other member is weighed by itself."""
    keys = [
        (name, -1 if merit else at)
        for at, (name, merit) in enumerate(zip(families, merits, strict=True))
    ]
    distinct = list(dict.fromkeys(keys))
    shares = np.zeros((len(keys), len(distinct)))
    for row, (key, merit) in enumerate(zip(keys, merits, strict=True)):
        shares[row, distinct.index(key)] = merit or 1.0
    return tuple(name for name, _ in distinct), shares / shares.sum(axis=0)


def log_errors(misses: Floats, values: int, prepared: PreparedSeries) -> Floats:
    """Of the last axis, on so many values. They are absolute, and for sparse demand squared."""
    unit, sparse = magnitude(prepared.y), prepared.sparsity
    misses = np.abs(misses[np.isfinite(misses[..., 0])]) / unit
    if not misses.any():
        return np.zeros(misses.shape[-1])
    # Sales may pause by luck, and whoever then said zero must not seem perfect. So every member is
    # also charged for a few values of the usual noise.
    order = 1 + sparse
    noise = sparse and np.std(prepared.y / unit) ** order * sparse * _VALUES_OF_NOISE / values
    sizes = (np.mean(misses**order, axis=0) + noise) ** (1 / order)
    logs = np.log(sizes + 1e-9 * sizes.max())
    return logs - median(logs.tolist())


def traits_of(prepared: PreparedSeries, pooled: bool) -> dict[str, float]:
    """What kind of series this is, as far as that tells which families will do well."""
    task, length = prepared.task, prepared.y.size
    return {
        "always": 1.0,
        "length": math.log(min(max(length, 10), 5000) / 100) / 2,
        "horizon": math.log(min(task.horizon, 200) / 12),
        "seasonal": float(min(task.seasons, default=length + 1) <= length),
        "few cycles": few_cycles_degree(task, length),
        "covariates": float(bool(task.inputs.of_kind("known", "past", "holiday"))),
        "sparse": prepared.sparsity,
        "pooled": float(pooled),
    }


def amount_of_evidence(values: float, steps: int, pool: PoolEvidence) -> dict[str, float]:
    return {
        "always": 1.0,
        "values": math.log(max(values, 1) / _USUAL_VALUES),
        "steps": math.log(steps / _USUAL_STEPS),
        "pool series": math.log(max(pool.values / max(values, 1), 1)) / 3,
    }


def pool_evidence(tables: Sequence["HeldOutTable"]) -> PoolEvidence:
    errors: dict[str, list[float]] = {}
    tested = [table for table in tables if table.values and len(table.members) > 1]
    for families in (table.families for table in tested):
        for name, error in zip(families.names, families.errors.tolist(), strict=True):
            errors.setdefault(name, []).append(min(max(error, -LARGEST_GAP), LARGEST_GAP))
    errors.pop("other", None)  # users' members, which share only the name
    means = {name: sum(logs) / len(logs) for name, logs in errors.items()}
    return PoolEvidence(means, sum(table.values for table in tested))


def sharpness(source: str, evidence: Mapping[str, float]) -> float:
    """The power of the series' "own" error, or of its "pool"'s, by which a weight is divided."""
    learnt = math.exp(weighted(LEARNT["weights"][f"{source} evidence"], evidence))
    # It was learnt on long horizons. Short ones hold many forecasts whose errors are independent.
    horizons = math.exp(evidence["values"] - evidence["steps"]) * _USUAL_VALUES / _USUAL_STEPS
    least = math.sqrt(max(horizons - 1, 0)) / 2 if source == "own" else 0.0
    return min(max(learnt, least), SHARPEST)
