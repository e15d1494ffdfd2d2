"""A pool's networks go on learning once for all its series, on no date later than their origins."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from taef.ensemble.config import Config
from taef.ensemble.ensemble import Ensemble
from taef.ensemble.pooling import pooled_set, prepared_heads, related_series, rows_for, teachers
from taef.ensemble.result import Result
from taef.ensemble.validation.new_errors import NO_NEW_ERRORS, NewErrors, over_a_pool
from taef.ensemble.validation.pool import PoolKey, end_of, pool_key, steps_before
from taef.models.continuing import continue_direct
from taef.models.direct import rows_to_go_on
from taef.models.pooled import PooledFit
from taef.models.regressors import bare

_Names = tuple[str, ...]
_GROWTH, _LONGEST_WAIT = 0.05, 400  # as a share of the values fitted, and in steps


class AdaptedPool(NamedTuple):
    elites: Mapping[_Names, list[PooledFit]]
    errors: NewErrors
    until: float = -float("inf")  # it saw nothing from this time on


NOTHING_POOLED = AdaptedPool({}, NO_NEW_ERRORS)


def is_due(ensemble: Ensemble, length: int) -> bool:
    """Members train on each time that the history has grown enough to move their parameters."""
    wait = min(max(int(_GROWTH * ensemble.length), 1), _LONGEST_WAIT)
    return (length - ensemble.length) // wait > (ensemble.learnt - ensemble.length) // wait


def adapt_pools(
    results: Sequence[Result], errors: Mapping[str, NewErrors], config: Config
) -> dict[PoolKey, AdaptedPool]:
    """`errors` are by id, of the series that have new values."""
    pooled = {each.series.id: each for each in results if each.ensemble and each.ensemble.pooled}
    groups = related_series((result.series for result in pooled.values()), config)
    return {
        key: _adapt_pool([pooled[each.id] for each in related], key, errors, config)
        for key, related in groups.items()
        if any(each.id in errors for each in related)
    }


def pool_for(result: Result, pools: Mapping[PoolKey, AdaptedPool], config: Config) -> AdaptedPool:
    """Nothing, for a series that ends before what its pool has now seen."""
    series = result.modelled
    pool = pools.get(pool_key(series, config.task(series)), NOTHING_POOLED)
    return NOTHING_POOLED if series.calendar.dated and end_of(series) < pool.until else pool


def _adapt_pool(
    related: list[Result], key: PoolKey, errors: Mapping[str, NewErrors], config: Config
) -> AdaptedPool:
    until, whole, later = NOTHING_POOLED.until, related, []
    if related[0].series.calendar.dated:
        until = statistics.median_low(end_of(result.modelled) for result in related)
        whole = [result for result in related if end_of(result.modelled) <= until]
        later = [each.modelled for each in teachers(related) if end_of(each.modelled) > until]
    ids = (result.series.id for result in whole)
    pool = AdaptedPool({}, over_a_pool([errors[id_] for id_ in ids if id_ in errors]), until)
    due = [r.ensemble and is_due(r.ensemble, r.ensemble.learnt + r.unlearnt) for r in whole]
    if 2 * sum(map(bool, due)) < len(due):
        return pool

    prepared = [
        *(result.prepared()[0] for result in teachers(whole)),
        *prepared_heads(later, [steps_before(each, int(until)) for each in later], config),
    ]
    rows, elites = rows_to_go_on(rows_for(prepared, config)), {}
    for names, stored in _elites(whole):
        design, seed = stored[0].fit.design, config.seed + prepared[0].y.size
        if training := pooled_set(prepared, key, rows, seed, design.rate, like=design):
            fits = continue_direct([each.fit for each in stored], training)
            elites[names] = [PooledFit.of(fit, len(training.histories)) for fit in fits]
    return pool._replace(elites=elites)


def _elites(related: list[Result]) -> Iterator[tuple[_Names, tuple[Any, ...]]]:
    """Of each search, the pooled fits that most series hold. Those that lag have older ones."""
    held: dict[_Names, Counter[tuple[Any, ...]]] = {}
    for ensemble in filter(None, (result.ensemble for result in related)):
        for members in map(ensemble.elite, ensemble.searches):
            if members[0].pooled:
                names = tuple(member.name for member in members)
                held.setdefault(names, Counter())[tuple(bare(m.fit) for m in members)] += 1
    return ((names, counts.most_common(1)[0][0]) for names, counts in held.items())
