"""Fit or update every series of a dataset."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from taef.errors import InputError
from taef.inputs.checks import check_columns
from taef.learners.threads import one_blas_thread
from taef.notes import Note, reasons_of
from taef.pipeline.fitting import fall_back, fit_series
from taef.pipeline.pool import NO_POOLS
from taef.pipeline.updating import take_in
from taef.reading import ReadOptions, read
from taef.reading.options import AUTOMATIC
from taef.reading.recall import is_same_series
from taef.results.result import Result
from taef.runner.execution import Execution
from taef.runner.parallel import Job, run
from taef.runner.pooling import pools_for
from taef.series import Dataset, Series, extend
from taef.settings.config import Config
from taef.validation.isolation import Failure


def fit_chunks(
    series: Sequence[Series], config: Config, how: Execution, pooled_with: Sequence[Series] = ()
) -> Generator[list[Result], None, None]:
    """Yield results a few at a time, as they are ready.

    A pool learns from `pooled_with`, which includes `series`, or else from `series` alone.
    """
    check_columns(series, config.holidays)
    pools = pools_for(pooled_with or series, config, how) if series else NO_POOLS
    job = Job(partial(fit_series, config, pools=pools), partial(fall_back, config), config)
    by_id = {one.id: one for one in series}
    for chunk in run(job, series, how):
        # A worker sends back a copy of the series, which need not be kept.
        yield [replace(result, series=by_id[result.series.id]) for result in chunk]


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


def read_new_rows(
    results: Sequence[Result], data: Any, options: ReadOptions = AUTOMATIC
) -> Dataset:
    """As the first rows were read: with their covariates and, if too few to show one, calendar."""
    return read(data, options, [result.series for result in results])


def update_all(
    results: Sequence[Result], rows: Sequence[Series], config: Config, how: Execution
) -> list[Result]:
    """Series without new rows stay as they are. Only those with no fitting model get a search."""
    updated = {result.series.id: result for result in results}
    unfitted, reasons = [], []
    with one_blas_thread():
        for old, new in _paired(updated, rows):
            series = replace(new, id=old.series.id) if old else new
            if old and old.series.present.size:
                series = extend(replace(old.series, notes=()), new)
            outcome = take_in(old, series, config) if old else Failure("it is new")
            if isinstance(outcome, Failure):
                unfitted.append(series)
                reasons.append(Note("refitted", f"was fitted anew, since {outcome.reason}"))
            else:
                updated[series.id] = outcome
    pooled_with = {id_: old.series for id_, old in updated.items()} | {
        one.id: one for one in unfitted
    }
    fitted = fit_all(unfitted, config, how, list(pooled_with.values()))
    for result, reason in zip(fitted, reasons, strict=True):
        series, old = result.series, updated.get(result.series.id)
        if old and old.ensemble and not result.ensemble:
            raise InputError(f"Series {series.id!r} cannot be updated: {reasons_of(result.notes)}")
        updated[series.id] = result.noting(reason)
    return list(updated.values())


def _paired(known: dict[str, Result], rows: Sequence[Series]) -> list[tuple[Result | None, Series]]:
    first = next(iter(known))
    if len(known) == len(rows) == 1 and is_same_series(first, rows[0].id):
        return [(known[first], rows[0])]
    if not any(new.id in known for new in rows):
        raise InputError(
            f"None of the new rows' series, such as {rows[0].id!r}, is in the model, which has ids "
            f"such as {first!r}. Give the columns or ids the same names, or check --id and --value."
        )
    return [(known.get(new.id), new) for new in rows]
