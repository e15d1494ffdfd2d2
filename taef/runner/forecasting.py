"""Fit every series of a dataset."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from functools import partial

from taef.ensemble.config import Config
from taef.ensemble.fitting import fall_back, fit_series
from taef.ensemble.newcomers.forecasting import Newcomers
from taef.ensemble.result import Result
from taef.ensemble.validation.pool import NO_POOLS
from taef.errors import InputError
from taef.features.checks import check_columns
from taef.runner.execution import Execution
from taef.runner.parallel import Job, run
from taef.runner.pooling import pools_for
from taef.runner.pretrained import Joiner, model_for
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
    related, has_values = pooled_with or series, any(each.present.size for each in series)
    model, newcomers = model_for(config, how), Newcomers(related, config)
    pools = pools_for(related, config, how) if has_values else NO_POOLS
    joiner = model and Joiner(model, related, config, pools, how)
    job = Job(partial(fit_series, config, pools=pools), partial(fall_back, config), config)
    by_id = {one.id: one for one in series}
    for chunk in run(job, joiner.start(series) if joiner else series, how):
        # A worker sends back a copy of the series, which need not be kept.
        results = [newcomers.welcome(replace(each, series=by_id[each.series.id])) for each in chunk]
        yield joiner.join(results) if joiner else results


def fit_all(
    series: Sequence[Series], config: Config, how: Execution, pooled_with: Sequence[Series] = ()
) -> list[Result]:
    """In the order of `series`."""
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
