"""The errors of a stored ensemble on the values that have come since it learnt."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from taef.ensemble.intervals.counts import CountModel
from taef.ensemble.validation.weights import (
    LARGEST_GAP,
    PoolEvidence,
    amount_of_evidence,
    charges,
    sharpness,
)
from taef.prepare.prepared import PreparedSeries
from taef.series.arrays import Floats, Ints
from taef.series.origins import fair_origins, spread_origins

_ORIGINS = 5  # at most, from which the new values are forecast
_ORIGINS_FOR_COUNTS = 30  # since few of their values are sales
_LARGEST_CHARGE = 200.0  # on the log of a weight
_RECENCY = 2.0  # a new value says more of the next ones than a value held out at the fit


class NewErrors(NamedTuple):
    """What they change, for one series or on average over a pool. Sizes are in logs."""

    shifts: Mapping[str, float]  # of each family's error, beside the others'
    size: float  # of the ensemble's errors, beside what its intervals expect
    values: float  # that the evidence rests on
    counts: CountModel | None = None  # one series' own, as corrected
    ahead: Sequence[Floats] = ()  # its members' next forecasts, if they were made in the same pass


NO_NEW_ERRORS = NewErrors({}, 0.0, 0.0)


def new_windows(
    prepared: PreparedSeries, first: int, horizon: int, counts: bool
) -> tuple[Ints, int]:
    """The origins from which the values from `first` on are forecast, and how many steps."""
    steps, most = min(horizon, prepared.y.size - first), _ORIGINS
    if counts:
        values = int(np.isfinite(prepared.demand[first:]).sum())
        most = min(max(values // steps, _ORIGINS), _ORIGINS_FOR_COUNTS)
    return spread_origins(fair_origins(prepared.observed, first), most), steps


def share_of_the_evidence(new: int, held_out: int) -> float:
    return _RECENCY * new / (_RECENCY * new + max(held_out, 1))


def over_a_pool(series: Sequence[NewErrors]) -> NewErrors:
    shifts: dict[str, list[float]] = {}
    for errors in series:
        for family, shift in errors.shifts.items():
            shifts.setdefault(family, []).append(min(max(shift, -LARGEST_GAP), LARGEST_GAP))
    if not shifts:
        return NO_NEW_ERRORS
    means = {family: fmean(each) for family, each in shifts.items() if family != "other"}
    return NewErrors(means, fmean(each.size for each in series), sum(e.values for e in series))


def weighed_again(
    weights: Floats,
    families: Sequence[str],
    errors: Floats,
    steps: int,
    of_series: NewErrors,
    pool: NewErrors,
) -> Floats:
    """Errors move the weights as they did at the fit.

    `errors` are the members' families' so far. The pool's are taken to have been the same.
    """
    evidence = amount_of_evidence(of_series.values, steps, PoolEvidence({}, pool.values))
    before, after = np.zeros((2, len(families)))
    for source, new in ("own", of_series), ("pool", pool):
        shifts = np.array([new.shifts.get(family, 0) for family in families])
        power = sharpness(source, evidence) * bool(new.shifts)
        before, after = before + power * charges(errors), after + power * charges(errors + shifts)
    # A weight that had rounded to zero may yet come back, but only once its charge is that small.
    scores = np.log(weights + np.exp(-_LARGEST_CHARGE))
    scores += np.minimum(before, _LARGEST_CHARGE) - np.minimum(after, _LARGEST_CHARGE)
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()
