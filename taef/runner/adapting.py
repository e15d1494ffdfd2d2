"""Let the models of every series go on learning from the rows that they have taken in."""

from collections.abc import Mapping, Sequence
from functools import partial

from taef.ensemble.adapting import adapt, new_errors
from taef.ensemble.concluding import advance
from taef.ensemble.config import Config
from taef.ensemble.fitting import fall_back
from taef.ensemble.pool_adapting import AdaptedPool, adapt_pools, pool_for
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.new_errors import NewErrors
from taef.ensemble.validation.pool import PoolKey
from taef.learners.threads import one_blas_thread
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.runner.mapping import map_each
from taef.series.notes import Note

_NO_POPULATION = Note(
    "refitted", "it was fitted anew, since its model had no networks to breed from"
)


def adapt_all(results: Sequence[Result], config: Config, how: Execution) -> list[Result]:
    """A series that cannot adapt keeps the model that it has, and says why."""
    by_id = {result.series.id: result for result in results}
    behind = [result for result in results if result.unlearnt]
    if config.settings.paper or any(r.ensemble and not r.ensemble.can_adapt for r in behind):
        series = [result.series for result in behind]
        fitted = fit_all(series, config, how, [result.series for result in results])
        return list((by_id | {r.series.id: r.noting(_NO_POPULATION) for r in fitted}).values())

    measured = zip(behind, map_each(_measure, behind, how), strict=True)
    pairs = list(measured)
    errors = {result.series.id: new for result, new in pairs if isinstance(new, NewErrors)}
    with one_blas_thread():
        pools = attempt(lambda: adapt_pools(results, errors, config))
    if isinstance(pools, Failure):
        pairs, pools = [(result, pools) for result in behind], {}
    adapted = map_each(partial(_adapt, config, pools), pairs, how)
    return list((by_id | {result.series.id: result for result in adapted}).values())


def _measure(result: Result) -> NewErrors | Failure:
    return attempt(lambda: new_errors(result))


def _adapt(
    config: Config, pools: Mapping[PoolKey, AdaptedPool], pair: tuple[Result, NewErrors | Failure]
) -> Result:
    result, errors = pair
    outcome: Result | Failure
    if isinstance(errors, Failure):
        outcome = errors
    else:
        outcome = attempt(lambda: adapt(result, config, errors, pool_for(result, pools, config)))
    if not isinstance(outcome, Failure):
        return outcome
    note = Note("not adapted", f"its models stay as they were ({outcome.reason})")
    if isinstance(plain := advance(result, result.series, config, may_wait=True), Failure):
        return fall_back(config, result.series, plain.reason)
    return plain.noting(note)
