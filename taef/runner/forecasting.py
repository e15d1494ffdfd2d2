"""Fit or update every series of a dataset."""

from collections.abc import Callable, Sequence
from functools import partial

from taef.data import Series, extend
from taef.errors import InputError
from taef.pipeline.config import Config
from taef.pipeline.fitting import fall_back, fit_series
from taef.pipeline.model import Result
from taef.pipeline.notes import Note, reasons_of
from taef.pipeline.updating import advance, needs_refit
from taef.runner.execution import Execution
from taef.runner.parallel import Job, run
from taef.threads import one_blas_thread

_UNNAMED = "y"  # the id of a bare list or column


def fit_all(
    series: Sequence[Series],
    config: Config,
    how: Execution,
    keep: Callable[[list[Result]], None] = lambda results: None,
    reserve: tuple[float, float] = (0.0, 0.0),
) -> dict[str, Result]:
    """By id. `keep` sees each chunk as it ends."""
    job = Job(
        partial(fit_series, config), partial(fall_back, config), config.members or (), reserve
    )
    results: dict[str, Result] = {}
    for chunk in run(job, series, how):
        keep(chunk)
        results |= {result.series.id: result for result in chunk}
    return results


def require_a_forecast(results: Sequence[Result]) -> None:
    if not any(result.ensemble for result in results):
        first = results[0]
        raise InputError(
            f"No series can be forecast. Series {first.series.id!r}: {reasons_of(first.notes)}. "
            "Check the data with `taef inspect`."
        )


def with_horizon(results: Sequence[Result], config: Config) -> list[Result]:
    with one_blas_thread():
        return [advance(result, result.series, config) for result in results]


def update_all(
    results: Sequence[Result], rows: Sequence[Series], config: Config, how: Execution
) -> list[Result]:
    """Series without new rows stay as they are. Only those with no model yet need a search."""
    updated = {result.series.id: result for result in results}
    if len(results) == len(rows) == 1 and _UNNAMED in (results[0].series.id, rows[0].id):
        pairs: list[tuple[Result | None, Series]] = [(results[0], rows[0])]
    else:
        pairs = [(updated.get(new.id), new) for new in rows]
    if not any(old for old, _ in pairs):
        raise InputError(
            f"None of the new rows' series, such as {rows[0].id!r}, is in the model, which has "
            f"ids such as {results[0].series.id!r}. Use the same ids, or check --id and --value."
        )
    unfitted = []
    with one_blas_thread():
        for old, new in pairs:
            series = extend(old.series, new) if old else new
            if old is None or needs_refit(old, series):
                unfitted.append(series)
            else:
                updated[series.id] = advance(old, series, config)
    fitted = fit_all(unfitted, config, how)
    note = Note("new", "had no networks before the new rows, so it was fitted on them")
    return list((updated | {one.id: fitted[one.id].noting(note) for one in unfitted}).values())
