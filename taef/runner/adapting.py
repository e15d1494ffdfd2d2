"""Let the models of every series go on learning from the rows that they have taken in."""

from collections.abc import Mapping, Sequence
from functools import partial

from taef.ensemble.adapting import adapted_or_kept, can_adapt, new_errors
from taef.ensemble.config import Config
from taef.ensemble.pool_adapting import adapt_pools
from taef.ensemble.pretrained.retesting import retests
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.new_errors import NewErrors
from taef.learners.threads import one_blas_thread
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.runner.mapping import map_each
from taef.runner.pretrained import asking_again
from taef.series.arrays import Floats
from taef.series.notes import Note

_NO_POPULATION = Note(
    "refitted", "it was fitted anew, since its model had no networks to breed from"
)


def adapt_all(results: Sequence[Result], config: Config, how: Execution) -> list[Result]:
    by_id = {result.series.id: result for result in results}
    behind = [result for result in results if result.unlearnt]
    if not all(can_adapt(result, config) for result in behind):
        series = [result.series for result in behind]
        fitted = fit_all(series, config, how, [result.series for result in results])
        return list((by_id | {r.series.id: r.noting(_NO_POPULATION) for r in fitted}).values())

    said = retests(behind, config, partial(asking_again, how))
    cases = [(result, said.get(result.series.id, {})) for result in behind]
    pairs = list(zip(behind, map_each(_measure, cases, how), strict=True))
    errors = {result.series.id: new for result, new in pairs if isinstance(new, NewErrors)}
    with one_blas_thread():
        pools = attempt(lambda: adapt_pools(results, errors, config))
    if isinstance(pools, Failure):
        pairs, pools = [(result, pools) for result in behind], {}
    adapted = map_each(partial(adapted_or_kept, config, pools), pairs, how)
    return list((by_id | {result.series.id: result for result in adapted}).values())


def _measure(case: tuple[Result, Mapping[int, Floats | Failure]]) -> NewErrors | Failure:
    return attempt(partial(new_errors, *case))
