"""A pool's networks go on learning once for all its series, on no date later than their origins."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from taef.ensemble.config import Config
from taef.ensemble.pooling import pooled_set, prepared_heads, related_series
from taef.ensemble.result import Result
from taef.ensemble.validation.new_errors import NO_NEW_ERRORS, NewErrors, over_a_pool
from taef.ensemble.validation.pool import PoolKey, end_of, pool_key, steps_before
from taef.models.continuing import Continued, continue_direct, for_going_on
from taef.models.pooled import PooledFit
from taef.models.regressors import bare
from taef.prepare.prepared import PreparedSeries
from taef.search.record import PooledTrials

_Names = tuple[str, ...]


class AdaptedPool(NamedTuple):
    elites: Mapping[_Names, Continued]
    errors: NewErrors
    until: float = -float("inf")  # it saw nothing from this time on


NOTHING_POOLED = AdaptedPool({}, NO_NEW_ERRORS)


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
    until, whole, heads = NOTHING_POOLED.until, related, list[PreparedSeries]()
    if related[0].series.calendar.dated:
        until = last = statistics.median_low(end_of(result.modelled) for result in related)
        whole = [result for result in related if end_of(result.modelled) <= last]
        later = [result.modelled for result in related if end_of(result.modelled) > last]
        heads = prepared_heads(later, [steps_before(each, last) for each in later], config)
    prepared, elites = [*(result.prepared()[0] for result in whole), *heads], {}
    settings = for_going_on(config.settings)
    for names, stored in _elites(whole):
        design, seed = stored[0].fit.design, config.seed + prepared[0].y.size
        if training := pooled_set(prepared, key, settings.rows, seed, design.rate, like=design):
            fits, bred = continue_direct([each.fit for each in stored], training, settings)
            if bred:
                trials = PooledTrials.sharing(bred.outcome.trials)
                bred = bred._replace(outcome=bred.outcome._replace(trials=trials))
            shared = [PooledFit.of(fit, len(training.histories)) for fit in fits]
            elites[names] = Continued(shared, bred)
    ids = (result.series.id for result in whole)
    return AdaptedPool(elites, over_a_pool([errors[id_] for id_ in ids if id_ in errors]), until)


def _elites(related: list[Result]) -> Iterator[tuple[_Names, tuple[Any, ...]]]:
    """Of each search, the pooled fits that most series hold. Those that lag have older ones."""
    held: dict[_Names, Counter[tuple[Any, ...]]] = {}
    for ensemble in filter(None, (result.ensemble for result in related)):
        for members in map(ensemble.elite, ensemble.searches):
            if members[0].pooled:
                names = tuple(member.name for member in members)
                held.setdefault(names, Counter())[tuple(bare(m.fit) for m in members)] += 1
    return ((names, counts.most_common(1)[0][0]) for names, counts in held.items())
