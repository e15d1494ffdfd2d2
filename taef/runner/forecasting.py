"""Fit every series of a dataset."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from taef.ensemble.batch_members import BatchMembers
from taef.ensemble.config import Config
from taef.ensemble.fitting import Offers, fall_back, fit_series
from taef.ensemble.leaders import with_leaders
from taef.ensemble.pretrained.answers import SERIES_AT_ONCE
from taef.ensemble.result import Result
from taef.ensemble.validation.pool import NO_POOLS, Pools
from taef.errors import InputError
from taef.features.checks import check_columns
from taef.runner.execution import Execution
from taef.runner.parallel import Job, run
from taef.runner.pooling import pools_for
from taef.runner.pretrained import asking_for_a_fit, model_for
from taef.runner.progress import progress
from taef.search.fitness import Controls
from taef.search.overrides import require_functions
from taef.series import Series
from taef.series.notes import reasons_of


def fit_chunks(
    series: Sequence[Series], config: Config, how: Execution, pooled_with: Sequence[Series] = ()
) -> Generator[list[Result], None, None]:
    """Yield results a few at a time, as they are ready.

    A pool learns from `pooled_with`, which includes `series`, or else from `series` alone.
    """
    check_columns(series, config.holidays)
    if not series:
        return
    require_functions(config.search)
    related, has_values = pooled_with or series, any(each.present.size for each in series)
    model = model_for(config, how)
    pools = pools_for(related, config, how) if has_values else NO_POOLS
    # A pretrained model and the workers take turns. Under a time limit its share comes first.
    at_once = not model or how.time_limit or len(series) <= SERIES_AT_ONCE
    each_block, done = how if at_once else replace(how, progress=False), 0
    asking = asking_for_a_fit(model, each_block) if model else None
    batches = BatchMembers(related, config, pools, asking)
    blocks = [series] if at_once else batches.blocks(series)
    with progress("series", how.progress and not at_once) as report:
        for block in blocks:
            job = replace(_job(config, pools, batches.offers(block)), fits_each=len(blocks))
            for chunk in _fitted(block, job, each_block):
                yield chunk
                report(done := done + len(chunk), len(series))


def _job(config: Config, pools: Pools, offers: Offers) -> Job[Result]:
    def work_for(chunk: Sequence[Series]) -> Callable[[Series, Controls], Result]:
        theirs = {each.id: offers[each.id] for each in chunk if each.id in offers}
        return partial(fit_series, config, pools=pools, offers=theirs)

    work = partial(fit_series, config, pools=pools, offers=offers)
    return Job(work, partial(fall_back, config, offers=offers), config, work_for=work_for)


def _fitted(series: Sequence[Series], job: Job[Result], how: Execution) -> Iterator[list[Result]]:
    by_id = {one.id: one for one in series}
    for chunk in run(job, series, how):
        # A worker sends back a copy of the series, which need not be kept.
        yield [replace(each, series=by_id[each.series.id]) for each in chunk]


def fit_all(
    series: Sequence[Series], config: Config, how: Execution, pooled_with: Sequence[Series] = ()
) -> list[Result]:
    """In the order of `series`."""
    series = with_leaders(series, pooled_with or series, config)
    chunks = fit_chunks(series, config, how, pooled_with)
    by_id = {result.series.id: result for chunk in chunks for result in chunk}
    return [by_id[one.id] for one in series]


def require_a_forecast(results: Iterable[Result]) -> None:
    """`results` is gone through twice."""
    if not any(result.ensemble for result in results):
        first = next(iter(results))
        raise InputError(
            f"No series can be forecast. Series {first.series.id!r}: {reasons_of(first.notes)}. "
            "Check the data with `taef inspect`."
        )
