"""Fit every series of a dataset."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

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
from taef.series.records import fields_of

_Packed = TypeVar("_Packed")


def fit_chunks(
    series: Sequence[Series],
    config: Config,
    how: Execution,
    pooled_with: Sequence[Series],
    pack: Callable[[Result], _Packed],
) -> Generator[list[_Packed], None, None]:
    """Yield results a few at a time, as they are ready, and as the workers `pack` them.

    A pool learns from `pooled_with`, which includes `series`, or else from `series` alone.
    """
    check_columns(series, config.holidays)
    if not series:
        return
    require_functions(config.search)
    related, has_values = pooled_with or series, any(each.has_values for each in series)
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
            job = replace(_job(config, pools, batches.offers(block), pack), fits_each=len(blocks))
            for chunk in run(job, block, each_block):
                yield chunk
                report(done := done + len(chunk), len(series))


def _job(
    config: Config, pools: Pools, offers: Offers, pack: Callable[[Result], _Packed]
) -> Job[_Packed]:
    def work_for(chunk: Sequence[Series]) -> Callable[[Series, Controls], _Packed]:
        theirs = {each.id: offers[each.id] for each in chunk if each.id in offers}
        return partial(_packed, pack, partial(fit_series, config, pools=pools, offers=theirs))

    return Job(work_for, partial(_packed, pack, partial(fall_back, config, offers=offers)), config)


def _packed(pack: Callable[[Result], _Packed], fit: Callable[..., Result], *given: Any) -> _Packed:
    return pack(fit(*given))


def fit_all(
    series: Sequence[Series], config: Config, how: Execution, pooled_with: Sequence[Series] = ()
) -> list[Result]:
    """In the order of `series`."""
    series = with_leaders(series, pooled_with or series, config)
    chunks = fit_chunks(series, config, how, pooled_with, _without_series)
    by_id = dict(pair for chunk in chunks for pair in chunk)
    return [Result(one, **by_id[one.id]) for one in series]


def _without_series(result: Result) -> tuple[str, dict[str, Any]]:
    """The main process has the series already, and needs no copy from a worker."""
    fields = fields_of(result)
    return fields.pop("series").id, fields


def require_a_forecast(results: Iterable[Result]) -> None:
    """`results` is gone through twice."""
    if not any(result.ensemble for result in results):
        first = next(iter(results))
        raise InputError(
            f"No series can be forecast. Series {first.series.id!r}: {reasons_of(first.notes)}. "
            "Check the data with `taef inspect`."
        )
